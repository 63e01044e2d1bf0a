"""A networkx graph as arrays of arcs, checked for what networkx would let pass."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter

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
        slots, columns, starts = self._pattern
        entries = np.zeros(len(columns), values.dtype)
        np.add.at(entries, slots, values)
        return sparse.csr_array((entries, columns.copy(), starts.copy()), shape=(self.size, self.size))

    @cached_property
    def _pattern(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each arc's place among the entries of a CSR matrix, their columns, and where the rows start."""
        pairs, slots = np.unique(self.rows * self.size + self.columns, return_inverse=True)
        return slots, pairs % self.size, np.searchsorted(pairs, np.arange(self.size + 1) * self.size)

    @property
    def leader(self) -> int:
        """The first node whose signal reaches every other."""
        return int(self.sources[0][0])

    @cached_property
    def sources(self) -> list[np.ndarray]:
        """The groups of nodes that hear nobody outside the group, the largest first."""
        return self._deaf_groups(self.weights.doubles)

    def sources_by(self, values: np.ndarray) -> list[np.ndarray]:
        """The same, where only the arcs count on which `values` is not zero."""
        is_same = np.array_equal(np.sign(values), np.sign(self.weights.doubles)) and (values >= 0).all()
        return self.sources if is_same else self._deaf_groups(values)

    def _deaf_groups(self, values: np.ndarray) -> list[np.ndarray]:
        linked = self.matrix(values)
        linked.eliminate_zeros()
        count, labels = connected_components(linked, connection="strong")
        if count == 1:
            return [np.arange(self.size)]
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
    for node in nx.nodes_with_selfloops(graph):
        raise InputError(f"Node {node!r} has a self-loop. Remove it, and write its effect as a local term.")
    return [*iter(graph.edges(data=True))]  # asked for its length, the view would walk the graph twice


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
    try:
        values = [data[key] for _, _, data in edges]
    except KeyError:
        u, v, _ = next(edge for edge in edges if key not in edge[2])
        raise InputError(
            f"The {edge_name(u, v)} has no {key!r}, but others do. Give every edge one."
        ) from None
    return Field.given(values, lambda n: f"{key!r} of {edge_name(*edges[n][:2])}")


def arcs(nodes: Sequence[Hashable], edges: Sequence[Edge], directed: bool) -> tuple[np.ndarray, np.ndarray]:
    place = dict(zip(nodes, range(len(nodes)), strict=True)).__getitem__
    tails, heads = (
        np.fromiter(map(place, map(itemgetter(end), edges)), np.intp, len(edges)) for end in (0, 1)
    )
    return (heads, tails) if directed else (np.r_[heads, tails], np.r_[tails, heads])
