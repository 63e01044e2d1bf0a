"""Decisive roots in doubles, with the choice of root left open, so that a wrong choice can be replayed."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

_LARGEST = 1e9  # beyond this τ√b, doubles barely tell one interval from the next


class RootSequence(NamedTuple):
    """The roots y_0 < y_1 < … of a block with phase delay or frequency delay."""

    a: float
    b: float
    tau: float
    phase: bool

    @property
    def centre(self) -> float:
        return self.tau * math.sqrt(max(self.b, 0))

    def root(self, m: int) -> float:
        turn = (m + (1 if self.phase else 0.5)) * math.pi
        return _root(self.a * self.tau, self.b * self.tau * self.tau, turn)

    def bound(self, m: int) -> float:
        frequency = self.root(m) / self.tau
        size = math.hypot(frequency * frequency - self.b, self.a * frequency)
        return size if self.phase else size / frequency

    def around(self, y: float, parity: int) -> range:
        """The indices of that parity whose roots lie next to y."""
        below = 2 * math.floor((y / math.pi - parity) / 2) + parity
        return range(max(below - 2, parity), below + 5, 2)


Rule = Callable[[RootSequence, int], int]  # from the parity that is wanted to the index of a root


def least(ladder: RootSequence, parity: int) -> int:
    """The right rule."""
    valley = ladder.b - ladder.a * ladder.a / 2 if ladder.phase else ladder.b
    return min(ladder.around(ladder.tau * math.sqrt(max(valley, 0)), parity), key=ladder.bound)


def nearest(ladder: RootSequence, parity: int) -> int:
    return min(ladder.around(ladder.centre, parity), key=lambda m: abs(ladder.root(m) - ladder.centre))


def first(ladder: RootSequence, parity: int) -> int:
    return parity


def shifted(step: int) -> Rule:
    def rule(ladder: RootSequence, parity: int) -> int:
        m = least(ladder, parity)
        return m + step if m + step >= 0 else m

    return rule


def outcome(
    coefficients: tuple[float, ...], uniform: bool, tau: float, rule: Rule
) -> dict[str, float] | None:
    """The verdict, σ, the bounds and their roots under `rule`. None where there is no root to choose."""
    a, b, a_tau, b_tau = coefficients
    ladder, x = RootSequence(a, b, tau, not a_tau), a_tau + b_tau
    applies = b * tau + a > 0 if ladder.phase else b > 0 or (uniform and not b)
    if not (applies and a > 0 and 1e-100 < tau < 1e100 and ladder.centre < _LARGEST):
        return None
    if bool(a_tau) == bool(b_tau):
        return None
    low, high = (rule(ladder, parity) for parity in ((1, 0) if ladder.phase else (0, 1)))
    lower, upper = -ladder.bound(low), ladder.bound(high)
    if ladder.phase and not uniform:
        lower = max(lower, -b)
    sigma = 1 - lower / x if x < 0 else max(1 - upper / x, lower / x - 1 if lower > 0 else -math.inf)
    limits = {"lower_bound": lower, "upper_bound": upper}
    roots = {"lower_root": ladder.root(low), "upper_root": ladder.root(high)}
    return {"stable": float(sigma < 0), "dmsf": sigma} | limits | roots


@lru_cache(maxsize=1024)
def _root(p: float, q: float, turn: float) -> float:
    low, high = max(turn - math.pi, 0), turn
    for _ in range(56):
        y = (low + high) / 2
        low, high = (y, high) if y + math.atan2(p * y, q - y * y) < turn else (low, y)
    return (low + high) / 2
