"""The decisive-root equation and inequalities of a block, in symbols."""

from typing import NamedTuple

import sympy as sp

from symdelay.conditions.crossings import SymbolicCoefficients
from symdelay.conditions.signs import above_zero, is_nonnegative, is_positive


class Inequality(NamedTuple):
    """`relation` must hold at the roots y_m that `roots` names in words; at none if that is empty."""

    relation: sp.Basic
    roots: str = ""


class DecisiveRoots(NamedTuple):
    """Where `holds_if` is true, the mode is stable exactly when all `inequalities` hold."""

    equation: sp.Eq
    interval: str
    inequalities: tuple[Inequality, ...]
    holds_if: sp.Basic


def papers_hypotheses(block: SymbolicCoefficients, lag: sp.Expr) -> sp.Basic:
    a, b, a_tau, b_tau = block
    if a_tau == 0:
        return above_zero(a) & above_zero(a + b * lag) & above_zero(-b, strict=False)
    return above_zero(a) & above_zero(b) if b_tau == 0 else sp.false


def decisive_roots(
    block: SymbolicCoefficients, lag: sp.Expr, y: sp.Symbol, lam: sp.Symbol
) -> DecisiveRoots | None:
    """None unless exactly one of phase and frequency is delayed, and a can be positive."""
    if (block.a_tau == 0) == (block.b_tau == 0):
        return None
    found = _phase(block, lag, y, lam) if block.a_tau == 0 else _frequency(block, lag, y)
    kept = tuple(x for x in found.inequalities if x.relation != sp.true)
    return None if found.holds_if == sp.false else found._replace(inequalities=kept)


def _phase(block: SymbolicCoefficients, lag: sp.Expr, y: sp.Symbol, lam: sp.Symbol) -> DecisiveRoots:
    a, b, _, gain = block
    limit = sp.sqrt(((y / lag) ** 2 - b) ** 2 + a**2 * (y / lag) ** 2)
    sides = (y, a * lag * sp.cot(y)) if b == 0 else ((y**2 - b * lag**2) * sp.sin(y), a * lag * y * sp.cos(y))
    upper = (
        (lam, limit / (gain / lam))
        if is_positive(gain / lam) and not (gain / lam).has(lam)
        else (gain, limit)
    )
    single = is_nonnegative(-b)
    inequalities = [Inequality(above_zero(b + gain))]
    if not is_nonnegative(-gain):
        inequalities.append(Inequality(sp.Lt(*upper, evaluate=False), "m = 0" if single else "every even m"))
    if not single and not is_nonnegative(gain):
        inequalities.append(Inequality(sp.Lt(-limit, gain, evaluate=False), "every odd m"))
    valid = above_zero(a) & above_zero(a + b * lag)
    return DecisiveRoots(sp.Eq(*sides, evaluate=False), "(mπ, mπ + π)", tuple(inequalities), valid)


def _frequency(block: SymbolicCoefficients, lag: sp.Expr, y: sp.Symbol) -> DecisiveRoots:
    a, b, gain, _ = block
    limit = sp.sqrt((y**2 - b * lag**2) ** 2 + (a * lag * y) ** 2) / y
    inequalities = []
    if not is_nonnegative(-gain):
        inequalities.append(Inequality(sp.Lt(gain * lag, limit, evaluate=False), "every odd m"))
    if not is_nonnegative(gain):
        inequalities.append(Inequality(sp.Lt(-limit, gain * lag, evaluate=False), "every even m"))
    equation = sp.Eq((b * lag**2 - y**2) * sp.cos(y), a * lag * y * sp.sin(y), evaluate=False)
    return DecisiveRoots(equation, "(mπ - π/2, mπ + π/2)", tuple(inequalities), above_zero(a) & above_zero(b))
