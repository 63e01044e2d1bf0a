"""A pencil as the product of its strongly connected parts: the Frobenius normal form.

Ordered by these parts the matrix is block triangular, so its roots are those of the diagonal blocks.
A chain becomes scalars, and the defective roots that it would have had go away.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from symdelay.errors import InputError
from symdelay.precision.number import ZERO, Number, shown_zero, total
from symdelay.whole import limits
from symdelay.whole.pencil import Entry, Pencil
from symdelay.whole.undamped import is_stiffness, separated
from symdelay.whole.values import double, key, plainly_zero


class Component(NamedTuple):
    """Where a part lies in a pencil. It inherits the symmetry if it is `closed`: it hears no other part."""

    nodes: dict[int, int]
    entries: list[int]
    closed: bool

    def of(self, pencil: Pencil) -> Pencil:
        if len(self.nodes) == pencil.size:
            return pencil
        chosen = (pencil.entries[k] for k in self.entries)
        entries = tuple(e._replace(row=self.nodes[e.row], column=self.nodes[e.column]) for e in chosen)
        return Pencil(len(self.nodes), entries, pencil.symmetry_roots if self.closed else 0)


def components(pencil: Pencil) -> list[Component]:
    labels = _labels(pencil)
    nodes: list[dict[int, int]] = [{} for _ in range(max(labels) + 1)]
    entries: list[list[int]] = [[] for _ in nodes]
    closed = [True] * len(nodes)
    for node, label in enumerate(labels):
        nodes[label][node] = len(nodes[label])
    for k, entry in enumerate(pencil.entries):
        if labels[entry.row] == labels[entry.column]:
            entries[labels[entry.row]].append(k)
        else:
            closed[labels[entry.row]] = False
    size, terms = max(map(len, nodes)), max(map(len, entries))
    if size > limits.MAX_SIZE or terms > limits.MAX_ENTRIES:
        raise InputError(
            f"The system does not decompose, and couples {size} nodes by {terms} terms. The limits are "
            f"{limits.MAX_SIZE} nodes and {limits.MAX_ENTRIES} terms. "
            "Reduce the network, or make the nodes alike."
        )
    return list(map(Component, nodes, entries, closed))


def _labels(pencil: Pencil) -> list[int]:
    links = [(e.row, e.column) for e in pencil.entries if e.row != e.column]
    if not links:
        return list(range(pencil.size))
    graph = coo_array((np.ones(len(links)), tuple(np.array(links).T)), shape=(pencil.size, pencil.size))
    return connected_components(graph, connection="strong")[1].tolist()


def distinct_parts(pencil: Pencil) -> list[tuple[Pencil, int]]:
    """Each part with its number of copies. A part's `symmetry_roots` are all that its row sums force."""
    found: dict[Hashable, list[Pencil]] = defaultdict(list)
    for part in _split(pencil):
        found[part.symmetry_roots, frozenset((_place(e), key(e.value)) for e in part.entries)].append(part)
    pieces = ((x, len(copies)) for copies in found.values() for x in _without_undamped(copies[0]))
    return [(_with_forced_roots(part), copies) for part, copies in pieces]


def _split(pencil: Pencil) -> list[Pencil]:
    pencil = _merged(pencil)
    return [component.of(pencil) for component in components(pencil)]


def _without_undamped(part: Pencil) -> list[Pencil]:
    pieces = separated(part) if part.size > 1 else [part]
    return pieces if len(pieces) == 1 else [_merged(pieces[0]), *_split(pieces[1])]


def is_undamped(pencil: Pencil) -> bool:
    """Whether a part has stiffness alone. Its roots come in pairs ±s, so it cannot be stable."""
    return any(
        all(map(is_stiffness, part.entries)) and 2 * part.size > pencil.symmetry_roots
        for part, _ in distinct_parts(pencil)
    )


def frozen(pencil: Pencil, tau: Number) -> Pencil:
    """The pencil at one τ, with every delay as an offset."""
    delays: dict[Hashable, Number] = {}
    entries = []
    for e in pencil.entries:
        name = key(e.offset), key(e.slope)
        if name not in delays:
            delays[name] = e.slope * tau + e.offset
        entries.append(Entry(e.row, e.column, e.power, e.value, delays[name], ZERO))
    return Pencil(pencil.size, tuple(entries), pencil.symmetry_roots)


def _place(entry: Entry) -> Hashable:
    return entry.row, entry.column, entry.power, key(entry.offset), key(entry.slope)


def _merged(pencil: Pencil) -> Pencil:
    alike: dict[Hashable, list[Entry]] = defaultdict(list)
    for entry in pencil.entries:
        alike[_place(entry)].append(entry)
    sums = (
        same[0]._replace(value=total(e.value for e in same)) if same[1:] else same[0]
        for same in alike.values()
    )
    kept = (e for e in sums if not plainly_zero(e.value) and (double(e.value) or not shown_zero(e.value)))
    return Pencil(pencil.size, tuple(kept), pencil.symmetry_roots)


_NOT_ROUNDING = 1e-12  # a sum above this share of its terms is taken as nonzero, which spares the exact test


def sums_vanish(terms: Iterable[tuple[Hashable, Number]]) -> bool:
    """Whether the terms under each label are shown to add up to zero."""
    groups: dict[Hashable, list[Number]] = defaultdict(list)
    for label, term in terms:
        groups[label].append(term)
    rough = ([double(term) for term in group] for group in groups.values())
    if any(abs(sum(row)) > _NOT_ROUNDING * sum(map(abs, row)) for row in rough):
        return False
    return all(shown_zero(total(group)) for group in groups.values())


def _with_forced_roots(part: Pencil) -> Pencil:
    order = part.symmetry_roots
    phases = [e for e in part.entries if e.power == 0]
    if order == 0 and sums_vanish((e.row, e.value) for e in phases):
        order = 1
    if order == 1:
        speeds = [(e.row, e.value) for e in part.entries if e.power == 1]
        lags = [(e.row, -e.value * e.offset) for e in phases if not plainly_zero(e.offset)]
        if sums_vanish(speeds + lags) and sums_vanish((e.row, e.value * e.slope) for e in phases):
            order = 2
    return Pencil(part.size, part.entries, order)
