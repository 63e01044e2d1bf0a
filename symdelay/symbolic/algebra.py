"""Targeted rewrites. `simplify` can run for minutes, so it is never the first resort."""

import zlib
from functools import lru_cache

import sympy as sp
from flint import arb

from symdelay.errors import InputError
from symdelay.precision.evaluate import BALLS, evaluate
from symdelay.precision.kernels import in_closed_form
from symdelay.precision.numerals import bit_length
from symdelay.precision.working import working
from symdelay.precision.zero import is_zero


def vanishes(expr: sp.Expr) -> bool:
    """True if `expr` is shown to be zero for all values of its symbols."""
    if expr.is_Number:
        return expr == 0
    # A long factor, as in sin(1e40*x), takes as many bits from the balls.
    with working(64 + 4 * max(map(bit_length, expr.atoms(sp.Rational)), default=0)):
        point = {x: arb(zlib.crc32(x.name.encode()) % 97 + 11) / 113 for x in expr.free_symbols}
        try:
            value = evaluate(expr, point, BALLS)
        except InputError:  # an undefined function
            return sp.expand(expr) == 0
    return not (value > 0 or value < 0) and is_zero(in_closed_form(expr))


@lru_cache(maxsize=4096)
def tidy(expr: sp.Expr) -> sp.Expr:
    """`expr` with the arguments of functions expanded, so that equal terms look equal and cancel."""
    expr = expr.replace(lambda e: isinstance(e, sp.Function), lambda e: e.func(*map(sp.expand_mul, e.args)))
    return sp.S.Zero if vanishes(expr) else expr


def without(expr: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    """`expr` with `symbol` set to zero, if it cancels out."""
    if expr.has(symbol) and not expr.has(sp.Abs, sp.Max, sp.Min) and vanishes(expr - expr.subs(symbol, 0)):
        return expr.subs(symbol, 0)
    return expr


def outside(expr: sp.Basic, *kinds: type) -> sp.Basic:
    """`expr` with a dummy for each part of these kinds, to be searched for what stands outside them."""
    return expr.xreplace({x: sp.Dummy() for x in expr.atoms(*kinds)})
