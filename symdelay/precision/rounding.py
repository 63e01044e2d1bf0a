"""Balls to the SymPy numbers that users get."""

import sympy as sp
from flint import arb
from mpmath import libmp

Raw = tuple[int, int, int, int]


def to_raw(ball: arb) -> Raw:
    """The midpoint in mpmath's raw form, unrounded."""
    mantissa, exponent = ball.mid().man_exp()
    return libmp.from_man_exp(int(mantissa), int(exponent))


def from_raw(raw: Raw) -> arb:
    sign, mantissa, exponent, _ = raw
    return arb((-int(mantissa) if sign else int(mantissa), int(exponent)))


def to_float(ball: arb, digits: int) -> sp.Expr:
    """The midpoint, rounded in decimal first: rounding in binary first can change the last digit."""
    if ball.mid().is_zero():
        return sp.S.Zero
    return sp.Float(libmp.to_str(to_raw(ball), digits), digits)
