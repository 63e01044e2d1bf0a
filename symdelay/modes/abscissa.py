"""How far right the roots of a mode lie, as a function of λ in doubles."""

from collections.abc import Callable, Sequence

import numpy as np

from symdelay.blocks.family import BlockFamily
from symdelay.blocks.level_sets import on_line
from symdelay.blocks.polynomial_family import InLambda, trimmed_in_lambda
from symdelay.blocks.spans import Family, Interval
from symdelay.modes.summit import Height
from symdelay.precision.number import Number, shown_zero
from symdelay.precision.rough import EPSILON, Rough

_FINE_STEPS = 56


def last_line(holds: Callable[[float], bool | None], family: Family, tau: Number, steps: int) -> float:
    """By bisection, the rightmost vertical line at which `holds` was true, or -∞. None ends the search."""
    low, high = -np.inf, np.inf
    width = unit = 1 / max(1 / family.rate, float(tau))
    for _ in range(steps):
        width *= 2
        line = (
            (low + high) / 2
            if np.isfinite(high - low)
            else low + width
            if low > -np.inf
            else min(high, 0.01 * unit) - width / 64
        )
        if (found := holds(line)) is None:
            break
        low, high = (line, high) if found else (low, line)
    return low


class Abscissa(Height):
    """`known` are the real parts of roots that other modes have."""

    def __init__(
        self, family: Family, parts: InLambda, tau: Number, count: int, known: Sequence[float]
    ) -> None:
        self._family, self._parts, self._tau, self.count = family, trimmed_in_lambda(parts), tau, count
        self._known = np.array(known) - EPSILON * np.abs(known)

    def _right_of(self, lam: Rough, line: float) -> np.ndarray:
        """Roots that surely are."""
        right, sure = self._family.right_of(lam, line, self._tau)
        return np.where(sure, right, 0)

    def level(self, located: Rough) -> float | None:
        def holds(line: float) -> bool:
            return self._right_of(located, line).sum() + (self._known > line).sum() >= self.count

        # With fewer modes than pairs of roots the line would lie far left, where roots abound.
        if 2 * len(located.mid) < self.count:
            return None
        line = last_line(holds, self._family, self._tau, _FINE_STEPS)
        return line if line > -np.inf else None

    def breaks(self, level: float, span: Interval) -> list[Interval]:
        return on_line(self._parts, self._family.rate, level, self._tau, span)

    def is_below(self, lam: np.ndarray, level: float) -> np.ndarray:
        right, sure = self._family.right_of(Rough(lam.ravel(), np.zeros(lam.size)), level, self._tau)
        return (sure & (right == 0)).reshape(lam.shape).any(axis=1)

    def highest(self, lam: np.ndarray) -> int:
        places = np.arange(len(lam))

        def holds(line: float) -> bool | None:
            nonlocal places
            if len(places) == 1:
                return None
            beyond = self._right_of(Rough(lam[places], np.zeros(len(places))), line) > 0
            places = places[beyond] if beyond.any() else places
            return bool(beyond.any())

        last_line(holds, self._family, self._tau, _FINE_STEPS)
        return int(places[0])


class Softness(Height):
    """Without a delay, and with one damping for all, every underdamped mode has the same real part.

    Ties go by the frequency, so the roots rank by the stiffness alone, whose least value is at one end.
    """

    def __init__(self, side: int, count: int) -> None:
        self._side, self.count = side, count

    @staticmethod
    def of(family: Family, tau: Number, count: int) -> "Softness | None":
        if not isinstance(family, BlockFamily):
            return None
        a, b, a_tau, b_tau = family.lines
        is_delayed = bool(tau) and not all(map(shown_zero, (*a_tau, *b_tau)))
        if is_delayed or not shown_zero(a.gain + a_tau.gain):
            return None
        return Softness(-1 if b.gain + b_tau.gain > 0 else 1, count)

    def level(self, located: Rough) -> float | None:
        heights = np.sort((located * float(self._side)).low)
        return float(heights[-self.count]) if len(heights) >= self.count else None

    def breaks(self, level: float, span: Interval) -> list[Interval]:
        return [(self._side * level, self._side * level)]

    def is_below(self, lam: np.ndarray, level: float) -> np.ndarray:
        return self._side * lam[:, 0] < level

    def highest(self, lam: np.ndarray) -> int:
        return int(np.argmax(self._side * lam))
