"""A pencil as a function of τ in natural units, and its strongly connected parts, each for all τ."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from symdelay.errors import NoStateError, SymdelayError, UndecidedError
from symdelay.precision.number import ONE, Number
from symdelay.whole.dominance import dominant_from
from symdelay.whole.doubles import DoublePencil, ScaledLayout
from symdelay.whole.forced_roots import with_forced_roots
from symdelay.whole.lags import is_endless
from symdelay.whole.parts import Component, components, distinct_parts, frozen, merged
from symdelay.whole.pencil import Pencil
from symdelay.whole.spreads import slopes, vanishes, width
from symdelay.whole.units import NaturalUnits
from symdelay.whole.values import double, from_double, plainly_zero

SMALLEST_DELAY = 2.0**-40  # where a search begins if the coefficients have no value at τ = 0
_SAMPLE_DELAY = 0.02531  # arbitrary, so that no coefficient vanishes there by chance
_MAX_CANCELLATION = 1e5  # among the terms of a row near such a pole; the search's work grows with its root
_MAX_QUALITY = 1e3  # frequency over damping there; a sharper resonance is too near the axis for the cells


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


_COUNT_POINTS, _COUNT_OVERHEAD = 40, 0.01  # empirical: a count costs these points times √size, plus this
_GENERIC_POINT = 0.6 + 0.7j  # an arbitrary s of about natural size, off both axes
_LEAST_RADIUS = 1 / 16  # empirical: of the slowest rate, where coefficients pass through zero together
_NEAREST_CHAIN = 3e-3  # empirical, for `DoublePencil.beside_chain`: the work grows as its inverse
_GENERIC_FACTOR = 1.618  # arbitrary, and far from every simple fraction


class Subsystem:
    """One strongly connected part, for all τ. `first` is what `select` makes of it at some τ.

    Its pattern holds at every τ, and so do its values if they are constant.
    """

    def __init__(
        self,
        along_delay: PencilAlongDelay,
        select: Callable[[Pencil], Pencil],
        first: DoublePencil,
        copies: int,
    ) -> None:
        self.along_delay, self._select, self.copies = along_delay, select, copies
        self._base, self.first_pencil, self.layout = first, first.pencil, first.layout
        self.slopes = np.array([double(e.slope) for e in first.pencil.entries])
        self.widening = np.array([double(width(e)[1]) if e.spread else 0.0 for e in first.pencil.entries])
        means = (
            first.spreads.by_term((x.moments(0.0).mean for x in first.spreads.groups), 0)
            if first.spreads
            else 0
        )
        self._steepest = float((self.slopes + np.maximum(means, 1) * np.maximum(self.widening, 0)).max())
        self.moves = not along_delay.constant or any(
            cyclic and not all(map(plainly_zero, slopes(e)))
            for e, cyclic in zip(first.pencil.entries, self.layout.orders.cyclic, strict=True)
        )
        self.count_cost = _COUNT_POINTS * math.sqrt(self.layout.size) * self.layout.cost + _COUNT_OVERHEAD
        self.origin = self._first_delay()
        while 0 < self.origin < 1 / _MAX_CANCELLATION and self._is_too_near_pole(self.origin):
            self.origin *= 2

    def _first_delay(self) -> float:
        """The first at which the coefficients have a value, once divided by the leading ones."""
        if not self.along_delay.has_value_at_zero:
            return self.along_delay.origin
        try:
            self.rounded(0.0).radius()
        except SymdelayError:
            return SMALLEST_DELAY
        return 0.0

    def _is_too_near_pole(self, tau: float) -> bool:
        layout, sizes = self.layout, np.abs(self.rounded(tau).value)
        stiffness, damping, inertia = (layout.row_sums(sizes * (layout.power == n)) for n in range(3))
        sharp = (layout.orders.order == 2) & (np.sqrt(stiffness * inertia) > _MAX_QUALITY * damping)
        return self._cancellation(tau) > _MAX_CANCELLATION or bool(sharp.any())

    def _cancellation(self, tau: float) -> float:
        """Large for a difference quotient such as (φ(t) - φ(t - τ))/τ."""
        terms, layout = self.rounded(tau).terms(_GENERIC_POINT)[0], self.layout
        left = np.bincount(layout.slot_row, np.abs(layout.slots(terms)), layout.size)
        return float((layout.row_sums(np.abs(terms)) / left).max())

    def rounded(self, tau: float) -> DoublePencil:
        if self.along_delay.constant:
            base = self._base
            spreads = base.spreads and replace(base.spreads, width=base.spreads.width + self.widening * tau)
            return replace(base, delay=base.delay + self.slopes * tau, spreads=spreads, bound=base.envelope)
        found = DoublePencil.of(self._select(self.along_delay.at_double(tau)), tau, self.layout)
        slowest = max(1 / self.layout.slowest_rate, tau, found.longest)
        return replace(found, least_radius=_LEAST_RADIUS / slowest)

    def frozen(self, tau: Number) -> Pencil:
        return frozen(self._select(self.along_delay.at(tau)), tau)

    def generic_delay(self) -> float:
        """One at which nothing coincides by chance, and the state has hardly moved."""
        return max(self.origin, SMALLEST_DELAY) * _GENERIC_FACTOR

    def delay_per_radian(self, tau: float) -> float:
        """The change of τ that turns the fastest possible root by a radian, as a power of two."""
        speed = (
            self._top_frequency if self.along_delay.constant else self.rounded(max(tau, self.origin)).radius()
        )
        if not math.isfinite(speed):
            raise self._unbounded(tau)
        return 2.0 ** -math.ceil(math.log2(speed * (self._steepest or 1.0)))

    def check_bounded(self, tau: float) -> None:
        """Raises where crossings could have any frequency, or would crowd as a chain nears the axis."""
        orders = self.layout.orders
        if not (self.layout.difference or (self.layout.distributed & (orders.gap == 0)).any()):
            return
        rounded = self.rounded(tau)
        crowded = not self.along_delay.constant and rounded.beside_chain(_NEAREST_CHAIN) > 0
        if crowded or not math.isfinite(rounded.radius()):
            raise self._unbounded(tau)

    def _unbounded(self, tau: float) -> UndecidedError:
        cause = (
            "a chain of roots was not shown to stay clearly left of the imaginary axis as the delay changes"
            if self.layout.difference
            else "an unknown depends so strongly on its own average that no bound on its roots was found"
        )
        return UndecidedError(
            f"Undecided, because near τ = {self.along_delay.shown(tau):.6g} {cause}. Ask about single delays."
        )

    @cached_property
    def _top_frequency(self) -> float:
        """Of a crossing, for constant coefficients; but not below the typical rate."""
        rounded = self.rounded(self.generic_delay())
        radius = rounded.radius()
        if not math.isfinite(radius):
            return radius
        return min(radius, max(dominant_from(rounded, 0.0, radius), math.exp(self.layout.log_rate)))


def subsystems(along_delay: PencilAlongDelay) -> list[Subsystem]:
    if along_delay.constant:
        parts = distinct_parts(along_delay.constant)
        return [Subsystem(along_delay, _always(x.pencil), x.rounded, x.copies) for x in parts]
    sample = along_delay.sample()
    selections = (_selection(part, sample) for part in components(sample))
    return [Subsystem(along_delay, select, _moving(select(sample)), 1) for select in selections]


def _always(part: Pencil) -> Callable[[Pencil], Pencil]:
    return lambda _: part


def _moving(part: Pencil) -> DoublePencil:
    rounded = DoublePencil.of(part, 0.0, ScaledLayout(part, moving=True))
    rounded.radius()  # refuses a singular leading matrix
    return rounded


def _selection(component: Component, sample: Pencil) -> Callable[[Pencil], Pencil]:
    """A second group of leaders has a symmetry like that of the first, if it is shown at the sample."""
    if component.symmetries or not component.closed or not sample.symmetries:
        return component.of
    part, most = component.of(sample), max(x.order for x in sample.symmetries)
    if any(e.power == 0 and plainly_zero(e.value) for e in part.entries):  # it may not stay zero
        return component.of
    shown = with_forced_roots(_moving(part)).symmetries
    symmetries = tuple(x._replace(order=min(x.order, most)) for x in shown)
    return lambda pencil: replace(component.of(pencil), symmetries=symmetries)
