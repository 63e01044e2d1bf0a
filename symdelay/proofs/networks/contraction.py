"""Krawczyk's test, and enclosures of the zero that it proves."""

from collections.abc import Callable

import numpy as np
import sympy as sp
from flint import arb, arb_mat

from symdelay.errors import UndecidedError
from symdelay.network.fields import objects
from symdelay.precision.number import Number
from symdelay.precision.working import working

BITS = 256
RADIUS = sp.Rational(1, 10**30)  # of a witness's box, in each unknown's own unit

OnBalls = Callable[[np.ndarray], np.ndarray]


class IsolatedZero:
    """The one zero of f within `radius` of `centre` in every coordinate. f must be smooth on that box.

    With C near the inverse Jacobian, let q bound |I - C·J| on the box, in the maximum norm. If
    |C·f(centre)| + q·radius < radius, then x - C·f(x) contracts the box into itself and C is regular.
    So f has exactly one zero there, and it is within |C·f(x)|/(1 - q) of any x in the box.
    """

    def __init__(self, f: OnBalls, jacobian: OnBalls, centre: list[Number], radius: Number) -> None:
        self._f = f
        with working(BITS):
            self._centre, self._radius = objects(x.ball(BITS) for x in centre), radius.ball(BITS)
            self._balls = box(centre, radius)
            slopes = arb_mat(jacobian(self._balls).tolist())
            self._inverse = _rough_inverse(slopes)
            rows = (identity(len(centre)) - self._inverse * slopes).tolist()
            self._slack = 1 - _largest([sum(map(abs, row)) for row in rows])
            if not (self._slack > 0 and _largest(self._step(self._centre)) < self._slack * self._radius):
                raise not_isolated()
        self._bits = 0

    def balls(self, bits: int) -> np.ndarray:
        if self._bits < bits:
            with working(max(bits + 32, BITS)):
                self._refine(arb((1, -bits - 8)) * _largest(self._centre).max(arb(1)))
            self._bits = bits
        return self._balls

    def _refine(self, goal: arb) -> None:
        x, previous = objects(x.mid() for x in self._balls), arb("inf")
        while _largest(x - self._centre) < self._radius:
            step = self._step(x)
            error = (_largest(step) / self._slack).upper()
            if not 2 * error < previous:
                break
            self._balls, previous = x + arb(0, error), error
            if error < goal:
                break
            x = objects(value.mid() for value in x - step)

    def _step(self, x: np.ndarray) -> np.ndarray:
        return objects((self._inverse * arb_mat(len(x), 1, list(self._f(x)))).entries())


def box(centre: list[Number], radius: Number) -> np.ndarray:
    """Use it inside `working(BITS)`."""
    spread = arb(0, radius.ball(BITS).abs_upper())
    return objects(x.ball(BITS) + spread for x in centre)


def identity(size: int) -> arb_mat:
    return arb_mat(size, size, 1)


def size_bound(x: arb) -> arb:
    return x.abs_upper() if x.is_finite() else arb.nan()


def _largest(values: "np.ndarray | list[arb]") -> arb:
    """An upper bound on every size; nan if any value is."""
    bound = arb(0)
    for x in values:
        bound = bound.max(size_bound(x))
    return bound


def _rough_inverse(matrix: arb_mat) -> arb_mat:
    try:
        return matrix.mid().solve(identity(matrix.nrows()), algorithm="approx").mid()
    except ZeroDivisionError:
        raise not_isolated() from None


def not_isolated() -> UndecidedError:
    return UndecidedError(
        "Undecided, because Krawczyk's test does not prove a synchronous state near the approximate one. "
        "It may be on a fold, or not isolated: move the parameters slightly, or give the exact state."
    )
