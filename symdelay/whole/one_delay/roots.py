"""The roots of a pencil at one τ, part by part: how many are unstable, and which are the rightmost.

The argument principle counts in doubles. Only where a root is too near the axis for that, or digits are
asked for, are clusters found and resolved in high precision.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from symdelay.blocks import equation
from symdelay.blocks.equation import ENDLESS, Count, ShortOfChain
from symdelay.errors import UndecidedError
from symdelay.precision.number import ZERO, Number
from symdelay.precision.pairs import Complex
from symdelay.progress import stage
from symdelay.whole import limits
from symdelay.whole.advanced import parts_unless_advanced
from symdelay.whole.lags import abscissa
from symdelay.whole.one_delay import exact_axis_roots
from symdelay.whole.one_delay.argument_principle import count_right_of
from symdelay.whole.one_delay.chain_position import position
from symdelay.whole.one_delay.cluster_resolution import deciding_bits, resolve
from symdelay.whole.one_delay.rightmost import rightmost
from symdelay.whole.one_delay.root_clusters import RootCluster
from symdelay.whole.one_delay.root_values import value_of
from symdelay.whole.parts import Part
from symdelay.whole.pencil import Pencil
from symdelay.whole.values import compare, double, from_double

# Real parts ever nearer the axis, in `DoublePencil.unit`s. They are not round, so that no root is on them.
_LINES = (0.11, 1.3e-3, 1.7e-6, 1.1e-9)
# Lines ever nearer a chain, for `DoublePencil.beside_chain`. The roots' bound grows as their inverse.
_APPROACHES = (0.31, 0.043, 0.0059, 0.00083)
_EVERY_ROOT = 100 * limits.MAX_ROOTS  # more than can be gathered, so that only the floor ends the gathering


class MultipleRoot(NamedTuple):
    """A real root, or the upper one of a pair."""

    value: Complex
    multiplicity: int


class RootsAtDelay:
    """`pencil` is frozen. `frequencies` are those of the crossings whose delay this τ is by definition."""

    def __init__(self, pencil: Pencil, digits: int, frequencies: Sequence[Number] = ()) -> None:
        parts = parts_unless_advanced(pencil)
        self.parts, self.is_advanced = [x.with_lags() for x in parts or ()], parts is None
        self._zeros = sum(p.rounded.order * p.copies for p in self.parts) - pencil.symmetry_roots
        self._abscissa, self._digits, self._frequencies = abscissa(pencil), digits, frequencies
        self._count: Count | None = None

    @cached_property
    def chain(self) -> Number | None:
        """Its position, unless the equation is retarded or advanced."""
        return position(self.parts, self._digits)

    def _is_endless(self) -> bool:
        """Whether a chain lies on the axis or right of it."""
        doubtful = [x for x in self.parts if x.rounded.envelope.is_unbounded]
        if self.is_advanced or not doubtful:
            return self.is_advanced
        try:
            chain = position(doubtful, self._digits)
            return chain is not None and chain >= 0
        except UndecidedError:
            return False

    def count(self) -> Count:
        if self._count is None and self._is_endless():
            self._count = Count(ENDLESS)
        if self._count is None:
            with stage("counting roots"):
                counts = [(self._count_of(part), part.copies) for part in self.parts]
            unstable = sum(count.unstable * copies for count, copies in counts)
            self._count = Count(
                unstable, self._zeros + sum(count.on_axis * copies for count, copies in counts)
            )
        return self._count

    def is_stable(self) -> bool:
        """A root right of the axis settles it, even if another cannot be told from the axis."""
        try:
            return not (self._zeros or self.is_advanced) and self.count().stable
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
        if part.rounded.envelope.is_unbounded or part.rounded.beside_chain(_APPROACHES[-1]) > 0:
            raise UndecidedError(
                "Undecided, because a chain of roots lies too near the imaginary axis, or could not be "
                "placed on one side of it. Move the gain or the delay of a delayed highest derivative."
            )
        signs = {1: 0, 0: 0, -1: 0}
        for cluster in rightmost(part.rounded, _EVERY_ROOT, 0.0):
            if abs(cluster.centre.real) > cluster.radius:
                signs[1 if cluster.centre.real > 0 else -1] += cluster.weight
                continue
            for root in self._resolved(part, cluster):
                signs[root.value.real.sign()] += root.multiplicity * (1 if root.value.imag is ZERO else 2)
        return Count(signs[1], signs[0])

    def roots(self, count: int) -> list[Complex]:
        """Only those right of the chain, and of the abscissa of convergence."""
        if self.is_advanced:
            return []
        pure = [x for x in self.parts if x.is_difference]
        edges = [x for x in (self._abscissa, position(pure, self._digits)) if x is not None]
        edge, found = max(edges, key=double, default=None), list[Complex]()
        least = -math.inf if edge is None else double(edge)
        for attempt, share in enumerate(_APPROACHES):
            line = max(
                (x.rounded.beside_chain(share) for x in self.parts if not x.is_difference), default=least
            )
            try:
                found = self._roots_right_of(count, max(line, least), edge)
            except UndecidedError:
                if not attempt:
                    raise
                break
            if len(found) == count or (reached := line) <= least:
                return found
        return ShortOfChain(found, from_double(reached))

    def _roots_right_of(self, count: int, lowest: float, edge: Number | None) -> list[Complex]:
        """The roots that the lags add are on the `edge` or left of it, which doubles cannot tell."""
        clusters, floor = self._clusters(count, lowest)
        found = [Complex(ZERO)] * min(self._zeros if lowest < 0 else 0, count)
        for part, cluster in clusters:
            if cluster.centre.real + cluster.radius >= floor:
                for value, multiplicity in self._resolved(part, cluster):
                    if edge is None or compare(value.real, edge, self._digits) > 0:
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
            if first[k] < shares[k] and not (part.rounded.is_polynomial or part.is_difference):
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

    def _resolved(self, part: Part, cluster: RootCluster) -> list[MultipleRoot]:
        roots = resolve(part.pencil, part.rounded, cluster, deciding_bits(cluster, self._digits))
        return [
            MultipleRoot(value_of(part.pencil, root, self._digits, self._frequencies), root.multiplicity)
            for root in roots
        ]
