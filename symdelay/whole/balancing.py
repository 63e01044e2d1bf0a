"""Matrix balancing: scales for the rows and columns that take the user's units out of Δ.

At a typical |s|, each row is divided by the size of its diagonal. A diagonal similarity then minimises the
Frobenius norm, by Newton's method from a least-squares fit of the logarithms. The fit is the answer already
if the links can be made equal in their two directions, and it also places links that go one way only.

It changes no root. Unequal units, or vehicles that heed the one ahead more than the one behind, make Δ⁻¹
far larger than the distance to the roots warrants, and every step of a count or a search smaller.
"""

import numpy as np
from scipy.sparse import csc_array

from symdelay.whole import limits
from symdelay.whole.linear_algebra import solver_of
from symdelay.whole.transversals import Pattern
from symdelay.whole.values import Array

_RIDGE = 1e-12  # of the diagonal of a Laplacian, which is singular without it
_NEGLIGIBLE = 1e-30  # of the largest square; a node with lighter links stays where it is
# These are empirical. Any scales are valid.
_LEAST_GAIN = 0.02  # share of the squared norm that a step must promise
_MAX_STEPS = 200  # far from the minimum, each gains about a factor e
_LENGTHS = 0.5 ** np.arange(12)  # of a step, tried in turn


def balancing(pattern: Pattern, log_rate: float) -> tuple[Array, Array]:
    """The logarithms of the factors for the rows and for the columns, where |s| is about exp(`log_rate`)."""
    known, size = pattern.only(np.isfinite(pattern.log)), pattern.size
    slots, slot = np.unique(known.row * size + known.column, return_inverse=True)
    logs, diagonal = np.full(len(slots), -np.inf), np.zeros(size)
    np.logaddexp.at(logs, slot, known.log + known.power * log_rate)
    row, column = np.divmod(slots, size)
    link = row != column
    diagonal[row[~link]] = logs[~link]
    if not link.any():
        return -diagonal, np.zeros(size)
    similarity = _similarity(size, row[link], column[link], (logs - diagonal[row])[link])
    return similarity - diagonal, -similarity


def _similarity(size: int, row: Array, column: Array, logs: Array) -> Array:
    x = _fitted(size, row, column, np.ones(len(logs)), logs)
    for _ in range(_MAX_STEPS):
        now = logs + x[row] - x[column]
        top = max(now.max(), 0)
        squares = np.exp(2 * (now - top))
        step = _fitted(size, row, column, squares, np.full(len(logs), 0.5))
        change = step[row] - step[column]
        if -squares @ change < _LEAST_GAIN * (squares.sum() + size * np.exp(-2 * top)):
            break
        with np.errstate(over="ignore"):
            lower = (t for t in _LENGTHS if np.exp(2 * (now - top + t * change)).sum() < squares.sum())
            if not (length := next(lower, 0)):
                break
        x = x + length * step
    return x - x.mean()


def _fitted(size: int, row: Array, column: Array, weights: Array, excess: Array) -> Array:
    """The x that minimises Σ weights·(excess + x[row] − x[column])²."""
    nodes, degree = np.arange(size), np.bincount(row, weights, size) + np.bincount(column, weights, size)
    values = np.concatenate([-weights, -weights, degree * (1 + _RIDGE) + _NEGLIGIBLE])
    places = np.concatenate([row, column, nodes]), np.concatenate([column, row, nodes])
    if size <= limits.MAX_DENSE:
        laplacian = np.bincount(places[0] * size + places[1], values).reshape(size, size)
    else:
        laplacian = csc_array((values, places))
    pull = weights * excess
    return solver_of(laplacian)(np.bincount(column, pull, size) - np.bincount(row, pull, size))
