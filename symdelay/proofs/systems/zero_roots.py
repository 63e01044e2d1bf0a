"""Proof in exact algebra that the roots which are left out are at zero.

`ForcedRoots` says which they are, and proposes vectors. None of its cancellations is believed. If pᵀΔ(0) = 0,
one row can be replaced by pᵀΔ(s)/s, which takes one factor s from the determinant. If after that Δ(s)·v(s)
vanishes to order m, a column can be replaced likewise, which takes m more.
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from itertools import chain

from symdelay.errors import UndecidedError
from symdelay.network.network import Evaluator
from symdelay.precision.number import ONE, ZERO, Number, total
from symdelay.precision.working import working
from symdelay.proofs.networks.contraction import BITS
from symdelay.proofs.networks.pairs import zero_by_algebra
from symdelay.proofs.roots.matrix import Matrix, strong_components
from symdelay.proofs.systems.exact import independent_rows
from symdelay.state.forced_roots import ForcedRoots, GroupSymmetry

_Vector = dict[int, Number]  # by site


def zero_roots(state: Evaluator, matrix: Matrix, forced: ForcedRoots) -> int:
    """`matrix` is that of `state`."""
    if not forced.count:
        return 0
    laws = forced.conserved_at(state)
    chains = [_by_site(x, state.network.graph.size) for x in forced.at(state.point.tau)]
    pivots = [next(iter(law)) for law in laws]
    series = _Series(state, matrix, [*laws, *(set().union(*x) for x in chains)])
    rows = {n: ({n: ONE}, 0) for n in range(matrix.size)} | {
        n: (x, 1) for n, x in zip(pivots, laws, strict=True)
    }
    if not (
        _are_independent(laws, pivots)
        and _are_independent([x[0] for x in chains], range(matrix.size))
        and all(series.annuls(law, 0, [{n: ONE}]) for law in laws for n in range(matrix.size))
        and all(series.annuls(row, first, x) for x in chains for row, first in rows.values())
    ):
        raise UndecidedError(
            "Undecided, because exact algebra does not show that the roots of the symmetries and conserved "
            "quantities are zero. Give rational parameters, or the exact state."
        )
    return len(laws) + sum(map(len, chains))


class _Series:
    """Δ(s) around s = 0, without the entries between its strongly connected parts, which no root feels.

    The sites of each of `groups` count as one part.
    """

    def __init__(self, state: Evaluator, matrix: Matrix, groups: Iterable[Iterable[int]]) -> None:
        rings = (zip(x, x[1:] + x[:1], strict=True) for x in map(list, groups))
        parts = strong_components(matrix.size, chain((x[:2] for x in matrix.entries), *rings))
        self._part = {site: n for n, sites in enumerate(parts) for site in sites}
        self._state, self._coefficient = state, cache(self._coefficient_of)

    def annuls(self, left: _Vector, first: int, right: list[_Vector]) -> bool:
        """Whether `left`ᵀ·Δ(s)·`right`(s)/s^`first` vanishes to as many orders as `right` has terms.

        With `first` = 1, `left`ᵀ·Δ(0) must be zero.
        """
        return all(
            zero_by_algebra(
                total(x for n in range(m + 1) for x in self._terms(left, first + m - n, right[n]))
            )
            for m in range(len(right))
        )

    def _terms(self, left: _Vector, power: int, right: _Vector) -> list[Number]:
        entries = self._coefficient(power)
        pairs = ((row, column) for row in left for column in right if (row, column) in entries)
        return [left[row] * x * right[column] for row, column in pairs for x in entries[row, column]]

    def _coefficient_of(self, power: int) -> dict[tuple[int, int], list[Number]]:
        found = defaultdict(list)
        for term in (x for x in self._state.network.linear.terms if x.order <= power):
            for row, column, value in self._state.entries(term.moment(power - term.order)):
                if self._part[row] == self._part[column]:
                    found[row, column].append(value)
        return found


def _by_site(symmetry: GroupSymmetry, size: int) -> list[_Vector]:
    nodes = symmetry.nodes.tolist()
    return [
        {n * size + node: x for n, x in enumerate(row) if x is not ZERO for node in nodes}
        for row in symmetry.chain.vector
    ]


def _are_independent(vectors: list[_Vector], sites: Iterable[int]) -> bool:
    """If only these sites count."""
    places = set(sites)
    with working(BITS):
        rows = [[x.get(n, ZERO).ball(BITS) for n in places] for x in vectors]
        return len(independent_rows(rows)) == len(vectors)
