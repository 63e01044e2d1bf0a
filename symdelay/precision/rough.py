"""Arrays of doubles that carry a bound on their error, for dismissing clear cases in bulk."""

from __future__ import annotations

from typing import Any

import numpy as np

from symdelay.errors import UndecidedError
from symdelay.precision.number import Number

EPSILON = 2.0**-51  # four unit roundoffs
_SLACK = 1 + 2.0**-30  # covers the rounding of the radii themselves
_TINY, _HUGE = 1e-30, 1e30  # in between, no product formed here leaves the range of doubles


class Rough:
    """mid ± rad. Where either is nan, nothing is known."""

    __slots__ = ("mid", "rad")
    __array_ufunc__ = None

    def __init__(self, mid: Any, rad: Any) -> None:
        self.mid, self.rad = mid, rad

    @staticmethod
    def of(value: Any) -> Rough:
        """From a Number, or from doubles that stand for the decimals nearest to them."""
        if isinstance(value, Rough):
            return value
        try:
            mid = np.float64(float(value)) if isinstance(value, Number) else np.asarray(value, dtype=float)
        except UndecidedError:  # it cannot be told from zero
            return Rough(np.float64(0), np.float64(max(float(value.ball(128).abs_upper()), _TINY)))
        size = np.abs(mid)
        zero = not value if isinstance(value, Number) else size == 0
        return Rough(mid, np.where(((size > _TINY) & (size < _HUGE)) | zero, EPSILON * size, np.nan))

    @staticmethod
    def spanning(low: Any, high: Any) -> Rough:
        return Rough((low + high) / 2, (high - low) / 2 + EPSILON * np.maximum(abs(low), abs(high)))

    def __getitem__(self, index: Any) -> Rough:
        return Rough(self.mid[index], self.rad[index])

    @property
    def low(self) -> Any:
        return self.mid - self.rad * _SLACK

    @property
    def high(self) -> Any:
        return self.mid + self.rad * _SLACK

    @property
    def signed(self) -> Any:
        """Where the sign of `mid` is the true sign, an exact zero included."""
        return np.abs(self.mid) >= self.rad * _SLACK

    def __neg__(self) -> Rough:
        return Rough(-self.mid, self.rad)

    def __abs__(self) -> Rough:
        return Rough(np.abs(self.mid), self.rad)

    def __add__(self, other: Rough) -> Rough:
        return _rounded(self.mid + other.mid, self.rad + other.rad)

    def __sub__(self, other: Rough) -> Rough:
        return _rounded(self.mid - other.mid, self.rad + other.rad)

    def __mul__(self, other: Rough | float) -> Rough:
        if not isinstance(other, Rough):
            return _rounded(self.mid * other, self.rad * abs(other))
        spread = np.abs(self.mid) * other.rad + (np.abs(other.mid) + other.rad) * self.rad
        return _rounded(self.mid * other.mid, spread)

    def __truediv__(self, other: Rough) -> Rough:
        mid, least = self.mid / other.mid, np.maximum(np.abs(other.mid) - other.rad, 0)
        return _rounded(mid, (self.rad + np.abs(mid) * other.rad) / least)

    def sqrt(self) -> Rough:
        """The root of the non-negative part."""
        mid = np.sqrt(np.maximum(self.mid, 0))
        return _rounded(mid, np.fmin(self.rad / mid, np.sqrt(self.rad)))

    def sin(self) -> Rough:
        return _rounded(np.sin(self.mid), self.rad)

    def cos(self) -> Rough:
        return _rounded(np.cos(self.mid), self.rad * np.minimum(1, np.abs(np.sin(self.mid)) + self.rad))


def angle(x: Rough, y: Rough) -> Rough:
    """The argument of x + iy in (-π, π], with a radius that holds modulo 2π."""
    spread = x.rad + y.rad
    least = np.maximum(np.maximum(np.abs(x.mid), np.abs(y.mid)) - spread, 0)
    return Rough(np.arctan2(y.mid, x.mid), spread / least + 8 * EPSILON)


def _rounded(mid: Any, rad: Any) -> Rough:
    return Rough(mid, rad + EPSILON * np.abs(mid))
