"""Polynomials with Number or Complex coefficients, as lists from the constant term up."""

from collections.abc import Sequence
from itertools import accumulate, zip_longest
from typing import Any, NamedTuple

from flint import acb_poly, arb, arb_poly

from symdelay.errors import UndecidedError
from symdelay.precision.number import ZERO, Number
from symdelay.precision.pairs import Complex
from symdelay.precision.working import working

Polynomial = list[Any]


class RealRoot(NamedTuple):
    value: Number
    multiplicity: int


def trimmed(p: Polynomial) -> Polynomial:
    return p if not p or p[-1] else trimmed(p[:-1])


def added(p: Polynomial, q: Polynomial) -> Polynomial:
    return [x + y for x, y in zip_longest(p, q, fillvalue=0)]


def product(p: Polynomial, q: Polynomial) -> Polynomial:
    result: Polynomial = [0] * (len(p) + len(q) - 1)
    for m, x in enumerate(p):
        for n, y in enumerate(q):
            result[m + n] = x * y + result[m + n]
    return result


def derivative(p: Polynomial) -> Polynomial:
    return [x * n for n, x in enumerate(p) if n]


def value_at(p: Polynomial, x: Any) -> Any:
    return p[0] if len(p) == 1 else value_at(p[1:], x) * x + p[0]


def _horner(p: Polynomial, x: Any) -> Polynomial:
    """p(x), and then the quotient of p by (s - x)."""
    return list(accumulate(reversed(p), lambda rest, c: rest * x + c))[::-1]


def deflated(p: Polynomial, root: Any) -> Polynomial:
    """The quotient of p by (s - root)."""
    return _horner(p[1:], root)


def shifted(p: Polynomial, by: Any, terms: int | None = None) -> Polynomial:
    """p(s + by), which is also the Taylor series of p at `by`; or only its first `terms`."""
    series = []
    for _ in p[:terms]:
        value, *p = _horner(p, by)
        series.append(value)
    return series


def divided(p: Polynomial, q: Polynomial) -> tuple[Polynomial, Polynomial]:
    """The quotient, and the untrimmed remainder."""
    if len(p) < len(q):
        return [], p
    factor, gap = p[-1] / q[-1], len(p) - len(q)
    quotient, rest = divided(p[:gap] + [x - factor * y for x, y in zip(p[gap:-1], q, strict=False)], q)
    return [*quotient, factor], rest


def _gcd(p: Polynomial, q: Polynomial) -> Polynomial:
    return _gcd(q, trimmed(divided(p, q)[1])) if q else p


def quadratic_roots(p: Sequence[Complex]) -> list[Complex]:
    """The roots of a monic polynomial of degree two at most. One on the axis has an exact zero real part."""
    if len(p) < 3:
        return [-x for x in p[:-1]]
    c, b = p[0], p[1]
    if not c:
        return [Complex(ZERO), -b]
    hurwitz = b.real * (b.real * c.real + b.imag * c.imag) - c.imag * c.imag
    if b.real and not hurwitz:
        on_axis = Complex(ZERO, -c.imag / b.real)
        return [on_axis, -b - on_axis]
    middle, half = b / -2, (b * b / 4 - c).sqrt()
    if not half.real and not b.imag:
        return [middle + half, (middle + half).conjugate()]
    return [middle + half, middle - half]


def real_roots(p: Polynomial, known: Sequence[Number] = ()) -> list[RealRoot]:
    """The distinct real roots, ascending. Each of the distinct roots in `known` is returned itself."""
    roots = []
    for root in known:
        p, multiplicity = deflated(p, root), 1
        while len(p) > 1 and not value_at(p, root):
            p, multiplicity = deflated(p, root), multiplicity + 1
        roots.append(RealRoot(root, multiplicity))
    roots += _unknown_roots(p)
    return sorted(roots, key=lambda root: root.value) if known or len(p) > 3 else roots


def _unknown_roots(p: Polynomial) -> list[RealRoot]:
    if len(p) < 3:
        return [RealRoot(-p[0] / p[1], 1)] if len(p) == 2 else []
    if len(p) == 3:
        middle = p[1] / (p[2] * -2)
        square = middle * middle - p[0] / p[2]
        if square.sign() <= 0:
            return [] if square else [RealRoot(middle, 2)]
        return [RealRoot(middle - square.sqrt(), 1), RealRoot(middle + square.sqrt(), 1)]
    common = _gcd(p, derivative(p))
    if len(common) == 1:
        return [RealRoot(_simple_root(p, ball), 1) for ball in _isolated(p)]
    # Up to degree four, a repeated factor leaves polynomials that the closed forms can take.
    repeated = [RealRoot(x, m + 1) for x, m in _unknown_roots(common)]
    distinct = divided(p, common)[0]
    simple = divided(distinct, _gcd(distinct, common))[0]
    return repeated + _unknown_roots(simple)


def _isolated(p: Polynomial) -> list[arb]:
    """A ball around each real root of a squarefree polynomial, free of roots of its derivative."""
    bits, limit = 128, min(x.limit for x in p)
    while bits <= 2 * limit:
        with working(bits):
            poly = acb_poly([x.ball(bits) for x in p])
            try:
                balls = poly.roots(tol=arb(2) ** (-bits // 3), maxprec=2 * bits)
            except ValueError:
                balls = []
            near = [z for z in balls if z.imag.contains(0)]
            alone = all(sum(z.conjugate().overlaps(w) for w in balls) == 1 for z in near)
            if balls and alone and not any(poly.derivative()(z).contains(0) for z in near):
                return [z.real for z in near]
        bits *= 2
    raise UndecidedError("Undecided, because two crossing frequencies cannot be told apart. Raise digits.")


def _simple_root(p: Polynomial, start: arb) -> Number:
    def enclose(bits: int) -> arb:
        poly, ball = arb_poly([x.ball(bits) for x in p]), start
        while True:  # interval Newton
            step = ball.mid() - poly(ball.mid()) / poly.derivative()(ball)
            if not 2 * step.rad() < ball.rad():
                return ball
            ball = step

    return Number.computed(enclose, min(x.limit for x in p))
