"""What the places, powers and sizes of the entries say of the determinant, by the assignment problem.

A transversal takes one entry from each row and each column. One of the highest total power gives the degree
of the determinant. Where two of different power are equally large, there are roots of about that modulus:
these are the tropical roots. Neither depends on the order or the units of rows and columns.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import (
    connected_components,
    maximum_bipartite_matching,
    min_weight_full_bipartite_matching,
)

from symdelay.errors import InputError
from symdelay.whole.double_kernels import in_doubles
from symdelay.whole.pencil import Pencil, Spread
from symdelay.whole.values import Array, is_delayed, log_size

_STEPS_PER_LOG = 16  # weights are whole numbers, since rounding can keep the assignment from ending
_LOG_OF_ZERO = -1e4  # stands for an entry that cannot be told from zero
_MAX_ROUNDS = 40  # for a tropical root; a handful is usual, and a rough one will do


class Pattern(NamedTuple):
    """The entries of a pencil. `log` is that of the modulus of the value, times a kernel's mass."""

    size: int
    row: Array
    column: Array
    power: Array
    delayed: Array
    log: Array

    @staticmethod
    def of(pencil: Pencil) -> Pattern:
        terms = [(e.row, e.column, e.power, is_delayed(e)) for e in pencil.entries]
        row, column, power, delayed = np.array(terms, int).reshape(-1, 4).T
        logs = np.array(
            [log_size(e.value) + (_log_mass(e.spread) if e.spread else 0) for e in pencil.entries]
        )
        return Pattern(pencil.size, row, column, power, delayed > 0, logs)

    def only(self, chosen: Array) -> Pattern:
        return Pattern(self.size, *(field[chosen] for field in self[1:]))

    def heaviest(self, weights: Array) -> Array | None:
        """The entries, row by row, of a transversal of the most weight. None if there is no transversal."""
        whole = np.rint(np.maximum(weights, _LOG_OF_ZERO) * _STEPS_PER_LOG) + (self.row == self.column) / 2
        order = np.argsort(-whole, kind="stable")
        greedy = order[np.unique(self.row[order], return_index=True)[1]]
        if len(np.unique(self.column[greedy])) == self.size:
            return greedy
        places, first = np.unique((self.row * self.size + self.column)[order], return_index=True)
        best = order[first]
        costs = whole.max(initial=0) + 1 - whole[best]
        ends = self.row[best].astype(np.int32), self.column[best].astype(np.int32)
        graph = csr_array((costs, ends), shape=(self.size, self.size))
        if (maximum_bipartite_matching(graph) < 0).any():
            return None
        rows, columns = min_weight_full_bipartite_matching(graph)
        return best[np.searchsorted(places, np.sort(rows.astype(int) * self.size + columns))]

    def highest(self) -> Array:
        """A transversal of the highest total power."""
        # Whole powers this far apart outweigh the preference for the diagonal.
        if (chosen := self.heaviest(self.power * (1 + self.size // _STEPS_PER_LOG))) is None:
            raise InputError(
                "The equations cannot be solved for their unknowns: some constraints hold fewer unknowns "
                "than they are, or an unknown occurs in none. Check for a coefficient that is zero."
            )
        return chosen

    def offsets(self, highest: Array) -> tuple[Array, Array]:
        """Pryce's c and d: no power exceeds d[column] − c[row], and those of `highest` equal it."""
        by_row, by_column = np.zeros(self.size, int), np.zeros(self.size, int)
        while True:
            np.maximum.at(by_column, self.column, self.power + by_row[self.row])
            last, by_row = by_row, by_column[self.column[highest]] - self.power[highest]
            if (by_row == last).all():
                return by_row, by_column

    def tropical_root(self, share: float) -> float:
        """log|s| of the root that has this share of the nonzero ones up to it. 0 if there are none."""
        known = self.only(np.isfinite(self.log))
        low, high = known.heaviest(-known.power), known.heaviest(known.power)
        if low is None or high is None:
            return 0.0
        lines = [(known.power[x].sum(), known.log[x].sum()) for x in (low, high)]
        goal, root = lines[0][0] + max(1, share * (lines[1][0] - lines[0][0])), 0.0
        for _ in range(_MAX_ROUNDS if lines[0][0] < lines[1][0] else 0):
            root = (lines[0][1] - lines[1][1]) / (lines[1][0] - lines[0][0])
            weights = known.log + known.power * root
            best = known.heaviest(weights - weights.min())
            if weights[best].sum() <= lines[0][1] + lines[0][0] * root + 1 / _STEPS_PER_LOG:
                break
            slope = known.power[best].sum()
            lines[int(slope >= goal)] = slope, known.log[best].sum()
        return float(root)


def _log_mass(spread: Spread) -> float:
    mass = in_doubles(spread.kernel).moments(0.0).mass
    return math.log(mass) if mass else -math.inf


def strong_labels(size: int, row: Array, column: Array) -> Array:
    """The strongly connected component of each node."""
    if (row == column).all():
        return np.arange(size)
    graph = coo_array((np.ones(len(row)), (row, column)), shape=(size, size))
    return connected_components(graph, connection="strong")[1]
