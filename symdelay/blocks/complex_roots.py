"""All roots of a polynomial of any degree. A real or imaginary part that vanishes is shown to."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache

import sympy as sp
from flint import acb, acb_poly, arb

from symdelay.blocks.exact_algebra import S, lifted, precisions
from symdelay.blocks.quasi_polynomial import is_real, limit_of
from symdelay.blocks.real_roots import exact_real_roots, inseparable
from symdelay.errors import UndecidedError
from symdelay.precision import polynomials as poly
from symdelay.precision.number import ZERO, Number
from symdelay.precision.pairs import Complex
from symdelay.precision.polynomials import Polynomial
from symdelay.precision.working import working

_MAX_BITS = 4096  # spent on telling roots apart
_MAX_STEPS = 60


def complex_roots(p: Polynomial) -> list[Complex]:
    """Of a monic polynomial, with multiplicity."""
    if len(p) <= 3:
        return poly.quadratic_roots(p)
    if p[0].real.rational == 0 and p[0].imag.rational == 0:
        return [Complex(ZERO), *complex_roots(p[1:])]
    with suppress(UndecidedError):
        return _simple_roots(p, 128)
    try:
        point, exact = lifted([p])
        factors = [(point.polynomial(x), n) for x, n in point.factors(exact, S)]
    except UndecidedError:
        factors = [(p, 1)]
    return [root for x, n in factors for root in _simple_roots([c / x[-1] for c in x], _MAX_BITS) * n]


def roots_on_a_line(p: Polynomial, imaginary: bool = False) -> list[Number]:
    """The distinct real x, ascending, at which p(x) or p(ix) vanishes."""
    point, exact = lifted([p])
    common = point.gcd(*point.real_and_imag(exact, imaginary), S)
    return [root.value for root in exact_real_roots(point, common, S)]


def _simple_roots(p: Polynomial, most_bits: int) -> list[Complex]:
    real, limit = is_real([p]), limit_of([p])
    balls = cache(lambda bits: acb_poly([c.ball(bits) for c in p]))
    found = (_isolated(balls, bits, real) for bits in precisions(128, min(limit, most_bits)))
    if (boxes := next((x for x in found if x is not None), None)) is None:
        raise inseparable()
    on_line = cache(lambda imaginary: roots_on_a_line(p, imaginary))

    def root(box: acb) -> list[Complex]:
        others = [x for x in boxes if x is not box]
        narrowed = cache(lambda bits: _narrowed(balls(bits), box, others, bits))

        def zero_if_on(imaginary: bool) -> sp.Expr | None:
            with suppress(UndecidedError):
                for x in on_line(imaginary):
                    ball = (Complex(ZERO, x) if imaginary else Complex(x)).ball(min(limit, most_bits))
                    if not any(ball.overlaps(other) for other in others):
                        return sp.S.Zero
            return None

        x = Number.computed(lambda bits: narrowed(bits).real, limit, lambda: zero_if_on(True))
        y = Number.computed(lambda bits: narrowed(bits).imag, limit, lambda: zero_if_on(False))
        if not real:
            return [Complex(x, y)]
        return [Complex(x)] if box.imag.contains(0) else [Complex(x, y), Complex(x, -y)]

    return [s for box in boxes if not (real and box.imag < 0) for s in root(box)]


def _isolated(balls: Callable[[int], acb_poly], bits: int, real: bool) -> list[acb] | None:
    """Disjoint boxes. With real coefficients, one that meets the real axis holds a real root."""
    with working(bits):
        p = balls(bits)
        unit = p.root_bound().mid() if p.degree() > 1 else arb(1)
        try:
            scaled = p(acb_poly([0, unit])).roots(tol=arb(2) ** (-bits // 3), maxprec=2 * bits)
        except ValueError:
            return None
        boxes = [z * unit for z in scaled]
        mirrored = [z.conjugate() for z in boxes if real and z.imag.contains(0)]
        return boxes if all(sum(z.overlaps(w) for w in boxes) == 1 for z in boxes + mirrored) else None


def _narrowed(p: acb_poly, box: acb, others: list[acb], bits: int) -> acb:
    """Newton's method. A disc of radius degree·|p/p'| holds a root, ours if it meets no other box."""
    with working(bits):
        slope, s, disc = p.derivative(), box.mid(), box
        for _ in range(_MAX_STEPS):
            step = p(s) / slope(s)
            if not step.is_finite():
                break
            radius = abs(step).upper() * p.degree()
            disc = s + acb(arb(0, radius), arb(0, radius))
            if step.contains(0) or abs(step) < abs(s) * arb((1, 2 - bits)):
                break
            s = (s - step).mid()
        return box if any(disc.overlaps(other) for other in others) else disc
