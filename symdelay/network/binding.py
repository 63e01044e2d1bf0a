"""Matching the values that a user gives to a model's parameters and a graph's nodes and edges."""

import difflib
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from symdelay.errors import InputError
from symdelay.network import graph as graphs
from symdelay.network.fields import Field, exact_real
from symdelay.network.graph import Edge, Graph
from symdelay.network.network import Setting
from symdelay.symbolic.dynamics import Dynamics
from symdelay.symbolic.linearisation import Linearisation
from symdelay.symbolic.notation import degree


def bind(linear: Linearisation, network: Any, parameters: Any) -> Setting:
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
    network = nx.empty_graph(1) if network is None else network
    edges, given = graphs.edges_of(network), by_name(parameters)
    if model.size not in (None, len(network)):
        raise InputError(
            f"The Sum runs over {model.size} nodes, but the graph has {len(network)}. Use (j, 1, N)."
        )
    kinds = {p.name: len(p.indices) for p in model.parameters if not p.is_degree}
    _check_names(model, kinds, given, network, edges)
    source = _Source(network, edges, given, kinds)
    known = model.adjacency is not None and (model.adjacency in given or source.on_edges(model.adjacency))
    weights = source.edge_field(str(model.adjacency)) if known else source.both_ways(graphs.weights_of(edges))
    graph = Graph(tuple(network), *source.arcs, weights, network.is_directed())
    readers = (source.scalar, source.node_field, source.edge_field)
    values = {
        name: weights if name == model.adjacency and kind == 2 else readers[kind](name)
        for name, kind in kinds.items()
    }
    return Setting(linear, graph, values, tuple(network.graph.get("notes", ())))


def node_field(value: Any, name: str, nodes: Sequence) -> Field:
    """From a scalar, a sequence in node order, or a mapping by node."""
    if hasattr(value, "keys"):
        if odd := [x for x in nodes if x not in value]:
            raise InputError(f"{name} has no value for node {odd[0]!r}. Give one for each node.")
        if odd := list(set(value.keys()) - set(nodes)):
            raise InputError(f"{name} has a value for {odd[0]!r}, which is no node of the graph. Remove it.")
        value = [value[node] for node in nodes]
    elif not _is_sequence(value):
        value = [value] * len(nodes)
    if len(value) != len(nodes):
        raise InputError(
            f"{name} has {len(value)} values, but the graph has {len(nodes)} nodes. Give one per node."
        )
    return Field.given(value, lambda n: f"{name} at node {nodes[n]!r}")


def _is_sequence(value: Any) -> bool:
    return hasattr(value, "__len__") and not isinstance(value, str | set) and getattr(value, "ndim", 1) > 0


def _attribute(name: str, carriers: Iterable[dict], taken: Collection[str]) -> str | None:
    """The attribute `name`, or the only one that differs from it in case and is no other parameter's."""
    keys = set().union(*carriers)
    alike = [key for key in keys if isinstance(key, str) and key.lower() == name.lower() and key not in taken]
    return name if name in keys else alike[0] if len(alike) == 1 else None


def by_name(parameters: Any) -> dict[str, Any]:
    if parameters is None:
        return {}
    if not isinstance(parameters, Mapping):
        raise InputError(
            "The parameters must be a mapping, as in {'alpha': 0.1}, keyed by symbol or by name."
        )
    given = {}
    for key, value in parameters.items():
        name = str(key.base if isinstance(key, sp.Indexed) else key)
        if name in given:
            raise InputError(f"The parameter {name} is given twice. Keep one value.")
        given[name] = value
    return given


def _check_names(
    model: Dynamics, kinds: dict[str, int], given: dict, network: nx.Graph, edges: list[Edge]
) -> None:
    """All unknown and missing names are reported at once."""
    problems = []
    for name in sorted(given.keys() - kinds.keys() - {model.adjacency}):
        close = difflib.get_close_matches(name, kinds, 1) or [x for x in kinds if x.lower() == name.lower()]
        hint = f"Did you mean {close[0]}?" if close else f"Its parameters are: {', '.join(kinds) or 'none'}."
        if name in ("tau", degree.name):
            hint = (
                "Pass tau to calls such as is_stable(tau), or to analyze as --tau."
                if name == "tau"
                else "It comes from the graph."
            )
        problems.append(f"The model has no parameter {name}. {hint}")
    carriers: list[Any] = [(), network.nodes.values(), [data for *_, data in edges]]
    for name, kind in kinds.items():
        if name not in given and name != model.adjacency and _attribute(name, carriers[kind], kinds) is None:
            place = ("", ", or as a node attribute", ", or as an edge attribute")[kind]
            problems.append(f"The parameter {name} is missing. Give it among the parameters{place}.")
    if problems:
        raise InputError(" ".join(problems))


class _Source:
    def __init__(
        self, network: nx.Graph, edges: list[Edge], given: dict[str, Any], taken: Collection[str]
    ) -> None:
        self._network, self._edges, self._given, self._taken = network, edges, given, taken
        self._nodes = list(network)
        self.arcs = graphs.arcs(network, edges)

    def on_edges(self, name: str) -> bool:
        return any(name in data for *_, data in self._edges)

    def both_ways(self, field: Field) -> Field:
        return field if self._network.is_directed() else Field(np.tile(field.values, 2))

    def scalar(self, name: str) -> sp.Expr:
        value = self._given[name]
        if _is_sequence(value):
            raise InputError(
                f"{name} has several values, but it is a single number in the equation. "
                f"Give one number, or write {name}[i] in the equation."
            )
        return exact_real(value, name)

    def node_field(self, name: str) -> Field:
        if name in self._given:
            return node_field(self._given[name], name, self._nodes)
        nodes = self._network.nodes
        key = _attribute(name, nodes.values(), self._taken)
        return node_field({node: data[key] for node, data in nodes.items() if key in data}, name, self._nodes)

    def edge_field(self, name: str) -> Field:
        """From the edge attribute, a scalar, a mapping, a sequence in edge order, or an N×N matrix."""
        if name not in self._given:
            key = _attribute(name, [data for *_, data in self._edges], self._taken)
            return self.both_ways(graphs.attribute(self._edges, str(key)))
        value, pairs = self._given[name], list(zip(*self.arcs, strict=True))
        if isinstance(value, Mapping):
            values = [self._looked_up(value, name, self._nodes[j], self._nodes[i]) for i, j in pairs]
        elif not _is_sequence(value):
            values = [value] * len(pairs)
        elif (table := np.array(value, dtype=object)).shape == (len(self._nodes),) * 2:
            values = [table[pair] for pair in pairs]
        elif table.shape == (len(self._edges),):
            values = list(np.resize(table, len(pairs)))
        else:
            raise InputError(
                f"{name} has the shape {table.shape}. Give a number, one for each of the "
                f"{len(self._edges)} "
                f"edges, a mapping by edge, or a {len(self._nodes)}×{len(self._nodes)} matrix."
            )
        return Field.given(
            values, lambda n: f"{name} at {graphs.edge_name(*self._edges[n % len(self._edges)][:2])}"
        )

    def _looked_up(self, values: Mapping, name: str, sender: Any, receiver: Any) -> Any:
        for key in [(sender, receiver)] + ([] if self._network.is_directed() else [(receiver, sender)]):
            if key in values:
                return values[key]
        raise InputError(
            f"{name} has no value for the {graphs.edge_name(sender, receiver)}. Give one for each edge."
        )
