"""Showing that an exact expression is zero, with bounded effort."""

import sympy as sp
from sympy.polys.polyerrors import BasePolynomialError

_EXPAND_LIMIT = 3000
_SIMPLIFY_LIMIT = 60
_DEGREE_LIMIT = 100
_RADICAL_LIMIT = 5
_INTEGER_BITS = 3000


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
    if not top.atoms(sp.Function) or _size(top) > _SIMPLIFY_LIMIT:
        return False
    return sp.expand(top.rewrite(sp.exp)) == 0 or (_degree(top) <= _DEGREE_LIMIT and sp.simplify(top) == 0)


def _degree(expr: sp.Expr) -> int:
    """`simplify` takes exp(p/q) for a power of degree p, and sin(px) likewise, in a dense polynomial."""
    calls = expr.atoms(sp.exp, sp.sin, sp.cos, sp.tan, sp.sinh, sp.cosh, sp.tanh)
    return max((abs(x.p) for call in calls for x in call.atoms(sp.Rational)), default=0)


def is_manageable(expr: sp.Expr) -> bool:
    """SymPy tries to factorise what stands under a root, and sorts by printing, so huge integers stall it."""
    return _size(expr) <= _EXPAND_LIMIT and all(
        max(abs(x.p), x.q).bit_length() <= _INTEGER_BITS for x in expr.atoms(sp.Rational)
    )


def _size(expr: sp.Expr) -> int:
    """The number of nodes, counted only as far as the largest limit."""
    return sum(1 for _ in zip(range(_EXPAND_LIMIT + 1), sp.preorder_traversal(expr), strict=False))
