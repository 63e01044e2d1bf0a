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
from symdelay.progress import reached
from symdelay.system import System, problem_of

TOLERANCE = 1e-9  # a relative change of the value that is worth neither a step nor a digit

# These are empirical.
_FAITHFUL = 1e-2  # relative error of an estimate at its own anchor; a multiple root comes near it in doubles
_SHRINKING = 0.4  # of a step that failed, for the next box
_MAX_FOLLOWED = 300  # sites; with more, factorising the whole system costs more than an exact value by modes
_DEARNESS = 4  # in estimates, of an exact value and of each one that its differences take
_MAX_UNCHECKED = 500  # estimates
_KICK = 1e-3  # of the width of the bounds, for a restart
_SLIGHT = 1e-3  # a relative gain, for which no further restart is made
_TOLD_SURVEYS = 3  # how many failed checks lend their roots to the estimates


class Landscape:
    """The systems over the gains. It counts the exact values and the estimates that were asked for."""

    def __init__(self, gains: Gains, system: Callable[[np.ndarray], System]) -> None:
        self.gains, self._system = gains, system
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
        is_scalar = all(isinstance(at, int) for at in self._landscape.gains.places.values())
        by_modes = is_scalar and problem.network.sites > _MAX_FOLLOWED and anchor.system.decomposes
        if anchor.value > self._goal.enough and not by_modes:
            with suppress(*FAILURES), np.errstate(all="ignore"):
                follower = self._goal.follower(anchor, self._landscape.gains)
                scale = max([abs(anchor.value), *(abs(x.root.s.real) for x in anchor.seeds[:1])])
                error = abs(follower.estimate(anchor.x).value - anchor.value)
                if error <= _FAITHFUL * scale + TOLERANCE * problem.branch.origin.rate:
                    return follower
        return None

    @property
    def cost(self) -> int:
        """Of one value, with its share of the gradients."""
        return 1 if self._follower else _DEARNESS * (len(self._landscape.gains.low) + 1)

    def tell(self, seeds: Iterable[Seed]) -> None:
        if self._follower:
            self._follower.tell(seeds)

    def __call__(self, x: np.ndarray, ceiling: float = math.inf) -> Estimate:
        if self._follower:
            return self._follower.estimate(x, ceiling)
        return Estimate(self._exact(x), lambda: differences(self._exact, x, self._landscape.gains.width))

    def _exact(self, x: np.ndarray) -> float:
        if x.tobytes() not in self._known:
            self._known[x.tobytes()] = self._landscape.value(self._goal, x)
        return self._known[x.tobytes()]


class LocalSearch:
    """`best` is the best exact value so far.

    BFGS can get stuck on a kink that is no optimum, and cannot start anew from there. So it then starts from
    a random point nearby. The search has `settled` once such a restart gains next to nothing.
    """

    def __init__(self, landscape: Landscape, goal: Goal, start: Survey, random: np.random.Generator) -> None:
        self._landscape, self._goal, self.best, self._random = landscape, goal, start, random
        self._radius, self._failed = 1.0, list[Survey]()
        self._descent, self._x = Descent(landscape.gains.width, goal.enough), start.x
        self._restarted_at = math.inf
        self.settled = start.value <= goal.enough

    def advance(self, rounds: int, budget: int) -> None:
        """Each round is one descent and one check. The `budget` counts estimates."""
        left = budget
        for n in range(rounds):
            if not self.settled and left > 0:
                reached(f"round {n + 1}")
                left -= self._round(min(left, _MAX_UNCHECKED))

    def _round(self, budget: int) -> int:
        gains, best, descent = self._landscape.gains, self.best, self._descent
        estimator = Estimator(self._landscape, self._goal, best)
        estimator.tell(seed for x in self._failed for seed in x.seeds)
        box = (
            gains.clipped(best.x - self._radius * gains.width),
            gains.clipped(best.x + self._radius * gains.width),
        )
        x, reference = np.clip(self._x, *box), estimator(best.x).value
        first = estimator(x)
        end = descent.run(
            estimator, Iterate(x, first.value, first.gradient()), box, math.ceil(budget / estimator.cost)
        )
        spent, self._x = descent.evaluations * estimator.cost, end.x
        is_done = spent < budget
        if reference - end.value > TOLERANCE * abs(reference):
            is_done &= self._check(end.x + 0.0, reference - end.value) and not _is_held(end.x, box, gains)
            self._x = self.best.x
        if is_done and not self.settled:
            self._restart(estimator.cost)
        return spent

    def _check(self, x: np.ndarray, promised: float) -> bool:
        """Whether the exact value has gained about what the estimate promised."""
        best, width = self.best, self._landscape.gains.width
        other = found = self._landscape.survey(self._goal, x)
        step = float(np.max(np.abs(x - best.x)[width > 0] / width[width > 0]))
        if found is not None and found.value < best.value:
            self.best, self._radius, other = found, min(1.0, max(self._radius, 2 * step)), best
        else:
            self._radius = _SHRINKING * step
        if other is not None:
            self._failed = [other, *self._failed][:_TOLD_SURVEYS]
        self.settled = self.best.value <= self._goal.enough or self._radius < TOLERANCE
        return promised - (best.value - self.best.value) < _SLIGHT * abs(self.best.value)

    def _restart(self, cost: int) -> None:
        gains, value = self._landscape.gains, self.best.value
        self.settled = cost > 1 or self._restarted_at - value <= _SLIGHT * abs(value)
        self._restarted_at, self._descent = value, Descent(gains.width, self._goal.enough)
        self._x = self.best.x + _KICK * gains.width * self._random.uniform(-1, 1, len(gains.low))


def _is_held(x: np.ndarray, box: tuple[np.ndarray, np.ndarray], gains: Gains) -> bool:
    """Whether it lies on a side of the box that is no bound."""
    return bool((((x == box[0]) | (x == box[1])) & (x > gains.low) & (x < gains.high)).any())
