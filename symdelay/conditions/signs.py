"""Signs of expressions, from the signs of their symbols, with bounded effort."""

import sympy as sp

from symdelay.conditions.factoring import factors

ANY = frozenset({-1, 0, 1})

Signs = frozenset[int]


def plain_signs(expr: sp.Expr) -> Signs:
    """The signs that SymPy's assumptions leave possible."""
    tests = ((-1, expr.is_negative), (0, expr.is_zero), (1, expr.is_positive))
    return frozenset(sign for sign, possible in tests if possible is not False) or ANY


def signs(expr: sp.Expr) -> Signs:
    """The signs that `expr` can have where it is defined."""
    result = frozenset({1})
    for base, power in factors(expr):
        result = frozenset(x * y ** abs(power) for x in result for y in plain_signs(base) if y or power > 0)
    return result & plain_signs(expr)


def is_positive(expr: sp.Expr) -> bool:
    return signs(expr) == {1}


def is_nonnegative(expr: sp.Expr) -> bool:
    return -1 not in signs(expr)


def above_zero(expr: sp.Expr, strict: bool = True) -> sp.Basic:
    """`expr` > 0, or ≥ 0, without its factors of known sign, and with no minus sign on either side."""
    wanted, possible = ({1} if strict else {0, 1}), signs(expr)
    if possible <= wanted or not possible & wanted:
        return sp.true if possible <= wanted else sp.false
    rest = sp.S.One
    for base, power in factors(expr):
        own = plain_signs(base)
        rest *= next(iter(own)) ** abs(power) if own in ({1}, {-1}) else base**power
    constant, rest = rest.as_coeff_Mul()
    terms = sp.Add.make_args(sp.sign(constant) * rest)
    left = sp.Add(*(x for x in terms if not x.could_extract_minus_sign()))
    right = -sp.Add(*(x for x in terms if x.could_extract_minus_sign()))
    return sp.Gt(left, right, evaluate=False) if strict else sp.Ge(left, right, evaluate=False)
