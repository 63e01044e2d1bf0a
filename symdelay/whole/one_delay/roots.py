"""The roots of a pencil at one τ, part by part: how many are unstable, and which are the rightmost.

The argument principle counts in doubles. Only where a root is too near the axis for that, or digits are
asked for, are clusters found and resolved in high precision.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp

from symdelay.blocks import equation
from symdelay.blocks.equation import Count
from symdelay.errors import UndecidedError
from symdelay.precision.number import ZERO, Number
from symdelay.precision.pairs import Complex
from symdelay.whole import limits
from symdelay.whole.lags import abscissa
from symdelay.whole.one_delay import exact_axis_roots
from symdelay.whole.one_delay.argument_principle import count_right_of
from symdelay.whole.one_delay.cluster_resolution import Root, deciding_bits, resolve
from symdelay.whole.one_delay.root_clusters import RootCluster, rightmost
from symdelay.whole.parts import Part, distinct_parts
from symdelay.whole.pencil import Pencil
from symdelay.whole.values import compare, double, first_bits, last_bits

# Real parts ever nearer the axis, in `DoublePencil.unit`s. They are not round, so that no root is on them.
_LINES = (1.3e-3, 1.7e-6, 1.1e-9)
_EVERY_ROOT = 100 * limits.MAX_ROOTS  # more than can be gathered, so that only the floor ends the gathering


class MultipleRoot(NamedTuple):
    """A real root, or the upper one of a pair."""

    value: Complex
    multiplicity: int


class RootsAtDelay:
    """`pencil` is frozen. `frequencies` are those of the crossings whose delay this τ is by definition."""

    def __init__(self, pencil: Pencil, digits: int, frequencies: Sequence[Number] = ()) -> None:
        self.parts, self._abscissa = [x.with_lags() for x in distinct_parts(pencil)], abscissa(pencil)
        self._zeros = sum(p.rounded.order * p.copies for p in self.parts) - pencil.symmetry_roots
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

    def is_stable(self) -> bool:
        """A root right of the axis settles it, even if another cannot be told from the axis."""
        try:
            return not self._zeros and self.count().stable
        except UndecidedError:
            on_axis = any(p.is_undamped or exact_axis_roots.has_pinned_root(p.pencil) for p in self.parts)
            if on_axis or any(
                count_right_of(p.rounded, x * p.rounded.unit) for p in self.parts for x in _LINES
            ):
                return False
            raise

    def _count_of(self, part: Part) -> Count:
        if (unstable := count_right_of(part.rounded, 0.0)) is not None:
            return Count(unstable)
        signs = {1: 0, 0: 0, -1: 0}
        for cluster in rightmost(part.rounded, _EVERY_ROOT, 0.0):
            if abs(cluster.centre.real) > cluster.radius:
                signs[1 if cluster.centre.real > 0 else -1] += cluster.weight
                continue
            for root in self._resolved(part, cluster):
                signs[root.value.real.sign()] += root.multiplicity * (1 if root.value.imag is ZERO else 2)
        return Count(signs[1], signs[0])

    def roots(self, count: int) -> list[Complex]:
        clusters, floor = self._clusters(
            count, -math.inf if self._abscissa is None else double(self._abscissa)
        )
        found = [Complex(ZERO)] * min(self._zeros, count)
        for part, cluster in clusters:
            if cluster.centre.real + cluster.radius >= floor:
                for value, multiplicity in self._converging(part, cluster):
                    pair = [value] if value.imag is ZERO else [value, value.conjugate()]
                    found += pair * min(multiplicity * part.copies, count)
        return equation.rightmost(found, count, self._digits)

    def _clusters(self, count: int, lowest: float) -> tuple[list[tuple[Part, RootCluster]], float]:
        """Enough clusters, and a real part that the wanted roots do not lie left of, `lowest` at least.

        Roots beyond the degree of the determinant lie far to the left if the delays are short. They are
        looked for only where the first ones of all the parts leave room.
        """
        shares = [math.ceil(count / part.copies) for part in self.parts]
        first = [min(n, p.rounded.polynomial_roots) for n, p in zip(shares, self.parts, strict=True)]
        found = [rightmost(part.rounded, n, lowest) for part, n in zip(self.parts, first, strict=True)]
        for k, part in enumerate(self.parts):
            if first[k] < shares[k] and not part.rounded.is_polynomial:
                found[k] = rightmost(part.rounded, shares[k], max(self._floor(found, count), lowest))
        pairs = [(part, c) for part, clusters in zip(self.parts, found, strict=True) for c in clusters]
        return pairs, max(self._floor(found, count), lowest)

    def _floor(self, found: list[list[RootCluster]], count: int) -> float:
        edges = [(0.0, self._zeros)]
        for part, clusters in zip(self.parts, found, strict=True):
            edges += [(c.centre.real - c.radius, c.weight * part.copies) for c in clusters]
        for edge, weight in sorted(edges, reverse=True):
            if (count := count - weight) <= 0:
                return edge
        return -math.inf

    def _converging(self, part: Part, cluster: RootCluster) -> list[MultipleRoot]:
        """Those right of the abscissa of convergence, where the lags add no root."""
        roots, edge = self._resolved(part, cluster), self._abscissa
        return [x for x in roots if edge is None or compare(x.value.real, edge, self._digits) > 0]

    def _resolved(self, part: Part, cluster: RootCluster) -> list[MultipleRoot]:
        roots = resolve(part.pencil, part.rounded, cluster, deciding_bits(cluster, self._digits))
        return [MultipleRoot(self._value(part, root), root.multiplicity) for root in roots]

    def _value(self, part: Part, root: Root) -> Complex:
        limit = last_bits(self._digits)

        def zero_if_shown() -> sp.Expr | None:
            ball = root.value.at(limit if root.multiplicity > 1 else 0)
            if not ball.real.contains(0):
                return None
            if any(y.ball(first_bits(self._digits)).overlaps(ball.imag) for y in self._frequencies):
                return sp.S.Zero if root.value.at(limit).real.contains(0) else None
            return sp.S.Zero if exact_axis_roots.on_axis(part.pencil, ball, root.multiplicity) else None

        real = Number.computed(lambda bits: root.value.at(bits).real, limit, zero_if_shown)
        if root.value.ball.imag.is_zero():
            return Complex(real)
        return Complex(real, Number.computed(lambda bits: root.value.at(bits).imag, limit))
