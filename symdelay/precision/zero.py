"""Showing that an exact expression is zero, with bounded effort."""

from math import comb, prod

import sympy as sp
from sympy.polys.polyerrors import BasePolynomialError

_EXPAND_LIMIT = 3000
_REWRITE_LIMIT = 60
_TERM_LIMIT = 1000
_TRIAL_DIVISORS = 10_000
_RADICAL_LIMIT = 5
_INTEGER_BITS = 3000
_QUOTIENTS = {
    sp.tan: (sp.sin, sp.cos),
    sp.cot: (sp.cos, sp.sin),
    sp.tanh: (sp.sinh, sp.cosh),
    sp.coth: (sp.cosh, sp.sinh),
}


def is_zero(expr: sp.Expr) -> bool:
    """True if `expr` is shown to vanish identically. False means "not shown"."""
    if expr == 0 or not is_manageable(expr):
        return expr == 0
    top = sp.expand(sp.numer(sp.together(sp.expand(expr))))
    if top == 0 or top.is_Rational:
        return top == 0
    if top.is_number and top.is_algebraic and len(top.atoms(sp.Pow, sp.Function)) <= _RADICAL_LIMIT:
        try:
            return bool(sp.minimal_polynomial(top).is_Symbol)
        except (BasePolynomialError, NotImplementedError):
            return False
    if not top.atoms(sp.Function) or _size(top) > _REWRITE_LIMIT:
        return False
    return _cancels_in_exponentials(top)


def _cancels_in_exponentials(expr: sp.Expr) -> bool:
    """Each rewrite is one pass of bounded size. `simplify` searches, and no size bounds its time."""
    for quotient, (top, bottom) in _QUOTIENTS.items():
        expr = expr.replace(quotient, lambda x, f=top, g=bottom: f(x) / g(x))
    expr = expr.replace(lambda x: isinstance(x, sp.log) and x.args[0].is_Rational, _by_primes)
    if _terms(expr := sp.numer(sp.together(expr))) > _TERM_LIMIT:
        return False
    if expr.has(sp.asin, sp.acos, sp.atan, sp.atan2):
        expr = sp.numer(sp.together(sp.expand_trig(expr)))
    return sp.expand(expr.rewrite(sp.exp)) == 0


def _by_primes(call: sp.Expr) -> sp.Expr:
    powers = sp.factorrat(call.args[0], limit=_TRIAL_DIVISORS, use_rho=False, use_pm1=False)
    return sp.Add(*(n * sp.log(p) for p, n in powers.items()))


def _terms(expr: sp.Expr) -> int:
    """At most this many arise in exponentials, where multiples of an inverse function are written out."""
    if expr.is_Pow and expr.exp.is_Rational:
        power = min(abs(expr.exp.p), _TERM_LIMIT)
        return comb(min(_terms(expr.base), _TERM_LIMIT) + power - 1, power)
    if isinstance(expr, sp.sin | sp.cos | sp.sinh | sp.cosh):
        angles = sp.Add.make_args(expr.args[0]) if expr.args[0].has(sp.Function) else ()
        return (
            2
            * _terms(expr.args[0]) ** bool(angles)
            * prod(1 + abs(x.as_coeff_Mul(True)[0].p) for x in angles)
        )
    sizes = [min(_terms(x), _TERM_LIMIT + 1) for x in expr.args]
    return sum(sizes) if expr.is_Add else prod(sizes)


def is_manageable(expr: sp.Expr) -> bool:
    """SymPy tries to factorise what stands under a root, and sorts by printing, so huge integers stall it."""
    return _size(expr) <= _EXPAND_LIMIT and all(
        max(abs(x.p), x.q).bit_length() <= _INTEGER_BITS for x in expr.atoms(sp.Rational)
    )


def _size(expr: sp.Expr) -> int:
    """The number of nodes, counted only as far as the largest limit."""
    return sum(1 for _ in zip(range(_EXPAND_LIMIT + 1), sp.preorder_traversal(expr), strict=False))
