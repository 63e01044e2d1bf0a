"""A network as the graph and the parameters that `bind` takes, which is how a system is pickled."""

from fractions import Fraction
from typing import Any

import networkx as nx
import numpy as np
from flint import fmpq

from symdelay.network.fields import Field
from symdelay.network.graph import Graph
from symdelay.network.network import Network


def unbound(network: Network) -> tuple[nx.Graph, dict[str, Any]]:
    graph, model = network.graph, network.linear.dynamics
    edges = [graph.edge(n) for n in range(graph.edge_count)]
    kinds = (nx.MultiGraph, nx.MultiDiGraph) if len(set(edges)) < len(edges) else (nx.Graph, nx.DiGraph)
    result = kinds[graph.directed](notes=list(network.notes))
    result.add_nodes_from(graph.nodes)
    by_edge = {p.name for p in model.parameters if len(p.indices) == 2}
    values = {
        name: x if not isinstance(x, Field) else _by_edge(x, graph) if name in by_edge else plain(x)
        for name, x in network.values.items()
    }
    if model.adjacency is None:
        weights = plain(graph.weights)[: len(edges)]
        result.add_weighted_edges_from((*edge, x) for edge, x in zip(edges, weights, strict=True))
        return result, values
    result.add_edges_from(edges)
    return result, values | {model.adjacency: _by_edge(graph.weights, graph)}


def plain(field: Field) -> list[Any]:
    return [Fraction(int(x.p), int(x.q)) if type(x) is fmpq else x for x in field.values]


def _by_edge(field: Field, graph: Graph) -> Any:
    """In edge order, or by (sender, receiver) if the two directions of an edge differ."""
    if graph.directed or np.array_equal(field.values, np.roll(field.values, graph.edge_count)):
        return plain(field)[: graph.edge_count]
    ends = zip(graph.columns.tolist(), graph.rows.tolist(), strict=True)
    return {(graph.nodes[u], graph.nodes[v]): x for (u, v), x in zip(ends, plain(field), strict=True)}
