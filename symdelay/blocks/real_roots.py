"""The real roots of a polynomial of any degree: isolated in balls, with exact algebra where they coincide."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import sympy as sp
from flint import acb_poly, arb, arb_poly

from symdelay.blocks.exact_algebra import Exact, Point, coefficients, joined, precisions
from symdelay.errors import UndecidedError
from symdelay.precision import polynomials as poly
from symdelay.precision.number import ZERO, Number
from symdelay.precision.working import working

Balls = Callable[[int], arb_poly]  # a polynomial, to that many bits
Bracket = tuple[arb, arb]

_FIRST_BITS, _MAX_BITS = 256, 4096  # spent on telling roots apart
_HIGH_DEGREE = 60  # above it, cancellation is likelier than a coincidence
_ODD = 1.0123456789012345  # keeps the ends of the brackets off round numbers
_MAX_RADICALS = 40  # operations in a closed form that is still worth tidying


class Root(NamedTuple):
    """`point()` is where the variable has this value."""

    value: Number
    multiplicity: int
    point: Callable[[], Point]


def inseparable() -> UndecidedError:
    return UndecidedError(
        "Undecided, because two roots or crossing frequencies cannot be told apart, nor shown to be equal. "
        "Move a coefficient slightly, or raise digits."
    )


def by_powers_of_two(function: Callable[[int], arb_poly]) -> Balls:
    """All roots share a few evaluations of their polynomial."""
    kept = cache(function)
    return lambda bits: kept(1 << (bits - 1).bit_length())


def real_roots(balls: Balls, limit: int, exact: Callable[[], list[Root]]) -> list[Root]:
    """Ascending. `exact` gives the same by `exact_real_roots`, and is only called for a coincidence."""
    exact, brackets = cache(exact), _isolated(balls, _FIRST_BITS)
    if brackets is None and balls(_FIRST_BITS).degree() > _HIGH_DEGREE:
        brackets = _isolated(balls, 2 * _FIRST_BITS)
    if brackets is None:
        try:
            return exact()
        except UndecidedError:
            brackets = _separated(balls, 2 * _FIRST_BITS, limit)

    def root(n: int, bracket: Bracket) -> Root:
        value = _number(balls, bracket, limit, lambda: exact()[n].value.form())
        return Root(value, 1, lambda: exact()[n].point())

    return [root(n, bracket) for n, bracket in enumerate(brackets)]


def exact_real_roots(point: Point, p: Exact, variable: int) -> list[Root]:
    """Ascending. The coefficients are real, and do not all vanish."""
    x, terms = point.variables[variable], coefficients(p, variable)
    zeros = next(n for n, c in enumerate(terms) if not point.vanishes(c))
    roots = [Root(ZERO, zeros, lambda: point.with_root(variable, ZERO, x))] if zeros else []
    for factor, multiplicity in point.factors(joined(terms[zeros:], x), variable):
        roots += _roots_of_factor(point, factor, variable, multiplicity)
    roots.sort(key=lambda root: root.value)
    if not all(x.value < y.value for x, y in pairwise(roots)):
        raise inseparable()
    return roots


def _roots_of_factor(point: Point, factor: Exact, variable: int, multiplicity: int) -> list[Root]:
    terms = coefficients(factor, variable)

    @by_powers_of_two
    def balls(bits: int) -> arb_poly:
        return arb_poly([point.ball(c, bits).real for c in terms])

    def root(bracket: Bracket) -> Root:
        value = _number(balls, bracket, point.limit, lambda: _in_radicals(point, terms, bracket))
        return Root(value, multiplicity, lambda: point.with_root(variable, value, factor))

    return [root(bracket) for bracket in _separated(balls, _FIRST_BITS, point.limit)]


def _in_radicals(point: Point, terms: list[Exact], bracket: Bracket) -> sp.Expr | None:
    """The root of a polynomial of degree two at most, in the variable or in its square."""
    even = not any(terms[1::2])
    if len(terms := terms[:: 1 + even]) > 3:
        return None
    roots = [x for x, _ in poly.real_roots([point.number(c).real for c in terms])]
    if even:
        roots = [x.sqrt() * sign for x in roots if x > 0 for sign in (1, -1)]
    low, high = (Number.of(x.fmpq()) for x in bracket)
    form = next(x for x in roots if low < x < high).form()
    is_short = form.is_number and sp.count_ops(form) <= _MAX_RADICALS
    return sp.expand(sp.radsimp(form)) if is_short else form


def _separated(balls: Balls, first: int, limit: int) -> list[Bracket]:
    for bits in precisions(first, min(limit, _MAX_BITS)):
        if (brackets := _isolated(balls, bits)) is not None:
            return brackets
    raise inseparable()


def _isolated(balls: Balls, bits: int) -> list[Bracket] | None:
    """One bracket for each real root. None unless all are shown to be simple, and not zero."""
    with working(bits):
        p = balls(bits)
        if p.degree() < 0 or p[0].contains(0) or p[p.degree()].contains(0):
            return None
        negative, positive = _positive_roots(p(arb_poly([0, -1]))), _positive_roots(p)
        if negative is None or positive is None:
            return None
        return [(-high, -low) for low, high in reversed(negative)] + positive


def _positive_roots(p: arb_poly) -> list[Bracket] | None:
    """Bisection by Descartes' rule of signs."""
    if p.degree() < 1:
        return []
    least, most = 1 / acb_poly(p.coeffs()[::-1]).root_bound(), acb_poly(p).root_bound()
    if not (least > 0 and most.is_finite()):
        return None
    found, waiting = [], [((least / _ODD).mid(), (most * _ODD**2).mid())]
    while waiting:
        low, high = waiting.pop()
        on_unit = p(arb_poly([low, high - low])).coeffs()
        signs = [(c > 0) - (c < 0) for c in arb_poly(on_unit[::-1])(arb_poly([1, 1])).coeffs()]
        if not signs[0] or not signs[-1]:
            return None
        changes = sum(x != y for x, y in pairwise(signs)) if all(signs) else 2
        if changes == 1:
            found.append((low, high))
        elif changes:
            if not low < (middle := _middle(low, high)) < high:
                return None
            waiting += [(middle, high), (low, middle)]
    return found


def _middle(low: arb, high: arb) -> arb:
    """By size first, as the roots can span many orders of magnitude."""
    ratio = high / low
    return (low * ratio.sqrt() if ratio > 4 or ratio < 0.25 else (low + high) / 2).mid()


def _number(balls: Balls, bracket: Bracket, limit: int, form: Callable[[], sp.Expr | None]) -> Number:
    ends = list(bracket)

    def enclose(bits: int) -> arb:
        with working(bits := max(bits, _FIRST_BITS)):
            ends[:] = _narrowed(balls(bits), *ends)
            return ends[0].union(ends[1])

    def closed_form() -> sp.Expr | None:
        with suppress(UndecidedError):
            return form()
        return None

    return Number.computed(enclose, limit, closed_form)


def _narrowed(p: arb_poly, low: arb, high: arb) -> Bracket:
    """Interval Newton where it gains, and bisection elsewhere."""
    slope = p.derivative()
    while low < (middle := _middle(low, high)) < high:
        value = p(middle)
        step = middle - value / slope(low.union(high))
        if step.is_finite() and 4 * step.rad() < high - low:
            if step.lower() <= low and high <= step.upper():  # down to the last bit
                break
            low, high = max(low, step.lower()), min(high, step.upper())
        elif value * (left := p(low)) > 0 or value * (right := p(high)) < 0:
            low = middle
        elif value * left < 0 or value * right > 0:
            high = middle
        else:
            break
    return low, high
