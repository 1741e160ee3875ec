"""The points of a sweep as tasks of an executor."""

import threading
import time
import uuid
from collections import deque
from concurrent.futures import Executor, Future
from dataclasses import dataclass

from ._native import Output, Sweep

# Cheap points are grouped into tasks of about this length.
TASK_SECONDS = 1.0

# Each task carries the traces, so fewer are submitted at once if those are large.
FEWEST_TASKS, MOST_TASKS = 16, 1024
MOST_BYTES = 256 << 20


@dataclass(frozen=True)
class Parcel:
    """All that a worker needs to know of a sweep."""

    key: str
    toml: str
    files: list[tuple[str, bytes]]
    threads: int


# A worker keeps its latest sweeps, so that it reads and fits each trace once.
_KEPT_SWEEPS = 2
_opened: dict[str, Sweep] = {}
_opening = threading.Lock()


def _rows(parcel: Parcel, points: range) -> tuple[list[str], float]:
    """What a worker does: the JSON of each row, and the seconds that one took."""
    with _opening:
        sweep = _opened.get(parcel.key) or Sweep.parse(parcel.toml, parcel.files, None, None)
        _opened[parcel.key] = sweep
        for key in list(_opened)[:-_KEPT_SWEEPS]:
            del _opened[key]
    start = time.perf_counter()
    return sweep.rows(list(points), parcel.threads), (time.perf_counter() - start) / len(points)


def run(sweep: Sweep, output: Output, executor: Executor, threads: int) -> None:
    """Gives ``output`` its missing rows in order, whichever order the tasks end in."""
    # The futures of a Dask client itself are not those of the standard library.
    executor = executor.get_executor() if hasattr(executor, "get_executor") else executor
    parcel = Parcel(uuid.uuid4().hex, sweep.toml(), sweep.files(), threads)
    size = len(parcel.toml) + sum(len(contents) for _, contents in parcel.files)
    at_once = min(max(MOST_BYTES // size, FEWEST_TASKS), MOST_TASKS)
    first, count, step = sweep.points()
    left = range(first, first + count * step, step)[output.points() :]
    # No task is so large that workers are left without one.
    largest, group = max(1, len(left) // at_once), 1
    tasks: deque[Future[tuple[list[str], float]]] = deque()
    try:
        while left or tasks:
            while left and len(tasks) < at_once:
                tasks.append(executor.submit(_rows, parcel, left[:group]))
                left = left[group:]
            rows, seconds = tasks[0].result()
            tasks.popleft()
            for row in rows:
                output.push(row)
            group = min(1 + int(TASK_SECONDS / max(seconds, 1e-6)), largest)
    finally:
        for task in tasks:
            task.cancel()
