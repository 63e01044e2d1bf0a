"""The strongly connected parts of a pencil, each for all τ."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from symdelay.errors import SymdelayError, UndecidedError
from symdelay.precision.number import Number
from symdelay.whole.delay_range.along_delay import SMALLEST_DELAY, PencilAlongDelay
from symdelay.whole.dominance import dominant_from
from symdelay.whole.doubles import DoublePencil, ScaledLayout
from symdelay.whole.forced_roots import with_forced_roots
from symdelay.whole.parts import Component, components, distinct_parts, frozen
from symdelay.whole.pencil import Pencil
from symdelay.whole.spreads import slopes, width
from symdelay.whole.values import double, plainly_zero

_MAX_CANCELLATION = 1e5  # in a row near a pole at τ = 0; the search's work grows with its root
_MAX_QUALITY = 1e3  # frequency over damping there; a sharper resonance is too near the axis for the cells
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
