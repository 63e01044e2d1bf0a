"""A characteristic matrix Δ(s) with exact entries, and its enclosures at a point and along a step."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from math import comb
from typing import NamedTuple

import networkx as nx
import numpy as np
from flint import acb, acb_mat, arb, ctx

from symdelay.precision.pairs import Complex
from symdelay.proofs.roots.delays import Delay, disc
from symdelay.proofs.roots.scaling import exponent, levelling, two_to

# The work for one step, in units of about one operation on balls.
_PER_STEP, _PER_FACTOR, _PER_EXPONENTIAL, _PER_QUADRATURE = 400, 40, 200, 20_000


class Entry(NamedTuple):
    """The term `value`·s^`power`·T(s). Equal delays are one object, and None is no delay."""

    row: int
    column: int
    power: int
    delay: Delay | None
    value: Complex


class Matrix:
    """The sum of the `entries`, each multiplied by two to the `shifts` of its row and of its column."""

    def __init__(self, size: int, entries: Sequence[Entry], shifts: np.ndarray | None = None) -> None:
        self.size, self.entries = size, entries
        self._shifts = np.zeros((2, size), int) if shifts is None else shifts
        self.delays = list(dict.fromkeys(x.delay for x in entries if x.delay))
        self._factors = list(dict.fromkeys((x.power, x.delay) for x in entries))
        self._values: dict[int, list[acb]] = {}

    @property
    def is_real(self) -> bool:
        return all(x.value.imag.rational == 0 for x in self.entries)

    @property
    def reach(self) -> arb:
        return max((x.reach.abs_upper() for x in self.delays), default=arb(0))

    @cached_property
    def work(self) -> int:
        kernels = (x.kernel.exponentials for x in self.delays if x.kernel)
        integrals = sum(_PER_QUADRATURE if x is None else _PER_EXPONENTIAL * len(x) for x in kernels)
        algebra = self.size**3 // 8 + 8 * self.size**2 + 2 * len(self.entries)
        return _PER_STEP + _PER_FACTOR * len(self._factors) + integrals + algebra

    def parts(self) -> list[Matrix]:
        """The diagonal blocks of a triangular form. Their determinants multiply to that of the whole."""
        found = []
        for group in strong_components(self.size, (x[:2] for x in self.entries)):
            place = {old: new for new, old in enumerate(group)}
            inside = (x for x in self.entries if x.row in place and x.column in place)
            found.append(Matrix(len(group), [Entry(place[x.row], place[x.column], *x[2:]) for x in inside]))
        return found

    def scaled(self, rate: arb) -> Matrix:
        """With the same roots, and no entry much over 1 where |s| is about `rate`."""
        sizes, unit = np.full((self.size, self.size), -np.inf), exponent(rate)
        for x in self.entries:
            sizes[x[:2]] = max(sizes[x[:2]], exponent(x.value.ball(64)) + x.power * unit)
        rows = np.where(np.isfinite(np.diag(sizes)), np.diag(sizes), sizes.max(axis=1))
        rows = np.where(np.isfinite(rows), rows, 0).astype(int)
        levels = levelling(sizes - rows[:, None])
        return Matrix(self.size, self.entries, np.array([-rows - levels, levels]))

    def values(self) -> list[acb]:
        """Of the entries."""
        if ctx.prec not in self._values:
            rows, columns = self._shifts
            self._values[ctx.prec] = [
                x.value.ball(ctx.prec) * two_to(rows[x.row] + columns[x.column]) for x in self.entries
            ]
        return self._values[ctx.prec]

    def at(self, s: acb) -> acb_mat:
        delays = {None: acb(1)} | {x: x.value(s) for x in self.delays}
        return self._combined([_power(s, n) * delays[x] for n, x in self._factors])

    def along(self, centre: acb, step: acb) -> tuple[acb_mat, acb_mat]:
        """A and B such that Δ(`centre` + t·`step`) lies in A + t·B for every t from -1 to 1."""
        delays = {None: (acb(1), acb(0))} | {x: _delay_along(x, centre, step) for x in self.delays}
        powers = {n: _power_along(n, centre, step) for n in {n for n, _ in self._factors}}
        pairs = [(*powers[n], *delays[x]) for n, x in self._factors]
        return (
            self._combined([a * c + b * d * arb(0, 1) for a, b, c, d in pairs]),
            self._combined([a * d + b * c for a, b, c, d in pairs]),
        )

    @cached_property
    def _places(self) -> list[tuple[int, int]]:
        """For each entry, its place in the flat matrix, and that of its factor."""
        numbers = {factor: n for n, factor in enumerate(self._factors)}
        return [(x.row * self.size + x.column, numbers[x.power, x.delay]) for x in self.entries]

    def _combined(self, factors: list[acb]) -> acb_mat:
        flat = [acb(0)] * self.size**2
        for (place, n), value in zip(self._places, self.values(), strict=True):
            flat[place] = flat[place] + value * factors[n]
        return acb_mat(self.size, self.size, flat)


def strong_components(size: int, links: Iterable[tuple[int, int]]) -> list[list[int]]:
    graph = nx.empty_graph(size, nx.DiGraph)
    graph.add_edges_from(links)
    return sorted(map(sorted, nx.strongly_connected_components(graph)))


def _power(s: acb, n: int) -> acb:
    return s**n if n else acb(1)


def _power_along(n: int, centre: acb, step: acb) -> tuple[acb, acb]:
    if n < 2:
        return (centre, step) if n else (acb(1), acb(0))
    length = step.abs_upper()
    rest = comb(n, 2) * length**2 * (centre.abs_upper() + length) ** (n - 2)
    return centre**n + disc(rest), n * _power(centre, n - 1) * step


def _delay_along(delay: Delay, centre: acb, step: acb) -> tuple[acb, acb]:
    """By Taylor's theorem, or over many turns of the exponential just by its size."""
    left = centre.real - step.real.abs_upper()
    rest = delay.bound(left, 2) * step.abs_upper() ** 2 / 2
    if (size := delay.bound(left, 0)) < rest:
        return disc(size), acb(0)
    value = delay.value(centre)
    return value + disc(rest), delay.slope(centre, value) * step
