"""A plain Lanczos run, whose Ritz values sketch a spectrum that is too large to compute."""

import numpy as np

from symdelay.network.linear_solvers import Solve

_CLOSED = 1e-8  # a vector this short ends the Krylov space


def tridiagonal(operator: Solve, start: np.ndarray, steps: int) -> tuple[np.ndarray, np.ndarray]:
    """The diagonal and what is beside it, for a symmetric operator of norm 1 at most and a unit vector."""
    q, before, rows = start, np.zeros(len(start)), [(0.0, 0.0)]
    for _ in range(steps):
        w = operator(q) - rows[-1][1] * before
        w -= (centre := q @ w) * q
        rows.append((centre, float(np.linalg.norm(w))))
        if rows[-1][1] < _CLOSED:
            break
        before, q = q, w / rows[-1][1]
    diagonal, beside = np.array(rows[1:]).T
    return diagonal, beside[:-1]
