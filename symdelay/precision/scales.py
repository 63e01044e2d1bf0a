"""Natural units. Doubles work on quantities of size one, so that no tolerance depends on the user's units.

Every unit is a power of two, which rescales a double without rounding it.
"""

from collections.abc import Iterable
from fractions import Fraction

from flint import arb

from symdelay.precision.number import Number


def two_to(exponent: int) -> Number:
    return Number.of(Fraction(2) ** exponent)


def exponent_of(size: arb) -> int:
    """The least e with |size| < 2^e; hugely negative for zero."""
    mantissa, exponent = size.mid().man_exp()
    return int(exponent) + int(mantissa).bit_length() if mantissa else -(1 << 40)


def rate_exponent(coefficients: Iterable[tuple[Number, int]]) -> int:
    """log₂ of the fastest rate among coefficients, each given with its power of 1/time; 0 if all vanish."""
    balls = ((value.ball(64), power) for value, power in coefficients)
    return max((exponent_of(x) // power for x, power in balls if x > 0 or x < 0), default=0)
