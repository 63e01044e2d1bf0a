"""Counting the unstable roots of P(s) + Q(s)·exp(-sτ) in closed form, by the crossings passed."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from math import factorial, prod

import sympy as sp

from symdelay.blocks.crossing_frequencies import Frequency, frequencies
from symdelay.blocks.equation import Count, Event
from symdelay.errors import UndecidedError
from symdelay.precision import polynomials as poly
from symdelay.precision.number import ONE, ZERO, Number, apply, between
from symdelay.precision.pairs import Complex
from symdelay.precision.polynomials import Polynomial
from symdelay.precision.scales import rate_exponent, two_to


def tally(roots: list[Complex]) -> Count:
    signs = [s.real.sign() for s in roots]
    return Count(signs.count(1), signs.count(0))


class StabilitySwitches:
    """P is monic of degree two at most, Q has a lower degree, and they share no root."""

    def __init__(self, p: Polynomial, q: Polynomial) -> None:
        self.p, self.q = p, q
        self.undelayed = poly.quadratic_roots(poly.added(p, q))
        self.pinned = bool(q) and not p[0] + q[0]  # a root at zero for every τ

    @cached_property
    def frequencies(self) -> list[Frequency]:
        return frequencies(self.p, self.q, self.undelayed) if self.q else []

    @cached_property
    def rate(self) -> Number:
        """A power of two near the fastest rate among the coefficients."""
        degree = len(self.p) - 1
        lower = ((c, degree - n) for x in (self.p[:-1], self.q) for n, c in enumerate(x))
        return two_to(rate_exponent((part, power) for c, power in lower for part in (c.real, c.imag)))

    def in_natural_units(self) -> tuple[Polynomial, Polynomial]:
        """P and Q for s in units of `rate`."""
        degree, rate = len(self.p) - 1, self.rate
        p, q = ([c / prod([rate] * (degree - n)) for n, c in enumerate(x)] for x in (self.p, self.q))
        return p, q

    @cached_property
    def passage(self) -> Number | None:
        """The delay at which a second root passes through the pinned one."""
        if not self.pinned:
            return None
        delay = poly.added(self.p, self.q)[1] / self.q[0]
        return delay.real if not delay.imag and delay.real > 0 else None

    def count(self, tau: Number) -> Count:
        if not tau:
            return tally(self.undelayed)
        on_axis = len(self.axis_roots(tau))
        return Count(self.after(tau) if on_axis == self.pinned else self._measured(tau), on_axis)

    def after(self, tau: Number) -> int:
        """The number of unstable roots just after τ."""
        late = self.passage is not None and tau >= self.passage
        return (self._late_base if late else self._base) + self._crossed(tau)

    def axis_roots(self, tau: Number) -> list[Complex]:
        """The roots on the axis at τ > 0, with multiplicity."""
        roots = [Complex(ZERO)] * self._zero_multiplicity(tau)
        for frequency in self.frequencies:
            if frequency.is_at(tau):
                roots += [Complex(ZERO, frequency.omega), Complex(ZERO, -frequency.omega)][: frequency.roots]
        return roots

    def right_of(self, line: Number, tau: Number) -> int:
        """The number of roots with Re s > `line`. Shifted by `line`, the equation keeps its form."""
        decay = apply(sp.exp, -line * tau)
        shifted = StabilitySwitches(
            poly.shifted(self.p, line), [c * decay for c in poly.shifted(self.q, line)]
        )
        return shifted.count(tau).unstable

    def events_after(self, tau: Number) -> Iterator[Event]:
        """Every later event, in order. It does not end if there is a crossing frequency."""
        turns = {frequency: frequency.passed(tau) for frequency in self.frequencies}
        passage = self.passage if self.passage is not None and self.passage > tau else None
        while turns or passage is not None:
            first = min(turns, key=lambda f: f.delay(turns[f]), default=None)
            if passage is not None and (first is None or passage <= first.delay(turns[first])):
                change = self._late_base - self._base
                yield Event(passage, ZERO, (change > 0) - (change < 0), abs(change) or 1)
                passage = None
            elif first is not None:
                yield Event(first.delay(turns[first]), first.omega, first.direction, first.roots)
                turns[first] += 1

    def is_lost(self, tau: Number) -> bool:
        """Whether it is unstable for good after τ. Roots enter faster than they leave, so few can go."""
        if self.passage is not None and self.passage > tau:
            return False
        movers = [f for f in self.frequencies if f.direction]
        return self.after(tau) > (sum(f.roots for f in movers) if any(f.direction < 0 for f in movers) else 0)

    def _crossed(self, tau: Number) -> int:
        return sum(f.direction * f.roots * f.passed(tau) for f in self.frequencies if f.direction)

    @cached_property
    def _base(self) -> int:
        """The count just after τ = 0. Roots that start on the axis may go either way, so it is measured."""
        start = tally(self.undelayed)
        if not start.on_axis:
            return start.unstable
        scale = self.passage or (1 / (self.frequencies[0].speed if self.frequencies else self.rate))
        return self._base_between(ZERO, scale)

    @cached_property
    def _late_base(self) -> int:
        assert self.passage is not None
        return self._base_between(self.passage, self.passage * 2)

    def _base_between(self, low: Number, high: Number) -> int:
        tau = between(low, high)
        return self._measured(tau) - self._crossed(tau)

    def _measured(self, tau: Number) -> int:
        """The unstable roots, from counts on either side of a strip that holds only the axis roots."""
        on_axis = len(self.axis_roots(tau))
        for level in range(3, 13):
            width = Number.of(Fraction(1, 1009 << (1 << level))) / tau
            right = self.right_of(width, tau)
            if self.right_of(-width, tau) - right == on_axis:
                return right
        raise UndecidedError(
            "Undecided, because the roots on the imaginary axis cannot be told from their neighbours. "
            "Move the delay slightly."
        )

    def _zero_multiplicity(self, tau: Number) -> int:
        if not self.pinned:
            return 0
        series, power = [], ONE
        for n in range(5):
            series.append(power / factorial(n))
            power = power * -tau
        taylor = poly.added(self.p, poly.product(self.q, series))
        return next(n for n, c in enumerate(taylor) if n and c)
