"""The crossings of many real blocks at once, in doubles. Whatever rounding could change is marked unsure."""

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from operator import add
from typing import Any, NamedTuple

import numpy as np

from symdelay.blocks.resultant import common_root, on_circle, resultant
from symdelay.blocks.rough_polynomials import NOUGHT, RoughPolynomial, root_discs
from symdelay.precision.number import Number
from symdelay.precision.rough import EPSILON, Rough, angle

_TURN = 2 * np.pi
_MAX_MULTIPLE, _MAX_RESULTANT = 4, 24  # beyond this multiple of τ, or degree in ω², doubles are seldom sure


def scaled_delay(tau: Any, rate: Any) -> Rough:
    """τ·`rate`, for a Number or doubles. A Rough is taken as scaled already."""
    if isinstance(tau, Rough):
        return tau
    return Rough.of(tau * Fraction(rate) if isinstance(tau, Number) else tau * rate)


def pair_sums(coefficients: Sequence[Any]) -> list[Any]:
    a, b, a_tau, b_tau = coefficients
    return [a + a_tau, b + b_tau, a - a_tau, b - b_tau]


def difference_terms(parts: Sequence[RoughPolynomial]) -> list[Rough]:
    """The coefficients of the undelayed part's highest power, for each multiple of τ."""
    size = len(parts[0].terms)
    return [part.terms[size - 1] if len(part.terms) >= size else NOUGHT for part in parts]


def surely_strong(parts: Sequence[RoughPolynomial]) -> Any:
    """Where the undelayed highest power outweighs all the delayed ones together."""
    lead, *delayed = (abs(c) for c in difference_terms(parts))
    return (lead - reduce(add, delayed, NOUGHT)).low > 0


class _RoughFrequency(NamedTuple):
    """One root of F, for the blocks in `where` that have it."""

    where: np.ndarray
    omega: Rough
    phase: Rough
    direction: int

    def turns(self, tau: Rough) -> Rough:
        return (tau * self.omega - self.phase) * (1 / _TURN)


class Screen:
    """Counts by the crossings passed. Delays are in the caller's units."""

    hopeless: np.ndarray  # surely not stable at any delay
    _rate: float
    _start: np.ndarray  # the unstable roots at τ = 0
    _sure: np.ndarray
    _undamped: np.ndarray  # where a pair starts on the axis
    _crossing: list[_RoughFrequency]
    _recoverable: Any  # roots enter more often than they leave, so a block with more never recovers

    @np.errstate(all="ignore")
    def unstable(self, tau: Any) -> tuple[np.ndarray, np.ndarray]:
        """The number of unstable roots, and where it is sure and no root is on the axis."""
        tau = scaled_delay(tau, self._rate)
        count, sure = self._start.astype(float), self._sure & ~(self._undamped & (tau.mid == 0))
        for frequency in self._crossing:
            turns = frequency.turns(tau[frequency.where] if np.ndim(tau.mid) else tau)
            passed = np.floor(turns.high)
            count[frequency.where] += 2 * frequency.direction * (passed + 1)
            sure[frequency.where] &= turns.low > passed
        return count, sure

    @np.errstate(all="ignore")
    def stable_until(self, tau: Any) -> np.ndarray:
        """For each block, a delay up to which it surely stays stable from τ on; -inf if there is none."""
        tau = scaled_delay(tau, self._rate)
        count, sure = self.unstable(tau)
        until = np.where(sure & (count == 0), np.inf, -np.inf)
        for frequency in self._crossing:
            until[frequency.where] = np.fmin(until[frequency.where], self._next(frequency, tau))
        return until

    @np.errstate(all="ignore")
    def unstable_until(self, tau: Any) -> np.ndarray:
        """For each block, a delay up to which it surely stays unstable from τ on; -inf if there is none."""
        tau = scaled_delay(tau, self._rate)
        count, sure = self.unstable(tau)
        until = np.where((sure & (count > 0)) | self.hopeless, np.inf, -np.inf)
        leaving = [frequency for frequency in self._crossing if frequency.direction < 0]
        may_recover = count <= self._recoverable
        for frequency in leaving:
            where = frequency.where[keep := may_recover[frequency.where] & ~self.hopeless[frequency.where]]
            until[where] = np.fmin(until[where], self._next(frequency, tau)[keep])
        return until

    def _next(self, frequency: _RoughFrequency, tau: Rough) -> Any:
        turns = np.floor(frequency.turns(tau).high) + 1
        delay = ((frequency.phase + Rough.of(turns) * _TURN) / frequency.omega).low
        return np.where(np.isnan(delay), -np.inf, delay / self._rate)


class BlockScreen(Screen):
    """The paper's blocks. Takes flat arrays of one length, in units of `rate`.

    `sums` are `pair_sums`, from a caller that knows which of them are exactly zero.
    """

    @np.errstate(all="ignore")
    def __init__(self, coefficients: Sequence[Rough], sums: Sequence[Rough] = (), rate: float = 1.0) -> None:
        a, b, a_tau, b_tau = coefficients
        sums, self._rate = sums or pair_sums(coefficients), rate
        damping, stiffness = sums[:2]
        self._coefficients, self._recoverable = (a, b, a_tau, b_tau), 2
        self._undamped = (damping.mid == 0) & (stiffness.mid > 0)
        self._start = np.where(stiffness.mid < 0, 1, 2 * (damping.mid < 0))
        # With P(0) + Q(0) ≤ 0 there is a real root s ≥ 0 at every delay.
        self.hopeless = stiffness.signed & (stiffness.mid <= 0)
        self._sure = stiffness.signed & (stiffness.mid != 0) & (damping.signed | self.hopeless)
        self._crossing = self._frequencies(damping * sums[2], stiffness * sums[3])

    def _frequencies(self, drag: Rough, constant: Rough) -> list[_RoughFrequency]:
        """F = x² - 2·centre·x + constant in x = ω², where drag = a² - a_tau²."""
        _, b, _, b_tau = self._coefficients
        half = drag * 0.5
        centre, square = b - half, half * (half - b * 2.0) + b_tau * b_tau
        none = (square.high < 0) | ((centre.high < 0) & constant.signed & (constant.mid >= 0))
        some = (square.low > 0) & constant.signed & ((constant.mid < 0) | (centre.low > 0))
        self._sure &= none | some
        where = np.flatnonzero(some)
        centre, constant = centre[where], constant[where]
        large = abs(centre) + square[where].sqrt()
        small = abs(constant) / large
        first = centre.mid > 0
        upper = Rough(np.where(first, large.mid, small.mid), np.where(first, large.rad, small.rad))
        both = constant.mid > 0
        return [self._frequency(where, upper, 1), self._frequency(where[both], small[both], -1)]

    def _frequency(self, where: np.ndarray, square: Rough, direction: int) -> _RoughFrequency:
        a, b, a_tau, b_tau = (x[where] for x in self._coefficients)
        omega, gap = square.sqrt(), square - b
        phase = angle(b_tau * gap - a * a_tau * square, (a_tau * gap + a * b_tau) * omega)
        wraps = ~(np.abs(phase.mid) > phase.rad)
        # Without net damping a pair starts on the axis, at ω² = b + b_tau. It counts as just left of it.
        starts = wraps & self._undamped[where] & (b_tau.mid * direction > 0)
        mid = np.where(starts, _TURN * (direction < 0), phase.mid + _TURN * (phase.mid < 0))
        self._sure[where[wraps & ~starts]] = False
        return _RoughFrequency(where, omega, Rough(mid, phase.rad + EPSILON * _TURN), direction)


class PolynomialScreen(Screen):
    """Blocks of any degree, of which those that are `known` can be dismissed. Any coincidence is unsure."""

    @np.errstate(all="ignore")
    def __init__(self, parts: Sequence[RoughPolynomial], known: np.ndarray, rate: float = 1.0) -> None:
        size, degree, most = len(known), len(parts[0].terms) - 1, len(parts) - 1
        self._rate, self._crossing, self._recoverable = rate, [], np.zeros(size)
        self._start = np.zeros(size)
        self._sure = self._undamped = self.hopeless = np.zeros(size, dtype=bool)
        countable = degree > 0 and all(len(part.terms) <= degree + 1 for part in parts[1:])
        if not (size and countable and most <= _MAX_MULTIPLE and degree * most <= _MAX_RESULTANT):
            return
        if any(len(part.terms) > degree for part in parts[1:]):
            known = known & surely_strong(parts)  # then the chain lies left of the axis
        undelayed = reduce(add, parts).terms
        self.hopeless = known & ((undelayed[0] / undelayed[-1]).high < 0)  # a real root s > 0 at every delay
        centre, radius = root_discs(undelayed, size)
        self._start = (centre.real > 0).sum(axis=1)
        self._sure = known & (abs(centre.real) > radius).all(axis=1)
        if most:
            self._find_frequencies(*on_circle([part.on_axis() for part in parts]))

    def _find_frequencies(self, a: list[RoughPolynomial], b: list[RoughPolynomial]) -> None:
        """The resultant is even, and a disc about a real point that holds one root holds a real one."""
        discs = root_discs(resultant(a, b).terms[::2], len(self._sure))
        centre, radius = discs
        crosses = (centre.imag == 0) & (centre.real > radius) & discs.alone
        self._sure &= (crosses | (abs(centre.imag) > radius) | (centre.real < -radius)).all(axis=1)
        for n in range(centre.shape[1]):
            where = np.flatnonzero(crosses[:, n] & self._sure)
            omega = Rough(centre.real[where, n], radius[where, n]).sqrt()
            top, bottom = common_root(*([p[where](omega) for p in x] for x in (a, b)))
            # The resultant is positive for large ω, and changes its sign at each root.
            later = (crosses[where] & (centre.real[where] > centre.real[where, n, None])).sum(axis=1)
            sign = np.sign(bottom.mid)
            phase = angle(top * sign, bottom * sign) * 2.0
            self._sure[where] &= (abs(bottom.mid) > 2 * bottom.rad) & (
                abs(phase.mid - np.pi) < np.pi - phase.rad
            )
            self._recoverable[where] += 2
            for direction in (1, -1):
                if (these := sign * (-1) ** later == direction).any():
                    self._crossing.append(
                        _RoughFrequency(where[these], omega[these], phase[these], direction)
                    )
