"""Factors of an expression, by FLINT. SymPy's own method is randomised, and can take minutes."""

from collections import Counter
from functools import lru_cache
from itertools import islice
from math import comb, prod
from typing import Any

import sympy as sp
from flint import fmpz_mpoly_ctx
from sympy.polys.polyerrors import BasePolynomialError

_MAX_OPERATIONS = 120
_MAX_TERMS = 3000
_MAX_EXPANDED = 200
_MAX_NODES = 1200

Factors = tuple[tuple[sp.Expr, int], ...]


@lru_cache(maxsize=4096)
def factors(expr: sp.Expr) -> Factors:
    """Factors with their powers, each with one fixed choice of sign, so that equal factors look equal."""
    small = sp.count_ops(expr) <= _MAX_OPERATIONS
    powers: Counter[sp.Expr] = Counter()
    for factor in sp.Mul.make_args(sp.together(expr) if small else expr):
        whole, times = factor.as_base_exp() if factor.is_Pow and factor.exp.is_Integer else (factor, 1)
        for base, power in _irreducible(whole) if small and whole.is_Add else [(whole, 1)]:
            flip = base.is_Add and base.could_extract_minus_sign()
            for part in (sp.S.NegativeOne, -base) if flip else (base,):
                powers[part] += int(power * times)
    return tuple((base, power) for base, power in powers.items() if power and base != 1)


def _irreducible(expr: sp.Expr) -> Factors:
    """As a polynomial in its symbols, functions and roots."""
    if expr.is_number or _terms(expr) > _MAX_TERMS:
        return ((expr, 1),)
    try:
        denominator, polynomial = sp.Poly(expr, domain="QQ").clear_denoms(convert=True)
    except BasePolynomialError:
        return ((expr, 1),)
    names = polynomial.gens
    if polynomial.is_zero or polynomial.total_degree() > _MAX_OPERATIONS:
        return ((polynomial.as_expr() / denominator, 1),)
    ring = fmpz_mpoly_ctx.get(("x", len(names)), "lex")
    content, parts = ring.from_dict({key: int(x) for key, x in polynomial.terms()}).factor()

    def written(part: Any) -> sp.Expr:
        terms = {tuple(map(int, key)): int(x) for key, x in part.to_dict().items()}
        return sp.Poly.from_dict(terms, *names).as_expr()

    return ((sp.Rational(int(content), denominator), 1), *((written(x), int(n)) for x, n in parts))


def _terms(expr: sp.Expr) -> int:
    """At most this many arise from multiplying out."""
    if expr.is_Pow and expr.exp.is_Rational:
        power = int(sp.ceiling(abs(expr.exp)))
        return comb(_terms(expr.base) + power - 1, power)
    counts = [_terms(x) for x in expr.args]
    return sum(counts) if expr.is_Add else prod(counts)


def is_statable(expr: sp.Basic) -> bool:
    """Beyond this size nobody would read a formula, and SymPy would take minutes over it."""
    return next(islice(sp.preorder_traversal(expr), _MAX_NODES, None), None) is None


def is_expandable(expr: sp.Expr) -> bool:
    return _terms(expr) <= _MAX_EXPANDED


def expanded(expr: sp.Expr) -> sp.Expr:
    """Multiplied out, unless that is too much work."""
    return sp.expand(expr) if is_expandable(expr) else expr
