"""Kernels without an end as chains of first-order lags, at one τ: the linear chain trick.

∫ vⁿ·exp((−1 + iβ)v)·exp(−s·width·v) dv is n! over (s·width + 1 − iβ)ⁿ⁺¹, so n + 1 lags in a row give it.
The determinant gains those denominators as a factor. No root is lost, and all that are added have the real
part −1/width, where no root counts.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field

from symdelay.precision.number import ONE, ZERO, Number
from symdelay.precision.pairs import Complex
from symdelay.whole.pencil import Entry, Pencil, Symmetry
from symdelay.whole.spreads import vanishes, width
from symdelay.whole.values import double, key, plainly_zero, times


def is_endless(e: Entry) -> bool:
    return e.spread is not None and e.spread.kernel.infinite


def abscissa(pencil: Pencil) -> Number | None:
    """Right of it every transform of the frozen pencil converges. None if they do everywhere."""
    widths = [x for e in pencil.entries if is_endless(e) and not vanishes(x := width(e)[0])]
    return -1 / max(widths, key=double) if widths else None


@dataclass
class _Chain:
    """Of the unknown `column`. Each of `readers` is an entry, the lag it reads, and a complex factor.

    A chain that turns has two unknowns for each lag, its real and its imaginary part.
    """

    column: int
    width: Number
    turn: Number
    first: int = 0
    readers: list[tuple[Entry, int, Complex]] = field(default_factory=list)

    @property
    def length(self) -> int:
        return 1 + max(lag for _, lag, _ in self.readers)

    @property
    def step(self) -> int:
        return 1 if self.turn is ZERO else 2

    def places(self, lag: int, value: Complex) -> Iterator[tuple[int, Number]]:
        return enumerate((value.real, value.imag)[: self.step], self.first + self.step * lag)

    def over_pole(self, value: Complex) -> Complex:
        return value * Complex(ONE, self.turn) / (1 + self.turn * self.turn)

    def entries(self) -> Iterator[Entry]:
        own = range(self.first, self.first + self.step * self.length)
        terms = [(k, k, power, x) for k in own for power, x in enumerate((ONE, self.width))]
        terms += [(k, k - self.step, 0, -ONE) for k in own[self.step :]] + [(own[0], self.column, 0, -ONE)]
        for k in own[::2] if self.step == 2 else ():
            terms += [(k, k + 1, 0, self.turn), (k + 1, k, 0, -self.turn)]
        yield from (Entry(*x, ZERO, ZERO) for x in terms)
        for e, lag, factor in self.readers:
            for column, x in self.places(lag, factor.conjugate()):
                yield e._replace(column=column, value=times(e.value, x), spread=None)

    def symmetry(
        self, polynomial: tuple[Number, ...], terms: int
    ) -> Iterator[tuple[int, tuple[Number, ...]]]:
        """The Taylor series of the lags, where their unknown has this one."""
        series = [Complex(x) for x in (*polynomial, *[ZERO] * terms)[:terms]]
        for lag in range(self.length):
            for k in range(terms):
                series[k] = self.over_pole(series[k] - series[k - 1] * self.width if k else series[k])
            for parts in zip(*(self.places(lag, x) for x in series), strict=True):
                yield parts[0][0], tuple(x for _, x in parts)

    def conserved(self, p: Mapping[int, Number]) -> Iterator[tuple[int, Number]]:
        """The factors of the lags' rows with which their columns cancel at s = 0."""
        pulls: dict[int, Complex] = defaultdict(lambda: Complex(ZERO))
        for e, lag, factor in self.readers:
            if e.power == 0 and e.row in p:
                pulls[lag] += factor * (e.value * p[e.row])
        share = Complex(ZERO)
        for lag in reversed(range(self.length if pulls else 0)):
            share = self.over_pole(share - pulls[lag])
            yield from self.places(lag, share.conjugate())


def with_lags(part: Pencil) -> Pencil:
    """`part` is frozen and merged, and its promises hold in all its rows. It is itself if it needs none."""
    if not (chains := _chains(part)):
        return part
    size = part.size
    for chain in chains:
        chain.first, size = size, size + chain.step * chain.length
    entries = [e for e in part.entries if not is_endless(e)] + [e for x in chains for e in x.entries()]

    def symmetry(old: Symmetry) -> Symmetry:
        terms, moved = old.order + bool(part.conserved), (x for x in chains if x.column in old.vector)
        added = {k: v for x in moved for k, v in x.symmetry(old.vector[x.column], terms)}
        return Symmetry({**old.vector, **added}, old.order)

    conserved = ({**p, **{k: v for x in chains for k, v in x.conserved(p)}} for p in part.conserved)
    live = tuple(e for e in entries if not plainly_zero(e.value))
    return Pencil(size, live, tuple(map(symmetry, part.symmetries)), tuple(conserved))


def _chains(part: Pencil) -> list[_Chain]:
    found: dict[Hashable, _Chain] = {}
    for e in part.entries:
        if not (e.spread and e.spread.kernel.infinite):
            continue
        for factor, power, rate in e.spread.kernel.exponentials or ():
            turn = ZERO if vanishes(rate.imag) else rate.imag
            if double(turn) < 0 or (vanishes(factor.real) and vanishes(factor.imag)):
                continue
            size = width(e)[0]
            # An irrational width is a new Number each time, so it is known by its ends.
            ends = (key(e.offset), key(e.spread.offset)) if size.rational is None else (None, key(size))
            name = e.column, *ends, key(turn)
            # A term that turns forward brings its conjugate.
            factor *= math.factorial(power) * (2 if double(turn) else 1)
            found.setdefault(name, _Chain(e.column, size, turn)).readers.append((e, power, factor))
    return list(found.values())
