"""A pencil as the product of its strongly connected parts: the Frobenius normal form.

Rows are first matched to columns, so that the diagonal holds the leading terms. Ordered by the parts, the
matrix is then block triangular, so its roots are those of the diagonal blocks. A chain becomes single nodes,
and the defective roots that it would have had go away.
"""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from symdelay.errors import InputError, UndecidedError
from symdelay.precision.number import ZERO, Number, total
from symdelay.whole import limits
from symdelay.whole.definitions import substituted
from symdelay.whole.double_kernels import in_doubles
from symdelay.whole.doubles import DoublePencil
from symdelay.whole.forced_roots import with_forced_roots
from symdelay.whole.lags import with_lags
from symdelay.whole.pencil import Entry, Pencil, Spread, Symmetry, renumbered
from symdelay.whole.spreads import collapsed, delay_key, exact_shape, vanishes
from symdelay.whole.transversals import Pattern, strong_labels
from symdelay.whole.undamped import is_even, separated
from symdelay.whole.values import Array, key


class Component(NamedTuple):
    """Where a part lies in a pencil: its rows and columns with their new numbers, and indices for the rest.

    It is `closed` if it hears no other part. Each group of `dormant` entries was taken to stay zero.
    """

    rows: dict[int, int]
    columns: dict[int, int]
    entries: list[int]
    symmetries: list[int]
    conserved: list[int]
    dormant: list[list[int]]
    closed: bool = True

    def of(self, pencil: Pencil) -> Pencil:
        if not all(_is_zero(_sum(pencil, group)) for group in self.dormant):
            raise UndecidedError(
                "Undecided, because a coefficient that is zero at short delays does not stay so, and changes "
                "the order of the equation or which parts hear each other. Ask about single delays."
            )
        if len(self.entries) == len(pencil.entries) and all(i == j for i, j in self.rows.items()):
            return pencil
        chosen = (pencil.entries[k] for k in self.entries)
        symmetries = (pencil.symmetries[k] for k in self.symmetries)
        return Pencil(
            len(self.rows),
            tuple(Entry(self.rows[e.row], self.columns[e.column], *e[2:]) for e in chosen),
            tuple(Symmetry(renumbered(x.vector, self.columns), x.order) for x in symmetries),
            tuple(renumbered(pencil.conserved[k], self.rows) for k in self.conserved),
        )


def components(pencil: Pencil, is_merged: bool = False) -> list[Component]:
    """They serve for other values of the same entries. One that is zero is kept where it does no harm."""
    zeros = [] if is_merged else [group for group in _groups(pencil) if _is_zero(_sum(pencil, group))]
    pattern, live = Pattern.of(pencil), np.ones(len(pencil.entries), bool)
    live[[k for group in zeros for k in group]] = False
    home, (by_row, by_column) = _matching(pattern.only(live))
    usable = live | (pattern.power < by_column[pattern.column] - by_row[pattern.row])
    # A promise is about a part as its nonzero entries make it.
    links = live if pencil.symmetry_roots else usable
    labels = _labels(pencil, home, home[pattern.row[links]], pattern.column[links])
    hearing, heard = labels[home[pattern.row]], labels[pattern.column]
    kept, open_ones = usable & (hearing == heard), set(hearing[links & (hearing != heard)].tolist())
    _check_limits(np.bincount(labels).max(), np.bincount(hearing[kept]).max())

    found = [Component({}, {}, [], [], [], [], k not in open_ones) for k in range(labels.max() + 1)]
    for column, (row, label) in enumerate(zip(np.argsort(home).tolist(), labels.tolist(), strict=True)):
        found[label].rows[row] = found[label].columns[column] = len(found[label].rows)
    for k, label in zip(np.flatnonzero(kept).tolist(), hearing[kept].tolist(), strict=True):
        found[label].entries.append(k)
    for k, symmetry in enumerate(pencil.symmetries):
        found[labels[next(iter(symmetry.vector))]].symmetries.append(k)
    for k, p in enumerate(pencil.conserved):
        found[labels[home[next(iter(p))]]].conserved.append(k)
    for group in zeros:
        if not (kept[group[0]] or links[group[0]]):
            found[hearing[group[0]]].dormant.append(group)
    return found


def matched(pencil: Pencil) -> Pencil:
    """With its rows so ordered that the diagonal leads, and without its promises."""
    home = _matching(Pattern.of(pencil))[0].tolist()
    return Pencil(pencil.size, tuple(e._replace(row=home[e.row]) for e in pencil.entries))


def _matching(pattern: Pattern) -> tuple[Array, tuple[Array, Array]]:
    """The column for each row, by the largest undelayed transversal of the highest power; and its offsets."""
    highest = pattern.highest()
    by_row, by_column = pattern.offsets(highest)
    tight = pattern.only(
        (pattern.power == by_column[pattern.column] - by_row[pattern.row]) & ~pattern.delayed
    )
    largest = tight.heaviest(tight.log)
    return pattern.column[highest] if largest is None else tight.column[largest], (by_row, by_column)


def _labels(pencil: Pencil, home: Array, row: Array, column: Array) -> Array:
    """The places of each vector are joined, unless every symmetry holds in its pivot's part by itself."""
    labels = strong_labels(pencil.size, row, column)
    vectors = [np.array(list(x.vector)) for x in pencil.symmetries]
    between = labels[row] != labels[column]
    if not pencil.conserved and not any(
        np.isin(column[between & (labels[row] == labels[places[0]])], places).any() for places in vectors
    ):
        return labels
    vectors += [home[list(p)] for p in pencil.conserved]
    following = (np.roll(places, 1) for places in vectors)
    return strong_labels(pencil.size, np.concatenate([row, *vectors]), np.concatenate([column, *following]))


def _check_limits(size: int, terms: int) -> None:
    if size > limits.MAX_SIZE or terms > limits.MAX_ENTRIES:
        raise InputError(
            f"The system does not decompose, and couples {size} unknowns by {terms} terms. The limits are "
            f"{limits.MAX_SIZE} unknowns and {limits.MAX_ENTRIES} terms. "
            "Reduce the network, or make the nodes alike."
        )


class Part(NamedTuple):
    """`pencil` promises all the roots at zero that were shown. `rounded` has no share of τ in its delays."""

    pencil: Pencil
    rounded: DoublePencil
    copies: int

    @property
    def is_undamped(self) -> bool:
        """Its roots then come in pairs ±s, so it cannot be stable."""
        return is_even(self.pencil) and self.rounded.polynomial_roots > 0

    @property
    def is_difference(self) -> bool:
        """Whether it is a neutral loop and no more, so that each of its roots is in a chain."""
        orders = self.rounded.layout.orders
        own = orders.leading | orders.neutral
        return bool(orders.neutral.any() and own[orders.cyclic].all() and self.rounded.polynomial_roots <= 0)

    def with_lags(self) -> "Part":
        """Of a frozen pencil: without kernels that have no end."""
        if (pencil := with_lags(self.pencil)) is self.pencil:
            return self
        _check_limits(pencil.size, len(pencil.entries))
        return Part(pencil, DoublePencil.of(pencil), self.copies)


def distinct_parts(pencil: Pencil) -> list[Part]:
    """Each part in its simplest form, with its number of copies."""
    found: dict[Hashable, list[Pencil]] = defaultdict(list)
    for part in split(pencil):
        found[_identity(part)].append(part)
    return [_part(x, len(copies)) for copies in found.values() for x in _simplified(copies[0])]


def _identity(part: Pencil) -> Hashable:
    symmetries = ((x.order, *((j, *map(key, v)) for j, v in x.vector.items())) for x in part.symmetries)
    conserved = (tuple((row, key(x)) for row, x in p.items()) for p in part.conserved)
    return tuple(symmetries), tuple(conserved), frozenset((_place(e), key(e.value)) for e in part.entries)


def split(pencil: Pencil) -> list[Pencil]:
    pencil = merged(pencil)
    return [component.of(pencil) for component in components(pencil, is_merged=True)]


def _simplified(part: Pencil) -> list[Pencil]:
    if part.size == 1:
        return [part]
    if (smaller := substituted(part)) is not part:
        return [x for piece in split(smaller) for x in _simplified(piece)]
    pieces = separated(part)
    return pieces if len(pieces) == 1 else [x for piece in pieces for x in split(piece)]


def _part(pencil: Pencil, copies: int) -> Part:
    rounded = DoublePencil.of(pencil)
    forced = with_forced_roots(rounded)
    return Part(forced, rounded if forced is pencil else DoublePencil.of(forced), copies)


def frozen(pencil: Pencil, tau: Number) -> Pencil:
    """The pencil at one τ, with every delay as an offset."""
    delays: dict[Hashable, Number] = {}

    def delay(line: Entry | Spread) -> Number:
        if (name := (key(line.offset), key(line.slope))) not in delays:
            delays[name] = line.slope * tau + line.offset
        return delays[name]

    def entry(e: Entry) -> Entry:
        return Entry(*e[:4], delay(e), ZERO, e.spread and Spread(e.spread.kernel, delay(e.spread), ZERO))

    return replace(pencil, entries=tuple(map(entry, pencil.entries)))


def _place(entry: Entry) -> Hashable:
    return entry.row, entry.column, entry.power, delay_key(entry)


def _groups(pencil: Pencil) -> list[list[int]]:
    """The indices of the entries that are duplicates of each other."""
    alike: dict[Hashable, list[int]] = defaultdict(list)
    for k, entry in enumerate(pencil.entries):
        alike[_place(entry)].append(k)
    return list(alike.values())


def _sum(pencil: Pencil, group: list[int]) -> Entry:
    first = pencil.entries[group[0]]
    return first._replace(value=total(pencil.entries[k].value for k in group)) if group[1:] else first


def _is_zero(entry: Entry) -> bool:
    kernel = entry.spread and entry.spread.kernel
    return vanishes(entry.value) or bool(
        kernel and not in_doubles(kernel).moments(0.0).mass and exact_shape(kernel) == 0
    )


def merged(pencil: Pencil) -> Pencil:
    """Without duplicates, and without entries that are shown to be zero. A spread has some width."""
    pencil = replace(pencil, entries=tuple(map(collapsed, pencil.entries)))
    sums = (_sum(pencil, group) for group in _groups(pencil))
    return replace(pencil, entries=tuple(e for e in sums if not _is_zero(e)))
