"""Counting the unstable roots of a block in closed form, by the crossings passed."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property, cmp_to_key
from itertools import count, islice

import sympy as sp

from symdelay.blocks import quasi_polynomial as quasi
from symdelay.blocks.complex_roots import complex_roots, roots_on_a_line
from symdelay.blocks.crossing_frequencies import Frequency, frequencies
from symdelay.blocks.elimination import Elimination
from symdelay.blocks.equation import Count, Event
from symdelay.blocks.factors import has_closed_form
from symdelay.blocks.quasi_polynomial import Parts
from symdelay.blocks.root_chain import DifferencePart, deepened, highest
from symdelay.errors import UndecidedError
from symdelay.precision import polynomials as poly
from symdelay.precision.number import ONE, ZERO, Number, apply, between
from symdelay.precision.pairs import Complex

_TIE_BITS = 64  # beyond the digits asked for, at which two crossings count as simultaneous


def tally(roots: list[Complex]) -> Count:
    signs = [s.real.sign() for s in roots]
    return Count(signs.count(1), signs.count(0))


class StabilitySwitches:
    """One factor of χ: monic, with a delayed part, and without a root on the axis that all parts share.

    If it is neutral, its chain must lie left of the line at which it is counted.
    """

    def __init__(self, parts: Parts) -> None:
        self.parts, self.closed_form = parts, has_closed_form(parts)
        self._bases: dict[int, int] = {}

    @cached_property
    def undelayed(self) -> list[Complex]:
        return complex_roots(quasi.without_delay(self.parts))

    @cached_property
    def difference(self) -> DifferencePart | None:
        return DifferencePart.of(self.parts)

    @cached_property
    def pinned(self) -> int:
        """The number of roots at zero for every τ."""
        return next(n for n, c in enumerate(quasi.series_at_zero(self.parts)) if _is_nonzero(c))

    @cached_property
    def frequencies(self) -> list[Frequency]:
        if self.closed_form:
            return frequencies(self.parts[0], self.parts[1], self.undelayed)
        return Elimination(self.parts).frequencies()

    @cached_property
    def rate(self) -> Number:
        return quasi.natural_rate(self.parts)

    @cached_property
    def passages(self) -> list[Number]:
        """The delays at which another root passes through the pinned ones, ascending."""
        if not self.pinned:
            return []
        lowest = poly.trimmed(next(islice(quasi.series_at_zero(self.parts), self.pinned, None)))
        if len(lowest) == 2:
            delay = -lowest[0] / lowest[1]
            return [delay.real] if not delay.imag and delay.real > 0 else []
        return [delay for delay in roots_on_a_line(lowest) if delay > 0] if len(lowest) > 2 else []

    def count(self, tau: Number) -> Count:
        if not tau:
            return tally(self.undelayed)
        on_axis = len(self.axis_roots(tau))
        return Count(self.after(tau) if on_axis == self.pinned else self._measured(tau), on_axis)

    def after(self, tau: Number) -> int:
        """The number of unstable roots just after τ."""
        return self._base(sum(tau >= passage for passage in self.passages)) + self._crossed(tau)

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
        # As one unknown, whose powers exact algebra can then relate.
        if not self.closed_form or self.difference:
            decay = Number.computed(decay.ball, decay.limit)
        parts = deepened(self.parts) if self.difference else self.parts
        return StabilitySwitches(quasi.shifted(parts, line, decay)).count(tau).unstable

    def passages_after(self, tau: Number) -> Iterator[Event]:
        for n, passage in enumerate(self.passages):
            if passage > tau:
                change = self._base(n + 1) - self._base(n)
                yield Event(passage, ZERO, (change > 0) - (change < 0), abs(change) or 1)

    def is_lost(self, tau: Number) -> bool:
        """Whether it is unstable for good after τ. Roots enter faster than they leave, so few can go."""
        if self.passages and self.passages[-1] > tau:
            return False
        movers = [f for f in self.frequencies if f.direction]
        return self.after(tau) > (sum(f.roots for f in movers) if any(f.direction < 0 for f in movers) else 0)

    def _crossed(self, tau: Number) -> int:
        return sum(f.direction * f.roots * f.passed(tau) for f in self.frequencies if f.direction)

    def _base(self, passed: int) -> int:
        """The count without the crossings at ω ≠ 0, after this many passages."""
        if passed not in self._bases:
            self._bases[passed] = self._new_base(passed)
        return self._bases[passed]

    def _new_base(self, passed: int) -> int:
        """Roots that start on the axis may go either way, so then it is measured."""
        if not passed and not (start := tally(self.undelayed)).on_axis:
            return start.unstable
        if self.passages:
            ends = [ZERO, *self.passages, self.passages[-1] * 2]
        else:
            ends = [ZERO, 1 / (self.frequencies[0].speed if self.frequencies else self.rate)]
        tau = between(ends[passed], ends[passed + 1])
        return self._measured(tau) - self._crossed(tau)

    def _measured(self, tau: Number) -> int:
        """The unstable roots, from counts on either side of a strip that holds only the axis roots."""
        room = -highest([-ONE, self.difference.growth]) if self.difference else ONE  # the chain stays outside
        on_axis, unit = len(self.axis_roots(tau)), between(ZERO, 2 * room / tau)
        for level in range(3, 13 if self.closed_form else 10):
            width = unit * Fraction(1, 1009 << (1 << level))
            right = self.right_of(width, tau)
            if self.right_of(-width, tau) - right == on_axis:
                return right
        raise UndecidedError(
            "Undecided, because the roots on the imaginary axis cannot be told from their neighbours. "
            "Move the delay slightly."
        )

    def _zero_multiplicity(self, tau: Number) -> int:
        if all(tau - passage for passage in self.passages):
            return self.pinned
        series = enumerate(quasi.series_at_zero(self.parts))
        return next(n for n, c in series if n > self.pinned and poly.value_at(c, tau))


def _is_nonzero(p: poly.Polynomial) -> bool:
    return not all(map(quasi.may_vanish, p)) or any(p)


class ProductSwitches:
    """All factors together, each as often as it occurs. Only if `real` does an event stand for a pair."""

    def __init__(self, factors: list[StabilitySwitches], real: bool, digit_bits: int) -> None:
        self.factors, self._real, self._tie_bits = factors, real, digit_bits + _TIE_BITS

    @property
    def pinned(self) -> int:
        return sum(factor.pinned for factor in self.factors)

    @cached_property
    def frequencies(self) -> list[Frequency]:
        found = [f for factor in self.factors for f in factor.frequencies]
        if self._real:
            return found
        return [f.twin(omega, f.direction, 1) for f in found for omega in (f.omega, -f.omega)[: f.roots]]

    def count(self, tau: Number) -> Count:
        counts = {factor: factor.count(tau) for factor in dict.fromkeys(self.factors)}
        return Count(*(sum(counts[factor][n] for factor in self.factors) for n in (0, 1)))

    def is_unstable_after(self, tau: Number) -> bool:
        """One unstable factor settles it, even where another cannot be counted."""
        failure = None
        for factor in self.factors:
            try:
                if factor.after(tau):
                    return True
            except UndecidedError as error:
                failure = error
        if failure:
            raise failure
        return False

    def is_lost(self, tau: Number) -> bool:
        return any(factor.is_lost(tau) for factor in self.factors)

    def events_after(self, tau: Number) -> Iterator[Event]:
        """Every later event, in order. It does not end if there is a crossing frequency."""
        streams = [factor.passages_after(tau) for factor in self.factors]
        streams += [_repeats(frequency, tau) for frequency in self.frequencies]
        return heapq.merge(*streams, key=cmp_to_key(self._compare)) if len(streams) != 1 else streams[0]

    def _compare(self, first: Event, second: Event) -> int:
        """A certificate rests on the order within the paper's block, so that is never a tie by default."""
        try:
            return (first.delay - second.delay).sign()
        except UndecidedError:
            if len(self.factors) == 1 and self.factors[0].closed_form:
                raise
            return first.delay.compare(second.delay, self._tie_bits)


def _repeats(frequency: Frequency, tau: Number) -> Iterator[Event]:
    for n in count(frequency.passed(tau)):
        yield Event(frequency.delay(n), frequency.omega, frequency.direction, frequency.roots)
