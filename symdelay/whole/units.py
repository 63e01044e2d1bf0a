"""Nondimensionalisation by powers of two, so that thresholds mean the same in any units of the user's."""

import math
from typing import NamedTuple

import numpy as np

from symdelay.precision.number import ONE, Number
from symdelay.precision.scales import rate_exponent, two_to
from symdelay.whole.pencil import Entry, Pencil, Spread, Symmetry
from symdelay.whole.spreads import slopes
from symdelay.whole.transversals import Pattern
from symdelay.whole.values import key, log_size, times

_NEAR_ENOUGH = 6  # binary orders of magnitude, within which rescaling every entry would gain nothing
_ROW_STEP = 32  # the same for a row, which only has to stay within the range of doubles
_ENTRIES_READ = 2000  # evenly spread, they are enough to tell the scale of the delays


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
        """`pencil` is merged."""
        some = pencil.entries[:: 1 + len(pencil.entries) // _ENTRIES_READ]
        rate = round(Pattern.of(pencil).tropical_root(1) / math.log(2))
        return NaturalUnits.near(rate, rate_exponent((x, 1) for e in some for x in slopes(e)))

    def row_exponents(self, pencil: Pencil) -> list[int]:
        """Powers of two that bring the largest entry of each row near 1, once s is in these units."""
        pattern, largest = Pattern.of(pencil), np.full(pencil.size, -np.inf)
        np.maximum.at(largest, pattern.row, (pattern.log + pattern.power * log_size(self.rate)) / math.log(2))
        return (-_ROW_STEP * np.trunc(np.nan_to_num(largest, neginf=0) / _ROW_STEP)).astype(int).tolist()

    def applied(self, pencil: Pencil, rows: list[int]) -> Pencil:
        """Also with each row times 2 to its exponent in `rows`."""
        if self.rate is ONE and not any(rows):
            return pencil
        known: dict[tuple, Number] = {}
        rate = round(log_size(self.rate) / math.log(2))
        slope = rate - round(log_size(self.pace) / math.log(2))

        def scaled(number: Number, exponent: int) -> Number:
            # Equal Numbers stay one object, by which the solver knows them to be equal.
            if (name := (key(number), exponent)) not in known:
                known[name] = times(number, two_to(exponent))
            return known[name]

        def line(delay: Entry | Spread) -> tuple[Number, Number]:
            return scaled(delay.offset, rate), scaled(delay.slope, slope)

        def entry(e: Entry) -> Entry:
            value = scaled(e.value, rate * e.power + rows[e.row])
            spread = e.spread and Spread(e.spread.kernel, *line(e.spread))
            return Entry(*e[:3], value, *line(e), spread)

        def polynomial(coefficients: tuple[Number, ...]) -> tuple[Number, ...]:
            return tuple(scaled(x, rate * k) for k, x in enumerate(coefficients))

        return Pencil(
            pencil.size,
            tuple(map(entry, pencil.entries)),
            tuple(
                Symmetry({j: polynomial(v) for j, v in x.vector.items()}, x.order) for x in pencil.symmetries
            ),
            tuple(
                {i: scaled(x, rows[next(iter(p))] - rows[i]) for i, x in p.items()} for p in pencil.conserved
            ),
        )
