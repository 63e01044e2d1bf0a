"""From one start to a local optimum: descents on cheap estimates, each checked against the exact system.

Only exact values decide which gains are kept. Where an estimate was too good, the roots that it missed are
followed too, and the next descent keeps to a smaller box.
"""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress

import numpy as np

from symdelay.design.descent import Descent, Estimate, Iterate
from symdelay.design.following import FAILURES, Follower, Seed, differences
from symdelay.design.gains import Gains
from symdelay.design.goals import Goal, Survey
from symdelay.errors import SymdelayError
from symdelay.system import System, problem_of

TOLERANCE = 1e-9  # a relative change of the value that is worth neither a step nor a digit

# These are empirical.
_FAITHFUL = 1e-2  # relative error of an estimate at its own anchor; a multiple root comes near it in doubles
_SHRINKING = 0.4  # of a step that failed, for the next box
_MAX_FOLLOWED = 3000  # sites; with more, factorising the whole system costs more than an exact value by modes
_DEARNESS = 10  # an exact value counts as this many estimates in the budget of a descent
_TOLD_SURVEYS = 3  # how many failed checks lend their roots to the estimates


class Landscape:
    """The systems over the gains. It counts the exact values and the estimates that were asked for."""

    def __init__(self, gains: Gains, system: Callable[[np.ndarray], System]) -> None:
        self.gains, self._system = gains, system
        self.surveys = self.estimates = 0
        self.errors: list[SymdelayError] = []
        self.symmetry_roots: float = math.inf

    def system(self, x: np.ndarray) -> System | None:
        """None without a state, or where these very gains put a root at zero that would be left out."""
        try:
            found = self._system(x)
        except SymdelayError as error:
            self.errors[1:] = [error]
            return None
        return found if problem_of(found).forced.count <= self.symmetry_roots else None

    def survey(self, goal: Goal, x: np.ndarray, system: System | None = None) -> Survey | None:
        self.surveys += 1
        try:
            system = system or self.system(x)
            return None if system is None else goal.survey(x, system)
        except SymdelayError as error:
            self.errors[1:] = [error]
            return None

    def value(self, goal: Goal, x: np.ndarray) -> float:
        found = self.survey(goal, x)
        return math.inf if found is None else found.value


class Estimator:
    """Near one survey. Where no followed root gives its value, as at a fold, exact values stand in."""

    def __init__(self, landscape: Landscape, goal: Goal, anchor: Survey) -> None:
        self._landscape, self._goal, self._known = landscape, goal, {anchor.x.tobytes(): anchor.value}
        self._follower = self._faithful(anchor)

    def _faithful(self, anchor: Survey) -> Follower | None:
        problem = problem_of(anchor.system)
        if anchor.value > self._goal.enough and problem.network.sites <= _MAX_FOLLOWED:
            with suppress(*FAILURES), np.errstate(all="ignore"):
                follower = self._goal.follower(anchor, self._landscape.gains)
                scale = max([abs(anchor.value), *(abs(x.root.s.real) for x in anchor.seeds[:1])])
                error = abs(follower.estimate(anchor.x).value - anchor.value)
                if error <= _FAITHFUL * scale + TOLERANCE * problem.branch.origin.rate:
                    return follower
        return None

    @property
    def cost(self) -> int:
        return 1 if self._follower else _DEARNESS

    def tell(self, seeds: Iterable[Seed]) -> None:
        if self._follower:
            self._follower.tell(seeds)

    def __call__(self, x: np.ndarray, ceiling: float = math.inf) -> Estimate:
        if self._follower:
            self._landscape.estimates += 1
            return self._follower.estimate(x, ceiling)
        return Estimate(self._exact(x), lambda: differences(self._exact, x, self._landscape.gains.width))

    def _exact(self, x: np.ndarray) -> float:
        if x.tobytes() not in self._known:
            self._known[x.tobytes()] = self._landscape.value(self._goal, x)
        return self._known[x.tobytes()]


class LocalSearch:
    """`best` is the best exact value so far. It has `settled` once a descent from there gains nothing."""

    def __init__(self, landscape: Landscape, goal: Goal, start: Survey) -> None:
        self._landscape, self._goal, self.best = landscape, goal, start
        self._radius, self._failed = 1.0, list[Survey]()
        self._descent = Descent(landscape.gains.width, goal.enough)
        self.settled = start.value <= goal.enough

    def advance(self, rounds: int, budget: int) -> None:
        """Each round is one descent and one check. Together they have a `budget` of estimates."""
        for _ in range(rounds):
            if not self.settled and budget > 0:
                budget -= self._round(budget)

    def _round(self, budget: int) -> int:
        gains, best = self._landscape.gains, self.best
        estimator = Estimator(self._landscape, self._goal, best)
        estimator.tell(seed for x in self._failed for seed in x.seeds)
        reach, first = self._radius * gains.width, estimator(best.x)
        box = gains.clipped(best.x - reach), gains.clipped(best.x + reach)
        descent, start = self._descent, Iterate(best.x, first.value, first.gradient())
        was_fresh, end = descent.is_fresh, descent.run(estimator, start, box, math.ceil(budget / estimator.cost))
        if (spent := descent.evaluations * estimator.cost) < budget:  # it is stuck, perhaps by its Hessian
            self._descent = Descent(gains.width, self._goal.enough)
        if first.value - end.value > TOLERANCE * abs(first.value):
            self._check(end.x + 0.0)
        else:
            self.settled = was_fresh
        return spent

    def _check(self, x: np.ndarray) -> None:
        best, width = self.best, self._landscape.gains.width
        found = self._landscape.survey(self._goal, x)
        step = float(np.max(np.abs(x - best.x)[width > 0] / width[width > 0]))
        if found is not None and found.value < best.value:
            self.best, self._radius, other = found, min(1.0, max(self._radius, 2 * step)), best
        else:
            self._radius, other = _SHRINKING * step, found
        if other is not None:
            self._failed = [other, *self._failed][:_TOLD_SURVEYS]
        self.settled = self.best.value <= self._goal.enough or self._radius < TOLERANCE
