"""Matching the values that a user gives to a model's parameters and a graph's nodes and edges."""

from collections.abc import Iterator, Sequence
from typing import Any

import networkx as nx
import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from symdelay.errors import InputError
from symdelay.network import graph as graphs
from symdelay.network.edge_values import EdgeValues, is_by_edge
from symdelay.network.fields import Field, exact_real, is_sequence
from symdelay.network.graph import Graph
from symdelay.network.matrices import as_graph, square_matrix
from symdelay.network.names import attribute_for, resembling, unknown_parameter
from symdelay.network.names import by_name as by_name
from symdelay.network.network import Network
from symdelay.network.notes import Caution, announced, notes_of
from symdelay.symbolic.dynamics import Dynamics
from symdelay.symbolic.linearisation import Linearisation

# By a parameter's number of indices.
_CARRIERS = ("", "node", "edge")
_INDICES = ("", "[i]", "[i, j]")
# Attributes that are about the dynamics, whatever the model calls its parameters.
_DYNAMIC = ("tau", "delay", "damping", "inertia", "coupling")


def bind(linear: Linearisation, network: Any, parameters: Any) -> Network:
    model = linear.dynamics
    if undefined := sorted({x.name for x in model.right_side.atoms(AppliedUndef)}):
        raise InputError(
            f"The function {undefined[0]} is undefined, so the model serves for derivation only. "
            "Check its spelling, or replace it by a formula."
        )
    if network is None and model.edge != 0:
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
    weights = binding.weights()
    graph = Graph(tuple(network), *binding.arcs, weights, network.is_directed())
    values = {
        name: weights if name == model.adjacency and kind == 2 else binding.value(name, kind)
        for name, kind in binding.kinds.items()
    }
    return Network(linear, graph, values, announced([*binding.notes, *binding.unused_attributes()]))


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

    def __init__(self, model: Dynamics, network: nx.Graph, parameters: Any) -> None:
        self._model, self._network = model, network
        self._nodes, self._edges = list(network), graphs.edges_of(network)
        self.kinds = {p.name: len(p.indices) for p in model.parameters if not p.is_degree}
        self._names = self.kinds | ({} if model.adjacency is None else {model.adjacency: 2})
        self._given = by_name(parameters, self._names)
        self._data: list[list[dict]] = [[], list(network.nodes.values()), [data for *_, data in self._edges]]
        self._keys = [dict.fromkeys(key for data in carriers for key in data) for carriers in self._data]
        self._used: set[tuple[int, Any]] = {(2, "weight")}
        self.arcs = graphs.arcs(network, self._edges)
        self.notes = list(notes_of(network.graph))

    def check_names(self) -> None:
        """All unknown and missing names are reported at once."""
        problems = [
            unknown_parameter(name, self.kinds) for name in sorted(self._given.keys() - self._names.keys())
        ]
        for name, kind in self.kinds.items():
            if name not in self._given and name != self._model.adjacency and not self._key(name, kind):
                place = f", or as {('a node', 'an edge')[kind - 1]} attribute" if kind else ""
                problems.append(f"The parameter {name} is missing. Give it among the parameters{place}.")
                problems += [self._how_to_use(name, k, key) for k in (1, 2) for key in self._like(name, k)]
        if problems:
            raise InputError(" ".join(problems))

    def weights(self) -> Field:
        name = self._model.adjacency
        if name is None or not (name in self._given or self._key(name, 2, exact_case=True)):
            return self._both_ways(graphs.weights_of(self._edges))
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

    def value(self, name: str, kind: int) -> Any:
        key = self._key(name, kind)
        self._used.add((kind, key))
        if name not in self._given:
            return self._attribute(name, kind, str(key))
        value = self._given[name]
        if kind == 0:
            return _scalar(value, name)
        field = node_field(value, name, self._nodes) if kind == 1 else self._edge_field(value, name)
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

    def _edge_field(self, value: Any, name: str) -> Field:
        symbols = {p.symbol for p in self._model.parameters if p.name == name}
        is_factor = name == self._model.adjacency or _has_outside_functions(self._model.edge, symbols)
        pairs = list(zip(*(x.tolist() for x in self.arcs), strict=True))
        values, notes = EdgeValues(name, self._nodes, pairs, self._network.is_directed(), is_factor).of(value)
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
