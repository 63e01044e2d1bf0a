"""Starting values for the roots of a large pencil, from rectangles that tile the plane from the right.

Each takes shift-invert Arnoldi on the Taylor polynomial of Δ about its centre. The thresholds are empirical.
"""

import heapq
import math
from collections.abc import Callable

import numpy as np
from scipy import sparse

from symdelay.whole import limits
from symdelay.whole.doubles import DoublePencil
from symdelay.whole.linear_algebra import matrix, random_vectors, solver
from symdelay.whole.values import Array

_KRYLOV_STEPS = 36  # more settle more roots about a centre, and each costs a solve
_KRYLOV_STEPS_PER_EFFORT = 12
_TAYLOR_DEGREE = 5  # gives exp(−s·delay) to about three digits within 1/delay of the centre,
_TAYLOR_SURPLUS = 3  # if it is this far above the powers of s
_TAYLOR_UNITS = 4  # in the distance of interest; a variable of that scale keeps the coefficients alike
_SETTLED = 1e-3  # relative residual of a Ritz value that Newton's method can start from
_OVERREACH = 1.2  # roots a little beyond the polynomial's range are still good starting values
_BREAKDOWN = 1e-14  # a new Krylov vector of this relative size is rounding: the space is invariant


def nearby(rounded: DoublePencil, centre: complex, steps: int = _KRYLOV_STEPS) -> tuple[Array, float]:
    """Roots near `centre`, and the distance within which they seem to be all."""
    layout, valid = rounded.layout, max(1 / rounded.longest, centre.real / 2) if rounded.longest else math.inf
    unit, top = min(rounded.reach(), valid) / _TAYLOR_UNITS, layout.top_power
    degree = max(_TAYLOR_DEGREE, top + _TAYLOR_SURPLUS) if rounded.longest else max(top, 1)
    term, delay, value = rounded.samples(abs(centre))
    series = [value * np.exp(-centre * delay)]
    for k in range(degree):
        series.append(series[-1] * (delay * (-unit / (k + 1))))
    if rounded.spreads:
        series = list(np.add.reduceat(series, np.unique(term, return_index=True)[1], axis=1))
    for power in range(1, top + 1):
        lower = [0 * series[0], *series]
        series = [
            np.where(layout.power >= power, centre * x + unit * lower[k], x) for k, x in enumerate(series)
        ]
    solve, blocks = solver(layout, series[0]), [matrix(layout, terms) for terms in series[1:]]
    higher = np.hstack(blocks) if layout.dense else sparse.hstack(blocks, format="csc")

    def step(vector: Array) -> Array:
        return np.concatenate([-solve(higher @ vector), vector[: -layout.size]])

    values, errors = _arnoldi(step, random_vectors(degree * layout.size, 1)[:, 0], steps)
    offsets, settled = unit / values, errors < _SETTLED * np.abs(values)
    reach = min(valid, np.abs(offsets[~settled]).min(initial=math.inf))
    return centre + offsets[settled & (np.abs(offsets) < _OVERREACH * valid)], reach


def _arnoldi(step: Callable[[Array], Array], start: Array, steps: int) -> tuple[Array, Array]:
    """Ritz values and their residuals."""
    steps = min(steps, len(start))
    basis, small = np.zeros((steps + 1, len(start)), complex), np.zeros((steps + 1, steps), complex)
    basis[0] = start / np.linalg.norm(start)
    for k in range(steps):
        vector = step(basis[k])
        for _ in range(2):
            overlap = (basis[: k + 1] @ vector.conj()).conj()
            vector = vector - overlap @ basis[: k + 1]
            small[: k + 1, k] += overlap
        small[k + 1, k] = np.linalg.norm(vector)
        if abs(small[k + 1, k]) <= _BREAKDOWN * np.abs(small[: k + 1, k]).max():
            break
        basis[k + 1] = vector / small[k + 1, k]
    values, vectors = np.linalg.eig(small[: k + 1, : k + 1])
    return values[values != 0], np.abs(small[k + 1, k] * vectors[-1])[values != 0]


_DEPTH = 8  # the tiles end where exp(−s·delay) has grown by this many powers of e
_PADDING = 1.01  # keeps a root at the bound on |s| inside the first rectangle
_TILE_POINTS, _TILE_WORK = 3, 0.005  # a tile costs as much as these points, plus this work
_SMALLEST_TILE = 1e-6  # in `DoublePencil.unit`s; halving further would not part a cluster
_TILE_OVERLAP = 0.01  # share of its size, so that a rough root on an edge is not lost to both sides


def tile(rounded: DoublePencil, ceiling: float, cutoff: Callable[[Array], float], effort: int) -> Array:
    steps = _KRYLOV_STEPS + _KRYLOV_STEPS_PER_EFFORT * effort
    found, floor, top = np.empty(0, complex), -math.inf, rounded.reach()
    depth = _DEPTH / rounded.longest if rounded.longest else top
    top = max(top, rounded.reach(-min(depth, rounded.unit)))
    # Minus the right edge, then left, bottom and top.
    queue = [(-_PADDING * top, max(-depth, rounded.chain), 0.0, min(top, ceiling))]
    for _ in range(int(limits.COUNT_WORK / (_TILE_POINTS * rounded.layout.cost + _TILE_WORK))):
        if not queue or -queue[0][0] <= floor:
            break
        edge, left, low, high = heapq.heappop(queue)
        left, right = max(left, floor), -edge
        if math.hypot(max(left, 0), low) > rounded.reach(left):
            continue
        centre, half = complex(left + right, low + high) / 2, math.hypot(right - left, high - low) / 2
        if half * rounded.longest < max(1, centre.real * rounded.longest / 2):
            roots, reach = nearby(rounded, centre, steps)
            if reach > half or half < _SMALLEST_TILE * rounded.unit:
                found = np.append(found, _inside(roots, left, right, low, high))
                floor = cutoff(found)
                continue
        if right - left > high - low:
            halves = [(edge, centre.real, low, high), (-centre.real, left, low, high)]
        else:
            halves = [(edge, left, low, centre.imag), (edge, left, centre.imag, high)]
        for rectangle in halves:
            heapq.heappush(queue, rectangle)
    return found


def _inside(roots: Array, left: float, right: float, low: float, high: float) -> Array:
    slack = _TILE_OVERLAP * max(right - left, high - low)
    across = np.abs(roots.real - (left + right) / 2) < (right - left) / 2 + slack
    roots = roots[across & (low - slack < roots.imag) & (roots.imag < high + slack)]
    return roots.real + 1j * np.abs(roots.imag)
