"""The paper's blocks with coefficients linear in an eigenvalue λ, in doubles over many λ at once."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from symdelay.blocks.polynomial_family import InLambda, PolynomialFamily, trimmed_in_lambda
from symdelay.blocks.screen import BlockScreen, pair_sums, scaled_delay
from symdelay.blocks.spans import MAX_EXPONENT, Family, Interval, OnAxis, around
from symdelay.precision import polynomials as poly
from symdelay.precision.number import ZERO, Number
from symdelay.precision.rough import Rough
from symdelay.precision.scales import rate_exponent, two_to

_POWERS = (1, 2, 1, 2)  # of 1/time, in a, b, a_tau and b_tau


class Line(NamedTuple):
    constant: Number
    gain: Number


class BlockFamily(Family):
    """The coefficients a, b, a_tau and b_tau are each `constant` + λ·`gain`, for λ up to about `size`.

    Callers use their own units. Inside, λ and the fastest `rate` are near 1.
    """

    @staticmethod
    def of(parts: InLambda, size: float) -> Family:
        """For χ = Σ parts[k][n](λ)·sⁿ·exp(-k·τ·s), where each parts[k][n] is a real polynomial in λ."""
        first, *delayed = parts = trimmed_in_lambda(parts)
        lower = [*first[1::-1], *[*(delayed or [[]])[0], [], []][1::-1]]
        is_paper = len(first) == 3 and len(delayed) <= 1 and all(len(part) <= 2 for part in delayed)
        if not is_paper or len(first[2]) > 1 or any(len(c) > 2 for c in lower):
            return PolynomialFamily(parts, size)
        return BlockFamily([Line(*(x / first[2][0] for x in [*c, ZERO, ZERO][:2])) for c in lower], size)

    def __init__(self, lines: Sequence[Line], size: float) -> None:
        self.lines, self._unit = lines, 2.0 ** math.frexp(size)[1]
        lines = [Line(constant, gain * two_to(math.frexp(size)[1])) for constant, gain in lines]
        exponent = rate_exponent((x, power) for line, power in zip(lines, _POWERS, strict=True) for x in line)
        exponent = max(-MAX_EXPONENT, min(exponent, MAX_EXPONENT))
        self.rate = 2.0**exponent
        self._lines = [
            Line(*(x / two_to(exponent * power) for x in line))
            for line, power in zip(lines, _POWERS, strict=True)
        ]
        self._constants, self._gains = ([Rough.of(line[n]) for line in self._lines] for n in (0, 1))
        self._sums = [list(map(Rough.of, pair_sums([line[n] for line in self._lines]))) for n in (0, 1)]

    def coefficients(self, lam: Rough) -> list[Rough]:
        """In units of `rate`."""
        return self._at(self._scaled(lam))

    def _at(self, lam: Rough) -> list[Rough]:
        return [c + lam * g for c, g in zip(self._constants, self._gains, strict=True)]

    def screen(self, lam: Rough) -> BlockScreen:
        lam = self._scaled(lam)
        return BlockScreen(self._at(lam), [c + lam * g for c, g in zip(*self._sums, strict=True)], self.rate)

    @np.errstate(all="ignore")
    def right_of(self, lam: Rough, line: float, delay: Number) -> tuple[np.ndarray, np.ndarray]:
        line, tau = line / self.rate, scaled_delay(delay, self.rate)
        a, b, a_tau, b_tau = self.coefficients(lam)
        x = Rough(np.float64(line), 0.0)
        decay = self._decay(line, tau)
        return BlockScreen(
            [a + x * 2.0, b + (a + x) * x, a_tau * decay, (b_tau + a_tau * x) * decay]
        ).unstable(tau)

    def _algebraic_breaks(self) -> list[Interval]:
        a, b, a_tau, b_tau = (list(line) for line in self._lines)
        sums = [poly.added(x, [sign * c for c in y]) for x, y in ((a, a_tau), (b, b_tau)) for sign in (1, -1)]
        half = [c / 2 for c in poly.product(sums[0], sums[1])]
        square = poly.added(
            poly.product(half, poly.added(half, [-2 * c for c in b])), poly.product(b_tau, b_tau)
        )
        return [around(x) for p in (*sums, square) for x, _ in poly.real_roots(poly.trimmed(p))]

    def _reach(self, span: Interval) -> float:
        a, b, a_tau, b_tau = (np.abs(x.mid).max() for x in self._at(Rough.of(np.array(span))))
        return a + a_tau + np.sqrt(b + b_tau)

    def _on_axis(self, omega: Rough, tau: Rough) -> tuple[OnAxis, OnAxis]:
        u, iu = _on_axis(self._constants, omega, tau)
        return (u - omega * omega, iu), _on_axis(self._gains, omega, tau)


def _on_axis(coefficients: list[Rough], omega: Rough, tau: Rough) -> tuple[Rough, Rough]:
    a, b, a_tau, b_tau = coefficients
    cos, sin, drag = (omega * tau).cos(), (omega * tau).sin(), a_tau * omega
    return b + b_tau * cos + drag * sin, a * omega + drag * cos - b_tau * sin
