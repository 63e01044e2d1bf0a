"""The characteristic matrix of a linear second-order delay system, entry by entry."""

from dataclasses import dataclass
from typing import NamedTuple

from symdelay.precision.number import Number


class Entry(NamedTuple):
    """The term value · s^power · exp(−s·(offset + slope·τ)) at (row, column); `power` is 0 or 1."""

    row: int
    column: int
    power: int
    value: Number
    offset: Number
    slope: Number


@dataclass(frozen=True)
class Pencil:
    """Δ(s) = s²I + the sum of the entries. All is real, duplicates add, offset ≥ 0 and slope ≥ 0.

    `symmetry_roots` = m (0, 1 or 2) promises that Δ(s)·(1, …, 1) vanishes to order m at s = 0 for every τ.
    """

    size: int
    entries: tuple[Entry, ...]
    symmetry_roots: int = 0
