"""Algebraic facts about an angle with its sine and cosine, and about exp and tanh.

They are all that the solver knows of these functions. Each holds for every real argument.
"""

from functools import cache

import sympy as sp

X, COS, SIN, VALUE = sp.symbols("x cos sin value", real=True, cls=sp.Dummy)
PI_BETWEEN = (sp.Rational(333, 106), sp.Rational(355, 113))

_QUARTER_TURNS = 4  # on either side of zero, within which the quadrant of an angle is known


@cache
def quadrants() -> sp.Basic:
    facts = []
    for k in range(-_QUARTER_TURNS, _QUARTER_TURNS + 1):
        start, middle = k * sp.pi / 2, (2 * k + 1) * sp.pi / 4
        signs = (sp.sign(sp.cos(middle)) * COS > 0) & (sp.sign(sp.sin(middle)) * SIN > 0)
        facts.append(sp.Ne(X, start) | (sp.Eq(COS, sp.cos(start)) & sp.Eq(SIN, sp.sin(start))))
        facts.append(sp.Or(start >= X, start + sp.pi / 2 <= X, signs))
    return sp.And(*facts)


@cache
def of_angle(sharp: bool) -> sp.Basic:
    """For a positive angle X. The sharp ones are of higher degree, and cost the solver more."""
    anywhere = [SIN < X, -SIN < X]
    acute = [X * COS < SIN, sp.pi * SIN > 2 * X]  # x < tan x, and Jordan's inequality
    if sharp:
        anywhere += [1 - X**2 / 2 < COS, X - X**3 / 6 < SIN, 3 * SIN < X * (2 + COS)]  # Taylor's, and Cusa's
        acute += [COS * (2 + X**2) < 2, 3 * X * COS < SIN * (1 + 2 * COS)]  # from sec's series, and Huygens'
    return sp.Or(X <= 0, sp.And(*anywhere, sp.Or(sp.pi / 2 <= X, sp.And(*acute))))


@cache
def of_function(function: type[sp.Function]) -> sp.Basic | None:
    """About VALUE = `function`(X)."""
    tangent = (VALUE > 1 + X) & (VALUE * (1 - X) < 1) & (VALUE > 0)
    saturating = (VALUE * X > 0) & (VALUE**2 < 1) & (VALUE**2 < X**2)
    return {
        sp.exp: (sp.Eq(X, 0) & sp.Eq(VALUE, 1)) | tangent,
        sp.tanh: (sp.Eq(X, 0) & sp.Eq(VALUE, 0)) | saturating,
        sp.log: sp.Or(X <= 0, sp.Eq(X, 1) & sp.Eq(VALUE, 0), (VALUE < X - 1) & (VALUE * X > X - 1)),
    }.get(function)
