"""What a researcher would write in SciPy for three tasks of the toolkit.

    python toolkit.py tandem|join-up-to|first-order

Prints the answer, then the best of three times in seconds.
"""

import sys
import time
from collections.abc import Callable

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.linalg import solve_continuous_lyapunov
from scipy.sparse.linalg import splu

Array = NDArray[np.float64]

# Hyperexponential jobs of mean 1 and SCV 4, with balanced means.
START = np.array([1 + np.sqrt(0.6), 1 - np.sqrt(0.6)]) / 2
RATES = 2 * START


def tandem() -> Callable[[], float]:
    """The chance that two queues of 100 places are empty. Building the matrix is not counted."""
    up, same = sp.eye(100, k=1), sp.identity(100)
    rates = 0.9 * sp.kron(up, same) + sp.kron(up.T, up) + sp.kron(same, up.T)
    flows = (rates - sp.diags(np.ravel(rates.sum(1)))).T.tocsc()
    block, pinned = flows[1:, 1:], -flows[1:, 0].toarray().ravel()
    return lambda: float(1 / (1 + splu(block).solve(pinned).sum()))


def queue(top: int) -> tuple[Array, Array, Array]:
    """The length in each state, the rates of service, and where one more job leads."""
    lengths = np.repeat(np.arange(top + 1.0), 2)
    return lengths, np.kron(np.eye(top + 1, k=-1), np.outer(RATES, START)), np.eye(len(lengths), k=2)


def stationary(rates: Array) -> Array:
    system = (rates - np.diag(rates.sum(1))).T
    system[0] = 1
    return np.asarray(np.linalg.solve(system, np.eye(len(rates))[0]))


def join_up_to() -> float:
    lengths, service, join = queue(400)
    rates = service + 0.6 * join
    rates[:2, 6:8] += np.eye(2)
    return float(stationary(rates) @ lengths / 0.9)


def first_order() -> float:
    """The 1/N term of two choices at load 0.9, in 101 dimensions."""
    lengths, service, join = queue(50)

    def rates(shares: Array) -> Array:
        tails = np.append(np.cumsum(shares[::-1])[::-1][::2], 0)
        return np.asarray(service + 0.9 * np.repeat(tails[:-1] + tails[1:], 2)[:, None] * join)

    point, moved = np.full(len(lengths), 1 / len(lengths)), 1.0
    while moved > 1e-13:
        image = stationary(rates(point))
        point, moved = image, abs(image - point).max()

    def drift(change: Array) -> Array:
        shares = point + np.append(-change.sum(), change)
        moves = rates(shares)
        return np.asarray((shares @ moves - shares * moves.sum(1))[1:])

    # The drift is quadratic, so differences of any step are exact.
    slopes = np.array([drift(unit) - drift(-unit) for unit in np.eye(len(point) - 1)]).T / 2
    flows = point[:, None] * rates(point)
    noise = np.diag(flows.sum(0) + flows.sum(1)) - flows - flows.T
    variances, axes = np.linalg.eigh(solve_continuous_lyapunov(slopes, -noise[1:, 1:]))
    bend = variances @ np.array([drift(axis) + drift(-axis) for axis in axes.T]) / 2
    return float(-lengths[1:] @ np.linalg.solve(slopes, bend))


def main() -> None:
    task = {"tandem": tandem(), "join-up-to": join_up_to, "first-order": first_order}[sys.argv[1]]
    times = []
    for _ in range(3):
        start = time.perf_counter()
        answer = task()
        times.append(time.perf_counter() - start)
    print(answer, min(times))


if __name__ == "__main__":
    main()
