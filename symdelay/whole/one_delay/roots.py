"""The roots of a pencil at one τ: how many are unstable, and which are the rightmost."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp

from symdelay.blocks import equation
from symdelay.blocks.equation import Count
from symdelay.precision.number import ZERO, Number
from symdelay.precision.pairs import Complex
from symdelay.whole import limits
from symdelay.whole.doubles import Table
from symdelay.whole.one_delay import exact_axis_roots as exact
from symdelay.whole.one_delay.argument_principle import count_right_of
from symdelay.whole.one_delay.cluster_resolution import Root, deciding_bits, resolve
from symdelay.whole.one_delay.root_clusters import Cluster, rightmost
from symdelay.whole.parts import distinct_parts
from symdelay.whole.pencil import Pencil
from symdelay.whole.values import first_bits, last_bits


class Part(NamedTuple):
    pencil: Pencil
    table: Table
    copies: int


class Found(NamedTuple):
    """A real root, or the upper one of a pair."""

    value: Complex
    multiplicity: int


class Spectrum:
    """`pencil` is frozen. `frequencies` are those of the crossings whose delay this τ is by definition."""

    def __init__(self, pencil: Pencil, digits: int, frequencies: Sequence[Number] = ()) -> None:
        self.parts = [Part(part, Table.of(part), copies) for part, copies in distinct_parts(pencil)]
        self._zeros = sum(p.table.order * p.copies for p in self.parts) - pencil.symmetry_roots
        self._digits, self._frequencies = digits, frequencies
        self._count: Count | None = None

    def count(self) -> Count:
        if self._count is None:
            counts = [(self._count_of(part), part.copies) for part in self.parts]
            unstable = sum(count.unstable * copies for count, copies in counts)
            self._count = Count(
                unstable, self._zeros + sum(count.on_axis * copies for count, copies in counts)
            )
        return self._count

    def _count_of(self, part: Part) -> Count:
        if (unstable := count_right_of(part.table, 0.0)) is not None:
            return Count(unstable)
        signs = {1: 0, 0: 0, -1: 0}
        for cluster in rightmost(part.table, 100 * limits.MAX_ROOTS, 0.0):
            if abs(cluster.centre.real) > cluster.radius:
                signs[1 if cluster.centre.real > 0 else -1] += cluster.weight
                continue
            for root in self._resolved(part, cluster):
                signs[root.value.real.sign()] += root.multiplicity * (1 if root.value.imag is ZERO else 2)
        return Count(signs[1], signs[0])

    def roots(self, count: int) -> list[Complex]:
        clusters, floor = self._clusters(count)
        found = [Complex(ZERO)] * min(self._zeros, count)
        for part, cluster in clusters:
            if cluster.centre.real + cluster.radius >= floor:
                for value, multiplicity in self._resolved(part, cluster):
                    pair = [value] if value.imag is ZERO else [value, value.conjugate()]
                    found += pair * min(multiplicity * part.copies, count)
        return equation.rightmost(found, count, self._digits)

    def _clusters(self, count: int) -> tuple[list[tuple[Part, Cluster]], float]:
        """Enough clusters, and a real part that the wanted roots do not lie left of.

        Roots beyond the first two per node lie far to the left if the delays are short. They are looked
        for only where the first ones of all the parts leave room.
        """
        shares = [math.ceil(count / part.copies) for part in self.parts]
        first = [min(n, 2 * p.pencil.size - p.table.order) for n, p in zip(shares, self.parts, strict=True)]
        found = [rightmost(part.table, n) for part, n in zip(self.parts, first, strict=True)]
        for k, part in enumerate(self.parts):
            if first[k] < shares[k] and part.table.longest:
                found[k] = rightmost(part.table, shares[k], self._floor(found, count))
        pairs = [(part, c) for part, clusters in zip(self.parts, found, strict=True) for c in clusters]
        return pairs, self._floor(found, count)

    def _floor(self, found: list[list[Cluster]], count: int) -> float:
        edges = [(0.0, self._zeros)]
        for part, clusters in zip(self.parts, found, strict=True):
            edges += [(c.centre.real - c.radius, c.weight * part.copies) for c in clusters]
        for edge, weight in sorted(edges, reverse=True):
            if (count := count - weight) <= 0:
                return edge
        return -math.inf

    def _resolved(self, part: Part, cluster: Cluster) -> list[Found]:
        roots = resolve(part.pencil, part.table, cluster, deciding_bits(cluster, self._digits))
        return [Found(self._value(part, root), root.multiplicity) for root in roots]

    def _value(self, part: Part, root: Root) -> Complex:
        limit = last_bits(self._digits)

        def zero_if_shown() -> sp.Expr | None:
            ball = root.value.at(limit if root.multiplicity > 1 else 0)
            if not ball.real.contains(0):
                return None
            if any(y.ball(first_bits(self._digits)).overlaps(ball.imag) for y in self._frequencies):
                return sp.S.Zero if root.value.at(limit).real.contains(0) else None
            return sp.S.Zero if exact.on_axis(part.pencil, ball, root.multiplicity) else None

        real = Number.computed(lambda bits: root.value.at(bits).real, limit, zero_if_shown)
        if root.value.ball.imag.is_zero():
            return Complex(real)
        return Complex(real, Number.computed(lambda bits: root.value.at(bits).imag, limit))
