"""A linearisation with its graph and its parameter values, and its expressions evaluated on them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from flint import arb

from symdelay.errors import InputError
from symdelay.network.fields import Field, objects
from symdelay.network.graph import Graph
from symdelay.network.layers import Layer
from symdelay.precision import bounded
from symdelay.precision.evaluate import BALLS, DOUBLES, Arithmetic, evaluate
from symdelay.precision.number import NUMBERS, ZERO, Number, total
from symdelay.symbolic.dynamics import GRAPH, Balance
from symdelay.symbolic.linearisation import Linearisation, Term
from symdelay.symbolic.notation import frequency, i, j, tau

_ENDS = ((1, 0), (0,), (1,))  # of a difference, an own and another's value; 0 receives, and 1 sends
_COMMON = {frequency: 1, tau: 2}  # places in a Point


class Varied(NamedTuple):
    """The parameter `name` is `base` + `pace`·τ, in a model whose own delay has become a parameter.

    The state is first solved for at τ = `start`. Conserved quantities take the values `at_start`.
    """

    name: str
    base: sp.Expr
    pace: sp.Expr
    start: sp.Expr
    at_start: Mapping[str, sp.Expr]


class SharedByArcs(NamedTuple):
    """A `factor` of the receiving node, times a `shape` that reversing the arc multiplies by `parity`."""

    factor: sp.Expr
    shape: sp.Expr
    parity: int


@dataclass(frozen=True, eq=False)
class Network:
    """A site is one variable at one node. Sites go by variable, and then by node."""

    linear: Linearisation
    graph: Graph
    values: dict[str, sp.Expr | Field]
    notes: tuple[str, ...] = ()
    layers: Mapping[str, Layer] | None = None  # where the graph unites several networks
    varied: Varied | None = None

    @property
    def sites(self) -> int:
        return len(self.linear.balances) * self.graph.size

    def sites_of(self, variable: int) -> slice:
        return slice(variable * self.graph.size, (variable + 1) * self.graph.size)

    def site_name(self, site: int) -> str:
        variable, node = divmod(site, self.graph.size)
        labels = self.linear.dynamics.labels
        return f"{labels[variable]} at " * bool(labels[1:]) + f"node {self.graph.nodes[node]!r}"

    @property
    def weights(self) -> Field:
        """A_ij, on each arc."""
        return self.values[GRAPH] if self.layers else self.graph.weights

    @cached_property
    def state_symbols(self) -> dict[sp.Symbol, tuple[slice, tuple[int, ...]]]:
        """Each with its variable's sites, and the ends of an arc at which it is read."""
        return {
            x: (self.sites_of(n), ends)
            for n, values in enumerate(self.linear.dynamics.state)
            for x, ends in zip(values, _ENDS, strict=True)
        }

    @cached_property
    def balances(self) -> tuple[Balance, ...]:
        """Those of the state, bound."""
        return tuple(Balance(*map(self.bound, x)) for x in self.linear.balances)

    @cached_property
    def fields(self) -> dict[sp.Symbol, tuple[Field, tuple]]:
        """Every indexed parameter, with its indices."""
        found = {}
        for p in self.linear.dynamics.parameters:
            if p.is_degree:
                found[p.symbol] = self._degrees, p.indices
            elif isinstance(field := self.values[p.name], Field):
                found[p.symbol] = (self._reversed(field, p.name) if p.indices == (j, i) else field), p.indices
        return found

    @cached_property
    def constants(self) -> dict[sp.Symbol, sp.Expr]:
        """The parameters that have one value everywhere."""
        scalars = {p.symbol: self.values[p.name] for p in self.linear.dynamics.parameters if not p.indices}
        uniform = {x: f.exact(0) for x, (f, _) in self.fields.items() if len(f.values) and f.is_uniform}
        if self.varied is None:
            return scalars | uniform
        named = (p.symbol for p in self.linear.dynamics.parameters if p.name == self.varied.name)
        return scalars | uniform | dict.fromkeys(named, self.varied.base + self.varied.pace * tau)

    def line(self, delay: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """The offset and the slope of a bound delay. One that moves with a varied parameter is all offset."""
        return (delay, sp.S.Zero) if self.varied else (delay.subs(tau, 0), delay.diff(tau))

    def bound(self, expr: sp.Expr) -> sp.Expr:
        """`expr` with the constants put in."""
        if (known := self._bound.get(expr)) is not None:
            return known
        result = substituted(expr, tuple(self.constants.items()))
        if result.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I):
            names = ", ".join(sorted(x.name for x in expr.free_symbols if x in self.constants))
            raise InputError(
                f"{self.linear.dynamics.written(expr)} has no finite real value with the given {names}. "
                "Change those values. If an inertia is zero, multiply by it, and do not divide."
            )
        return self._bound.setdefault(expr, result)

    @cached_property
    def _bound(self) -> dict[sp.Expr, sp.Expr]:
        return {}

    def varies(self, expr: sp.Expr) -> bool:
        """Whether a bound expression can differ by node or edge."""
        return any(x in self.state_symbols or x in self.fields for x in _symbols(expr))

    def shared_by_arcs(self, expr: sp.Expr) -> SharedByArcs | None:
        """A bound edge expression in that form, if it has one and the edges are the same both ways."""
        if self.graph.directed or not self.graph.weights.is_mirrored:
            return None
        symbols = _symbols(expr)
        swaps = tuple((x, self._turned[x]) for x in symbols if x in self._turned)
        receivers = tuple(x for x in symbols if x in self.fields and self.fields[x][1] == (i,))
        return _shared_by_arcs(expr, swaps, receivers)

    @cached_property
    def _turned(self) -> dict[sp.Symbol, sp.Expr]:
        """What a symbol is on the reversed arc, where that can be said."""
        found: dict[sp.Symbol, sp.Expr] = {x: x for x in _COMMON}
        for difference, own, other in self.linear.dynamics.state:
            found |= {difference: -difference, own: other, other: own}
        return found | {
            x: x for x, (f, indices) in self.fields.items() if len(indices) == 2 and f.is_mirrored
        }

    @cached_property
    def _degrees(self) -> Field:
        sums = Evaluator(self, NUMBERS, Point(None, ZERO, ZERO)).summed(self.weights.numbers)
        return Field(objects(x.form() if x.rational is None else x.rational for x in sums))

    def _reversed(self, field: Field, name: str) -> Field:
        if self.graph.directed:
            raise InputError(f"{name}[j, i] has no meaning on a directed graph. Write {name}[i, j].")
        return Field(np.roll(field.values, self.graph.edge_count))


@lru_cache(maxsize=4096)
def substituted(expr: sp.Expr, values: tuple[tuple[sp.Symbol, sp.Expr], ...]) -> sp.Expr:
    """nan at a pole, for which each caller has its own words."""
    try:
        return sp.sympify(bounded.substituted(expr, dict(values)), strict=True)
    except bounded.NotFinite:
        return sp.nan


@lru_cache(maxsize=4096)
def _symbols(expr: sp.Expr) -> tuple[sp.Symbol, ...]:
    return tuple(expr.free_symbols)


@lru_cache(maxsize=4096)
def _shared_by_arcs(
    expr: sp.Expr, swaps: tuple[tuple[sp.Symbol, sp.Expr], ...], receivers: tuple[sp.Symbol, ...]
) -> SharedByArcs | None:
    """`swaps` reverse an arc, and `receivers` are the parameters of its receiving node."""
    factor, shape = sp.S.One, expr
    if receivers and (others := expr.free_symbols - set(receivers)):
        factor, shape = sp.factor_terms(expr).as_independent(*others, as_Add=False)
    if not shape.free_symbols <= dict(swaps).keys():
        return None
    turned = shape.xreplace(dict(swaps))
    parity = 1 if turned == shape else -1 if turned == -shape else 0
    return SharedByArcs(factor, shape, parity) if parity else None


class Point(NamedTuple):
    """A candidate state and a delay, in one kind of arithmetic. `values` go by site."""

    values: Any
    frequency: Any
    tau: Any


class Evaluator(NamedTuple):
    """Evaluates bound expressions at a point: as an array over the nodes or over the arcs."""

    network: Network
    arithmetic: Arithmetic
    point: Point
    others: Mapping[sp.Symbol, Any] = MappingProxyType({})  # values of further symbols

    def nodes(self, expr: sp.Expr) -> np.ndarray:
        return self._array(expr, slice(None), None, self.network.graph.size)

    def arcs(self, expr: sp.Expr) -> np.ndarray:
        graph = self.network.graph
        return self._array(expr, graph.rows, graph.columns, len(graph.rows))

    def weighted(self, expr: sp.Expr) -> np.ndarray:
        """A_ij·`expr` on each arc."""
        weights = self.network.graph.weights.in_(self.arithmetic)
        if expr is sp.S.One:
            return weights
        if not (shared := self._shared(expr)):
            return weights * self.arcs(expr)
        forward = self._forward(shared.shape)
        found = np.concatenate([forward, forward if shared.parity > 0 else -forward])
        return (
            found if shared.factor is sp.S.One else found * self.nodes(shared.factor)[self.network.graph.rows]
        )

    def rows(self, local: sp.Expr, edge: sp.Expr) -> np.ndarray:
        """`local` + Σ_j A_ij·`edge` at each node."""
        if edge is sp.S.Zero:
            return self.nodes(local)
        if not (shared := self._shared(edge)):
            return self.nodes(local) + self.summed(self.weighted(edge))
        if shared.factor is sp.S.One:
            return self._added(self.nodes(local), shared)
        return self.nodes(local) + self.nodes(shared.factor) * self._added(self.nodes(sp.S.Zero), shared)

    def _added(self, by_node: np.ndarray, shared: SharedByArcs) -> np.ndarray:
        """`by_node` + Σ_j A_ij·shape."""
        graph, forward, sums = self.network.graph, self._forward(shared.shape), by_node.astype(object)
        np.add.at(sums, graph.rows[: len(forward)], forward)
        (np.add if shared.parity > 0 else np.subtract).at(sums, graph.columns[: len(forward)], forward)
        return sums

    def _shared(self, expr: sp.Expr) -> SharedByArcs | None:
        """Balls are dear, so they are worked out once for both arcs of an edge where that can be done."""
        return self.network.shared_by_arcs(expr) if self.arithmetic is BALLS and not self.others else None

    def _forward(self, expr: sp.Expr) -> np.ndarray:
        """`weighted` on the first arc of each edge."""
        graph = self.network.graph
        first = slice(graph.edge_count)
        values = self._array(expr, graph.rows[first], graph.columns[first], graph.edge_count)
        return graph.weights.in_(self.arithmetic)[first] * values

    def stacked(self, balances: Sequence[Balance]) -> np.ndarray:
        """`rows` of one pair for each variable, by site."""
        return (
            self.rows(*balances[0])
            if len(balances) == 1
            else np.concatenate([self.rows(*x) for x in balances])
        )

    def entries(self, term: Term) -> Iterator[tuple[int, int, Any]]:
        """The term's matrix, as row, column and value by site. Duplicates add."""
        graph, (local, own, neighbour) = self.network.graph, map(self.network.bound, term.slopes)
        nodes, row, column = np.arange(graph.size), term.equation * graph.size, term.variable * graph.size
        for rows, columns, expr, spread in (
            (nodes, nodes, local, self.nodes),
            (graph.rows, graph.rows, own, self.weighted),
            (graph.rows, graph.columns, neighbour, self.weighted),
        ):
            if expr != 0:
                yield from zip((row + rows).tolist(), (column + columns).tolist(), spread(expr), strict=True)

    def summed(self, on_arcs: np.ndarray) -> np.ndarray:
        graph = self.network.graph
        if self.arithmetic is DOUBLES:
            return np.bincount(graph.rows, on_arcs, graph.size)
        if self.arithmetic is BALLS:
            return summed_balls(graph, on_arcs)
        groups: list[list[Number]] = [[] for _ in graph.nodes]
        for row, value in zip(graph.rows, on_arcs, strict=True):
            groups[row].append(value)
        return objects(map(total, groups))

    def scalar(self, expr: sp.Expr) -> Any:
        return evaluate(expr, {frequency: self.point.frequency, tau: self.point.tau}, self.arithmetic)

    def exactly_at(self, expr: sp.Expr, node: int) -> Number:
        """A node expression of the parameters, Ω and τ at one node, in Numbers."""
        fields = self.network.fields
        values = {
            x: self.point[_COMMON[x]] if x in _COMMON else Number.of(fields[x][0].values[node])
            for x in _symbols(expr)
        }
        return evaluate(expr, values, NUMBERS)

    def _array(self, expr: sp.Expr, own: Any, other: Any, length: int) -> np.ndarray:
        values = {x: self._symbol(x, own, other) for x in _symbols(expr)}
        result = evaluate(expr, values, self.arithmetic)
        return result if isinstance(result, np.ndarray) and result.ndim else np.full(length, result)

    def _symbol(self, x: sp.Symbol, own: Any, other: Any) -> Any:
        if (place := self.network.state_symbols.get(x)) is not None:
            ends = [self.point.values[place[0]][(own, other)[end]] for end in place[1]]
            return ends[0] if len(ends) == 1 else ends[0] - ends[1]
        if x in _COMMON:
            return self.point[_COMMON[x]]
        if x in self.others:
            return self.others[x]
        field, indices = self.network.fields[x]
        values = field.in_(self.arithmetic)
        return values[: len(own)] if len(indices) == 2 else values[own if indices == (i,) else other]


def summed_balls(graph: Graph, on_arcs: np.ndarray) -> np.ndarray:
    sums = np.full((graph.size, *on_arcs.shape[1:]), arb(0), dtype=object)
    np.add.at(sums, graph.rows, on_arcs)
    return sums
