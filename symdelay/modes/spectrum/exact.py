"""Eigenvalues from the characteristic polynomial of a small rational matrix: exact, defective or not."""

from functools import cache, lru_cache

import sympy as sp
from flint import acb, acb_poly, fmpq_poly

from symdelay.modes.spectrum.matrix import Eigenvalue, ModeMatrix
from symdelay.precision.number import EXACT_LIMIT, ZERO, Number
from symdelay.precision.pairs import Complex
from symdelay.precision.polynomials import quadratic_roots
from symdelay.precision.working import working


@lru_cache(maxsize=4)
def _factors(matrix: ModeMatrix) -> list[tuple[fmpq_poly, int]]:
    return [] if matrix.rational is None else matrix.rational.charpoly().factor()[1]


def _in_radicals(factor: fmpq_poly) -> list[Complex]:
    return quadratic_roots([Complex.of(c / factor[factor.degree()]) for c in factor.coeffs()])


def closed_form(matrix: ModeMatrix, ball: acb, part: int) -> sp.Expr | None:
    """The real (0) or imaginary (1) part of the only eigenvalue in `ball`, if square roots can write it."""
    with working(2 * matrix.state.bits):
        near = [factor for factor, _ in _factors(matrix) if acb_poly(factor)(ball).contains(0)]
        if len(near) != 1 or near[0].degree() > 2:
            return None
        roots = [z for z in _in_radicals(near[0]) if z.ball(2 * matrix.state.bits).overlaps(ball)]
    return (roots[0].real, roots[0].imag)[part].form() if len(roots) == 1 else None


def exact_eigenvalues(matrix: ModeMatrix) -> list[Eigenvalue]:
    found = []
    for factor, multiplicity in _factors(matrix):
        roots = _in_radicals(factor) if factor.degree() <= 2 else _enclosed(factor)
        found += [Eigenvalue(z, multiplicity, None) for z in roots if z.imag >= 0]
    return found


def _enclosed(factor: fmpq_poly) -> list[Complex]:
    @cache
    def roots(bits: int) -> list[acb]:
        with working(bits):
            return [z for z, _ in factor.complex_roots()]

    def root(first: acb) -> Complex:
        def enclose(bits: int) -> acb:
            near = [z for z in roots(max(bits, 256)) if z.overlaps(first)]
            return near[0] if len(near) == 1 else first

        real = Number.computed(lambda bits: enclose(bits).real, EXACT_LIMIT // 16)
        imag = Number.computed(lambda bits: enclose(bits).imag, EXACT_LIMIT // 16)
        return Complex(real, ZERO if first.imag.is_zero() else imag)

    return [root(z) for z in roots(256)]
