"""Starting values for roots in the upper half-plane. Nothing here needs to be complete: a count checks.

A small problem takes the pseudospectral method of Breda, Maset and Vermiglio: collocation of the
infinitesimal generator on Chebyshev points of the history. A large one goes to `tiling`.

The thresholds are empirical. They trade the work of one attempt against the need for another.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from symdelay.whole import limits
from symdelay.whole.doubles import DoublePencil
from symdelay.whole.one_delay.tiling import tile
from symdelay.whole.values import Array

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
        found = tile(rounded, ceiling, cutoff, effort)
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
_OVERREACH = 1.2  # of the bound on |s|: a rough root may lie a little beyond it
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
    # The points resolve no faster root.
    return found[np.abs(found) * rounded.longest <= 2 * states.degree + 1]
