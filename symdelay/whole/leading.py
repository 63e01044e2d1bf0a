"""Which terms of Δ lead as |s| grows, by Pryce's structural analysis.

With his offsets, s^c·Δ·s^−d has the terms value · s^−gap · exp(−s·delay). Those without a gap that lie on a
cycle of such terms are the leading matrix L, or neutral if they are delayed. The others, such as an algebraic
unknown that is read with a delay, need a term with a gap to close a cycle, and so lose their effect on the
determinant. So does a term under an integral, since a kernel's transform falls as 1/s.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from symdelay.errors import InputError, UndecidedError
from symdelay.whole.transversals import Pattern, strong_labels
from symdelay.whole.values import Array


class AdvancedError(UndecidedError):
    """L lacks a transversal. `advanced` says whether that makes the equation advanced."""


class Orders(NamedTuple):
    """By term: its `gap`, and whether it is `leading` or `neutral`. Unless `cyclic`, it changes no root.

    By row: its `order`, and its diagonal `block` of L. By column: the `offset` d.
    """

    gap: Array
    leading: Array
    neutral: Array
    cyclic: Array
    order: Array
    block: Array
    offset: Array

    @staticmethod
    def of(pattern: Pattern, distributed: Array) -> Orders:
        """The diagonal holds a transversal of the highest power."""
        size, row, column = pattern.size, pattern.row, pattern.column
        diagonal = np.flatnonzero(row == column)
        by_row, by_column = pattern.offsets(diagonal[pattern.only(diagonal).highest()])
        gap = by_column[column] - by_row[row] - pattern.power
        tight = (gap == 0) & ~distributed
        if distributed.any() and pattern.only(tight).heaviest(gap[tight]) is None:
            raise InputError(
                "A highest derivative or an algebraic unknown is given only under an integral, as in an "
                "equation of the first kind. Differentiate that equation, or give the unknown a term outside."
            )
        block, part = strong_labels(size, row[tight], column[tight]), strong_labels(size, row, column)
        tight &= block[row] == block[column]
        leading, neutral = tight & ~pattern.delayed, tight & pattern.delayed
        if neutral.any() and pattern.only(leading).heaviest(gap[leading]) is None:
            raise AdvancedError(
                "Undecided, because a highest derivative or an algebraic unknown is given only with a delay, "
                "so the equation may be advanced. Give it an undelayed term, or shift the time."
            )
        return Orders(gap, leading, neutral, part[row] == part[column], by_column - by_row, block, by_column)

    @property
    def degree(self) -> int:
        """Of the determinant."""
        return int(self.order.sum())
