"""The fastest general solver found for the chain Q(m): SciPy's sparse LU, natural order, one state pinned.

    python sparse_lu.py JOB_PHASES TIMER_PHASES MAX_QUEUE

Erlang jobs of mean 1, Erlang timer of mean 20. Prints the idle probability, then the best of three
solve times in seconds (building the matrix is not counted).
"""

import sys
import time

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu


def erlang(k: int, rate: float) -> tuple[sp.csr_matrix, sp.csr_matrix, sp.csr_matrix]:
    eye = np.eye(k)
    return (
        sp.csr_matrix(eye[:1]),
        sp.csr_matrix(k * rate * (np.eye(k, k=1) - eye)),
        sp.csr_matrix(k * rate * eye[:, -1:]),
    )


def kron(x: sp.spmatrix, y: sp.spmatrix) -> sp.csr_matrix:
    return sp.kron(x, y, format="csr")


def generator(k_s: int, k_t: int, m: int) -> sp.csr_matrix:
    (alpha, S, s), (beta, T, t) = erlang(k_s, 1.0), erlang(k_t, 0.05)
    eye = sp.identity
    to_top = sp.csr_matrix((np.ones(m), (np.arange(m), np.full(m, m - 1))), shape=(m, m))
    busy = (
        kron(eye(m), kron(S, eye(k_t)) + kron(eye(k_s), T))
        + kron(sp.eye(m, m, -1), kron(s @ alpha, eye(k_t)))
        + kron(to_top, kron(eye(k_s), t @ beta))
    )
    Q = sp.bmat(
        [[T, kron(sp.eye(1, m, m - 1), kron(alpha, t @ beta))], [kron(sp.eye(m, 1), kron(s, eye(k_t))), busy]]
    )
    Q = Q.tocsr()
    Q.eliminate_zeros()
    return Q


def main() -> None:
    k_s, k_t, m = map(int, sys.argv[1:])
    A = generator(k_s, k_t, m).T.tocsc()
    times = []
    for _ in range(3):
        start = time.perf_counter()
        x = np.append(splu(A[:-1, :-1], permc_spec="NATURAL").solve(-A[:-1, -1].toarray().ravel()), 1)
        times.append(time.perf_counter() - start)
    print(f"{x[:k_t].sum() / x.sum():.12e} {min(times):.6f}")


if __name__ == "__main__":
    main()
