"""The roots at zero that belong to a family of states which the equations force.

Each conserved quantity gives one. The symmetries give more only as far as they keep those quantities, since
one root can be both. A symmetry counts if it holds on a group of nodes that hears nobody else.
"""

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
from symdelay.precision.number import NUMBERS, ONE, ZERO, Number, agrees_with_zero, total
from symdelay.state.conservation import Laws, conservation_laws
from symdelay.state.definitions import Law, Reduction
from symdelay.state.symmetries import AGREEING, MoreRows, conditions, symmetries
from symdelay.symbolic.algebra import tidy
from symdelay.symbolic.dynamics import Balance
from symdelay.symbolic.invariance import Chain, first_shift
from symdelay.symbolic.notation import frequency, tau

# Nothing coincides by chance there.
GENERIC_DELAYS = tuple(Number.of(Fraction(n, 7919)) for n in (8011, 2939))


class GroupSymmetry(NamedTuple):
    nodes: np.ndarray
    chain: Chain


class Intent(NamedTuple):
    """What a guess says of the state that is meant: the variables that start unequal, and a frequency."""

    uneven: frozenset[int] = frozenset()
    has_frequency: bool = False


class _Description(NamedTuple):
    """Some of the laws, with the symmetries that keep them."""

    laws: list[Law]
    symmetries: list[GroupSymmetry]

    @property
    def roots(self) -> int:
        return len(self.laws) + sum(len(x.chain.vector) for x in self.symmetries)


class ForcedRoots:
    """Where a root is both, the solvers get it as one of the `symmetries`, and not of the `conserved`.

    The state keeps the quantities in `laws`, and is pinned along the symmetries that keep those.
    """

    def __init__(self, network: Network, intent: Intent | None = None) -> None:
        self._network, self._everyone, self.intent = (
            network,
            np.arange(network.graph.size),
            intent or Intent(),
        )
        self.common = symmetries(network, self._everyone, GENERIC_DELAYS[0])
        phase = _pivot(shift) if (shift := first_shift(self.common, AGREEING)) else None
        may_conserve = _holds_together(network, phase)
        self._outputs = _outputs(network, phase) if may_conserve else frozenset()
        if self._outputs:
            self.common = symmetries(network, self._everyone, GENERIC_DELAYS[0], None, self._outputs)
        network.graph.check_connected(followers_suffice=not self.common)
        self.reduction = Reduction(network, self._outputs, bool(self.common))
        found = conservation_laws(self.reduction) if may_conserve and self._needs_laws() else Laws([], [])
        choices = {x.size: x.reduced() for x in (Laws([], []), Laws(found.others, []), found)}
        options = [_Description(x, self._keeping(x, GENERIC_DELAYS[0])) for x in choices.values()]
        fewest = max(options, key=lambda x: x.roots)
        (self.conserved, self.symmetries), self.count = fewest, fewest.roots
        self.laws, self._pinned = options[-1] if self._prefers_laws(fewest.symmetries) else fewest

    def _prefers_laws(self, found: list[GroupSymmetry]) -> bool:
        """A free shift of one variable is pinned, as a phase is. Any other would move what the user gave."""
        for chain in (x.chain for x in found):
            moved = [n for row in chain.vector for n, x in enumerate(row) if x is not ZERO]
            if self.intent.uneven & set(moved) or (moved[1:] and not self.intent.has_frequency):
                return True
        return False

    def _common_keeping(self, laws: list[Law]) -> list[Chain]:
        if not (more := self._changes(laws)):
            return self.common
        return symmetries(self._network, self._everyone, GENERIC_DELAYS[0], more, self._outputs)

    @cached_property
    def _kept(self) -> list[Chain]:
        """The symmetries of all nodes that keep the `laws`."""
        return self._common_keeping(self.laws)

    def conserved_at(self, evaluator: Evaluator) -> list[Law]:
        """For a pencil, in which an output is a part by itself."""
        acting = self._acting(self.conserved)
        alone = [
            {site: ONE}
            for law in self.conserved
            if (site := next(iter(law))) // len(self._everyone) in self._outputs
        ]
        return self.reduction.completed(acting, evaluator) + alone

    def _acting(self, laws: list[Law]) -> list[Law]:
        return [law for law in laws if next(iter(law)) // len(self._everyone) not in self._outputs]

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
        found = sorted(self._pinned, key=lambda x: x.chain.pivot != self.phase)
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
            len(x.chain.vector) > 1 and x.chain.vector[0][self.phase] is not ZERO for x in self._pinned
        )

    @property
    def is_frequency_solved(self) -> bool:
        """Whether Ω is an unknown of the state."""
        return self.drift is not None and not self.laws_set_frequency and not self.has_free_frequency

    @property
    def has_free_leader(self) -> bool:
        """Whether some symmetry is one of the leaders alone. The followers' values then depend on it."""
        common = self._common_keeping(self.conserved)
        return _Description([], self.symmetries).roots > sum(len(x.vector) for x in common)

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
            if (
                (more := self._changes(own))
                or len(nodes) < network.graph.size
                or delay is not GENERIC_DELAYS[0]
            ):
                chains = symmetries(network, nodes, delay, more, self._outputs)
            else:
                chains = self.common
            found += [GroupSymmetry(nodes, x) for x in chains]
        return found

    def _changes(self, laws: list[Law]) -> MoreRows | None:
        return partial(self._change_rows, acting) if (acting := self._acting(laws)) else None

    def _change_rows(self, laws: list[Law], length: int) -> Iterator[Row]:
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
            for law in self.reduction.completed(laws, evaluator):
                yield [total(weight * x[site] for site, weight in law.items()) for x in columns]

    def _needs_laws(self) -> bool:
        network, model = self._network, self._network.linear.dynamics
        if self.intent.uneven or len(network.balances) > 1:
            return True
        # One variable that is coupled by differences has the zero root of its shift, and no other.
        (local, edge), values = network.balances[0], model.state[0]
        return not (local + edge).has(*values) or (not self.common and edge.has(values.own, values.other))


def _outputs(network: Network, phase: int | None) -> frozenset[int]:
    """The integrators that act on nothing, and so are free at each node, but for a drifting position."""
    model = network.linear.dynamics
    felt = {
        x.variable
        for x in network.linear.terms
        if (x.equation, x.order, x.own, x.neighbour, x.delay) != (x.variable, 1, 0, 0, 0)
        and any(network.bound(y) != 0 for y in x.slopes)
    }
    idle = {n for n, x in enumerate(model.leading) if x.order == 1 and n not in felt and model.labels[1:]}
    if phase in idle and any(x.equation == phase for x in Reduction(network).definitions):
        idle.remove(phase)
    return frozenset(idle)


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


def _pivot(row: Row) -> int:
    return next(n for n, x in enumerate(row) if x is not ZERO)


def _flat(found: list[GroupSymmetry]) -> list[Number]:
    return [x for symmetry in found for row in symmetry.chain.vector for x in row]
