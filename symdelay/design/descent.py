"""BFGS within bounds, for a function with kinks.

BFGS converges to a kink if its line search asks only for the weak Wolfe conditions, as in the method of Lewis
and Overton. The searches of SciPy's own methods ask for the strong ones, which no step
across a kink meets. So SciPy keeps the inverse Hessian and finds the bounds that hold, and the line search is
written here.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import BFGS, nnls

_ARMIJO, _WOLFE = 1e-4, 0.9  # shares of the first slope: for the decrease, and for the slope that is left
_FIRST_STEP = 0.1  # of the width of the bounds
_TRIALS = 30  # in one line search
_ROUNDING = 1e-14  # a relative decrease that is too small to look for
_NEGLIGIBLE = 1e-12  # of a step's largest component; it is what `nnls` leaves of one that a bound stops


class Estimate(NamedTuple):
    """A value to be minimised, infinite where there is none. The gradient is worked out on demand."""

    value: float
    gradient: Callable[[], np.ndarray]


NO_ESTIMATE = Estimate(math.inf, lambda: np.array(math.nan))

# Of the variables and a ceiling. Above the ceiling, any value that is above it will do.
Function = Callable[[np.ndarray, float], Estimate]


class Iterate(NamedTuple):
    x: np.ndarray
    value: float
    gradient: np.ndarray


class Descent:
    """Steps are measured in `units`, one for each variable. It stops at a value of `enough` or less.

    The Hessian is kept from run to run: in a narrow valley, no step along the gradient alone gains anything.
    """

    def __init__(self, units: np.ndarray, enough: float) -> None:
        self._units, self._enough, self.evaluations = units, enough, 0
        self._hessian = BFGS(min_curvature=0.0)
        self._hessian.initialize(len(units), "inv_hess")

    def run(
        self,
        function: Function,
        here: Iterate,
        box: tuple[np.ndarray, np.ndarray],
        budget: int,
    ) -> Iterate:
        """It ends with the line search that spends the `budget` of evaluations."""
        self._function, (self._low, self._high), hessian, self.evaluations = function, box, self._hessian, 0
        while self.evaluations < budget and here.value > self._enough and np.isfinite(here.gradient).all():
            step = self._direction(here, hessian.get_matrix())
            if step.any():
                longest = np.abs(step).max()
                step *= (_FIRST_STEP if hessian.first_iteration else min(longest, 1)) / longest
            if (there := self._line_search(here, step * self._units)) is None:
                break
            moved = np.divide(there.x - here.x, self._units, out=0 * step, where=self._units > 0)
            if moved @ (change := (there.gradient - here.gradient) * self._units) > 0:
                hessian.update(moved, change)
            here = there
        return here

    def _direction(self, here: Iterate, inverse: np.ndarray) -> np.ndarray:
        """The quasi-Newton step that leaves by no bound, from the multipliers of the dual problem."""
        gradient = here.gradient * self._units
        inward = (here.x <= self._low).astype(float) - (here.x >= self._high)
        if not (inward.any() and gradient.any()):
            return -inverse @ gradient
        values, vectors = np.linalg.eigh(inverse)
        root = np.sqrt(np.maximum(values / values.max(), 0))[:, None] * vectors.T
        normals, size = np.diag(inward)[:, inward != 0], np.abs(gradient).max()
        try:
            multipliers = size * nnls(root @ normals, root @ gradient / size)[0]
        except (RuntimeError, np.linalg.LinAlgError):  # the metric is singular in doubles
            return np.zeros(len(gradient))
        step = -inverse @ (gradient - normals @ multipliers)
        step[np.flatnonzero(inward)[multipliers > 0]] = 0
        return step * (np.abs(step) > _NEGLIGIBLE * np.abs(step).max())

    def _line_search(self, here: Iterate, step: np.ndarray) -> Iterate | None:
        """By doubling and bisection, along the path that the bounds bend. None if nothing is lower."""
        short, long, length, best = 0.0, math.inf, 1.0, None
        slope = here.gradient @ step
        for _ in range(_TRIALS):
            x = np.clip(straight := here.x + length * step, self._low, self._high)
            if not -slope * length > _ROUNDING * abs(here.value) or (x == (best or here).x).all():
                break
            ceiling = here.value + _ARMIJO * min(here.gradient @ (x - here.x), 0)
            found, self.evaluations = self._function(x, ceiling), self.evaluations + 1
            if found.value < ceiling:
                best = Iterate(x, found.value, found.gradient())
                if (
                    best.value <= self._enough
                    or not best.gradient @ (step * (x == straight)) < _WOLFE * slope
                ):
                    break
                short = length
            else:
                long = length
            length = 2 * length if long == math.inf else (short + long) / 2
        return best
