"""Reads rustdoc's JSON, and finds the paths by which a user reaches each item."""

import json
import os
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

FORMAT_VERSION = 57

Json = dict[str, Any]
# Where an item is defined, private modules included. Unlike its id, this is the same in every crate's JSON.
Origin = tuple[str, ...]


class Unsupported(Exception):
    """Something that cannot be frozen yet. Skipping it would leave it unguarded."""


def tagged(value: Json | str) -> tuple[str, Any]:
    """The variant and the content of one of rustdoc's enums."""
    return (value, None) if isinstance(value, str) else next(iter(value.items()))


class Crate:
    """The JSON of one crate. Rustdoc has removed private and hidden items from its modules."""

    def __init__(self, file: Path) -> None:
        self._json: Json = json.loads(file.read_bytes())
        if self._json["format_version"] != FORMAT_VERSION:
            raise Unsupported(f"version {self._json['format_version']} of rustdoc's format")
        self.root = self.item(self._json["root"])
        self.name: str = self.root["name"]

    def item(self, id: int) -> Json:
        item: Json = self._json["index"][str(id)]
        return item

    def origin(self, id: int) -> Origin:
        return tuple(self._json["paths"][str(id)]["path"])

    def kind(self, id: int) -> str:
        return str(self._json["paths"][str(id)]["kind"])

    def local_id(self, origin: Origin, kind: str) -> int:
        """The id here of an item that another crate re-exports."""
        paths = self._json["paths"].items()
        return next(int(id) for id, entry in paths if (tuple(entry["path"]), entry["kind"]) == (origin, kind))


def document(repository: Path, packages: list[str]) -> list[Crate]:
    """Runs rustdoc, in a directory of its own since RUSTC_BOOTSTRAP would invalidate the usual builds."""
    target = repository / os.environ.get("CARGO_TARGET_DIR", "target") / "freeze-api"
    unstable = {"RUSTC_BOOTSTRAP": "1", "RUSTDOCFLAGS": "-Zunstable-options --output-format json"}
    command = ["cargo", "doc", "--locked", "--no-deps", "--lib", f"--target-dir={target}"]
    command += [f"--package={package}" for package in packages]
    subprocess.run(command, cwd=repository, env=os.environ | unstable, check=True)
    return [Crate(target / "doc" / f"{package.replace('-', '_')}.json") for package in packages]


class Api:
    """The crates of a release, and the public paths into them."""

    def __init__(self, crates: list[Crate]) -> None:
        self.crates = {crate.name: crate for crate in crates}
        # For each crate, its public paths, each with the crate and the id that describe the item.
        self.exports = {
            crate.name: sorted(self._walk(crate, crate.root, crate.name), key=lambda export: export[0])
            for crate in crates
        }
        # The shortest path to each item in the crate that defines it. A module may share a function's name.
        self.homes: dict[tuple[Origin, str], str] = {}
        for name, exports in self.exports.items():
            for path, crate, id in sorted(exports, key=lambda export: export[0].count("::")):
                if crate.origin(id)[0] == name:
                    self.homes.setdefault((crate.origin(id), crate.kind(id)), path)

    def home(self, crate: Crate, id: int) -> str | None:
        return self.homes.get((crate.origin(id), crate.kind(id)))

    def _walk(self, crate: Crate, module: Json, prefix: str) -> Iterator[tuple[str, Crate, int]]:
        for id in module["inner"]["module"]["items"]:
            owner, name = crate, crate.item(id)["name"]
            kind, inner = tagged(crate.item(id)["inner"])
            if kind == "use":
                if inner["is_glob"]:
                    raise Unsupported(f"the glob re-export of {inner['source']}")
                id, name = inner["id"], inner["name"]
                owner = self.crates.get(crate.origin(id)[0], crate)
                if owner is not crate:
                    id = owner.local_id(crate.origin(id), crate.kind(id))
            yield f"{prefix}::{name}", owner, id
            if owner.kind(id) == "module" and owner.origin(id)[0] in self.crates:
                yield from self._walk(owner, owner.item(id), f"{prefix}::{name}")
