"""The commands that give one answer."""

from __future__ import annotations

import json
import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from ._flags import Flags, Path, Trace, question, typed

if TYPE_CHECKING:
    from typing_extensions import Unpack


class AnswerWarning(UserWarning):
    """What a reader must know beside the figures, such as that they rest on a poor fit."""


def _answer(text: str) -> dict[str, Any]:
    answer: dict[str, Any] = json.loads(text)
    for warning in answer.get("warnings", []):
        warnings.warn(warning, AnswerWarning, stacklevel=3)
    return answer


def compare(*, html: Path | None = None, **flags: Unpack[Flags]) -> dict[str, Any]:
    """How each policy does for these ``jobs``, ``load`` (0.9) and ``budget`` (0.5).

    ``jobs`` is a distribution, a path, or the sizes themselves. With ``servers`` that fleet is simulated.
    With ``proxy`` the rows are its settings, and ``"config"`` has the lines of the best.
    ``html`` is a file for a report. The rows in ``"policies"`` go straight into ``pandas.DataFrame``.

    >>> compare(jobs="hyperexp:scv=4", load=0.8)["recommendation"][:22]
    'Pick least connections'
    """
    return _answer(question(flags).compare(html))


def learn(
    logs: Path | Iterable[Path], /, *, html: Path | None = None, **flags: Unpack[Flags]
) -> dict[str, Any]:
    """The fleet that a log shows, and how well the model replays it.

    It gives ``"servers"``, ``"workers"``, ``"sizes"`` and more, with the back-test in ``"logged"`` and ``"replayed"``.
    ``html`` is a file for a page with charts. The other commands take the same files as ``log``.
    """
    return _answer(question({**flags, "log": logs}).learn(html))


def solve(policy: str, **flags: Unpack[Flags]) -> dict[str, Any]:
    """The exact answer for one policy.

    It is one such as push, pull, jsq-d or round-robin. ``hyperlb solve --help`` lists all.

    >>> solve("pull", jobs=[12, 15, 90, 31, 8] * 2000, load=0.9, budget=0.25, phases=8)["max_queue"]
    4
    """
    return _answer(question(flags).solve(typed(policy)))


def simulate(policy: str, *, html: Path | None = None, **flags: Unpack[Flags]) -> dict[str, Any]:
    """The figures of a fleet of ``servers`` or ``speeds``, with the half-widths of their intervals in ``"ci95"``.

    ``arrivals`` is a distribution of gaps, a path, or the arrival times themselves.
    ``event`` is one or a list of them. ``html`` is a file for a page with the timeline.

    >>> round(simulate("random", servers=10, load=0.5)["mean_response"], 1)
    2.0
    """
    return _answer(question(flags).simulate(typed(policy), html))


def plan(policy: str, **flags: Unpack[Flags]) -> dict[str, Any]:
    """What ``policy`` needs of ``find`` to meet every target, such as ``max_p99`` and ``max_loss``.

    The value is in ``"found"``, beside the answer at it. If none meets the targets, that is ``None``.

    >>> plan("pull", find="budget", load=0.9, max_queue=4)["found"]
    0.25
    """
    return _answer(question(flags).plan(typed(policy)))


def capacity(**flags: Unpack[Flags]) -> dict[str, Any]:
    """The highest load that push carries with no queue above ``max_queue``.

    >>> capacity(max_queue=1, update_rate=1, timer="exp")["max_load"]
    0.5
    """
    return _answer(question(flags).capacity())


def buffers(**flags: Unpack[Flags]) -> dict[str, Any]:
    """The best split of ``total_slots`` over servers with these ``speeds``.

    >>> buffers(speeds=[0.9, 0.1], total_slots=20, load=1)["slots"]
    [17, 3]
    """
    return _answer(question(flags).buffers())


def fit(
    jobs: Trace,
    *,
    column: str | int | None = None,
    decimal: str | None = None,
    phases: int | None = None,
    time_column: str | int | None = None,
    unit: str | None = None,
    where: str | None = None,
    count_column: str | int | None = None,
    start_column: str | int | None = None,
    end_column: str | int | None = None,
    pattern: str | None = None,
    layout: str | None = None,
    out: Path | None = None,
    plot: Path | None = None,
) -> dict[str, Any]:
    """A phase-type law for ``jobs``, and how well it fits.

    ``out`` is a file for the law, which can then be given as ``jobs``. ``plot`` is an SVG file for both tails.

    >>> round(fit("lognormal:scv=3")["fitted"]["scv"], 2)
    3.0
    """
    flags = {
        "jobs": jobs,
        "column": column,
        "decimal": decimal,
        "phases": phases,
        "time_column": time_column,
        "unit": unit,
        "where": where,
        "count_column": count_column,
        "start_column": start_column,
        "end_column": end_column,
        "pattern": pattern,
        "layout": layout,
    }
    return _answer(question(flags).fit(out, plot))


def order(a: str, b: str) -> dict[str, Any]:
    """Whether the distribution ``a`` is smaller, or less variable, than ``b``, and the other way round.

    >>> [row["order"] for row in order("erlang:k=3", "exp")["orders"] if row["a_below_b"]["verdict"] == "holds"]
    ['increasing-convex', 'convex']
    """
    return _answer(question({}).order(typed(a), typed(b)))
