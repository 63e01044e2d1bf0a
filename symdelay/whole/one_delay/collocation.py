"""Starting values for roots in the upper half-plane. Nothing here needs to be complete: a count checks.

A small problem takes the pseudospectral method of Breda, Maset and Vermiglio: collocation of the
infinitesimal generator on Chebyshev points of the history. A large one is tiled with rectangles from the
right, each with shift-invert Arnoldi on the Taylor polynomial of Δ about its centre.

The thresholds are empirical. They trade the work of one attempt against the need for another.
"""

import heapq
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from symdelay.whole import limits
from symdelay.whole.doubles import DoublePencil
from symdelay.whole.linear_algebra import matrix, random_vectors, solver
from symdelay.whole.values import Array

_KRYLOV_STEPS = 36  # more settle more roots about a centre, and each costs a solve
_KRYLOV_STEPS_PER_EFFORT = 12
_UNDELAYED_ALLOWANCE = 3  # times the usual order: without delay, one dense problem gives every root
_NEGLIGIBLE_PHASE = 1e-4  # radians across the longest delay, below which the first attempt ignores delays
_POINTS_PER_RADIAN = 0.6  # a little over the 1/2 from which Chebyshev series of exp(iωθ) converge
_POINTS_PER_ROOT = 2  # for each root asked of one node,
_MAX_ROOTS_RESOLVED = 300  # up to this many in all
_SPARE_POINTS, _FEW_SPARE_POINTS = 8, 2  # the few are for a part in which each point is dear,
_DEAR_SIZE = 30  # which is one with more nodes than this
_GROWTH_PER_EFFORT = 1.7  # of the number of points


_LOW_RATES, _LOW_RADIANS = 4, 8  # the lowest ceiling, in slowest rates and across the longest delay
_CEILING_STEP = 8  # from one ceiling to the next, and at least from the last to the bound on the roots


def low_ceilings(rounded: DoublePencil) -> list[float]:
    """Frequencies up to which to look first in a stiff part, whose fast roots mostly lie far to the left."""
    if rounded.reach() * rounded.longest < _LOW_RADIANS * _CEILING_STEP:
        return []
    lowest = max(_LOW_RATES * rounded.layout.slowest_rate, _LOW_RADIANS / rounded.longest)
    return [lowest * _CEILING_STEP**k for k in range(int(math.log(rounded.reach() / lowest, _CEILING_STEP)))]


def candidates(
    rounded: DoublePencil, count: int, effort: int, ceiling: float, cutoff: Callable[[Array], float]
) -> Array:
    """`cutoff(roots)` is the real part left of which nothing is wanted, once `roots` are known."""
    degree = _degree(rounded, count, effort, ceiling)
    states = _States.of(rounded, degree)
    if states.size > limits.MAX_COLLOCATION * (1 if degree else _UNDELAYED_ALLOWANCE):
        found = _tile(rounded, ceiling, cutoff, _KRYLOV_STEPS + _KRYLOV_STEPS_PER_EFFORT * effort)
    else:
        found = _collocate(rounded, states)
    return found[found.imag >= 0]


def _degree(rounded: DoublePencil, count: int, effort: int, ceiling: float) -> int:
    """Of the polynomial that stands for the history."""
    size, phase = rounded.layout.size, rounded.longest * min(rounded.reach(), ceiling)
    if not phase or (phase < _NEGLIGIBLE_PHASE and not effort):
        return 0
    spare = _FEW_SPARE_POINTS if size > _DEAR_SIZE else _SPARE_POINTS
    points = _POINTS_PER_RADIAN * phase + spare + min(count, _MAX_ROOTS_RESOLVED) / size * _POINTS_PER_ROOT
    return math.ceil(points * _GROWTH_PER_EFFORT**effort)


_SHIFT = 0.7319  # typical rates; arbitrary, so that it is no root
_ON_NODE = 1e-200  # stands for a distance of 0 in the barycentric formula, so that this node takes all weight


class _States(NamedTuple):
    """The unknowns of the first-order form: the derivatives of each column, from `first`, then histories.

    A term reads the state `read`, times s if it is `raised`. A `late` one reads the history of that state,
    at `degree` points; one history serves two powers.
    """

    first: Array
    read: Array
    raised: Array
    late: Array
    degree: int

    @staticmethod
    def of(rounded: DoublePencil, degree: int) -> "_States":
        layout, late = rounded.layout, (rounded.extent > 0) & (degree > 0)
        level = np.where(late, layout.power // 2 * 2, np.maximum(layout.power - 1, 0))
        counts = np.ones(layout.size, int)
        np.maximum.at(counts, layout.column, level + 1)
        first = np.r_[0, np.cumsum(counts)]
        return _States(first, first[layout.column] + level, layout.power > level, late, degree)

    @property
    def size(self) -> int:
        return int(self.first[-1]) + self.degree * len(np.unique(self.read[self.late]))


def _descriptor(rounded: DoublePencil, states: _States) -> Array:
    """A and E of (A + sE)x = 0. Each row of Δ takes the place of the last derivative of its column."""
    degree, present, late = states.degree, int(states.first[-1]), states.late
    pair, last = np.zeros((2, states.size, states.size)), states.first[1:] - 1
    chained = np.setdiff1d(np.arange(present), last)
    pair[0, chained, chained + 1], pair[1, chained, chained] = -1, 1
    side, row = states.raised.astype(int), last[rounded.layout.row]
    np.add.at(pair, (side[~late], row[~late], states.read[~late]), rounded.factors(0).real[~late])

    nodes = rounded.longest * (np.cos(np.linspace(0, math.pi, degree + 1)) - 1) / 2
    weights = (-1.0) ** np.arange(degree + 1)
    weights[[0, -1]] /= 2
    derivative = np.outer(1 / weights, weights) / (nodes[:, None] - nodes + np.eye(degree + 1))
    derivative -= np.diag(derivative.sum(1))
    signals, signal = np.unique(states.read[late], return_inverse=True)
    past = np.arange(present, states.size).reshape(len(signals), degree)
    history = np.column_stack([signals, past])
    pair[0, past[:, :, None], history[:, None, :]], pair[1, past, past] = -derivative[1:], 1
    term, delay, value = rounded.samples(2 * degree / (rounded.longest or 1))
    delays, which = np.unique(delay, return_inverse=True)
    distance = -delays[:, None] - nodes
    basis = weights / np.where(distance == 0, _ON_NODE, distance)
    by_delay = csr_array((value, (term, which)), (len(late), len(delays)))
    reading = (by_delay @ (basis / basis.sum(1, keepdims=True)))[late]
    np.add.at(pair, (side[late, None], row[late, None], history[signal]), reading)
    return pair


def _collocate(rounded: DoublePencil, states: _States) -> Array:
    constant, slope = _descriptor(rounded, states)
    try:
        if states.first[-1] == rounded.layout.orders.degree:
            found = np.linalg.eigvals(np.linalg.solve(slope, -constant)).astype(complex)
        else:  # E is singular. A shift and an inversion take the infinite eigenvalues to zero.
            shift = _SHIFT * math.exp(rounded.layout.log_rate)
            inverted = np.linalg.eigvals(np.linalg.solve(constant + shift * slope, slope)).astype(complex)
            found = shift - 1 / inverted[inverted != 0]
    except np.linalg.LinAlgError:
        return np.empty(0, complex)
    bounded = (found.real >= max(rounded.beside_chain(1), 0)) | (not states.degree)
    found = found[~bounded | (np.abs(found) < _OVERREACH * rounded.reach())]
    return found[
        np.abs(found) * rounded.longest <= 2 * states.degree + 1
    ]  # the points resolve no faster root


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
    solve, higher = solver(layout, series[0]), [matrix(layout, terms) for terms in series[1:]]

    def step(vector: Array) -> Array:
        blocks = vector.reshape(degree, -1)
        pushed = sum(square @ block for square, block in zip(higher, blocks, strict=True))
        return np.concatenate([-solve(pushed), vector[: -layout.size]])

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


def _tile(rounded: DoublePencil, ceiling: float, cutoff: Callable[[Array], float], steps: int) -> Array:
    found, floor, top = np.empty(0, complex), -math.inf, rounded.reach()
    depth = _DEPTH / rounded.longest if rounded.longest else top
    top = max(top, rounded.reach(-min(depth, rounded.unit)))
    queue = [
        (-_PADDING * top, max(-depth, rounded.chain), 0.0, min(top, ceiling))
    ]  # minus the right edge, then left, bottom and top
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
