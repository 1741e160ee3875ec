"""Spells rustdoc's types, bounds and generics as Rust that compiles outside the crate."""

from collections.abc import Iterable
from dataclasses import dataclass

from .rustdoc import Api, Crate, Json, Origin, Unsupported, tagged

PRELUDE = {
    *("borrow::ToOwned", "boxed::Box", "clone::Clone", "default::Default", "option::Option"),
    *("result::Result", "string::String", "string::ToString", "vec::Vec"),
    *("cmp::Eq", "cmp::Ord", "cmp::PartialEq", "cmp::PartialOrd"),
    *("convert::AsRef", "convert::From", "convert::Into", "convert::TryFrom"),
    *("iter::ExactSizeIterator", "iter::IntoIterator", "iter::Iterator"),
    *("marker::Copy", "marker::Send", "marker::Sized", "marker::Sync", "marker::Unpin"),
    *("ops::Fn", "ops::FnMut", "ops::FnOnce"),
}
# Rustdoc gives only where a foreign item is defined. It is taken to be public at the top of its crate, or of
# its module of the standard library, except in these.
PUBLIC_MODULES: dict[Origin, str] = {
    ("core", "sync", "atomic"): "std::sync::atomic",
    ("rand", "distr"): "rand::distr",
    ("rand_core",): "rand",
    ("serde_core",): "serde",
}


def foreign_path(origin: Origin) -> str:
    for prefix, module in PUBLIC_MODULES.items():
        if origin[: len(prefix)] == prefix:
            return f"{module}::{origin[-1]}"
    if origin[0] not in ("alloc", "core", "std"):
        return f"{origin[0]}::{origin[-1]}"
    path = f"{origin[1]}::{origin[-1]}"
    return origin[-1] if path in PRELUDE else f"std::{path}"


def angled(parts: Iterable[str]) -> str:
    joined = ", ".join(parts)
    return f"<{joined}>" if joined else ""


@dataclass(frozen=True)
class Syntax:
    """Spells what one crate's JSON holds."""

    api: Api
    crate: Crate
    # What `Self` stands for.
    self_type: str = "Self"
    # What an elided lifetime stands for, if it is to be named.
    elided: str | None = None
    # Whether `impl Trait` is left to inference, as it must be in the type of a variable.
    infers: bool = False

    def name(self, id: int) -> str:
        origin = self.crate.origin(id)
        if origin[0] not in self.api.crates:
            return foreign_path(origin)
        if home := self.api.home(self.crate, id):
            return home
        raise Unsupported(f"{'::'.join(origin)}, which is in the API but is hidden or has no public path")

    def lifetime(self, name: str | None) -> str | None:
        return (self.elided or name) if name in (None, "'_") else name

    def path(self, path: Json, bindings: Iterable[str] = ()) -> str:
        """A type or a trait with its arguments, to which `bindings` adds associated types."""
        name = self.name(path["id"])
        match tagged(path["args"] or "none"):
            case "none", _:
                return name + angled(bindings)
            case "angle_bracketed", inner:
                arguments = [*map(self._argument, inner["args"]), *map(self._binding, inner["constraints"])]
                return name + angled([*arguments, *bindings])
            case "parenthesized", inner:
                # Lifetimes elided in `Fn(&T)` are its own.
                own = Syntax(self.api, self.crate, self.self_type)
                return f"{name}({', '.join(map(own.type, inner['inputs']))}){own.returns(inner['output'])}"
        raise Unsupported(f"the arguments of {name}")

    def _argument(self, argument: Json) -> str:
        match tagged(argument):
            case "lifetime", name:
                return str(self.lifetime(name))
            case "type", inner:
                return self.type(inner)
        raise Unsupported(f"the generic argument {argument}")

    def _binding(self, constraint: Json) -> str:
        kind, inner = tagged(constraint["binding"])
        value = f" = {self.type(inner['type'])}" if kind == "equality" else f": {self.bounds(inner)}"
        return f"{constraint['name']}{value}"

    def type(self, type: Json) -> str:
        match tagged(type):
            case "generic", "Self":
                return self.self_type
            case "primitive", "never":
                return "!"
            case (("generic" | "primitive"), name):
                return str(name)
            case "resolved_path", path:
                return self.path(path)
            case "tuple", parts:
                return f"({''.join(f'{self.type(part)},' for part in parts)})"
            case "slice", element:
                return f"[{self.type(element)}]"
            case "array", inner:
                return f"[{self.type(inner['type'])}; {inner['len']}]"
            case "borrowed_ref", inner:
                target = self.type(inner["type"])
                if target.startswith(("dyn ", "impl ")) and " + " in target:
                    target = f"({target})"
                mutable = "mut " if inner["is_mutable"] else ""
                return f"&{self.lifetime(inner['lifetime']) or ''} {mutable}{target}"
            case "impl_trait", bounds:
                return "_" if self.infers else f"impl {self.bounds(bounds)}"
            case "dyn_trait", inner:
                traits = [self._trait(bound) for bound in inner["traits"]]
                return "dyn " + " + ".join(filter(None, [*traits, inner["lifetime"]]))
            case "qualified_path", inner if inner["trait"] and not inner["args"]:
                return f"<{self.type(inner['self_type'])} as {self.path(inner['trait'])}>::{inner['name']}"
        raise Unsupported(f"the type {type}")

    def returns(self, output: Json | None) -> str:
        return f" -> {self.type(output)}" if output else ""

    def _trait(self, bound: Json) -> str:
        binder = angled(parameter["name"] for parameter in bound["generic_params"])
        maybe = "?" if bound.get("modifier") == "maybe" else ""
        return f"{binder and f'for{binder} '}{maybe}{self.path(bound['trait'])}"

    def _bound(self, bound: Json) -> str:
        match tagged(bound):
            case "trait_bound", inner:
                return self._trait(inner)
            case "outlives", name:
                return str(self.lifetime(name))
            case "use", captures:
                return f"use<{', '.join(tagged(capture)[1] for capture in captures)}>"
        raise Unsupported(f"the bound {bound}")

    def bounds(self, bounds: list[Json]) -> str:
        return " + ".join(map(self._bound, bounds))

    def parameters(self, *generics: Json) -> list[str]:
        """The generic parameters with their bounds, lifetimes first, without those of `impl Trait`."""
        parameters = []
        for parameter in (parameter for each in generics for parameter in each["params"]):
            match tagged(parameter["kind"]):
                case "lifetime", inner:
                    bounds = " + ".join(inner["outlives"])
                case "type", inner if inner["is_synthetic"]:
                    continue
                case "type", inner:
                    bounds = self.bounds(inner["bounds"])
                case _:
                    raise Unsupported(f"the generic parameter {parameter['name']}")
            parameters.append(parameter["name"] + (bounds and f": {bounds}"))
        return sorted(parameters, key=lambda parameter: not parameter.startswith("'"))

    def where(self, *generics: Json) -> str:
        clauses = []
        for predicate in (predicate for each in generics for predicate in each["where_predicates"]):
            kind, inner = tagged(predicate)
            if kind != "bound_predicate" or inner["generic_params"]:
                raise Unsupported(f"the clause {predicate}")
            clauses.append(f"{self.type(inner['type'])}: {self.bounds(inner['bounds'])}")
        return f" where {', '.join(clauses)}" if clauses else ""
