"""Real blocks of any degree whose coefficients are polynomials in λ, in doubles over many λ at once."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property, reduce
from operator import add, mul

import numpy as np
from flint import arb

from symdelay.blocks import quasi_polynomial as quasi
from symdelay.blocks.elimination import exact_on_circle
from symdelay.blocks.exact_algebra import S, coefficients, lifted
from symdelay.blocks.real_roots import exact_real_roots
from symdelay.blocks.resultant import resultant
from symdelay.blocks.rough_polynomials import NOUGHT, RoughPolynomial, root_discs
from symdelay.blocks.screen import PolynomialScreen, difference_terms, scaled_delay, surely_strong
from symdelay.blocks.spans import MAX_EXPONENT, Family, Interval, OnAxis, around
from symdelay.errors import UndecidedError
from symdelay.precision import polynomials as poly
from symdelay.precision.number import EXACT_LIMIT, ZERO, Number
from symdelay.precision.pairs import Complex
from symdelay.precision.rough import Rough
from symdelay.precision.scales import exponent_of, rate_exponent, two_to

_MAX_DISCRIMINANT = 10  # degree times multiple, and two for each irrational; beyond it the breaks are slow
_BELOW = 1 - 1e-12  # covers the rounding of a modulus

InLambda = Sequence[Sequence[Sequence[Number]]]  # by the multiple of τ, the power of s and that of λ


class PolynomialFamily(Family):
    """Takes trimmed parts. Inside, λ, the fastest `rate` and the leading coefficient are near 1."""

    def __init__(self, parts: InLambda, size: float) -> None:
        unit, degree = math.frexp(size)[1], len(parts[0]) - 1
        parts = [[[x * two_to(unit * m) for m, x in enumerate(c)] for c in part] for part in parts]
        lead = max((exponent_of(x.ball(64)) for c in parts[0][-1:] for x in c if _is_plain(x)), default=0)
        lower = ((c, degree - n) for part in parts for n, c in enumerate(part[:degree]))
        exponent = rate_exponent((x / two_to(lead), power) for c, power in lower for x in c)
        exponent = max(-MAX_EXPONENT, min(exponent, MAX_EXPONENT))
        self._unit, self.rate = 2.0**unit, 2.0**exponent
        self._parts = [
            [[x / two_to(lead + exponent * (degree - n)) for x in c] for n, c in enumerate(part)]
            for part in parts
        ]
        self._rough = [[RoughPolynomial(list(map(Rough.of, c))) for c in part] for part in self._parts]

    @property
    def is_retarded(self) -> bool:
        first, *delayed = self._parts
        return len(first) > 0 and len(first[-1]) == 1 and all(len(part) < len(first) for part in delayed)

    @np.errstate(all="ignore")
    def deciding_chains(self, lam: Rough) -> np.ndarray:
        size, places = len(self._parts[0]), np.arange(len(lam.mid))
        if not size or not len(places) or any(len(part) > size for part in self._parts):
            return places
        if all(len(c) <= 1 for part in self._parts for c in part[size - 1 :]):  # the same at every λ
            return places[:1]
        parts = self._at(lam)
        terms, contending = difference_terms(parts), ~surely_strong(parts)
        if last := max(k for k, part in enumerate(self._parts) if len(part) == size):
            discs = root_discs(terms[last::-1], len(places))
            least = np.where(discs.alone, abs(discs.centre) - discs.radius, 0).max()
            contending = contending | ~(abs(discs.centre) + discs.radius < least * _BELOW).all(axis=1)
        return places[contending]

    @cached_property
    def is_linear(self) -> bool:
        if len(self._parts[0]) < 2 or not self.is_retarded:
            return False
        return all(len(c) <= 2 for part in self._parts for c in part) and self._breaks is not None

    def _at(self, lam: Rough) -> list[RoughPolynomial]:
        lam = self._scaled(lam)
        return [RoughPolynomial([c(lam) for c in part]) for part in self._rough]

    @np.errstate(all="ignore")
    def screen(self, lam: Rough) -> PolynomialScreen:
        return PolynomialScreen(self._at(lam), np.isfinite(lam.mid + lam.rad), self.rate)

    @np.errstate(all="ignore")
    def right_of(self, lam: Rough, line: float, delay: Number) -> tuple[np.ndarray, np.ndarray]:
        x, tau = Rough(np.float64(line / self.rate), 0.0), scaled_delay(delay, self.rate)
        parts = [p.shifted(x) * self._decay(x.mid, tau * float(k)) for k, p in enumerate(self._at(lam))]
        return PolynomialScreen(parts, np.isfinite(lam.mid + lam.rad)).unstable(tau)

    def _algebraic_breaks(self) -> list[Interval]:
        return self._breaks or []

    @cached_property
    def _breaks(self) -> list[Interval] | None:
        with suppress(UndecidedError):
            return self._exact_breaks()
        return None

    def _exact_breaks(self) -> list[Interval] | None:
        """λ is one more unknown. None if they cost too much, or if a coincidence holds at every λ."""
        lam = Number.computed(lambda _: arb(1), EXACT_LIMIT)
        point, chi = lifted([[Complex(poly.value_at([*c, ZERO], lam)) for c in x] for x in self._parts])
        if (place := next((n for n, x in point.values.items() if x.real is lam), None)) is None:
            return []
        degree = (len(self._parts[0]) - 1) * max(len(self._parts) - 1, 1)
        if degree + 2 * (len(point.values) - 2) > _MAX_DISCRIMINANT:
            return None
        a, b = exact_on_circle(point, chi)
        conditions = [a[-1].subs({S: 0}), a[-1].resultant(b[-1], S)]
        if len(a) > 1:
            distinct = reduce(mul, (x for x, _ in resultant(a, b, point.reduced).factor()[1]))
            if not (at_zero := distinct.subs({S: 0})):
                return None
            in_square = distinct.deflate([2 if n == S else 1 for n in range(len(point.variables))])
            conditions += [at_zero, in_square.discriminant(S)]
        if any(all(map(point.vanishes, coefficients(p, place))) for p in conditions):
            return None
        return [around(root.value) for p in conditions for root in exact_real_roots(point, p, place)]

    def _reach(self, span: Interval) -> float:
        ends = Rough.of(np.array(span))
        sizes = [RoughPolynomial([Rough.of(np.abs(c(ends).mid).max()) for c in x]) for x in self._rough]
        *lower, lead = (c.mid for c in reduce(add, sizes).terms)
        return sum((x / lead) ** (1 / (len(lower) - n)) for n, x in enumerate(lower))

    def _on_axis(self, omega: Rough, tau: Rough) -> tuple[OnAxis, OnAxis]:
        def value(power: int) -> OnAxis:
            real = imag = NOUGHT
            for k, part in enumerate(self._rough):
                p = RoughPolynomial([(*c.terms, NOUGHT, NOUGHT)[power] for c in part])
                (x, y), turn = (q(omega) for q in p.on_axis()), omega * tau * float(k)
                real, imag = real + x * turn.cos() + y * turn.sin(), imag + y * turn.cos() - x * turn.sin()
            return real, imag

        return value(0), value(1)


def _is_plain(x: Number) -> bool:
    return not quasi.may_vanish(Complex(x))


def trimmed_in_lambda(parts: InLambda) -> list[list[list[Number]]]:
    """Without the highest powers of λ and s, and the highest multiples of τ, that are shown to vanish."""

    def coefficient(c: Sequence[Number]) -> list[Number]:
        return coefficient(c[:-1]) if c and quasi.vanishes(c[-1]) else list(c)

    return poly.trimmed([poly.trimmed([coefficient(c) for c in part]) for part in parts]) or [[]]
