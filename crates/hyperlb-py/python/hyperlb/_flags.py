"""The keyword arguments, and their way to the text that the command line would get."""

import json
import os
import re
from collections.abc import Iterable, Mapping
from datetime import timedelta
from typing import Any, Literal, TypeAlias, TypedDict

from ._native import Question

Path: TypeAlias = str | os.PathLike[str]
Trace: TypeAlias = Path | Iterable[Any]
Numbers: TypeAlias = str | float | Iterable[float]
# A bare number, or a time or rate with its unit, such as "50ms" or "2000/s".
Timed: TypeAlias = float | str | timedelta
Sought: TypeAlias = Literal[
    "budget",
    "load",
    "servers",
    "queue-limit",
    "workers",
    "max-conns",
    "backlog",
    "arrival-rate",
    "rps",
    "clients",
    "server-limit",
    "queue-timeout",
]

TRACES = ("jobs", "arrivals")

# The name of a trace that is not a file.
IN_MEMORY = "<array>"


class Flags(TypedDict, total=False):
    """The flags of the command line. ``hyperlb COMMAND --help`` describes each."""

    jobs: Trace | None
    column: str | int | None
    decimal: Literal["point", "comma"] | None
    phases: int | None
    time_column: str | int | None
    load: float | None
    arrival_rate: Timed | None
    servers: int | None
    budget: float | None
    update_rate: Timed | None
    update_interval: Timed | None
    timer: str | None
    completion_prob: float | None
    central: float | None
    choices: int | str | None
    sampling: Literal["distinct", "with-replacement"] | None
    queue_limit: int | None
    select: Literal["random", "oldest"] | None
    variant: Literal["idling", "non-idling", "work-conserving"] | None
    cooldowns: Numbers | None
    speeds: Numbers | None
    slots: Numbers | None
    total_slots: int | None
    minimize: Literal["loss", "response"] | None
    synchronous: bool | None
    batch: int | None
    dispatchers: int | None
    delay: Timed | None
    stale: bool | None
    arrivals: Trace | None
    precision: float | None
    horizon: Timed | None
    replications: int | None
    warmup: Timed | None
    seed: int | None
    threads: int | None
    discipline: Literal["fcfs", "ps", "lcfs"] | None
    find: Sought | None
    max_mean: Timed | None
    max_p99: Timed | None
    max_loss: float | None
    max_queue: int | None
    queue_pmf: bool | None
    workers: Numbers | None
    weights: Numbers | None
    max_conns: Numbers | None
    backlog: int | str | None
    queue_timeout: Timed | None
    decay: Timed | None
    unit: str | None
    rps: float | None
    max_p50: Timed | None
    max_p90: Timed | None
    max_p95: Timed | None
    max_p999: Timed | None
    max_wait: Timed | None
    proxy: Literal["nginx", "haproxy", "envoy"] | None
    where: str | None
    count_column: str | int | None
    start_column: str | int | None
    end_column: str | int | None
    pattern: str | None
    layout: str | None
    log: Path | Iterable[Path] | None
    server_column: str | int | None
    since: Timed | None
    until: Timed | None
    by: str | int | None
    clients: int | None
    think: Timed | None
    scaling: str | None
    server_limit: int | None
    timeout: Timed | None
    abandoned: Literal["finish", "skip", "abort"] | None
    retries: int | None
    retry_to: Literal["any", "untried"] | None
    retry_size: Literal["same", "fresh"] | None
    backoff: Timed | None
    retry_budget: float | None
    spare: int | None
    hedge: Timed | None
    event: str | Iterable[str] | None
    step: Timed | None
    check_interval: Timed | None
    eject_after: int | None
    eject_for: Timed | None
    slow_start: Timed | None
    retry_on: Literal["any", "errors"] | None
    # Other names for servers, horizon and rps.
    replicas: int | None
    backends: int | None
    duration: Timed | None
    qps: float | None


def plain(value: Any) -> Any:
    """The value without its NumPy or pandas type; a path as a string; any other iterable as a list."""
    if isinstance(value, os.PathLike | bytes):
        return os.fsdecode(value)
    if getattr(getattr(value, "dtype", None), "kind", None) == "m":
        raise ValueError("give durations as numbers in a unit of your choice, such as .dt.total_seconds()")
    if hasattr(value, "tolist"):
        return value.tolist()
    if hasattr(value, "columns"):
        raise ValueError("give one column of the data frame, not all of it")
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str | Mapping) else value


def typed(value: Any) -> str:
    """The value as it would be typed after its flag."""
    value = plain(value)
    if isinstance(value, timedelta):
        return f"{value.total_seconds()}s"
    if isinstance(value, list):
        return ",".join(map(typed, value))
    return str(value).lower() if isinstance(value, bool) else str(value)


def trace_file(rows: list[Any]) -> bytes:
    """JSON with a row to a line, so that the line in an error is the place in the list."""
    text = json.dumps(rows, separators=(",\n", ":"), default=typed)
    return re.sub(r"-?Infinity", r'"\g<0>"', text).encode()


def pack_traces(flags: dict[str, Any]) -> list[tuple[str, bytes]]:
    """Replaces lists of sizes and of arrival times by the name of a file, and gives that file."""
    sizes, times = (flags.get(name) if isinstance(flags.get(name), list) else None for name in TRACES)
    if times is None:
        contents = None if sizes is None else trace_file(sizes)
    elif sizes is not None and len(sizes) != len(times):
        raise ValueError(f"jobs has {len(sizes)} sizes, but arrivals has {len(times)} times")
    else:
        rows = [{"time": time} for time in times]
        for row, size in zip(rows, sizes or [], strict=False):
            row["size"] = size
            flags["column"] = "size"
        contents = "\n".join(json.dumps(row, default=typed) for row in rows).encode()
    flags.update({name: IN_MEMORY for name in TRACES if isinstance(flags.get(name), list)})
    return [] if contents is None else [(IN_MEMORY, contents)]


def question(flags: Mapping[str, object]) -> Question:
    """A flag that is ``None`` counts as not given."""
    given = {name: plain(value) for name, value in flags.items() if value is not None}
    files = pack_traces(given)
    return Question([(name, typed(value)) for name, value in given.items()], files)
