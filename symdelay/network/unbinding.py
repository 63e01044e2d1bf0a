"""A network as the graph and the parameters that `bind` takes, which is how a system is pickled."""

from fractions import Fraction
from typing import Any

import networkx as nx
from flint import fmpq

from symdelay.network.fields import Field
from symdelay.network.graph import Graph
from symdelay.network.network import Network
from symdelay.symbolic.dynamics import GRAPH


def unbound(network: Network) -> tuple[nx.Graph, dict[str, Any]]:
    model, layers = network.linear.dynamics, network.layers or {}
    graph = layers[GRAPH].graph if layers else network.graph
    by_edge = {p.name for p in model.parameters if len(p.indices) == 2}
    values = {
        name: x if not isinstance(x, Field) else _on_edges(network, name) if name in by_edge else plain(x)
        for name, x in network.values.items()
        if name not in layers and (name != model.adjacency or name not in by_edge)
    }
    values |= {name: _as_networkx(x.graph, True) for name, x in layers.items() if name != GRAPH}
    result = _as_networkx(graph, model.adjacency is None)
    result.graph["notes"] = list(network.notes)
    return result, values | (
        {} if model.adjacency is None else {model.adjacency: _by_edge(graph.weights, graph)}
    )


def _as_networkx(graph: Graph, weighted: bool) -> nx.Graph:
    edges = [graph.edge(n) for n in range(graph.edge_count)]
    kinds = (nx.MultiGraph, nx.MultiDiGraph) if len(set(edges)) < len(edges) else (nx.Graph, nx.DiGraph)
    result = kinds[graph.directed]()
    result.add_nodes_from(graph.nodes)
    weights = plain(graph.weights)[: len(edges)]
    result.add_edges_from(
        (*edge, {"weight": x} if weighted else {}) for edge, x in zip(edges, weights, strict=True)
    )
    return result


def _on_edges(network: Network, name: str) -> Any:
    field = network.values[name]
    if not network.layers:
        return _by_edge(field, network.graph)
    layers = (network.layers[x] for x in network.linear.dynamics.summed_over(name))
    return {pair: x for graph, slots in layers for pair, x in _by_pair(field[slots], graph).items()}


def plain(field: Field) -> list[Any]:
    return [Fraction(int(x.p), int(x.q)) if type(x) is fmpq else x for x in field.values]


def _by_edge(field: Field, graph: Graph) -> Any:
    """In edge order, or by (sender, receiver) if the two directions of an edge differ."""
    if graph.directed or field.is_mirrored:
        return plain(field)[: graph.edge_count]
    return _by_pair(field, graph)


def _by_pair(field: Field, graph: Graph) -> dict[tuple, Any]:
    ends = zip(graph.columns.tolist(), graph.rows.tolist(), strict=True)
    return {(graph.nodes[u], graph.nodes[v]): x for (u, v), x in zip(ends, plain(field), strict=True)}
