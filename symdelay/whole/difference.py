"""The difference part D(s) = L + Σ H·exp(−s·delay) of a neutral pencil in doubles, and bounds on D⁻¹.

It is block diagonal, and a block with delayed terms is a loop. Each class of commensurate delays makes it a
polynomial in one variable. Right of a line those lie in a polydisc, where D⁻¹ is largest on the torus if D is
regular throughout. The moduli of the terms bound it by a Neumann series, and else cells cover the torus.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from symdelay.whole import limits
from symdelay.whole.commensurate import Classes
from symdelay.whole.layout import Layout
from symdelay.whole.leading import Orders
from symdelay.whole.pencil import Entry
from symdelay.whole.values import Array

_MAX_GAIN = 1e11  # of a Neumann series; up to here its sum in doubles is good to `_PADDING`
_PADDING = 1.001
_DEPTH = 40  # a chain is not looked for where its longest exponential has grown by more powers of e
# These are empirical. Any bound is valid, and a closer one shortens the counts.
_GOOD_GAIN = 8  # with less, cells are not tried
_CELL_CHANGE = 1 / 3  # of D across a cell, relative to D
_FIRST_CELLS = 8  # for each turn of a class's longest delay
_CELL_WORK, _ALGEBRA_WORK = 2e-6, 3e-9  # of a cell, and more with the cube of the size
_FINE, _COARSE = 1e-13, 2e-3  # of the bisections for the chain, over the longest delay


class InverseBound(NamedTuple):
    """`sizes` bounds |D⁻¹|. If it is `absolute`, it holds as well with any of the delayed terms shrunk."""

    sizes: Any
    absolute: bool


class Loop:
    """Its `terms` of the pencil are the `entries`, numbered within `nodes`. Values are those of the terms."""

    def __init__(self, nodes: Array, terms: Array, late: Array, entries: Sequence[Entry]) -> None:
        self.nodes, self.terms, self.late, self.size = nodes, terms, late, len(nodes)
        self.row, self.column = np.searchsorted(nodes, np.array([e[:2] for e in entries]).T)
        places = zip(entries, self.row.tolist(), self.column.tolist(), strict=True)
        self.entries = [Entry(row, column, 0, *e[3:]) for e, row, column in places]
        self._delayed = [e for e, is_late in zip(self.entries, late, strict=True) if is_late]
        self._zeros = lru_cache(maxsize=4)(self._inverse_zeros)

    @cached_property
    def classes(self) -> Classes:
        return Classes.of(self._delayed, max(limits.MAX_COMPANION // self.size, 1))

    @cached_property
    def distinct(self) -> Classes:
        return Classes.of(self._delayed, 1)

    @property
    def is_plain(self) -> bool:
        """Whether one term alone is delayed in a scalar, so that its modulus tells all."""
        return self.size == len(self._delayed) == 1

    def matrix(self, values: Array, chosen: Array) -> Array:
        """Of the `chosen` terms, whose `values` lie along the last axis."""
        place = (self.row * self.size + self.column)[chosen]
        found = np.zeros((self.size**2, *values.shape[:-1]), values.dtype)
        np.add.at(found, place, np.moveaxis(values, -1, 0))
        return np.moveaxis(found, 0, -1).reshape(*values.shape[:-1], self.size, self.size)

    def lead(self, values: Array) -> Array:
        return self.matrix(values[~self.late], ~self.late)

    def by_moduli(self, values: Array) -> Array | None:
        """A bound on |D⁻¹| at any phases, where the series in |L⁻¹|·|H| converges."""
        first = np.abs(np.linalg.inv(self.lead(values)))
        try:
            series = np.linalg.inv(
                np.eye(self.size) - first @ self.matrix(np.abs(values[self.late]), self.late)
            )
        except np.linalg.LinAlgError:
            return None
        sums = series.sum(1)
        return _PADDING * np.abs(series) @ first if ((sums > 0) & (sums < _MAX_GAIN)).all() else None

    def by_cells(self, values: Array, classes: Classes) -> Array | None:
        """The same at any phases of these classes. D must be regular within the torus at one of them."""
        count, (label, multiple, _) = len(classes.members), classes
        degrees = np.array([multiple[label == k].max() for k in range(count)])
        allowed = limits.TORUS_WORK / (_CELL_WORK + _ALGEBRA_WORK * self.size**3)
        if math.prod((_FIRST_CELLS * degrees).tolist()) > allowed:
            return None
        half, lead, delayed = math.pi / (_FIRST_CELLS * degrees), self.lead(values), values[self.late]
        axes = [2 * h * np.arange(_FIRST_CELLS * n) for h, n in zip(half, degrees, strict=True)]
        cells = np.stack(np.meshgrid(*axes), -1).reshape(-1, count)
        corners, found = np.array(list(itertools.product((-1, 1), repeat=count))), np.zeros(lead.shape)
        while len(cells):
            if (allowed := allowed - len(cells)) < 0 or half.max() * _MAX_GAIN < 1:
                return None
            try:
                turned = delayed * np.exp(1j * multiple * cells[:, label])
                inverse = np.abs(np.linalg.inv(lead + self.matrix(turned, self.late)))
            except np.linalg.LinAlgError:
                return None
            change = inverse @ self.matrix(np.abs(delayed) * multiple * half[label], self.late)
            clear = change.sum(-1).max(-1) <= _CELL_CHANGE
            bounds = np.linalg.solve(np.eye(self.size) - change[clear], inverse[clear])
            found, half = np.maximum(found, bounds.max(0, initial=0)), half / 2
            if (~clear).sum() * len(corners) > allowed:
                return None
            cells = (cells[~clear, None] + corners * half).reshape(-1, count)
        return _PADDING * found

    def companion(self, values: Array, multiple: Array) -> Array:
        """Its eigenvalues are the 1/z at which L + Σ H·z^multiple is singular."""
        size, top = self.size, np.zeros((self.size, self.size * multiple.max()), values.dtype)
        row, column = self.row[self.late], self.column[self.late] + (multiple - 1) * size
        np.add.at(top, (row, column), -values[self.late])
        found = np.eye(top.shape[1], k=-size, dtype=values.dtype)
        found[:size] = np.linalg.solve(self.lead(values), top)
        return found

    def _inverse_zeros(self, values: bytes) -> Array:
        return np.linalg.eigvals(self.companion(np.frombuffer(values), self.classes.multiple)).astype(complex)

    def zeros(self, values: Array, delays: Array) -> Array:
        """Of det D within one period, if the delays are of one class."""
        found = self._zeros(values.tobytes())
        return np.log(found[found != 0]) * self.classes.multiple[0] / delays[self.late][0]

    def bound(self, values: Array, delays: Array, line: float) -> InverseBound | None:
        """Right of `line`. None if D was not shown to be regular there."""
        if -line * delays.max() > _DEPTH:
            return None
        grown = values * np.exp(-line * delays)
        moduli = self.by_moduli(grown)
        good = moduli is not None and np.abs(self.lead(values) @ moduli).sum(1).max() < _GOOD_GAIN
        cells = None if good or self.is_plain else self.by_cells(grown, self.classes)
        if cells is not None and moduli is None:
            if len(self.classes.members) == 1 and line:
                is_regular = self.zeros(values, delays).real.max(initial=-math.inf) < line
            else:
                is_regular = np.abs(self._zeros(grown.tobytes())).max() < 1
            return InverseBound(cells, False) if is_regular else None
        if moduli is None:
            return None
        closer = cells is not None and _GOOD_GAIN * cells.sum() < moduli.sum()
        return InverseBound(cells if closer else moduli, not closer)

    def worst_chain(self, values: Array, delays: Array) -> float:
        """Where the series of the moduli begins to converge."""
        longest, shortest = delays.max(), delays[self.late].min()
        gain = np.abs(np.linalg.inv(self.lead(values))) @ self.matrix(np.abs(values[self.late]), self.late)
        high = math.log(2 * max(gain.sum(1).max(), 1)) / shortest

        def holds(line: float) -> bool:
            return self.by_moduli(values * np.exp(-line * delays)) is not None

        return _least(holds, -_DEPTH / longest, high, _FINE / longest)

    def chain(self, values: Array, delays: Array) -> float:
        """No chain lies right of it, but for rounding. Without delays it is infinite, either way."""
        if not delays[self.late].all():
            return -math.inf if self.bound(values, delays, 0.0) else math.inf
        low = -_DEPTH / delays.max()
        if self.is_plain:
            ratio = abs(values[self.late][0] / values[~self.late].sum())
            return max(math.log(ratio) / delays.max(), low) if ratio else low
        if len(self.classes.members) == 1:
            return float(self.zeros(values, delays).real.max(initial=low))
        high = self.worst_chain(values, delays)
        if self.size == 1 and self.classes.multiple.max() == 1:
            return high
        return _least(lambda x: bool(self.bound(values, delays, x)), low, high, _COARSE / delays.max())


def _least(holds: Callable[[float], bool], low: float, high: float, width: float) -> float:
    while high - low > width and low < (middle := (low + high) / 2) < high:
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


class DifferencePart:
    """Its `terms` of the pencil have this `layout`. Values and delays are those of the whole pencil."""

    def __init__(self, whole: Layout, orders: Orders, entries: Sequence[Entry]) -> None:
        self.terms = terms = np.flatnonzero(orders.leading | orders.neutral)
        self.layout = Layout(
            whole.size, whole.row[terms], whole.column[terms], 0 * terms, whole.delayed[terms]
        )
        block = orders.block[whole.row]
        self.loops = []
        for label in np.unique(block[orders.neutral]).tolist():
            own, nodes = terms[block[terms] == label], np.flatnonzero(orders.block == label)
            self.loops.append(Loop(nodes, own, orders.neutral[own], [entries[k] for k in own.tolist()]))

    def bound(self, values: Array, delays: Array, line: float) -> InverseBound | None:
        """In the loops; it is zero elsewhere."""
        pieces, absolute = [], True
        for loop in self.loops:
            if not (found := loop.bound(values[loop.terms], delays[loop.terms], line)):
                return None
            absolute &= found.absolute
            pieces.append(
                (found.sizes.ravel(), np.repeat(loop.nodes, loop.size), np.tile(loop.nodes, loop.size))
            )
        sizes, rows, columns = map(np.concatenate, zip(*pieces, strict=True))
        square = csr_array((sizes, (rows, columns)), shape=(self.layout.size,) * 2)
        return InverseBound(square, absolute)

    def chain(self, values: Array, delays: Array) -> float:
        found = -math.inf
        for loop in self.loops:
            own = values[loop.terms], delays[loop.terms]
            if loop.is_plain or not (math.isfinite(found) and loop.bound(*own, found)):
                found = max(found, loop.chain(*own))
        return found
