"""A pencil as a function of τ, its strongly connected parts, and the slabs of τ that they are searched in."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from symdelay.errors import NoStateError, SymdelayError, UndecidedError
from symdelay.precision.number import ZERO, Number
from symdelay.whole.delay_range.chebyshev_slabs import Slab, fit
from symdelay.whole.doubles import Layout, Table
from symdelay.whole.parts import components, distinct_parts, frozen
from symdelay.whole.pencil import Pencil
from symdelay.whole.values import double, from_double, plainly_zero

SMALLEST_DELAY = 2.0**-40  # where a search begins if the coefficients have no value at τ = 0


class Source:
    """Learns `limit` from the first NoStateError that names a fold."""

    def __init__(self, pencil: Pencil | Callable[[Number], Pencil], limit: Number | None) -> None:
        self.constant = pencil if isinstance(pencil, Pencil) else None
        self.limit, self._pencil = limit, pencil
        self.at_double = lru_cache(maxsize=512)(lambda tau: self.at(from_double(tau)))

    def at(self, tau: Number) -> Pencil:
        if isinstance(self._pencil, Pencil):
            return self._pencil
        try:
            return self._pencil(tau)
        except NoStateError as error:
            if self.limit is None:
                self.limit = getattr(error, "fold", None)
            raise

    def origin(self) -> float:
        try:
            self.at_double(0.0)
        except SymdelayError:
            return SMALLEST_DELAY
        return 0.0


class Stretch(NamedTuple):
    """τ from `start` to `end` as t goes from −1 to 1, in a variable that keeps the coefficients smooth."""

    start: float
    end: float
    fold: bool = False

    def tau(self, t: float) -> float:
        if self.fold:
            return self.end - (self.end - self.start) * ((1 - t) / 2) ** 2
        if self.start > 0 and self.end > 4 * self.start:
            return self.start * (self.end / self.start) ** ((1 + t) / 2)
        return self.start + (self.end - self.start) * (1 + t) / 2


class Strand:
    """One strongly connected part, for all τ."""

    def __init__(
        self, source: Source, select: Callable[[Pencil], Pencil], copies: int, origin: float
    ) -> None:
        self.source, self._select, self.copies, self.origin = source, select, copies, origin
        self.sample = select(source.at_double(origin or (0.0 if source.constant else SMALLEST_DELAY)))
        self.layout = Layout.of(self.sample)
        self._failure: SymdelayError | None = None
        self._base = Table.of(self.sample, 0.0, self.layout)
        self.slopes = np.array([double(e.slope) for e in self.sample.entries] + [0.0] * self.sample.size)
        self.moves = not source.constant or not all(plainly_zero(e.slope) for e in self.sample.entries)
        self.count_cost = 40 * math.sqrt(self.layout.size) * self.layout.cost + 0.01
        if not source.constant:
            self.layout.delayed = self.layout.power < 2  # a delay that is zero here need not stay so

    def table(self, tau: float) -> Table:
        if self.source.constant:
            return Table(
                self.layout, self._base.value, self._base.delay + self.slopes * tau, self._base.order
            )
        return Table.of(self._select(self.source.at_double(tau)), tau, self.layout)

    def frozen(self, tau: Number) -> Pencil:
        return frozen(self._select(self.source.at(tau)), tau)

    def period(self, tau: float) -> float:
        """The change of τ that turns the fastest possible root by a radian, as a power of two."""
        rate = self.table(max(tau, self.origin)).radius() * (self.slopes.max() or 1.0)
        return 2.0 ** -math.ceil(math.log2(rate))

    def slabs(self, start: float, end: float = math.inf) -> Iterator[tuple[Stretch, Slab]]:
        """They lie on powers of two where they can, so that the modes of one model share their samples."""
        start, width = max(start, self.origin), math.inf
        first = 1.0 if self.origin else self.period(0.0) * (8 if self.layout.batch > 1000 else 4)
        while start < end:
            grid = 2.0 ** (math.floor(math.log2(start)) + 1) if start >= first / 2 else first
            stop = min(32 * start if self.origin and 32 * start <= first else grid, start + width, end)
            known = self.source.limit
            limit = math.inf if known is None else double(known)
            if start >= limit:
                return
            fold = limit <= min(end, stop + (stop - start) / 2) and limit - start <= width
            stretch = Stretch(start, limit if fold else min(stop, (start + 3 * limit) / 4), fold)
            if slab := self._fit(stretch):
                yield stretch, slab
                start, width = stretch.end, 4 * width
            elif self.source.limit is known:
                width = (stretch.end - start) / 2
                if width < 1e-9 * max(start, first * 1e-3):
                    raise self._failure or UndecidedError(
                        f"Undecided, because the coefficients are not smooth in τ near {start:.9g}. "
                        "End the search before that delay."
                    )

    def _fit(self, stretch: Stretch) -> Slab | None:
        self._failure = None
        try:
            if not stretch.fold:
                self.table(stretch.end)  # meets a fold that the inner nodes would not
            return fit(lambda t: self.table(stretch.tau(t)))
        except SymdelayError as error:
            self._failure = error
            return None


def strands(source: Source) -> list[Strand]:
    if source.constant:
        return [
            Strand(source, _always(part), copies, 0.0) for part, copies in distinct_parts(source.at(ZERO))
        ]
    origin = source.origin()
    return [Strand(source, part.of, 1, origin) for part in components(source.at_double(SMALLEST_DELAY))]


def _always(part: Pencil) -> Callable[[Pencil], Pencil]:
    return lambda _: part
