"""Writes, for each public item, Rust that compiles only while the item keeps its form."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

from .rustdoc import Api, Crate, Json, Unsupported, tagged
from .syntax import Syntax, angled

NO_GENERICS: Json = {"params": [], "where_predicates": []}
# Rustdoc lists these, but stable Rust cannot name them.
UNSTABLE_TRAITS = {"Freeze", "StructuralPartialEq", "TrivialClone", "UnsafeUnpin"}
AUTO_TRAITS = {"Send", "Sync", "Unpin", "std::panic::RefUnwindSafe", "std::panic::UnwindSafe"}
DERIVABLE_TRAITS = {"Clone", "Copy", "Default", "Eq", "PartialEq", "std::fmt::Debug", "std::hash::Hash"}


def scoped(items: str) -> str:
    """Gives items a scope of their own, so that their names need not be unique."""
    return f"const _: () = {{ {items} }};"


def names(generics: Json, kind: str | None = None) -> list[str]:
    """The names of the written generic parameters, or of those of one kind."""
    kinds = {parameter["name"]: tagged(parameter["kind"]) for parameter in generics["params"]}
    return [
        name for name, (its, inner) in kinds.items() if kind in (None, its) and not inner.get("is_synthetic")
    ]


def is_exhaustive(item: Json) -> bool:
    return "non_exhaustive" not in item["attrs"]


class Checks:
    """The checks of one crate."""

    def __init__(self, api: Api, crate: Crate) -> None:
        self.api = api
        self.crate = crate
        self.syntax = Syntax(api, crate)
        self.counts: Counter[str] = Counter()
        # An impl is listed under each type and trait that it mentions.
        self._seen_impls: set[int] = set()

    def program(self) -> str:
        sections, reexports = [], []
        for path, owner, id in self.api.exports[self.crate.name]:
            if self.api.home(owner, id) == path:
                sections.append("\n".join([f"// {path}", *self._item(path, owner.item(id))]))
            else:
                reexports.append(self._reexport(path, owner, id))
        if reexports:
            sections.append("\n".join(["// Re-exports", *reexports]))
        return "\n\n".join(sections) + "\n"

    def _reexport(self, path: str, owner: Crate, id: int) -> str:
        self.counts["re-exported paths"] += 1
        if owner.kind(id) in ("enum", "struct", "type_alias"):
            is_foreign = self.api.home(owner, id) is None
            if is_foreign or not tagged(owner.item(id)["inner"])[1]["generics"]["params"]:
                return f"const _: fn({path}) -> {Syntax(self.api, owner).name(id)} = |same| same;"
        return scoped(f"use {path} as _;")

    def _item(self, path: str, item: Json) -> Iterator[str]:
        kind, inner = tagged(item["inner"])
        match kind:
            case "module":
                self.counts["modules"] += 1
                yield scoped(f"use {path}::{{self as _}};")
            case "constant":
                yield self._constant(self.syntax, path, inner)
            case "function":
                yield self._function(self.syntax, path, inner, NO_GENERICS)
            case "type_alias" if not inner["generics"]["params"]:
                self.counts["type aliases"] += 1
                yield f"const _: fn({path}) -> {self.syntax.type(inner['type'])} = |same| same;"
            case "struct" | "enum":
                self.counts[f"{kind}s"] += 1
                yield from self._data(path, item)
                yield from self._impls(inner["impls"])
            case "trait" if not inner["generics"]["params"] and not inner["is_unsafe"]:
                self.counts["traits"] += 1
                yield from self._trait(path, item["id"], inner)
                yield from self._impls(inner["implementations"])
            case _:
                raise Unsupported(f"the {kind} {path}")

    def _constant(self, syntax: Syntax, path: str, constant: Json) -> str:
        self.counts["constants"] += 1
        return f"const _: {syntax.type(constant['type'])} = {path};"

    def _function(self, syntax: Syntax, path: str, function: Json, outer: Json) -> str:
        """Checks a function through a pointer to it, since a call would coerce its arguments and result."""
        self.counts["functions and methods"] += 1
        header, own = function["header"], function["generics"]
        inputs, output = function["sig"]["inputs"], function["sig"]["output"]
        if header["is_async"] or header["is_unsafe"] or header["abi"] != "Rust":
            raise Unsupported(f"the qualifiers of {path}")

        # What a method's result borrows from `self` needs a name once `self` is an ordinary argument.
        borrowing = replace(syntax, elided="'this")
        has_self = bool(inputs) and inputs[0][0] == "self" and "'this" in borrowing.type(inputs[0][1])
        lifetimes = ["'this"] if has_self and "'this" in borrowing.returns(output) else []
        if not lifetimes:
            borrowing = syntax
        spellers = [(borrowing if name == "self" else syntax, type) for name, type in inputs]
        result = borrowing.returns(output)

        inferred = ", ".join(replace(speller, infers=True).type(type) for speller, type in spellers)
        pointer = f"fn({inferred}){result}"
        is_opaque = result != replace(borrowing, infers=True).returns(output)
        if not (own["params"] or outer["params"] or is_opaque or header["is_const"]):
            binder = f"for{angled(lifetimes)} " if lifetimes else ""
            return f"const _: {binder}{pointer} = {path};"

        if types := names(own, "type"):
            path += f"::{angled(types)}"
        arguments = [f"a{index}" for index in range(len(inputs))]
        declared = ", ".join(f"a{index}: {each.type(type)}" for index, (each, type) in enumerate(spellers))
        generics = angled([*lifetimes, *syntax.parameters(outer, own)])
        signature = f"fn check{generics}({declared}){result}{syntax.where(outer, own)}"
        call = f"({', '.join(arguments)})"
        if is_opaque:
            body = path + call
        elif header["is_const"]:
            body = path + call if own["params"] else f"let _: {pointer} = {path}; {path}{call}"
        else:
            body = f"let pointer: {pointer} = {path}; pointer{call}"
        return scoped(f"{'const ' if header['is_const'] else ''}{signature} {{ {body} }}")

    def _data(self, path: str, item: Json) -> Iterator[str]:
        """Takes a struct or each variant apart, and puts it together again if a user can."""
        kind, inner = tagged(item["inner"])
        type = path + angled(names(inner["generics"]))
        syntax = replace(self.syntax, self_type=type)
        generics, where = angled(syntax.parameters(inner["generics"])), syntax.where(inner["generics"])
        signature = f"fn check{generics}(value: {type}){where}"
        if any(tagged(parameter["kind"])[1].get("default") for parameter in inner["generics"]["params"]):
            yield f"const _: Option<{path}> = None;"
        if kind == "struct":
            pattern, statements = self._shape(syntax, path, item)
            if statements:
                yield scoped(f"{signature} {{ let {pattern} = value; {statements} }}")
            return

        variants = [self.crate.item(id) for id in inner["variants"]]
        self.counts["variants"] += len(variants)
        shapes = [self._shape(syntax, f"{path}::{variant['name']}", variant) for variant in variants]
        arms = [f"{pattern} => {{ {statements} }}" for pattern, statements in shapes]
        if inner["has_stripped_variants"] or not is_exhaustive(item):
            arms.append("_ => {}")
        yield scoped(f"{signature} {{ match value {{ {' '.join(arms)} }} }}")

        is_castable = all(v["inner"]["variant"]["kind"] == "plain" and is_exhaustive(v) for v in variants)
        if is_castable and not inner["has_stripped_variants"]:
            value = -1
            for variant in variants:
                explicit = variant["inner"]["variant"]["discriminant"]
                value = int(explicit["value"]) if explicit else value + 1
                self.counts["discriminants"] += 1
                yield f"const _: () = assert!({path}::{variant['name']} as i128 == {value});"

    def _shape(self, syntax: Syntax, path: str, item: Json) -> tuple[str, str]:
        """A pattern that binds the public fields of a struct or a variant, and statements that check them."""
        form, inner = tagged(tagged(item["inner"])[1]["kind"])
        if form == "tuple":
            ids, has_private = inner, None in inner
        else:
            ids, has_private = (inner["fields"], inner["has_stripped_fields"]) if inner else ([], False)
        fields = [self.crate.item(id) for id in ids if id is not None]
        self.counts["fields"] += len(fields)
        variables = [("f" if form == "tuple" else "") + field["name"] for field in fields]
        bindings = (
            [f"{field['name']}: f{field['name']}" for field in fields] if form == "tuple" else variables
        )
        # The pattern moves the fields out, as a user may. `let _` does not move them again.
        statements = "".join(
            f"let _: {syntax.type(field['inner']['struct_field'])} = {variable};"
            for variable, field in zip(variables, fields, strict=True)
        )
        if has_private or not is_exhaustive(item):
            return f"{path} {{ {', '.join([*bindings, '..'])} }}", statements
        if form == "tuple":
            literal = f"{path}({', '.join(variables)})"
        else:
            literal = f"{path} {{ {', '.join(bindings)} }}" if inner else path
        return literal, f"{statements} let _: {syntax.self_type} = {literal};"

    def _impls(self, ids: list[int]) -> Iterator[str]:
        """Checks the members of the inherent impls, and the traits of each type in one list of bounds."""
        members = []
        traits: defaultdict[tuple[str, str, str], list[str]] = defaultdict(list)
        for id in ids:
            impl = self.crate.item(id)["inner"]["impl"]
            if id in self._seen_impls or impl["blanket_impl"] or impl["is_negative"]:
                continue
            self._seen_impls.add(id)
            type = replace(self.syntax, elided="'a").type(impl["for"])
            syntax = replace(self.syntax, self_type=type)
            if impl["trait"] is None:
                members += [self._member(syntax, self.crate.item(member), impl) for member in impl["items"]]
            elif self.crate.origin(impl["trait"]["id"])[-1] not in UNSTABLE_TRAITS:
                self.counts["auto traits" if impl["is_synthetic"] else "trait impls"] += 1
                bound = self._bound(replace(syntax, elided="'a"), impl)
                parameters = syntax.parameters(impl["generics"])
                if "'a" in type + bound and "'a" not in names(impl["generics"]):
                    parameters.insert(0, "'a")
                traits[type, angled(parameters), syntax.where(impl["generics"])].append(bound)
        for (type, generics, where), bounds in sorted(traits.items()):
            returned = " + ".join(sorted(bounds))
            yield scoped(f"fn check{generics}(value: {type}) -> impl {returned}{where} {{ value }}")
        yield from members

    def _bound(self, syntax: Syntax, impl: Json) -> str:
        """The trait of an impl, with its associated types."""
        items = [self.crate.item(id) for id in impl["items"]]
        types = {item["name"]: item["inner"]["assoc_type"] for item in items if "assoc_type" in item["inner"]}
        return syntax.path(
            impl["trait"], [f"{name} = {syntax.type(it['type'])}" for name, it in types.items()]
        )

    def _member(self, syntax: Syntax, item: Json, impl: Json) -> str:
        path = f"{syntax.self_type.replace('<', '::<', 1)}::{item['name']}"
        match tagged(item["inner"]):
            case "function", function:
                return self._function(syntax, path, function, impl["generics"])
            case "assoc_const", constant if not impl["generics"]["params"]:
                return self._constant(syntax, path, constant)
        raise Unsupported(f"the member {path}")

    def _trait(self, path: str, id: int, trait: Json) -> Iterator[str]:
        """Implements a trait with its required methods and with all, and uses it as a bound."""
        methods = {}
        for item in map(self.crate.item, trait["items"]):
            if "function" not in item["inner"]:
                raise Unsupported(f"the member {path}::{item['name']}")
            methods[item["name"]] = item["inner"]["function"]
        supertraits = [self.syntax.bounds([bound]) for bound in trait["bounds"]]
        if others := set(supertraits) - AUTO_TRAITS - DERIVABLE_TRAITS:
            raise Unsupported(f"the supertraits {sorted(others)} of {path}")

        # The trait object withholds each auto trait and lifetime that was not asked for.
        derived = ", ".join(name for name in supertraits if name in DERIVABLE_TRAITS)
        marker = " + ".join(["dyn std::fmt::Debug", *(name for name in supertraits if name in AUTO_TRAITS)])
        outside = f"#[derive({derived})] struct Outside<'a>(std::marker::PhantomData<{marker} + 'a>);"
        required = {name: method for name, method in methods.items() if not method["has_body"]}
        for chosen in (required, methods):
            stubs = " ".join(self._stub(name, method) for name, method in chosen.items())
            yield scoped(f"{outside} impl {path} for Outside<'_> {{ {stubs} }}")

        if supertraits:
            yield scoped(f"fn check(value: impl {path}) -> impl {' + '.join(supertraits)} {{ value }}")
        if trait["is_dyn_compatible"]:
            yield f"const _: Option<&dyn {path}> = None;"
        bound = {"trait_bound": {"trait": {"id": id, "args": None}, "generic_params": []}}
        kind = {"type": {"bounds": [bound], "default": None, "is_synthetic": False}}
        outer = {"params": [{"name": "This", "kind": kind}], "where_predicates": []}
        for name, method in methods.items():
            yield self._function(
                replace(self.syntax, self_type="This"), f"<This as {path}>::{name}", method, outer
            )

    def _stub(self, name: str, method: Json) -> str:
        syntax, generics, signature = self.syntax, method["generics"], method["sig"]
        inputs = ", ".join(
            f"{it if it == 'self' else '_'}: {syntax.type(type)}" for it, type in signature["inputs"]
        )
        head = (
            f"fn {name}{angled(syntax.parameters(generics))}({inputs}){syntax.returns(signature['output'])}"
        )
        return f"{head}{syntax.where(generics)} {{ unimplemented!() }}"
