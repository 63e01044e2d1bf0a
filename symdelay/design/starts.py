"""Several starts, of which the best is searched to the end."""

import math
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np
import sympy as sp

from symdelay.design.goals import CriticalDelay, Decay, Goal, Survey, first_delay
from symdelay.design.search import Landscape, LocalSearch
from symdelay.progress import counted, stage
from symdelay.system import System, problem_of

# Work is counted, never timed. The numbers are empirical.
_DRAWS = 16  # for each start, since some gains have no state
_FIRST_ROUNDS, _LAST_ROUNDS = 6, 40  # for each start, and for the best
_FIRST_BUDGET, _LAST_BUDGET = 15, 600  # estimates, times one more than the number of gains
_MAX_SIZE = 10  # of that factor
_STABILISING_ROUNDS = 8
_SHORT_DELAY = 0.01  # over the natural rate; it shows a chain of roots that no delay at all hides
_STABLE = 0.01  # times that rate: a decay from which to look for the critical delay
_NUDGE = 1e-3  # of the way to a random point, from a given start that has no value


class Multistart:
    def __init__(self, landscape: Landscape, goal: Goal, seed: int) -> None:
        self._landscape, self._goal, self._random = landscape, goal, np.random.default_rng(seed)
        self._size = min(len(landscape.gains.low) + 1, _MAX_SIZE)
        self.searches: list[LocalSearch] = []
        self.unstable: list[Survey] = []  # for the critical delay: what came nearest to having one

    def run(self, given: np.ndarray | None, count: int) -> None:
        """Leaves the best search first."""
        size = self._size
        for start in counted(islice(filter(None, self._surveys(given, count)), count), "starts", count):
            if (start := self._stabilised(start)).value < math.inf:
                self.searches.append(search := LocalSearch(self._landscape, self._goal, start, self._random))
                search.advance(_FIRST_ROUNDS, _FIRST_BUDGET * size)
                if search.best.value <= self._goal.enough:
                    break
        self.searches.sort(key=lambda search: search.best.value)
        for search in self.searches[:1]:
            with stage("refining the best"):
                search.advance(_LAST_ROUNDS, _LAST_BUDGET * size)

    def _surveys(self, given: np.ndarray | None, count: int) -> Iterator[Survey | None]:
        """Random gains come first, since they show which roots at zero all gains have."""
        landscape, goal = self._landscape, self._goal
        systems = ((x, system) for x in self._draws(count) if (system := landscape.system(x)))
        first = list(islice(systems, 1))
        for _, system in first:
            landscape.symmetry_roots = problem_of(system).forced.count
        if given is not None:
            nudged = (landscape.survey(goal, given + _NUDGE * (x - given)) for x, _ in first)
            yield landscape.survey(goal, given) or next(nudged, None)
        yield from (landscape.survey(goal, *pair) for pair in chain(first, systems))

    def _draws(self, count: int) -> Iterator[np.ndarray]:
        """Latin hypercubes, so that `count` starts cover the range of each gain."""
        gains = self._landscape.gains
        for _ in range(_DRAWS):
            cells = self._random.permuted(np.tile(np.arange(count), (len(gains.low), 1)), axis=1).T
            yield from gains.clipped(
                gains.low + gains.width * (cells + self._random.random(cells.shape)) / count
            )

    def _stabilised(self, start: Survey) -> Survey:
        """About unstable gains the critical delay is 0 and flat, so the largest real part leads the way."""
        if not isinstance(self._goal, CriticalDelay):
            return start
        landscape, size = self._landscape, self._size
        for aim in (_without_delay, _at_short_delay):
            if math.isfinite(start.value):
                return start
            decay = aim(start.system)
            found = landscape.survey(decay, start.x, start.system)
            if found is None or found.value == math.inf:
                break
            search = LocalSearch(landscape, decay, found, self._random)
            search.advance(_STABILISING_ROUNDS, _FIRST_BUDGET * size)
            if search.best.value >= 0:
                self.unstable.append(search.best)
                return start
            start = landscape.survey(self._goal, search.best.x, search.best.system) or start
        self.unstable.append(start)
        return start


def _without_delay(system: System) -> Decay:
    return Decay(first_delay(system), -_STABLE * problem_of(system).branch.origin.rate)


def _at_short_delay(system: System) -> Decay:
    rate = problem_of(system).branch.origin.rate
    return Decay(first_delay(system) + sp.Rational(_SHORT_DELAY / rate), -_STABLE * rate)
