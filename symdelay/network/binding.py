"""Matching the values that a user gives to a model's parameters and a graph's nodes and edges."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import networkx as nx
import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from symdelay.errors import InputError
from symdelay.network import graph as graphs
from symdelay.network.collector import collector_paused
from symdelay.network.edge_values import EdgeValues, is_by_edge
from symdelay.network.fields import Field, exact_real, is_sequence
from symdelay.network.graph import Graph
from symdelay.network.layers import second_graph, spread, united
from symdelay.network.matrices import as_graph, square_matrix
from symdelay.network.names import attribute_for, resembling, unknown_parameter
from symdelay.network.names import by_name as by_name
from symdelay.network.network import Evaluator, Network, Point
from symdelay.network.notes import Caution, announced, notes_of
from symdelay.precision.evaluate import DOUBLES
from symdelay.precision.number import NUMBERS, ZERO, Number, shown_zero
from symdelay.symbolic.dynamics import GRAPH, Dynamics
from symdelay.symbolic.linearisation import Linearisation, linearise
from symdelay.symbolic.notation import Variable, coupling, tau

# By a parameter's number of indices.
_CARRIERS = ("", "node", "edge")
_INDICES = ("", "[i]", "[i, j]")
# Attributes that are about the dynamics, whatever the model calls its parameters.
_DYNAMIC = ("tau", "delay", "damping", "inertia", "coupling")


def graph_and_parameters(graph: Any, parameters: Any) -> tuple[Any, Any]:
    """A single oscillator's parameters may come first. A sparse matrix can be a mapping too."""
    if parameters is None and isinstance(graph, Mapping) and not hasattr(graph, "tocoo"):
        return None, graph
    return graph, parameters


@collector_paused()
def bind(linear: Linearisation, network: Any, parameters: Any) -> Network:
    model = linear.dynamics
    if undefined := sorted({x.name for x in model.forces.atoms(AppliedUndef)}):
        raise InputError(
            f"The function {undefined[0]} is undefined, so the model serves for derivation only. "
            "Check its spelling, or replace it by a formula."
        )
    if network is None and model.is_coupled:
        raise InputError(
            "The model has a coupling, so it needs a graph. Pass one: model.on(graph, parameters)."
        )
    network = nx.empty_graph(1) if network is None else as_graph(network)
    binding = _Binding(model, network, parameters)
    if model.size not in (None, len(network)):
        raise InputError(
            f"The Sum runs over {model.size} nodes, but the graph has {len(network)}. Use (j, 1, N)."
        )
    binding.check_names()
    if model.networks:
        return with_inertia(_with_layers(linear, binding))
    graph = binding.graph(binding.weights())
    values = {name: binding.value(name, kind) for name, kind in binding.kinds.items()}
    return with_inertia(
        Network(linear, graph, values, announced([*binding.notes, *binding.unused_attributes()]))
    )


def with_inertia(network: Network) -> Network:
    """An equation is divided by its inertia, so that equal ratios show, unless that is zero at some node."""
    model = network.linear.dynamics
    undivided = frozenset(n for n, x in enumerate(model.equations) if _vanishes_somewhere(network, x.inertia))
    if undivided == model.undivided:
        return network
    return replace(network, linear=linearise(replace(model, undivided=undivided)))


def _vanishes_somewhere(network: Network, inertia: sp.Expr) -> bool:
    if inertia.is_Number:
        return False
    factor = network.bound(
        network.linear.dynamics.plain(inertia).as_independent(Variable, tau, as_Add=False)[0]
    )
    if factor.is_number:
        return shown_zero(Number.of(factor))
    rough = Evaluator(network, DOUBLES, Point(None, 0.0, 0.0)).nodes(factor)
    if not factor.has(sp.Add, sp.Function) or not np.isfinite(rough).all():
        return not rough.all()
    return any(map(shown_zero, Evaluator(network, NUMBERS, Point(None, ZERO, ZERO)).nodes(factor)))


def _with_layers(linear: Linearisation, main: "_Binding") -> Network:
    model = linear.dynamics
    bindings = {GRAPH: main} | {name: main.of_network(name) for name in model.networks}
    graphs = {name: x.graph(x.weights() if x is main else x.own_weights()) for name, x in bindings.items()}
    graph, layers = united(graphs, {x.network or GRAPH for x in model.forces.atoms(coupling)})
    values = {name: spread([(x, x.graph.weights)], len(graph.rows), name, True) for name, x in layers.items()}
    for name, kind in main.kinds.items():
        if kind == 2 and name == model.adjacency:
            values[name] = values[GRAPH]
        elif kind == 2 and name not in layers:
            where = model.summed_over(name)
            linked = frozenset(pair for x in where for pair in bindings[x].pairs)
            fields = [(layers[x], bindings[x].value(name, kind, linked)) for x in where]
            values[name] = spread(fields, len(graph.rows), name, False)
        elif kind < 2:
            values[name] = main.value(name, kind)
    notes = [note for x in bindings.values() for note in x.notes]
    return Network(linear, graph, values, announced([*notes, *main.unused_attributes()]), layers)


def starting_values(network: Network, phases: Field | None, variables: Any) -> tuple[Field | None, ...]:
    """For each of the model's variables, its field if the user gave one. The first is the phase."""
    model, nodes = network.linear.dynamics, network.graph.nodes
    if variables is not None and not isinstance(variables, Mapping):
        raise InputError("variables must be a mapping by name, as in variables={'E': 1}.")
    given = by_name(variables, model.variables)
    if odd := sorted(given.keys() - set(model.variables)):
        hint = " omega is the rate of phi: give frequency." * (odd[0] == "omega")
        raise InputError(
            f"The model has no variable {odd[0]}. Its variables are: {', '.join(model.variables)}.{hint}"
        )
    if phases is not None and model.labels[0] in given:
        raise InputError(
            f"{model.labels[0]} is given twice, among the variables and as guess or state. Keep one."
        )
    found = [node_field(given[x], x, nodes) if x in given else None for x in model.labels]
    return (found[0] if phases is None else phases, *found[1:])


def node_field(value: Any, name: str, nodes: Sequence) -> Field:
    """From a scalar, a sequence in node order, or a mapping by node."""
    if hasattr(value, "keys"):
        if odd := [x for x in nodes if x not in value]:
            raise InputError(f"{name} has no value for node {odd[0]!r}. Give one for each node.")
        if odd := list(set(value.keys()) - set(nodes)):
            raise InputError(f"{name} has a value for {odd[0]!r}, which is no node of the graph. Remove it.")
        if len(value) > len(nodes):
            raise InputError(f"{name} names a node twice. Keep one value for each.")
        value = [value[node] for node in nodes]
    elif not is_sequence(value):
        value = [value] * len(nodes)
    elif hasattr(value, "tocoo"):
        raise InputError(f"{name} is a sparse array. Give a list with one value per node.")
    if len(value) != len(nodes):
        raise InputError(
            f"{name} has {len(value)} values, but the graph has {len(nodes)} nodes. Give one per node."
        )
    return Field.given(value, lambda n: f"{name} at node {nodes[n]!r}")


class _Binding:
    """Finds each parameter's value, among those given or else on the graph, and notes what goes unused."""

    def __init__(
        self, model: Dynamics, network: nx.Graph, parameters: Any, nodes: list | None = None
    ) -> None:
        """A second network comes with the `nodes` in the order of the first."""
        self._model, self._network = model, network
        self._nodes, self._edges = nodes or list(network), graphs.edges_of(network)
        self.kinds = {p.name: len(p.indices) for p in model.parameters if p.is_given}
        self._names = self.kinds | ({} if model.adjacency is None else {model.adjacency: 2})
        self._given = by_name(parameters, self._names)
        self._data: list[list[dict]] = [
            [],
            [data for _, data in network.nodes(data=True)],
            [edge[2] for edge in self._edges],
        ]
        self._keys = [dict.fromkeys(chain.from_iterable(carriers)) for carriers in self._data]
        self._used: set[tuple[int, Any]] = {(2, "weight")}
        self.arcs = graphs.arcs(self._nodes, self._edges, network.is_directed())
        self._weights: Field | None = None
        self.notes = list(notes_of(network.graph))

    def check_names(self) -> None:
        """All unknown and missing names are reported at once."""
        problems = [
            unknown_parameter(name, self.kinds) for name in sorted(self._given.keys() - self._names.keys())
        ]
        for name, kind in self.kinds.items():
            if name in self._given or name == self._model.adjacency or self._key(name, kind):
                continue
            if name in self._model.networks:
                problems.append(
                    f"The network {name} is missing. Give its graph or matrix among the parameters."
                )
            elif kind < 2 or not self._model.networks or GRAPH in self._model.summed_over(name):
                place = f", or as {('a node', 'an edge')[kind - 1]} attribute" if kind else ""
                problems.append(f"The parameter {name} is missing. Give it among the parameters{place}.")
                problems += [self._how_to_use(name, k, key) for k in (1, 2) for key in self._like(name, k)]
        if problems:
            raise InputError(" ".join(problems))

    @property
    def pairs(self) -> list[tuple[int, int]]:
        return list(zip(*(x.tolist() for x in self.arcs), strict=True))

    def graph(self, weights: Field) -> Graph:
        self._weights = weights
        return Graph(tuple(self._nodes), *self.arcs, weights, self._network.is_directed())

    def of_network(self, name: str) -> "_Binding":
        """Left out, a second network is the edge attribute of that name, on the edges that have it."""
        if name in self._given:
            network = second_graph(self._given[name], name, self._nodes)
        else:
            self._used.add((2, key := self._key(name, 2)))
            network = nx.create_empty_copy(self._network, with_data=False)
            network.add_edges_from((u, v, x | {"weight": x[key]}) for u, v, x in self._edges if key in x)
        return _Binding(self._model, network, self._given, self._nodes)

    def own_weights(self) -> Field:
        return self._both_ways(graphs.weights_of(self._edges))

    def weights(self) -> Field:
        name = self._model.adjacency
        if name is None or not (name in self._given or self._key(name, 2, exact_case=True)):
            return self.own_weights()
        value: Any = self._given.get(name)
        parallel = self._network.is_multigraph() and len(set(zip(*self.arcs, strict=True))) < len(
            self.arcs[0]
        )
        if parallel and (is_by_edge(value) or square_matrix(value, name) is not None):
            raise InputError(
                f"{name} gives a pair of nodes one weight, which parallel edges would each count. "
                "Give a graph without them, or a list with one weight for each edge."
            )
        field = self.value(name, 2)
        own = [data.get("weight", 1) for data in self._data[2]]
        if any(x != 1 for x in own if not is_sequence(x)) and not self._agrees(field, 2, "weight"):
            self.notes.append(Caution(f"{name} is the adjacency matrix, so the edges' 'weight' is not used."))
        return field

    def value(self, name: str, kind: int, elsewhere: frozenset = frozenset()) -> Any:
        if name == self._model.adjacency and kind == 2 and self._weights is not None:
            return self._weights
        key = self._key(name, kind)
        self._used.add((kind, key))
        if name not in self._given:
            if key is None and self._edges:
                raise InputError(
                    f"The parameter {name} is missing. Give it, or an edge attribute of its network."
                )
            return self._attribute(name, kind, str(key))
        value = self._given[name]
        if kind == 0:
            return _scalar(value, name)
        field = (
            node_field(value, name, self._nodes) if kind == 1 else self._edge_field(value, name, elsewhere)
        )
        if key and not self._agrees(field, kind, key):
            note = f"The value given for {name} hides the {_CARRIERS[kind]} attribute {key!r}"
            self.notes.append(Caution(f"{note}. Leave {name} out of the parameters to use that."))
        return field

    def unused_attributes(self) -> Iterator[str]:
        for kind in (1, 2):
            meant = {key: name for name in self._names for key in self._like(name, kind)}
            for key, name in meant.items():
                yield Caution(self._how_to_use(name, kind, key))
            for key in (key for word in _DYNAMIC for key in self._like(word, kind) if key not in meant):
                if not any(f"weight={key!r}" in x or f"{key!r} was taken" in x for x in self.notes):
                    yield Caution(
                        f"The {_CARRIERS[kind]} attribute {key!r} is not used. To use it, write "
                        f"{key}{_INDICES[kind]} in the equation."
                    )

    def _key(self, name: str, kind: int, exact_case: bool = False) -> str | None:
        key = attribute_for(name, self._keys[kind], self._names)
        return None if exact_case and key and key.islower() != name.islower() else key

    def _like(self, name: str, kind: int) -> list[str]:
        """Unused attributes that look meant for `name`, and are not just a copy of the weights."""
        keys = [key for key in resembling(name, self._keys[kind]) if (kind, key) not in self._used]
        keys = [key for key in keys if key == name or self._names.get(key) != kind]
        return [
            key
            for key in keys
            if kind == 1 or not all(_same(x.get(key), x.get("weight")) for x in self._data[2])
        ]

    def _how_to_use(self, name: str, kind: int, key: str) -> str:
        steps = [f"write {name}{_INDICES[kind]} in the equation"] * (self._names[name] != kind)
        steps += [f"rename it to {name!r}"] * (self._key(name, kind, name == self._model.adjacency) != key)
        steps += [f"leave {name} out of the parameters"] * (name in self._given)
        remedy = " and ".join(steps) or "remove the other attribute of that name"
        return f"The {_CARRIERS[kind]} attribute {key!r} is not used. To use it, {remedy}."

    def _attribute(self, name: str, kind: int, key: str) -> Field:
        try:
            if kind == 2:
                return self._both_ways(graphs.attribute(self._edges, key))
            if self._nodes == list(self._network) and all(key in data for data in self._data[1]):
                return node_field([data[key] for data in self._data[1]], name, self._nodes)
            found = {node: data[key] for node, data in self._network.nodes.items() if key in data}
            return node_field(found, name, self._nodes)
        except InputError as error:
            # The reader has noted the file and the line of text among numbers.
            for note in (x for x in self.notes if f": {key} is " in x and x.endswith("not a number.")):
                raise InputError(f"{note} The model needs a number there.") from error
            raise

    def _agrees(self, field: Field, kind: int, key: str) -> bool:
        try:
            own = Field.given((data.get(key) for data in self._data[kind]), str)
        except InputError:
            return False
        values = (self._both_ways(own) if kind == 2 else own).values
        return all(map(_same, values, field.values))

    def _both_ways(self, field: Field) -> Field:
        return field if self._network.is_directed() else Field(np.tile(field.values, 2))

    def _edge_field(self, value: Any, name: str, elsewhere: frozenset) -> Field:
        model = self._model
        symbols = {p.symbol for p in model.parameters if p.name == name}
        is_factor = name == model.adjacency or any(
            _has_outside_functions(x.edge, symbols) for x in model.balances
        )
        reader = EdgeValues(name, self._nodes, self.pairs, self._network.is_directed(), is_factor, elsewhere)
        values, notes = reader.of(value)
        self.notes += notes
        return Field.given(
            values, lambda n: f"{name} at {graphs.edge_name(*self._edges[n % len(self._edges)][:2])}"
        )


def _scalar(value: Any, name: str) -> sp.Expr:
    if is_sequence(value):
        raise InputError(
            f"{name} has several values, but it is a single number in the equation. "
            f"Give one number, or write {name}[i] in the equation."
        )
    return exact_real(value, name)


def _same(first: Any, second: Any) -> bool:
    return type(first) is type(second) and not is_sequence(first) and first == second


def _has_outside_functions(expr: sp.Basic, symbols: set[sp.Symbol]) -> bool:
    if expr.is_Add or expr.is_Mul or expr.is_Pow:
        return any(_has_outside_functions(part, symbols) for part in expr.args)
    return expr in symbols
