"""Real blocks whose coefficients are linear in an eigenvalue λ, examined in doubles over many λ at once."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from symdelay.blocks.screen import BlockScreen, pair_sums, scaled_delay
from symdelay.errors import UndecidedError
from symdelay.precision import polynomials as poly
from symdelay.precision.number import Number
from symdelay.precision.rough import EPSILON, Rough
from symdelay.precision.scales import rate_exponent, two_to

_MAX_PIECES = 400_000
_MAX_EXPONENT = 900  # of a unit, which must itself be a double
_POWERS = (1, 2, 1, 2)  # of 1/time, in a, b, a_tau and b_tau

Interval = tuple[float, float]


class Line(NamedTuple):
    constant: Number
    gain: Number


class BlockFamily:
    """The coefficients a, b, a_tau and b_tau are each `constant` + λ·`gain`, for λ up to about `size`.

    Callers use their own units. Inside, λ and the fastest `rate` are near 1.
    """

    def __init__(self, lines: Sequence[Line], size: float) -> None:
        self.lines, self._unit = lines, 2.0 ** math.frexp(size)[1]
        lines = [Line(constant, gain * two_to(math.frexp(size)[1])) for constant, gain in lines]
        exponent = rate_exponent((x, power) for line, power in zip(lines, _POWERS, strict=True) for x in line)
        exponent = max(-_MAX_EXPONENT, min(exponent, _MAX_EXPONENT))
        self.rate = 2.0**exponent
        self._lines = [
            Line(*(x / two_to(exponent * power) for x in line))
            for line, power in zip(lines, _POWERS, strict=True)
        ]
        self._constants, self._gains = ([Rough.of(line[n]) for line in self._lines] for n in (0, 1))
        self._sums = [list(map(Rough.of, pair_sums([line[n] for line in self._lines]))) for n in (0, 1)]

    def coefficients(self, lam: Rough) -> list[Rough]:
        """In units of `rate`."""
        return self._at(Rough(lam.mid / self._unit, lam.rad / self._unit))

    def _at(self, lam: Rough) -> list[Rough]:
        return [c + lam * g for c, g in zip(self._constants, self._gains, strict=True)]

    def screen(self, lam: Rough) -> BlockScreen:
        lam = Rough(lam.mid / self._unit, lam.rad / self._unit)
        return BlockScreen(self._at(lam), [c + lam * g for c, g in zip(*self._sums, strict=True)], self.rate)

    @np.errstate(all="ignore")
    def right_of(self, lam: Rough, line: float, delay: Number) -> tuple[np.ndarray, np.ndarray]:
        """The number of roots with Re s > `line`, and where that is sure."""
        line, tau = line / self.rate, scaled_delay(delay, self.rate)
        a, b, a_tau, b_tau = self.coefficients(lam)
        x = Rough(np.float64(line), 0.0)
        size = np.exp(-line * tau.mid)
        decay = Rough(size, size * (2 * abs(line) * tau.rad + EPSILON * (1 + abs(line * tau.mid))))
        return BlockScreen(
            [a + x * 2.0, b + (a + x) * x, a_tau * decay, (b_tau + a_tau * x) * decay]
        ).unstable(tau)

    def doubtful(self, span: Interval, start: Number, end: float) -> list[Interval]:
        """The parts of `span` in which a block is not surely stable from `start` to `end`.

        Between the breaks, neither the count at τ = 0 nor the number of crossings before either delay
        changes, so one λ stands for its whole cell.
        """
        span, breaks = (span[0] / self._unit, span[1] / self._unit), self._algebraic_breaks()
        for tau in (scaled_delay(start, self.rate), scaled_delay(end, self.rate)):
            breaks += self._breaks_at(tau, span) if 0 < tau.mid < np.inf else []
        zones = _merged(
            [
                (max(low, span[0]), min(high, span[1]))
                for low, high in breaks
                if low <= span[1] and high >= span[0]
            ]
        )
        edges = np.array([span[0], *np.ravel(zones), span[1]]).reshape(-1, 2)
        cells = edges[edges[:, 0] < edges[:, 1]]
        inside = cells @ np.array([0.618, 0.382]) * self._unit
        until = self.screen(Rough(inside, np.zeros(len(cells)))).stable_until(start)
        found = _merged(zones + [tuple(cell) for cell in cells[~((until > end) | (until == np.inf))]])
        return [(low * self._unit, high * self._unit) for low, high in found]

    def _algebraic_breaks(self) -> list[Interval]:
        """Where a root crosses the axis at τ = 0, and where a crossing frequency appears."""
        a, b, a_tau, b_tau = (list(line) for line in self._lines)
        sums = [poly.added(x, [sign * c for c in y]) for x, y in ((a, a_tau), (b, b_tau)) for sign in (1, -1)]
        half = [c / 2 for c in poly.product(sums[0], sums[1])]
        square = poly.added(
            poly.product(half, poly.added(half, [-2 * c for c in b])), poly.product(b_tau, b_tau)
        )
        roots = [Rough.of(x) for p in (*sums, square) for x, _ in poly.real_roots(poly.trimmed(p))]
        return [(x.mid - 8 * EPSILON * abs(x.mid), x.mid + 8 * EPSILON * abs(x.mid)) for x in roots]

    @np.errstate(all="ignore")
    def _breaks_at(self, tau: Rough, span: Interval) -> list[Interval]:
        """The real λ = -U(iω)/V(iω), where the characteristic function is U + λV, by bisection over ω."""
        a, b, a_tau, b_tau = (np.abs(x.mid).max() for x in self._at(Rough.of(np.array(span))))
        reach = 1.01 * (a + a_tau + np.sqrt(b + b_tau))
        low, high, found = np.array([0.0]), np.array([reach]), []
        while len(low):
            if len(low) > _MAX_PIECES:
                raise UndecidedError(
                    "Undecided on this large graph, because the delay is too long. Shorten it."
                )
            omega = Rough.spanning(low, high)
            (u, iu), (v, iv) = _on_axis(self._constants, omega, tau), _on_axis(self._gains, omega, tau)
            u = u - omega * omega
            cross, lam = iu * v - u * iv, -(u * v + iu * iv) / (v * v + iv * iv)
            too_far = _least(u, iu) > max(map(abs, span)) * (abs(v.mid) + v.rad + abs(iv.mid) + iv.rad)
            open_ = ~(
                (cross.low > 0) | (cross.high < 0) | (lam.high < span[0]) | (lam.low > span[1]) | too_far
            )
            done = open_ & (
                (high - low < 8 * EPSILON * high)
                | (high < 1e-25 * reach)
                | (lam.rad < 64 * EPSILON * abs(lam.mid))
            )
            known = np.isfinite(lam.rad)
            found += list(
                zip(
                    np.where(known, lam.low, -np.inf)[done],
                    np.where(known, lam.high, np.inf)[done],
                    strict=True,
                )
            )
            cuts = np.linspace(low[open_ & ~done], high[open_ & ~done], 5)
            low, high = cuts[:-1].ravel(), cuts[1:].ravel()
        return found


def _on_axis(coefficients: list[Rough], omega: Rough, tau: Rough) -> tuple[Rough, Rough]:
    a, b, a_tau, b_tau = coefficients
    cos, sin, drag = (omega * tau).cos(), (omega * tau).sin(), a_tau * omega
    return b + b_tau * cos + drag * sin, a * omega + drag * cos - b_tau * sin


def _least(x: Rough, y: Rough) -> np.ndarray:
    return np.maximum(abs(x.mid) - x.rad, abs(y.mid) - y.rad)


def _merged(intervals: list[Interval]) -> list[Interval]:
    merged: list[Interval] = []
    for low, high in sorted(intervals):
        if merged and low <= merged[-1][1]:
            low, high = merged[-1][0], max(high, merged.pop()[1])
        merged.append((low, high))
    return merged
