"""Where the terms of a matrix in doubles go, and what one evaluation of it costs."""

from functools import cached_property

import numpy as np

from symdelay.whole import limits
from symdelay.whole.sparse_factors import SparsePattern
from symdelay.whole.values import Array

ROUNDING = 1e-15  # relative error of one term, with the factorisation's share
SUM_ROUNDING = 1e-9  # relative margin in an inequality between sums; covers `limits.MAX_ENTRIES` roundings

# These are empirical, and decide only how the work is done and counted.
TERM_WORK = 3e-7  # of evaluating one term at one point
_SPARSITY = 8  # sparse factors gain nothing once more than one position in this many is filled
_BATCH_WORK = 0.02  # points are evaluated together up to this work, which hides the cost of a NumPy call
_LEAST_BATCH, _MAX_BATCH = 4, 4096  # points; the most keeps the arrays small
_TINY_BATCH = 1000  # with larger batches, calls cost more than points, so spare points come free


def _point_work(size: int, terms: int, dense: bool) -> float:
    """Of evaluating and factorising Δ at one point. The coefficients are empirical, and roughly seconds."""
    algebra = 1e-9 * size**3 + 6e-8 * size**2 if dense else 1e-3 + 8e-6 * size + 4e-9 * size**2
    return 1e-6 + TERM_WORK * terms + algebra


class Layout:
    """Which term goes where. A slot is a position of the matrix that has a term."""

    def __init__(self, size: int, row: Array, column: Array, power: Array, delayed: Array) -> None:
        self.size, self.row, self.column, self.power, self.delayed = size, row, column, power, delayed
        place = column * size + row
        self._order = np.argsort(place, kind="stable")
        slots, self._starts = np.unique(place[self._order], return_index=True)
        self.slot_column, self.slot_row = np.divmod(slots, size)
        self.dense = size <= limits.MAX_DENSE or _SPARSITY * len(slots) > size * size
        self.cost = _point_work(size, len(row), self.dense)
        self.batch = max(_LEAST_BATCH, min(_MAX_BATCH, int(_BATCH_WORK / self.cost)))
        self.tiny = self.batch > _TINY_BATCH
        self.top_power = int(power.max(initial=0))

    @property
    def own(self) -> Array:
        """Which terms are undelayed and on the diagonal."""
        return (self.row == self.column) & ~self.delayed

    @cached_property
    def sparse(self) -> SparsePattern:
        """Of the slots."""
        return SparsePattern(self.size, self.slot_row, self.slot_column)

    def slots(self, terms: Array) -> Array:
        return np.add.reduceat(terms[..., self._order], self._starts, axis=-1)

    def row_sums(self, terms: Array) -> Array:
        return np.bincount(self.row, terms, self.size)

    def rescaling(self, s: Array) -> Array | None:
        """By point and term: factors for the rows and columns that suit those points better, if any do."""
        return None

    def powers(self, s: Array, derivatives: int = 1) -> list[Array]:
        """s^power of each term and its first derivatives, for s with a last axis of length 1."""
        columns = [np.ones_like(s)]
        for _ in range(self.top_power):
            columns.append(columns[-1] * s)
        tables, exponents = [np.concatenate(columns, -1)], np.arange(self.top_power + 1)
        for _ in range(derivatives):
            tables.append(tables[-1][..., exponents - 1] * exponents)
        return [table[..., self.power] for table in tables]
