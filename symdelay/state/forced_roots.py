"""The roots at zero that belong to a family of states which the equations force.

Each conserved quantity gives one. The symmetries give more only as far as they keep those quantities, since
one root can be both. A symmetry counts if it holds on a group of nodes that hears nobody else.
"""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import sympy as sp

from symdelay.errors import UndecidedError
from symdelay.network.fields import objects
from symdelay.network.network import Evaluator, Network, Point
from symdelay.precision.elimination import Row
from symdelay.precision.evaluate import DOUBLES
from symdelay.precision.number import NUMBERS, ZERO, Number, agrees_with_zero, total
from symdelay.state.conservation import Law, Laws, completed, conservation_laws, reduced
from symdelay.state.symmetries import AGREEING, conditions, symmetries
from symdelay.symbolic.algebra import tidy
from symdelay.symbolic.dynamics import Balance
from symdelay.symbolic.invariance import Chain, first_shift
from symdelay.symbolic.notation import frequency, tau

GENERIC_DELAYS = tuple(
    Number.of(Fraction(n, 7919)) for n in (8011, 2939)
)  # nothing coincides by chance there


class GroupSymmetry(NamedTuple):
    nodes: np.ndarray
    chain: Chain


class ForcedRoots:
    """If a symmetry moves one of the `uneven` variables, a sum over the nodes says which state is meant."""

    def __init__(self, network: Network, uneven: frozenset[int] = frozenset()) -> None:
        self._network, self._everyone, self.uneven = network, np.arange(network.graph.size), uneven
        self.common = symmetries(network, self._everyone, GENERIC_DELAYS[0])
        with_sums = any(row[n] is not ZERO for x in self.common for row in x.vector for n in uneven)
        network.graph.check_connected(followers_suffice=not self.common)
        found = conservation_laws(network) if self._may_conserve(with_sums) else Laws([], [])
        # A law that only repeats a symmetry's root is dropped, and a pinned phase says which state is meant.
        choices = [found] if with_sums else [Laws([], []), Laws(found.local, []), found]
        options = [(reduced(x), x) for x in dict(zip(map(_size, choices), choices, strict=True)).values()]
        counted = [(laws, kind, self._keeping(laws, GENERIC_DELAYS[0])) for laws, kind in options]
        self.conserved, kind, self.symmetries = max(counted, key=lambda x: _count(x[0], x[2]))
        self.count = _count(self.conserved, self.symmetries)
        by_node = Counter(next(iter(law)) % network.graph.size for law in kind.local)
        self.at_every_node = min(by_node.values()) if len(by_node) == network.graph.size else 0

    @cached_property
    def _kept(self) -> list[Chain]:
        """The symmetries of all nodes that keep the conserved quantities."""
        if not self.conserved:
            return self.common
        return symmetries(
            self._network, self._everyone, GENERIC_DELAYS[0], partial(self._changes, self.conserved)
        )

    @cached_property
    def drift(self) -> Row | None:
        """By variable, the common shift along which a state can rotate; None if there is none."""
        shift, kept = first_shift(self.common, AGREEING), first_shift(self._kept, AGREEING)
        return kept if shift and kept and _pivot(kept) == _pivot(shift) else shift

    @property
    def phase(self) -> int:
        """The variable that drifts at the rate Ω."""
        return _pivot(self.drift) if self.drift else 0

    @property
    def pins(self) -> list[int]:
        """For each symmetry, a site whose value is kept. That of the phase comes first."""
        found = sorted(self.symmetries, key=lambda x: x.chain.pivot != self.phase)
        return [x.chain.pivot * len(self._everyone) + int(x.nodes[0]) for x in found]

    @property
    def laws_set_frequency(self) -> bool:
        """Whether that shift changes a conserved quantity, which then allows one frequency only."""
        kept = first_shift(self._kept, AGREEING)
        return self.drift is not None and (kept is None or _pivot(kept) != self.phase)

    @property
    def has_free_frequency(self) -> bool:
        """Whether states of all frequencies exist, if only because a leader's frequency is free."""
        return any(
            len(x.chain.vector) > 1 and x.chain.vector[0][self.phase] is not ZERO for x in self.symmetries
        )

    @property
    def is_frequency_solved(self) -> bool:
        """Whether Ω is an unknown of the state."""
        return self.drift is not None and not self.laws_set_frequency and not self.has_free_frequency

    @property
    def has_free_leader(self) -> bool:
        """Whether some symmetry is one of the leaders alone. The followers' values then depend on it."""
        return _count([], self.symmetries) > sum(len(x.vector) for x in self._kept)

    @cached_property
    def moves(self) -> bool:
        """Whether a symmetry's vector depends on τ, as for an observer of a delayed position."""
        length = max((len(x.chain.vector) for x in self.symmetries), default=0)
        if len(self._network.balances) == 1 or not length:
            return False
        if not any(sp.Tuple(*x).has(tau) for row, _ in conditions(self._network, length) for x in row):
            return False
        first, second = (
            _flat(x) for x in (self.symmetries, self._keeping(self.conserved, GENERIC_DELAYS[1]))
        )
        return len(first) != len(second) or not all(
            agrees_with_zero(x - y) for x, y in zip(first, second, strict=True)
        )

    def at(self, delay: Number) -> list[GroupSymmetry]:
        """`symmetries` at one delay. There can be more by coincidence, which do not count."""
        if not self.moves:
            return self.symmetries
        found = self._keeping(self.conserved, delay)
        if len(_flat(found)) != len(_flat(self.symmetries)):
            raise UndecidedError("Undecided, because a symmetry degenerates at this delay. Move it slightly.")
        return found

    def _keeping(self, laws: list[Law], delay: Number) -> list[GroupSymmetry]:
        network, found = self._network, []
        for nodes in network.graph.sources:
            inside = set(nodes.tolist()) if laws else set()
            own = [law for law in laws if next(iter(law)) % network.graph.size in inside]
            if own or len(nodes) < network.graph.size or delay is not GENERIC_DELAYS[0]:
                chains = symmetries(network, nodes, delay, partial(self._changes, own) if own else None)
            else:
                chains = self.common
            found += [GroupSymmetry(nodes, x) for x in chains]
        return found

    def _changes(self, laws: list[Law], length: int) -> Iterator[Row]:
        """pᵀΔ(s)/s on a common move, at two generic states, as `Invariant.series` orders it."""
        network = self._network
        series = [
            _row_sums(network, variable, power + 1)
            for power in range(length)
            for variable in range(len(network.balances))
        ]
        for seed, delay in enumerate(GENERIC_DELAYS):
            values = np.random.default_rng(seed).integers(4000, 7000, network.sites + 1).tolist()
            point = objects(Number.of(Fraction(x, 7919)) for x in values)
            evaluator = Evaluator(network, NUMBERS, Point(point[:-1], point[-1], delay))
            columns = [evaluator.stacked(x) for x in series]
            for law in completed(laws, evaluator):
                yield [total(weight * x[site] for site, weight in law.items()) for x in columns]

    def _may_conserve(self, with_sums: bool) -> bool:
        network, model = self._network, self._network.linear.dynamics
        if not _holds_together(
            network, _pivot(shift) if (shift := first_shift(self.common, AGREEING)) else None
        ):
            return False
        if with_sums or len(network.balances) > 1:
            return True
        # One variable that is coupled by differences has the zero root of its shift, and no other.
        (local, edge), values = network.balances[0], model.state[0]
        return not (local + edge).has(*values) or (not self.common and edge.has(values.own, values.other))


def _holds_together(network: Network, phase: int | None) -> bool:
    """False where the values cut the coupling of the phases. Nodes that drift apart do not synchronise."""
    graph, linear = network.graph, network.linear
    if graph.size == 1 or not linear.dynamics.is_coupled:
        return graph.size == 1 or len(linear.balances) > 1
    written = [x.neighbour for x in linear.terms if x.variable == phase and not x.order and x.neighbour != 0]
    if not written:
        return any(network.bound(x.neighbour) != 0 for x in linear.terms)
    evaluator = Evaluator(network, DOUBLES, Point(None, 0.0, 0.0))
    held = [*network.state_symbols, frequency, tau]
    factors = (
        y.as_independent(*held, as_Add=False)[0] for x in written for y in sp.Add.make_args(network.bound(x))
    )
    return len(graph.sources_by(np.sum([np.abs(evaluator.weighted(x)) for x in factors], axis=0))) == 1


def _row_sums(network: Network, variable: int, power: int) -> list[Balance]:
    """By equation, the coefficient of s^power in what a common move of one variable does to it."""
    sums = [[sp.S.Zero, sp.S.Zero] for _ in network.balances]
    for x in network.linear.terms:
        if x.variable == variable and x.order <= power:
            local, own, neighbour = x.moment(power - x.order).slopes
            sums[x.equation][0] += local
            sums[x.equation][1] += tidy(own + neighbour)
    return [Balance(*map(network.bound, x)) for x in sums]


def _size(laws: Laws) -> int:
    return len(laws.local) + len(laws.summed)


def _count(laws: list[Law], found: list[GroupSymmetry]) -> int:
    return len(laws) + sum(len(x.chain.vector) for x in found)


def _pivot(row: Row) -> int:
    return next(n for n, x in enumerate(row) if x is not ZERO)


def _flat(found: list[GroupSymmetry]) -> list[Number]:
    return [x for symmetry in found for row in symmetry.chain.vector for x in row]
