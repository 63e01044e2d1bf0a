"""The characteristic matrix of a linear delay system, entry by entry."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from symdelay.precision.kernels import Kernel
from symdelay.precision.number import Number

T = TypeVar("T")


class Spread(NamedTuple):
    """A distributed delay. It is the entry's own at v = 0, offset + slope·τ at v = 1, and linear in v.

    On a finite interval it may fall as v grows. Equal kernels are one object.
    """

    kernel: Kernel
    offset: Number
    slope: Number


class Entry(NamedTuple):
    """The term value · s^power · exp(−s·(offset + slope·τ)) at (row, column), with `power` ≥ 0.

    With a `spread`, the exponential is ∫ kernel(v)·exp(−s·delay(v)) dv.
    """

    row: int
    column: int
    power: int
    value: Number
    offset: Number
    slope: Number
    spread: Spread | None = None


class Symmetry(NamedTuple):
    """Δ(s)·v(s) vanishes to `order` at s = 0.

    `vector` gives v by column, as polynomials from the constant up. Its first column is the pivot. There v is
    exactly 1, and every later symmetry of the pencil is 0.
    """

    vector: Mapping[int, tuple[Number, ...]]
    order: int


@dataclass(frozen=True)
class Pencil:
    """Δ(s) is the sum of the entries. All is real, duplicates add, offset ≥ 0 and slope ≥ 0.

    The other fields promise roots at zero for every τ, which all answers leave out. Each of `conserved` is a
    p by row with pᵀΔ(0) = 0. Its first row is the pivot, where p is 1 and every other is 0. The `symmetries`
    hold even after each such row is replaced by pᵀΔ(s)/s.

    A promise need hold only within its own strongly connected part, where the places of one vector count as
    joined: a leader's symmetry does not speak of its followers' rows.
    """

    size: int
    entries: tuple[Entry, ...]
    symmetries: tuple[Symmetry, ...] = ()
    conserved: tuple[Mapping[int, Number], ...] = ()

    @property
    def symmetry_roots(self) -> int:
        return len(self.conserved) + sum(x.order for x in self.symmetries)


def renumbered(vector: Mapping[int, T], places: Mapping[int, int]) -> dict[int, T]:
    """What is left of a vector in a pencil that has only these rows or columns."""
    return {places[k]: x for k, x in vector.items() if k in places}
