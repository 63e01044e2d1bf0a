"""A networkx graph as arrays of arcs, checked for what networkx would let pass."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from symdelay.errors import InputError
from symdelay.network.fields import Field

MAX_NODES = 2_000_000

Edge = tuple[Hashable, Hashable, dict]


@dataclass(frozen=True, eq=False)
class Graph:
    """Arc n carries the signal of node `columns[n]` to node `rows[n]`, with the weight `weights[n]`.

    The first arcs are the graph's edges in order. An undirected graph has them once more, reversed.
    Parallel edges stay apart, and add wherever arcs are summed.
    """

    nodes: tuple[Hashable, ...]
    rows: np.ndarray
    columns: np.ndarray
    weights: Field
    directed: bool

    @property
    def size(self) -> int:
        return len(self.nodes)

    @property
    def edge_count(self) -> int:
        return len(self.rows) if self.directed else len(self.rows) // 2

    def edge(self, arc: int) -> tuple[Hashable, Hashable]:
        arc %= self.edge_count
        return self.nodes[self.columns[arc]], self.nodes[self.rows[arc]]

    def edge_name(self, arc: int) -> str:
        return edge_name(*self.edge(arc))

    def matrix(self, values: np.ndarray) -> sparse.csr_array:
        return sparse.csr_array((values, (self.rows, self.columns)), shape=(self.size, self.size))

    @property
    def leader(self) -> int:
        """The first node whose signal reaches every other."""
        return int(self.sources[0][0])

    @cached_property
    def sources(self) -> list[np.ndarray]:
        """The groups of nodes that hear nobody outside the group, the largest first."""
        return self.sources_by(self.weights.doubles)

    def sources_by(self, values: np.ndarray) -> list[np.ndarray]:
        """The same, where only the arcs count on which `values` is not zero."""
        linked = self.matrix(values)
        linked.eliminate_zeros()
        count, labels = connected_components(linked, connection="strong")
        rows, columns = linked.nonzero()
        deaf = np.setdiff1d(np.arange(count), labels[rows[labels[rows] != labels[columns]]])
        groups = np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
        return sorted((groups[n] for n in deaf), key=lambda group: (-len(group), group[0]))

    def check_connected(self, followers_suffice: bool) -> None:
        """With `followers_suffice`, a directed graph may have several leaders."""
        if len(self.sources) == 1:
            return
        linked = self.matrix(np.abs(self.weights.doubles))
        linked.eliminate_zeros()
        if self.directed and followers_suffice and connected_components(linked, directed=False)[0] == 1:
            return
        shown = ", ".join(f"{len(g)} with node {self.nodes[g[0]]!r}" for g in self.sources[:5])
        raise InputError(
            f"The graph is disconnected: {len(self.sources)} groups of nodes get no signal from outside "
            f"({shown}), so they do not synchronise. Edges of weight 0 do not count. "
            "Connect the groups, or analyse each by itself."
        )


def edge_name(u: Hashable, v: Hashable) -> str:
    return f"edge ({u!r}, {v!r})"


def check_size(size: int) -> None:
    if not 0 < size <= MAX_NODES:
        raise InputError(
            f"The graph has {size:,} nodes, over the limit of {MAX_NODES:,}. Use a smaller one."
            if size
            else "The graph is empty. Add nodes and edges, or leave the graph out for a single oscillator."
        )


def edges_of(graph: nx.Graph) -> list[Edge]:
    check_size(len(graph))
    edges = list(graph.edges(data=True))
    for u, v, _ in edges:
        if u == v:
            raise InputError(f"Node {u!r} has a self-loop. Remove it, and write its effect as a local term.")
    return edges


def weights_of(edges: Sequence[Edge]) -> Field:
    if edges and not any("weight" in data for *_, data in edges):
        for key in dict.fromkeys(key for *_, data in edges for key in data):
            if isinstance(key, str) and sorted(key.lower().strip().rstrip("s")) == sorted("weight"):
                raise InputError(
                    f"The edges have the attribute {key!r} but no 'weight'. Rename it to 'weight'."
                )
        return Field.given([1] * len(edges), str)
    return attribute(edges, "weight")


def attribute(edges: Sequence[Edge], key: str) -> Field:
    for u, v, data in edges:
        if key not in data:
            raise InputError(f"The {edge_name(u, v)} has no {key!r}, but others do. Give every edge one.")
    return Field.given((data[key] for *_, data in edges), lambda n: f"{key!r} of {edge_name(*edges[n][:2])}")


def arcs(nodes: Sequence[Hashable], edges: Sequence[Edge], directed: bool) -> tuple[np.ndarray, np.ndarray]:
    index = {node: n for n, node in enumerate(nodes)}
    tails, heads = (np.array([index[edge[:2][end]] for edge in edges], dtype=np.intp) for end in (0, 1))
    return (heads, tails) if directed else (np.r_[heads, tails], np.r_[tails, heads])
