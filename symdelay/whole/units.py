"""Nondimensionalisation by powers of two, so that thresholds mean the same in any units of the user's."""

from typing import NamedTuple

from symdelay.precision.number import ONE, Number
from symdelay.precision.scales import rate_exponent, two_to
from symdelay.whole.pencil import Entry, Pencil
from symdelay.whole.values import key

_NEAR_ENOUGH = 6  # binary orders of magnitude, within which rescaling every entry would gain nothing
_ENTRIES_READ = 2000  # evenly spread, they are enough to tell the scale of a larger pencil


class NaturalUnits(NamedTuple):
    """Inside the solver, s is the user's over `rate`, and τ is the user's times `pace`."""

    rate: Number = ONE
    pace: Number = ONE

    @staticmethod
    def near(rate: int, slope: int = 0) -> "NaturalUnits":
        """From the binary exponents of the fastest rate and of the largest factor of τ in a delay."""
        if max(abs(rate), abs(slope)) <= _NEAR_ENOUGH:
            return NaturalUnits()
        return NaturalUnits(two_to(rate), two_to(rate + slope))

    @staticmethod
    def of(pencil: Pencil) -> "NaturalUnits":
        some = pencil.entries[:: 1 + len(pencil.entries) // _ENTRIES_READ]
        rate = rate_exponent((e.value, 2 - e.power) for e in some)
        return NaturalUnits.near(rate, rate_exponent((e.slope, 1) for e in some))

    def applied(self, pencil: Pencil) -> Pencil:
        if self.rate is ONE:
            return pencil
        known: dict[tuple, Number] = {}

        def times(number: Number, factor: Number) -> Number:
            # Equal Numbers stay one object, by which the solver knows them to be equal.
            if (name := (key(number), id(factor))) not in known:
                known[name] = number * factor
            return known[name]

        by_power, slope = (1 / self.rate / self.rate, 1 / self.rate), self.rate / self.pace
        entries = tuple(
            Entry(
                *e[:3], times(e.value, by_power[e.power]), times(e.offset, self.rate), times(e.slope, slope)
            )
            for e in pencil.entries
        )
        return Pencil(pencil.size, entries, pencil.symmetry_roots)
