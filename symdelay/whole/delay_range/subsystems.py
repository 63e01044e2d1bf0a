"""A pencil as a function of τ in natural units, and its strongly connected parts, each for all τ."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from symdelay.errors import NoStateError, SymdelayError
from symdelay.precision.number import ONE, ZERO, Number
from symdelay.whole.doubles import DoublePencil, Layout
from symdelay.whole.parts import components, distinct_parts, frozen
from symdelay.whole.pencil import Pencil
from symdelay.whole.units import NaturalUnits
from symdelay.whole.values import double, from_double, plainly_zero

SMALLEST_DELAY = 2.0**-40  # where a search begins if the coefficients have no value at τ = 0
MAX_CANCELLATION = 1e5  # among the terms of a row near such a pole; the search's work grows with its root
_MAX_QUALITY = 1e3  # frequency over damping there; a sharper resonance is too near the axis for the cells


class MovingPencil(NamedTuple):
    """Coefficients that depend on τ. `pencil` has the same pattern of entries at every τ.

    `rate` is the fastest of the equation. `features` are complex delays near which they change abruptly.
    """

    pencil: Callable[[Number], Pencil]
    rate: float = 1.0
    features: tuple[complex, ...] = ()


_KEPT_PENCILS = 512  # the nodes of some twenty slabs, which all the parts share
_PENCIL_WORK, _ENTRY_WORK = 3e-3, 1e-4  # empirical: of the coefficients at one τ, and of each among them


class PencilAlongDelay:
    """In natural units. Learns `fold`, where the state ends, from the first NoStateError that names one."""

    def __init__(self, pencil: Pencil | MovingPencil) -> None:
        if isinstance(pencil, Pencil):
            self.units = NaturalUnits.of(pencil)
            self._pencil: Pencil | MovingPencil = self.units.applied(pencil)
        else:
            self.units, self._pencil = NaturalUnits.near(math.frexp(pencil.rate)[1]), pencil
        self.constant = self._pencil if isinstance(self._pencil, Pencil) else None
        self.features = [x * float(self.units.pace) for x in getattr(pencil, "features", ())]
        self.at_double = lru_cache(maxsize=_KEPT_PENCILS)(lambda tau: self.at(from_double(tau)))
        self._given: dict[Number, Number] = {}
        self._natural: dict[Number, Number] = {}
        self._work = 0.0
        self.fold: Number | None = None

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
        return tau / float(self.units.pace)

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
        return self.units.applied(pencil)

    def spent(self) -> float:
        """The work that went into coefficients since the last call."""
        work, self._work = self._work, 0.0
        return work

    def origin(self) -> float:
        """The first delay at which the coefficients have a value."""
        try:
            self.at_double(0.0)
        except SymdelayError:
            return SMALLEST_DELAY
        return 0.0


_COUNT_POINTS, _COUNT_OVERHEAD = 40, 0.01  # empirical: a count costs these points times √size, plus this
_GENERIC_POINT = 0.6 + 0.7j  # an arbitrary s of about natural size, off both axes
_GENERIC_FACTOR = 1.618  # arbitrary, and far from every simple fraction


class Subsystem:
    """One strongly connected part, for all τ."""

    def __init__(
        self, along_delay: PencilAlongDelay, select: Callable[[Pencil], Pencil], copies: int, origin: float
    ) -> None:
        self.along_delay, self._select, self.copies, self.origin = along_delay, select, copies, origin
        # At the first τ. Its pattern holds at every τ, and so do its values if they are constant.
        first = select(along_delay.at_double(origin or (0.0 if along_delay.constant else SMALLEST_DELAY)))
        self.first_pencil, self.layout = first, Layout.of(first)
        self._base = DoublePencil.of(first, 0.0, self.layout)
        self.slopes = np.array([double(e.slope) for e in first.entries] + [0.0] * first.size)
        self.moves = not along_delay.constant or not all(plainly_zero(e.slope) for e in first.entries)
        self.count_cost = _COUNT_POINTS * math.sqrt(self.layout.size) * self.layout.cost + _COUNT_OVERHEAD
        if not along_delay.constant:
            self.layout.delayed = self.layout.power < 2  # a delay that is zero here need not stay so
        while 0 < self.origin < 1 / MAX_CANCELLATION and self._is_too_near_pole(self.origin):
            self.origin *= 2

    def _is_too_near_pole(self, tau: float) -> bool:
        sizes, power = np.abs(self.rounded(tau).value), self.layout.power
        stiffness, damping = (self.layout.row_sums(sizes * (power == n)) for n in (0, 1))
        return self._cancellation(tau) > MAX_CANCELLATION or bool(
            (np.sqrt(stiffness) > _MAX_QUALITY * damping).any()
        )

    def _cancellation(self, tau: float) -> float:
        """Large for a difference quotient such as (φ(t) - φ(t - τ))/τ."""
        terms, layout = self.rounded(tau).terms(_GENERIC_POINT)[0], self.layout
        left = np.bincount(layout.slot_row, np.abs(layout.slots(terms)), layout.size)
        return float((layout.row_sums(np.abs(terms)) / left).max())

    def rounded(self, tau: float) -> DoublePencil:
        if self.along_delay.constant:
            return DoublePencil(
                self.layout, self._base.value, self._base.delay + self.slopes * tau, self._base.order
            )
        return DoublePencil.of(self._select(self.along_delay.at_double(tau)), tau, self.layout)

    def frozen(self, tau: Number) -> Pencil:
        return frozen(self._select(self.along_delay.at(tau)), tau)

    def generic_delay(self) -> float:
        """One at which nothing coincides by chance, and the state has hardly moved."""
        return max(self.origin, SMALLEST_DELAY) * _GENERIC_FACTOR

    def delay_per_radian(self, tau: float) -> float:
        """The change of τ that turns the fastest possible root by a radian, as a power of two."""
        rate = self.rounded(max(tau, self.origin)).radius() * (self.slopes.max() or 1.0)
        return 2.0 ** -math.ceil(math.log2(rate))


def subsystems(along_delay: PencilAlongDelay) -> list[Subsystem]:
    if along_delay.constant:
        return [
            Subsystem(along_delay, _always(part), copies, 0.0)
            for part, copies in distinct_parts(along_delay.at(ZERO))
        ]
    origin = along_delay.origin()
    return [
        Subsystem(along_delay, part.of, 1, origin)
        for part in components(along_delay.at_double(SMALLEST_DELAY))
    ]


def _always(part: Pencil) -> Callable[[Pencil], Pencil]:
    return lambda _: part
