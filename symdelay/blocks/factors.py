"""χ as the roots that no delay moves, and factors whose crossings can be found one by one."""

from contextlib import suppress
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

from flint import arb

from symdelay.blocks.complex_roots import complex_roots
from symdelay.blocks.exact_algebra import Exact, Point, S, Z, coefficients, lifted
from symdelay.blocks.quasi_polynomial import Parts, may_vanish, monic, trimmed
from symdelay.errors import UndecidedError
from symdelay.precision import polynomials as poly
from symdelay.precision.number import Number
from symdelay.precision.pairs import Complex


class Factors(NamedTuple):
    """`moving` has monic factors with a delayed part, each with its multiplicity."""

    fixed: list[Complex]
    moving: list[tuple[Parts, int]]


def has_closed_form(parts: Parts) -> bool:
    """Degree two at most, with one delayed part whose degree is known."""
    return len(parts) == 2 and len(parts[0]) <= 3 and not may_vanish(parts[1][-1])


def factorised(parts: Parts) -> Factors:
    """Of a monic χ. A factor that cannot be shown stays in, and matters only if its roots meet the axis.

    A factor in exp(-sτ) alone is left out, as none of its roots lies right of the chain.
    """
    fixed: list[Complex] = []
    moving = []
    is_plain = len(parts) == 1 or (has_closed_form(parts) and len(parts[1]) < len(parts[0]))
    for factor, multiplicity in [(parts, 1)] if is_plain else _split(parts):
        shared, rest = _without_shared_root(factor)
        fixed += shared * multiplicity
        moving += [(rest, multiplicity)] if rest else []
    return Factors(fixed, moving)


def _without_shared_root(parts: Parts) -> tuple[list[Complex], Parts]:
    if len(parts) == 1:
        return complex_roots(parts[0]), []
    if has_closed_form(parts) and len(parts[1]) == 2 < len(parts[0]):
        p, (b_tau, a_tau) = parts
        if not poly.value_at(p, root := -b_tau / a_tau):
            return [root], [poly.deflated(p, root), [a_tau]]
    return [], parts


def _split(parts: Parts) -> list[tuple[Parts, int]]:
    with suppress(UndecidedError):
        point, chi = lifted(parts)
        found = [
            (x, int(n) * m)
            for factor, n in chi.factor()[1]
            for piece in _shared_and_rest(point, factor)
            if piece.degrees()[S]
            for x, m in _squarefree(point, piece)
        ]
        if len(found) != 1 or found[0][0].degrees()[Z] < chi.degrees()[Z] or found[0][1] > 1:
            return [(_as_parts(point, factor), n) for factor, n in found]
    return [(parts, 1)]


def _shared_and_rest(point: Point, factor: Exact) -> list[Exact]:
    """The parts can share a root because of a relation such as i² = -1, which factorising does not know."""
    if not factor.degrees()[S]:
        return []
    if factor.degrees()[Z] and not point.transcendental:
        with suppress(UndecidedError):
            shared = reduce(lambda x, y: point.gcd(x, y, S), coefficients(factor, Z))
            if shared.degrees()[S]:
                return [shared, point.quotient(factor, shared, S)]
    return [factor]


def _squarefree(point: Point, factor: Exact) -> list[tuple[Exact, int]]:
    """Such a relation can also hide a repeated factor. Here z is one more unknown irrational."""
    if not point.transcendental and factor.degrees()[Z] > 1:
        anywhere = Complex(Number.computed(lambda _: arb.const_euler(), point.limit))
        with suppress(UndecidedError):
            found = replace(point, values={**point.values, Z: anywhere}).factors(factor, S)
            if any(n > 1 for _, n in found):
                return [(point.quotient(x, _content(point, x), Z), n) for x, n in found]
    return [(factor, 1)]


def _content(point: Point, factor: Exact) -> Exact:
    """What divides it in z alone."""
    return reduce(lambda x, y: point.gcd(x, y, Z), coefficients(factor, S)[::-1])


def _as_parts(point: Point, factor: Exact) -> Parts:
    return monic(trimmed(point.parts(factor)))
