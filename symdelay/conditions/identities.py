"""Proving two formulas equal, where they may differ in how roots and angles are written."""

import sympy as sp

from symdelay.conditions.factoring import factors
from symdelay.conditions.logic import solutions
from symdelay.conditions.signs import is_nonnegative
from symdelay.symbolic.algebra import vanishes

_ANGLES = (sp.acos, sp.atan, sp.asin, sp.atan2)
_SIZE_LIMIT = 200  # operations


def are_equal(x: sp.Expr, y: sp.Expr, where: sp.Basic) -> bool:
    """True if shown. Inequalities in `where` that all must hold are used where they can replace a symbol."""
    if x == y:
        return True
    if sp.count_ops(x) + sp.count_ops(y) > _SIZE_LIMIT or any(
        abs(p.exp) > 8 for p in x.atoms(sp.Pow) if p.exp.is_Number
    ):
        return False
    pair, relations = sp.Tuple(x, y), [r for r in sp.And.make_args(where) if hasattr(r, "gts")]
    gaps = [(r.gts - r.lts, "=" not in r.rel_op) for r in relations]
    while gaps:
        gap, strict = gaps.pop()
        slack = sp.Dummy("slack", positive=True) if strict else sp.Dummy("slack", nonnegative=True)
        step = dict(list(solutions(gap, slack))[:1])
        pair, gaps = pair.xreplace(step), [(other.xreplace(step), kind) for other, kind in gaps]
    x, y = map(_with_plain_roots, pair)
    return _same(x, y) or _same_angle_over_frequency(x, y)


def _with_plain_roots(expr: sp.Expr) -> sp.Expr:
    return expr.replace(
        lambda e: e.is_Pow and not e.exp.is_Integer, lambda e: _root(sp.expand(e.base), e.exp)
    )


def _root(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """The number is kept apart, or SymPy would multiply it into a sum again."""
    powers = [x**n for x, n in factors(base)]
    number, rest = (sp.Mul(*(x for x in powers if x.is_Rational == kind)) for kind in (True, False))
    return abs(number) ** exponent * (sp.sign(number) * rest) ** exponent


def _same(x: sp.Expr, y: sp.Expr) -> bool:
    if vanishes(x - y):
        return True
    return (
        not (x.has(*_ANGLES) or y.has(*_ANGLES)) and _unsigned(x) and _unsigned(y) and vanishes(x**2 - y**2)
    )


def _unsigned(expr: sp.Expr) -> bool:
    """Not negative wherever its square roots are real."""
    roots = [x for x in expr.atoms(sp.Pow) if x.exp.is_Rational and x.exp.q == 2]
    return is_nonnegative(expr.xreplace({x: sp.Dummy(nonnegative=True) ** x.exp.p for x in roots}))


def _same_angle_over_frequency(x: sp.Expr, y: sp.Expr) -> bool:
    """Angles in [0, π] are equal if their cosines are."""
    (first, angle), (second, other) = (e.as_independent(*_ANGLES, as_Add=False) for e in (x, y))
    if not (_in_upper_half(angle) and _in_upper_half(other)):
        return False
    return _same(1 / first, 1 / second) and _same(*(_with_plain_roots(sp.cos(z)) for z in (angle, other)))


def _in_upper_half(angle: sp.Expr) -> bool:
    return isinstance(angle, sp.acos) or (isinstance(angle, _ANGLES) and _unsigned(angle.args[0]))
