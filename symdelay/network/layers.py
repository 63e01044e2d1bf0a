"""Several networks on the same nodes as one graph with the edges of all. Their weights become fields."""

from collections import Counter
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from flint import fmpq

from symdelay.errors import InputError
from symdelay.network.fields import Field, objects
from symdelay.network.graph import Graph
from symdelay.network.matrices import as_graph, square_matrix


class Layer(NamedTuple):
    """One network, and the place of each of its arcs in the united graph."""

    graph: Graph
    slots: np.ndarray


def second_graph(value: Any, name: str, nodes: Sequence[Hashable]) -> nx.Graph:
    """A matrix without labels is in the order of the nodes."""
    if not isinstance(value, nx.Graph) and square_matrix(value, name) is None:
        raise InputError(
            f"{name} is a network, since it stands in coupling(..., {name}). Give a graph or a matrix."
        )
    graph = as_graph(value)
    if len(graph) != len(nodes):
        raise InputError(
            f"{name} has {len(graph)} nodes, but the graph has {len(nodes)}. Give it the same nodes, those "
            "without edges too."
        )
    if not isinstance(value, nx.Graph):
        labels = square_matrix(value, name).labels  # type: ignore[union-attr]
        names: dict = dict(enumerate(nodes)) if labels is None else {str(x): x for x in nodes}
        graph = nx.relabel_nodes(graph, lambda x: names.get(x if labels is None else str(x), x))
    if odd := set(graph) - set(nodes):
        raise InputError(
            f"{name} has the node {min(odd, key=str)!r}, which the graph lacks. Use the same names."
        )
    return graph


def united(graphs: Mapping[str, Graph], used: Collection[str]) -> tuple[Graph, dict[str, Layer]]:
    """An arc of the result has the weight 1, or 0 if none of the `used` networks has a weight on it."""
    directed = any(x.directed for x in graphs.values())
    places: dict[tuple[int, int, int], int] = {}
    links = {name: _links(graph) for name, graph in graphs.items()}
    for name, graph in graphs.items():
        for receiver, sender, copy in links[name][: None if directed else graph.edge_count]:
            if directed or (sender, receiver, copy) not in places:
                places.setdefault((receiver, sender, copy), len(places))
    if not directed:
        places |= {(v, u, copy): n + len(places) for (u, v, copy), n in places.items()}
    layers = {
        name: Layer(x, np.array([places[k] for k in links[name]], np.intp)) for name, x in graphs.items()
    }
    weights = np.zeros(len(places), dtype=int)
    for graph, slots in (layers[name] for name in used):
        weights[slots[graph.weights.doubles != 0]] = 1
    rows, columns, _ = np.array(list(places), np.intp).reshape(-1, 3).T
    nodes = next(iter(graphs.values())).nodes
    return Graph(nodes, rows, columns, Field.given(weights.tolist(), str), directed), layers


def spread(fields: Sequence[tuple[Layer, Field]], count: int, name: str, is_weight: bool) -> Field:
    """On all `count` arcs. Elsewhere a weight is 0, and any other parameter takes a value that it has."""
    some = next((field.values[0] for _, field in fields if len(field.values) and not is_weight), fmpq(0))
    values, seen = objects([some] * count), np.zeros(count, dtype=bool)
    for (graph, slots), field in fields:
        for arc in np.flatnonzero(seen[slots] & (values[slots] != field.values)):
            raise InputError(
                f"{name} differs between two networks on the {graph.edge_name(int(arc))}. Use two parameters."
            )
        values[slots], seen[slots] = field.values, True
    return Field(values)


def _links(graph: Graph) -> list[tuple[int, int, int]]:
    """Receiver, sender, and the number among parallel edges."""
    seen: Counter[Hashable] = Counter()
    found = []
    for receiver, sender in zip(
        *(x[: graph.edge_count].tolist() for x in (graph.rows, graph.columns)), strict=True
    ):
        pair = (receiver, sender) if graph.directed else frozenset((receiver, sender))
        found.append((receiver, sender, seen[pair]))
        seen[pair] += 1
    return found if graph.directed else found + [(v, u, copy) for u, v, copy in found]
