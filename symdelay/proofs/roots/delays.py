"""The factor T(s) that a point delay or a distributed one gives a term, in balls at the working precision."""

from dataclasses import dataclass
from functools import cached_property
from math import comb, factorial

from flint import acb, arb, ctx

from symdelay.errors import UndecidedError
from symdelay.precision.evaluate import BALLS, evaluate
from symdelay.precision.kernels import Kernel
from symdelay.precision.number import ZERO, Number
from symdelay.precision.quadrature import V

_PIECES = (32, 1024)  # of a kernel's interval, in bounding it
_MAX_RADIANS = 256  # through which a quadrature follows the exponential


@dataclass(frozen=True, eq=False)
class Delay:
    """T(s) = exp(-s·`start`), or ∫ `kernel`(v)·exp(-s·(`start` + `width`·v)) dv."""

    start: Number
    width: Number = ZERO
    kernel: Kernel | None = None

    def __post_init__(self) -> None:
        if self.start < 0 or (self.width if self._is_endless else self.start + self.width) < 0:
            raise UndecidedError("Undecided, because a delay is negative. Give its parameters other values.")

    @property
    def _is_endless(self) -> bool:
        return self.kernel is not None and self.kernel.infinite

    @property
    def _balls(self) -> tuple[arb, arb]:
        return self.start.ball(ctx.prec), self.width.ball(ctx.prec)

    @property
    def reach(self) -> arb:
        """The longest delay, or for a kernel without an end a typical one."""
        start, width = self._balls
        return start.max(start + width)

    def value(self, s: acb) -> acb:
        start, width = self._balls
        if self._is_too_fast(s):
            return disc(self.bound(s.real, 0))
        return (-s * start).exp() * (1 if self.kernel is None else self.kernel.transform(s * width))

    def slope(self, s: acb, value: acb) -> acb:
        """T'(s), where T(s) is `value`."""
        start, width = self._balls
        if self.kernel is None:
            return -start * value
        if self._is_too_fast(s):
            return disc(self.bound(s.real, 1))
        return -start * value - width * (-s * start).exp() * self.kernel.transform(s * width, 1)

    def bound(self, left: arb, order: int) -> arb:
        """On that derivative of T wherever Re s ≥ `left`; nan where the integral may diverge."""
        start, width = self._balls
        if self.kernel is None or not self._is_endless:
            largest = (-left * start).max(-left * (start + width)).exp()
            return (self._mass * self.reach.abs_upper() ** order * largest).abs_upper()
        if self.kernel.exponentials is None:
            return arb.nan()
        found = arb(0)
        for coefficient, power, rate in self.kernel.exponentials:
            if not (decay := left * width - rate.real.ball(ctx.prec)) > 0:
                return arb.nan()
            for n in range(order + 1):
                weight = comb(order, n) * start.abs_upper() ** (order - n) * width.abs_upper() ** n
                moment = factorial(power + n) / decay ** (power + n + 1)
                found += coefficient.ball(ctx.prec).abs_upper() * weight * moment
        return (found * (-left * start).exp()).abs_upper()

    def _is_too_fast(self, s: acb) -> bool:
        needs_quadrature = self.kernel is not None and self.kernel.exponentials is None
        return needs_quadrature and not abs(s * self._balls[1]) < _MAX_RADIANS

    @cached_property
    def _mass(self) -> arb:
        """A bound on ∫ |kernel| from 0 to 1."""
        if self.kernel is None:
            return arb(1)
        values = {x: value.ball(ctx.prec) for x, value in self.kernel.values.items()}
        for count in _PIECES:
            pieces = (arb(2 * n + 1, 1) / (2 * count) for n in range(count))
            mass = sum((abs(evaluate(self.kernel.shape, values | {V: v}, BALLS)) for v in pieces), arb(0))
            if mass.is_finite():
                break
        return mass / count


def disc(radius: arb) -> acb:
    side = arb(0, radius.abs_upper()) if radius.is_finite() else arb.nan()
    return acb(side, side)
