"""Intervals with exact ends that are proved to hold a Number."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile
from typing import Any, NamedTuple

import sympy as sp
from flint import arb, fmpq

from symdelay.errors import UndecidedError
from symdelay.precision import inputs
from symdelay.precision.number import Number
from symdelay.precision.numerals import printed
from symdelay.precision.working import bits_for, working
from symdelay.proofs.text import written


@dataclass(frozen=True)
class Enclosure:
    """`low` ≤ the true value ≤ `high`. The ends are exact SymPy rationals, or both `oo`.

    `x in enclosure` is decided exactly, and `float(enclosure)` is the middle.

    Examples
    --------
    >>> end = sd.Block(1, 0, 0, 2, digits=6).certify(0.5).critical_delay
    >>> round(float(end), 4), 0.5 in end
    (0.5401, False)
    """

    low: sp.Expr
    high: sp.Expr

    def __contains__(self, value: Any) -> bool:
        exact = sp.oo if value == sp.oo else inputs.exact(value, "The value")
        return bool(self.low <= exact <= self.high)

    def __float__(self) -> float:
        return float((self.low + self.high) / 2)

    def __repr__(self) -> str:
        return f"Enclosure(low={printed(self.low)}, high={printed(self.high)})"

    def __str__(self) -> str:
        """Figures that both ends share are written once, as in 0.3447[28, 31]."""
        low, high = written(self.low), written(self.high)
        if low == high:
            return low
        (first, _, power), (last, _, other) = low.partition("e"), high.partition("e")
        shared = "".join(
            x for x, _ in takewhile(lambda pair: pair[0] == pair[1], zip(first, last, strict=False))
        )
        if power != other or "." not in shared:
            return f"[{low}, {high}]"
        tails = (x.ljust(max(len(first), len(last)), "0")[len(shared) :] for x in (first, last))
        return f"{shared}[{', '.join(tails)}]" + (f"e{power}" if power else "")

    def is_narrow(self, digits: int) -> bool:
        """Whether it holds `digits` significant digits, or around zero twice as many decimal places.

        Examples
        --------
        >>> end = sd.Block(1, 0, 0, 2, digits=6).certify(0.5).critical_delay
        >>> end.is_narrow(6), end.is_narrow(20)
        (True, False)
        """
        if self.low <= 0 <= self.high:
            return bool((self.high - self.low) * 100**digits <= 1)
        return bool(0 <= (self.high - self.low) * 10**digits <= abs(self.low))


class MayVanish(NamedTuple):
    """A Number that can be zero without a proof of it, such as a phase. It may be enclosed around zero."""

    number: Number


def enclosed(value: Number | MayVanish, digits: int) -> Enclosure:
    """The ends keep clear of the value, so that checking them takes no more precision than finding them."""
    number, bits = value.number if isinstance(value, MayVanish) else value, bits_for(digits)
    if number.rational is not None:
        return Enclosure(*[Number.of(number.rational).form()] * 2)
    if not isinstance(value, MayVanish):
        return _outward(number.accurate(bits), digits)
    edge = sp.Rational(1, 2 * 100**digits)
    for ball in _balls(number, digits):
        if ball.is_finite() and ball.rel_accuracy_bits() >= bits:
            return _outward(ball, digits)
        if ball.contains(0) and ball.rad() < arb((1, -2 * bits)):
            return Enclosure(-edge, edge)
    raise UndecidedError(f"Undecided, because {digits} digits of it cannot be proved. Lower digits.")


def holds(enclosure: Enclosure, number: Number, digits: int) -> bool:
    """Whether it is proved that `number` lies in `enclosure`."""
    low, high = Number.of(enclosure.low), Number.of(enclosure.high)
    if enclosure.low == enclosure.high or number.rational is not None:
        return low <= number <= high
    for ball in _balls(number, digits):
        if ball.is_finite():
            middle, radius = ball.mid().fmpq(), ball.rad().fmpq()
            if low.rational <= middle - radius and middle + radius <= high.rational:
                return True
            if middle + radius < low.rational or high.rational < middle - radius:
                return False
    return False


def _balls(number: Number, digits: int) -> Iterator[arb]:
    bits = bits_for(digits) + 24
    while bits <= 2 * number.limit + 4 * bits_for(digits):
        yield number.ball(bits)
        bits *= 2


def _outward(ball: arb, digits: int) -> Enclosure:
    if ball.is_zero():
        return Enclosure(sp.S.Zero, sp.S.Zero)
    with working(64):
        size = int(abs(ball.mid()).log_base(10).mid().fmpq().floor())
    unit = fmpq(10) ** (size - digits - 2)
    middle, radius = ball.mid().fmpq(), ball.rad().fmpq() + unit / 4
    low, high = ((middle - radius) / unit).floor(), ((middle + radius) / unit).ceil()
    return Enclosure(*(Number.of(x * unit).form() for x in (low, high)))
