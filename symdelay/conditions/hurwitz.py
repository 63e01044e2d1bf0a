"""When all roots of a polynomial in symbols lie in the left half-plane."""

from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mpoly_ctx
from sympy.polys.polyerrors import BasePolynomialError

from symdelay.conditions.factoring import is_expandable, is_statable
from symdelay.conditions.quasipolynomials import Pair, Polynomial
from symdelay.conditions.signs import above_zero, is_positive

_MAX_TERMS = 120  # of a determinant that is still worth stating

_Matrix = list[list[Any]]


def routh_hurwitz(p: Polynomial) -> sp.Basic | None:
    """For real coefficients, in the form of Liénard and Chipart. None if the determinants are too long."""
    if not p:
        return sp.false
    n, sign = len(p) - 1, sp.S.One if is_positive(p[-1]) else p[-1]
    signs = sp.And(*(above_zero(c * sign) for c in p[:-1]))
    if n < 3 or signs == sp.false:
        return signs

    def matrix(c: list[Any]) -> _Matrix:
        by_power = dict(enumerate(c))
        return [[by_power.get(n - 1 - 2 * k + row, 0 * c[0]) for k in range(n - 1)] for row in range(n - 1)]

    if (minors := _minors(p, matrix)) is None:
        return None
    return sp.And(signs, *(above_zero(minors[k - 1] * sign ** (k % 2)) for k in range(n - 1, 1, -2)))


def hermite(p: Sequence[Pair]) -> sp.Basic | None:
    """For complex ones: with p(iω) = R + iI, the Bezout matrix of R and I must be positive definite."""
    turned = [c.times(Pair(*(sp.I**k).as_real_imag())) for k, c in enumerate(p)]
    n = len(p) - 1

    def matrix(c: list[Any]) -> _Matrix:
        real, imag = c[::2], c[1::2]

        def entry(row: int, column: int) -> Any:
            places = (
                (k, row + column + 1 - k) for k in range(max(0, row + column + 1 - n), min(row, column) + 1)
            )
            return sum(real[k] * imag[m] - real[m] * imag[k] for k, m in places)

        return [[entry(row, column) for column in reversed(range(n))] for row in reversed(range(n))]

    minors = _minors([x for c in turned for x in c], matrix)
    return None if minors is None else sp.And(*map(above_zero, minors))


def _minors(entries: Sequence[sp.Expr], matrix: Callable[[list[Any]], _Matrix]) -> list[sp.Expr] | None:
    """The leading ones, multiplied out or with the entries kept whole, whichever is shorter."""
    whole = {x: sp.Dummy() for x in entries if not x.is_Rational}
    options = []
    if (found := _in_generators([whole.get(x, x) for x in entries], matrix)) is not None:
        options.append([x.xreplace({name: entry for entry, name in whole.items()}) for x in found])
    if all(map(is_expandable, entries)) and (found := _in_generators(entries, matrix)) is not None:
        options.append(found)
    choices = [list(filter(is_statable, x)) for x in zip(*options, strict=True)]
    return [min(x, key=sp.count_ops) for x in choices] if options and all(choices) else None


def _in_generators(
    entries: Sequence[sp.Expr], matrix: Callable[[list[Any]], _Matrix]
) -> list[sp.Expr] | None:
    """By Bareiss's elimination, whose pivots they are. After one that is zero, all are given as zero."""
    try:
        polynomials, options = sp.parallel_poly_from_expr([*entries, sp.Dummy()], domain="QQ")
    except BasePolynomialError:
        return None
    ring = fmpq_mpoly_ctx.get(("x", len(options.gens)), "lex")
    rows = matrix([ring.from_dict({k: fmpq(c.p, c.q) for k, c in x.terms()}) for x in polynomials[:-1]])
    size, pivots = len(rows), [ring.constant(1)]
    while rows and pivots[-1] != 0:
        if any(len(x) > _MAX_TERMS for row in rows for x in row):
            return None
        (pivot, *top), *others = rows
        rows = [
            [(pivot * x - first * y) / pivots[-1] for x, y in zip(row, top, strict=True)]
            for first, *row in others
        ]
        pivots.append(pivot)

    def written(x: Any) -> sp.Expr:
        terms = ((sp.Rational(int(c.p), int(c.q)), map(int, k)) for k, c in x.to_dict().items())
        return sp.Add(*(sp.Mul(c, *map(sp.Pow, options.gens, k)) for c, k in terms))

    return [*map(written, pivots[1:]), *[sp.S.Zero] * (size + 1 - len(pivots))]
