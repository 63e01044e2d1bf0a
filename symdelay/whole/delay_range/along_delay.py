"""A pencil as a function of τ, in natural units."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import NamedTuple

from symdelay.errors import NoStateError, SymdelayError
from symdelay.precision.number import ONE, Number
from symdelay.whole.lags import is_endless
from symdelay.whole.parts import merged
from symdelay.whole.pencil import Pencil
from symdelay.whole.spreads import vanishes
from symdelay.whole.units import NaturalUnits
from symdelay.whole.values import from_double

SMALLEST_DELAY = 2.0**-40  # where a search begins if the coefficients have no value at τ = 0
_SAMPLE_DELAY = 0.02531  # arbitrary, so that no coefficient vanishes there by chance


class MovingPencil(NamedTuple):
    """Coefficients that depend on τ. `pencil` has the same pattern of entries at every τ.

    `rate` is the fastest of the equation. `features` are complex delays near which they change abruptly.
    No slab reaches past `end`, and a `fold` may be known beforehand. Where τ stands for another quantity,
    `shown` gives that one, for messages. With no value at τ = 0, nothing below `origin` is searched.
    """

    pencil: Callable[[Number], Pencil]
    rate: float = 1.0
    features: tuple[complex, ...] = ()
    end: float = math.inf
    fold: Number | None = None
    shown: Callable[[float], float] = float
    origin: float = 0.0


_KEPT_PENCILS = 512  # the nodes of some twenty slabs, which all the parts share
_PENCIL_WORK, _ENTRY_WORK = 3e-3, 1e-4  # empirical: of the coefficients at one τ, and of each among them


class PencilAlongDelay:
    """In natural units. Learns `fold`, where the state ends, from the first NoStateError that names one."""

    def __init__(self, pencil: Pencil | MovingPencil) -> None:
        self.row_exponents: list[int] = []  # of the powers of two that the rows are multiplied by
        if isinstance(pencil, Pencil):
            # A kernel limits the roots that count even where its coefficient is zero, as in one of the modes.
            idle = tuple(e for e in pencil.entries if is_endless(e) and vanishes(e.value))
            self.units = NaturalUnits.of(pencil := merged(pencil))
            pencil = replace(pencil, entries=pencil.entries + idle)
            self._pencil: Pencil | MovingPencil = self._natural_form(pencil)
        else:
            self.units, self._pencil = NaturalUnits.near(math.frexp(pencil.rate)[1]), pencil
        self.constant = self._pencil if isinstance(self._pencil, Pencil) else None
        self.features = [x * float(self.units.pace) for x in getattr(pencil, "features", ())]
        self.end = getattr(pencil, "end", math.inf) * float(self.units.pace)
        self.origin = max(getattr(pencil, "origin", 0.0) * float(self.units.pace), SMALLEST_DELAY)
        self._shown = getattr(pencil, "shown", float)
        self.at_double = lru_cache(maxsize=_KEPT_PENCILS)(lambda tau: self.at(from_double(tau)))
        self._given: dict[Number, Number] = {}
        self._natural: dict[Number, Number] = {}
        self._work = 0.0
        fold = getattr(pencil, "fold", None)
        self.fold: Number | None = None if fold is None else self.inside(fold)

    def inside(self, tau: Number) -> Number:
        """A user's delay in natural units. One that goes there and back is the same object."""
        if self.units.pace is ONE:
            return tau
        if tau not in self._natural:
            self._pair(tau, tau * self.units.pace)
        return self._natural[tau]

    def outside(self, tau: Number) -> Number:
        if self.units.pace is ONE:
            return tau
        if tau not in self._given:
            self._pair(tau / self.units.pace, tau)
        return self._given[tau]

    def _pair(self, given: Number, natural: Number) -> None:
        self._natural[given], self._given[natural] = natural, given

    def shown(self, tau: float) -> float:
        """For a message."""
        return self._shown(tau / float(self.units.pace))

    def at(self, tau: Number) -> Pencil:
        if isinstance(self._pencil, Pencil):
            return self._pencil
        try:
            pencil = self._pencil.pencil(tau if self.units.pace is ONE else tau / self.units.pace)
        except NoStateError as error:
            if self.fold is None and (fold := getattr(error, "fold", None)) is not None:
                self.fold = self.inside(fold)
            raise
        self._work += _PENCIL_WORK + _ENTRY_WORK * len(pencil.entries)
        return self._natural_form(pencil)

    def _natural_form(self, pencil: Pencil) -> Pencil:
        self.row_exponents = self.row_exponents or self.units.row_exponents(pencil)
        return self.units.applied(pencil, self.row_exponents)

    def sample(self) -> Pencil:
        """At a delay that is short, but if the state allows, long enough for no coefficient to be extreme."""
        try:
            return self.at_double(_SAMPLE_DELAY)
        except SymdelayError:
            return self.at_double(SMALLEST_DELAY)

    @cached_property
    def has_value_at_zero(self) -> bool:
        try:
            self.at_double(0.0)
        except SymdelayError:
            return False
        return True

    def spent(self) -> float:
        """The work that went into coefficients since the last call."""
        work, self._work = self._work, 0.0
        return work
