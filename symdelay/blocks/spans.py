"""What every family of blocks in an eigenvalue λ offers, and the spans of λ that may be unstable."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from symdelay.blocks.screen import Screen, scaled_delay
from symdelay.errors import UndecidedError
from symdelay.precision.number import Number
from symdelay.precision.rough import EPSILON, Rough

MAX_EXPONENT = 900  # of a unit, which must itself be a double
_MAX_PIECES = 400_000

Interval = tuple[float, float]
OnAxis = tuple[Rough, Rough]  # a real and an imaginary part


class Family(ABC):
    """Callers use their own units. `doubtful` works only if `is_linear`."""

    rate: float
    _unit: float  # of λ

    @property
    def is_linear(self) -> bool:
        return True

    @property
    def is_retarded(self) -> bool:
        """At every λ."""
        return True

    def deciding_chains(self, lam: Rough) -> np.ndarray:
        """The places of the λ that can have the rightmost chain, or one that is not strong."""
        return np.empty(0, dtype=int)

    @abstractmethod
    def screen(self, lam: Rough) -> Screen: ...

    @abstractmethod
    def right_of(self, lam: Rough, line: float, delay: Number) -> tuple[np.ndarray, np.ndarray]:
        """The number of roots with Re s > `line`, and where that is sure."""

    @abstractmethod
    def _algebraic_breaks(self) -> list[Interval]:
        """Where a root crosses the axis at τ = 0, and where a crossing frequency appears."""

    @abstractmethod
    def _reach(self, span: Interval) -> float:
        """A bound on the crossing frequencies."""

    @abstractmethod
    def _on_axis(self, omega: Rough, tau: Rough) -> tuple[OnAxis, OnAxis]:
        """U(iω) and V(iω), where the characteristic function is U + λV."""

    def _scaled(self, lam: Rough) -> Rough:
        return Rough(lam.mid / self._unit, lam.rad / self._unit)

    @staticmethod
    def _decay(line: Any, tau: Rough) -> Rough:
        """exp(-line·τ)."""
        size = np.exp(-line * tau.mid)
        return Rough(size, size * (2 * abs(line) * tau.rad + EPSILON * (1 + abs(line * tau.mid))))

    def doubtful(self, span: Interval, start: Number, end: float) -> list[Interval]:
        """The parts of `span` in which a block is not surely stable from `start` to `end`.

        Between the breaks, neither the count at τ = 0 nor the number of crossings before either delay
        changes, so one λ stands for its whole cell.
        """
        if not self.is_linear:
            raise UndecidedError("Undecided on this large graph, as the modes need every eigenvalue.")
        span, breaks = (span[0] / self._unit, span[1] / self._unit), [*self._algebraic_breaks()]
        for tau in (scaled_delay(start, self.rate), scaled_delay(end, self.rate)):
            breaks += self._breaks_at(tau, span) if 0 < tau.mid < np.inf else []
        zones = _merged(
            [
                (max(low, span[0]), min(high, span[1]))
                for low, high in breaks
                if low <= span[1] and high >= span[0]
            ]
        )
        between = cells(zones, span)
        inside = between @ np.array([0.618, 0.382]) * self._unit
        until = self.screen(Rough(inside, np.zeros(len(between)))).stable_until(start)
        found = _merged(zones + [tuple(cell) for cell in between[~((until > end) | (until == np.inf))]])
        return [(low * self._unit, high * self._unit) for low, high in found]

    @np.errstate(all="ignore")
    def _breaks_at(self, tau: Rough, span: Interval) -> list[Interval]:
        """The real λ = -U(iω)/V(iω), where the characteristic function is U + λV, by bisection over ω."""
        reach = 1.01 * self._reach(span)
        low, high, found = np.array([0.0]), np.array([reach]), []
        while len(low):
            if len(low) > _MAX_PIECES:
                raise UndecidedError(
                    "Undecided on this large graph, because the delay is too long. Shorten it."
                )
            omega = Rough.spanning(low, high)
            (u, iu), (v, iv) = self._on_axis(omega, tau)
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


def cells(zones: list[Interval], span: Interval) -> np.ndarray:
    """The parts of `span` outside the zones, as rows of two ends."""
    starts, stops = np.array(sorted(zones)).reshape(-1, 2).T
    lows, highs = np.r_[-np.inf, np.maximum.accumulate(stops)], np.r_[starts, np.inf]
    found = np.column_stack([np.maximum(lows, span[0]), np.minimum(highs, span[1])])
    return found[found[:, 0] < found[:, 1]]


def around(value: Number) -> Interval:
    x = Rough.of(value)
    return x.mid - 8 * EPSILON * abs(x.mid), x.mid + 8 * EPSILON * abs(x.mid)


def _least(x: Rough, y: Rough) -> np.ndarray:
    return np.maximum(abs(x.mid) - x.rad, abs(y.mid) - y.rad)


def _merged(intervals: list[Interval]) -> list[Interval]:
    merged: list[Interval] = []
    for low, high in sorted(intervals):
        if merged and low <= merged[-1][1]:
            low, high = merged[-1][0], max(high, merged.pop()[1])
        merged.append((low, high))
    return merged
