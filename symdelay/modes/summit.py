"""The eigenvalues of a large spectrum at which some function of λ is highest.

Those found so far set a level. The spectrum is explored where the function can exceed it, which raises the
level, until no such λ is left.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from symdelay.blocks.spans import Interval, cells
from symdelay.modes.spectrum.dense import EigenvalueGroup
from symdelay.modes.spectrum.large import LargeSpectrum
from symdelay.modes.spectrum.shifts import MAX_CORE, SMALL_CORE, too_large
from symdelay.precision.rough import Rough
from symdelay.progress import stage

_MAX_TIED = 60  # modes at the level, beyond those that were asked for
_SAMPLES = 512
_INSIDE = np.array([[0.618, 0.382], [0.149, 0.851], [0.883, 0.117]]).T  # places in a cell


class Budget(NamedTuple):
    """`work` counts factorisations. A search gives up on over `excess` pieces for each that is left."""

    work: float
    max_core: int
    excess: float


THOROUGH, QUICK = Budget(2000, MAX_CORE, 2), Budget(8, SMALL_CORE, 1)


class Height(ABC):
    """A function of λ, of whose highest values `count` are wanted."""

    count: int = 1

    @abstractmethod
    def level(self, located: Rough) -> float | None:
        """One that these eigenvalues surely reach, so that lower ones do not matter. None if too few."""

    @abstractmethod
    def breaks(self, level: float, span: Interval) -> list[Interval]:
        """Narrow zones, outside which the function does not pass the level."""

    @abstractmethod
    def is_below(self, lam: np.ndarray, level: float) -> np.ndarray:
        """For each row of λ from one cell between the breaks, whether that cell surely does not matter."""

    @abstractmethod
    def highest(self, lam: np.ndarray) -> int:
        """The place of the λ that looks best. It only steers the search."""

    def above(self, level: float | None, span: Interval) -> list[Interval]:
        if level is None:
            return [span]
        between = cells(self.breaks(level, span), span)
        dismissed = between[self.is_below(between @ _INSIDE, level)] if len(between) else between
        return [(low, high) for low, high in cells(dismissed.tolist(), span).tolist()]


def contenders(spectrum: LargeSpectrum, height: Height, budget: Budget = THOROUGH) -> list[EigenvalueGroup]:
    """The groups that may exceed the level, once the highest eigenvalues are among those found."""
    span, known, best = spectrum.range, 0, None
    limit, intervals, is_stale = spectrum.shifts.work + budget.work, [span], True
    while True:
        if known < len(spectrum.found):
            known, level = len(spectrum.found), height.level(spectrum.located)
            if level == np.inf:
                return []
            if level is not None and (best is None or level > best):
                best, intervals = level, height.above(level, span)
            is_stale = True
        pieces, inside = spectrum.unexplored(intervals), _within(spectrum.found, intervals)
        if not pieces:
            return inside
        if best is not None and len(inside) > 2 * height.count + _MAX_TIED:
            raise too_large("very many modes tie, as far as doubles can tell", "Move the delay slightly")
        if len(pieces) > budget.excess * (limit - spectrum.shifts.work):
            raise too_large("too many parts of the spectrum would have to be searched", "Shorten the delay")
        piece, target = _target(pieces, height.highest) if is_stale else (pieces[0], sum(pieces[0]) / 2)
        with stage("searching the spectrum") as searching:
            searching.note = f"{len(pieces):,} parts left"
            spectrum.explore(piece, target, budget.max_core)
        is_stale = bool(spectrum.unexplored([piece]))


def _within(groups: list[EigenvalueGroup], intervals: list[Interval]) -> list[EigenvalueGroup]:
    lows, highs = np.array(intervals).reshape(-1, 2).T
    return [
        g for g in groups if ((lows <= g.centre.real + g.radius) & (highs >= g.centre.real - g.radius)).any()
    ]


def _target(pieces: list[Interval], highest: Callable[[np.ndarray], int]) -> tuple[Interval, float]:
    lows, highs = np.array(pieces).T
    samples = np.linspace(lows, highs, max(3, _SAMPLES // len(pieces)), axis=1)
    row, column = divmod(highest(samples.ravel()), samples.shape[1])
    points = samples[row]
    for _ in range(2):
        points = np.linspace(points[max(column - 1, 0)], points[min(column + 1, len(points) - 1)], 129)
        column = highest(points)
    return pieces[row], float(points[column])
