"""The crossings of many real blocks at once, in doubles. Whatever rounding could change is marked unsure."""

from typing import Any, NamedTuple

import numpy as np

from symdelay.precision.rough import EPSILON, Rough, angle

_TURN = 2 * np.pi


class _Branch(NamedTuple):
    """One root of F, for the blocks in `where` that have it."""

    where: np.ndarray
    omega: Rough
    phase: Rough
    direction: int

    def turns(self, tau: Rough) -> Rough:
        return (tau * self.omega - self.phase) * (1 / _TURN)


class Screen:
    """Takes flat arrays of one length. `decimal` says that equal doubles stand for equal numbers."""

    @np.errstate(all="ignore")
    def __init__(self, a: Rough, b: Rough, a_tau: Rough, b_tau: Rough, decimal: bool = False) -> None:
        damping, stiffness = a + a_tau, b + b_tau
        sums = [damping, stiffness, a - a_tau, b - b_tau]
        if decimal:
            for x in sums:
                x.rad *= x.mid != 0
        self._coefficients = a, b, a_tau, b_tau
        self._undamped = (damping.mid == 0) & (stiffness.mid > 0)
        self._start = np.where(stiffness.mid < 0, 1, 2 * (damping.mid < 0))
        # With P(0) + Q(0) ≤ 0 there is a real root s ≥ 0 at every delay.
        self.hopeless = stiffness.signed & (stiffness.mid <= 0)
        self._sure = stiffness.signed & (stiffness.mid != 0) & (damping.signed | self.hopeless)
        self._branches = self._frequencies(damping * sums[2], stiffness * sums[3])

    def _frequencies(self, drag: Rough, constant: Rough) -> list[_Branch]:
        """F = x² - 2·centre·x + constant in x = ω², where drag = a² - a_tau²."""
        _, b, _, b_tau = self._coefficients
        half = drag * 0.5
        centre, square = b - half, half * (half - b * 2.0) + b_tau * b_tau
        none = (square.high < 0) | ((centre.high < 0) & constant.signed & (constant.mid >= 0))
        some = (square.low > 0) & constant.signed & ((constant.mid < 0) | (centre.low > 0))
        self._sure &= none | some
        where = np.flatnonzero(some)
        centre, constant = centre[where], constant[where]
        large = Rough(np.abs(centre.mid), centre.rad) + square[where].sqrt()
        small = Rough(np.abs(constant.mid), constant.rad) / large
        first = centre.mid > 0
        upper = Rough(np.where(first, large.mid, small.mid), np.where(first, large.rad, small.rad))
        both = constant.mid > 0
        return [self._branch(where, upper, 1), self._branch(where[both], small[both], -1)]

    def _branch(self, where: np.ndarray, square: Rough, direction: int) -> _Branch:
        a, b, a_tau, b_tau = (x[where] for x in self._coefficients)
        omega, gap = square.sqrt(), square - b
        phase = angle(b_tau * gap - a * a_tau * square, (a_tau * gap + a * b_tau) * omega)
        wraps = ~(np.abs(phase.mid) > phase.rad)
        # Without net damping a pair starts on the axis, at ω² = b + b_tau. It counts as just left of it.
        starts = wraps & self._undamped[where] & (b_tau.mid * direction > 0)
        mid = np.where(starts, _TURN * (direction < 0), phase.mid + _TURN * (phase.mid < 0))
        self._sure[where[wraps & ~starts]] = False
        return _Branch(where, omega, Rough(mid, phase.rad + EPSILON * _TURN), direction)

    @np.errstate(all="ignore")
    def unstable(self, tau: Rough) -> tuple[np.ndarray, np.ndarray]:
        """The number of unstable roots, and where it is sure and no root is on the axis."""
        count, sure = self._start.astype(float), self._sure & ~(self._undamped & (tau.mid == 0))
        for branch in self._branches:
            turns = branch.turns(tau[branch.where] if np.ndim(tau.mid) else tau)
            passed = np.floor(turns.high)
            count[branch.where] += 2 * branch.direction * (passed + 1)
            sure[branch.where] &= turns.low > passed
        return count, sure

    @np.errstate(all="ignore")
    def stable_until(self, tau: Rough) -> np.ndarray:
        """For each block, a delay up to which it surely stays stable from τ on; -inf if there is none."""
        count, sure = self.unstable(tau)
        until = np.where(sure & (count == 0), np.inf, -np.inf)
        for branch in self._branches:
            until[branch.where] = np.fmin(until[branch.where], self._next(branch, tau))
        return until

    @np.errstate(all="ignore")
    def unstable_until(self, tau: Rough) -> np.ndarray:
        """For each block, a delay up to which it surely stays unstable from τ on; -inf if there is none."""
        count, sure = self.unstable(tau)
        until = np.where((sure & (count > 0)) | self.hopeless, np.inf, -np.inf)
        leaving = self._branches[1]
        # Pairs enter more often than they leave, so a block with two unstable pairs never recovers.
        may_recover = (count == 2)[leaving.where]
        where = leaving.where[may_recover]
        until[where] = np.fmin(until[where], self._next(leaving, tau)[may_recover])
        return until

    @staticmethod
    def _next(branch: _Branch, tau: Rough) -> Any:
        turns = np.floor(branch.turns(tau).high) + 1
        delay = ((branch.phase + Rough.of(turns) * _TURN) / branch.omega).low
        return np.where(np.isnan(delay), -np.inf, delay)
