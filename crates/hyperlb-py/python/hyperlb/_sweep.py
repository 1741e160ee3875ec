"""Any command over a grid."""

import json
import os
import warnings
from collections.abc import Mapping
from concurrent.futures import Executor
from contextlib import closing
from typing import Any, Literal

from . import _spread
from ._commands import AnswerWarning
from ._flags import TRACES, Path, pack_traces, plain, trace_file, typed
from ._native import Output, Sweep


def sweep(
    grid: Path | Mapping[str, Any] | None = None,
    /,
    *,
    executor: Executor | None = None,
    out: Path | None = None,
    format: Literal["csv", "json"] | None = None,
    shard: str | None = None,
    plot: Path | None = None,
    figure: str | None = None,
    threads: int | None = None,
    **keys: Any,
) -> list[dict[str, Any]]:
    """One row for each point of a grid, or for each policy of a comparison, ready for ``pandas.DataFrame``.

    ``grid`` is the path of a sweep file, or its keys, which may also be keyword arguments. A list or an array
    is an axis, except that numbers as ``jobs`` or ``arrivals`` are one trace. A point that fails has an ``"error"``.

    ``out`` is a file for the rows, from which a later call goes on. The rows that are returned are those of
    the file: for one that ends in ``.jsonl`` the same as with no file, and for CSV its cells.

    ``executor`` is any ``concurrent.futures`` executor, such as ``Client.get_executor()`` of Dask. Its workers
    need hyperlb but no shared disk, and give each point ``threads`` threads: one, by default.

    >>> rows = sweep(command="solve", policy="random", load=[0.5, 0.75])
    >>> [(row["load"], round(row["mean_response"])) for row in rows]
    [(0.5, 2), (0.75, 4)]
    """
    if figure is not None and plot is None:
        raise ValueError("--figure is of use only with --plot")
    options = (None if shard is None else typed(shard), None if threads is None else typed(threads))
    if isinstance(grid, str | os.PathLike):
        if keys:
            raise ValueError(f"give the sweep file {grid} or keys such as command=, not both")
        points = Sweep.open(grid, *options)
    else:
        points = Sweep.parse(*_as_file({**(grid or {}), **keys}), *options)

    with closing(Output(points, out, format, plot, figure)) as output:
        if executor is None:
            output.run()
        else:
            _spread.run(points, output, executor, int(threads or 1))
        text, doubts = output.finish()
    for doubt in doubts:
        warnings.warn(doubt, AnswerWarning, stacklevel=2)
    return [line for row in json.loads(text) for line in _lines(row)]


def _lines(row: dict[str, Any]) -> list[dict[str, Any]]:
    """A comparison as one row for each policy, as in CSV, and any other row as it is."""
    if "policies" not in row:
        return [row]
    parts = row.pop("policies") + row.pop("left_out", [])
    row.pop("warnings", None)
    return [{**row, **part} for part in parts]


def _as_file(keys: Mapping[str, Any]) -> tuple[str, list[tuple[str, bytes]]]:
    """The text of the sweep file with these keys, and the traces that it names."""
    given = {name: plain(value) for name, value in keys.items() if value is not None}
    axes = {name: given.pop(name) for name in TRACES if _is_axis_of_traces(given.get(name))}
    files = pack_traces(given)
    for name, traces in axes.items():
        given[name] = [plain(trace) for trace in traces]
        for place, trace in enumerate(given[name]):
            if isinstance(trace, list):
                given[name][place] = f"<{name} {place + 1}>"
                files.append((given[name][place], trace_file(trace)))
    return "".join(
        f"{_toml(name)} = {_toml(given[name])}\n" for name in {**keys, **given} if name in given
    ), files


def _is_axis_of_traces(value: Any) -> bool:
    return isinstance(value, list) and any(isinstance(plain(item), str | list) for item in value[:1])


def _toml(value: Any, *, is_item: bool = False) -> str:
    value = plain(value)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_toml(key)} = {_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list) and not is_item:
        return "[" + ", ".join(_toml(item, is_item=True) for item in value) + "]"
    # A whole number of TOML has 64 bits and a sign, which is too few for a seed.
    is_bare = isinstance(value, float) or (isinstance(value, int) and abs(value) < 2**63)
    return typed(value) if is_bare else json.dumps(typed(value), ensure_ascii=False)
