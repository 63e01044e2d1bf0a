"""A per-edge value in any of its forms, as one value for each arc. Nothing that was given goes unused."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np

from symdelay.errors import InputError
from symdelay.network.fields import exact_real, is_sequence
from symdelay.network.graph import edge_name
from symdelay.network.matrices import SquareMatrix, square_matrix
from symdelay.network.notes import Caution
from symdelay.precision.numerals import shown

Pair = tuple[int, int]  # the receiver and the sender, as a matrix has them


@dataclass(frozen=True)
class EdgeValues:
    """Reads the values of the parameter `name` for the arcs `pairs`.

    A parameter that is no factor, such as a delay, describes a link and cannot make one.
    """

    name: str
    nodes: list[Hashable]
    pairs: list[Pair]
    directed: bool
    is_factor: bool
    elsewhere: frozenset[Pair] = frozenset()  # the arcs of other networks on which it is used

    def of(self, value: Any) -> tuple[list[Any], tuple[str, ...]]:
        """The values, and notes."""
        count = len(self.pairs) // (1 if self.directed else 2)
        if isinstance(value, nx.Graph):
            raise InputError(
                f"{self.name} is a graph. Give its weights: nx.get_edge_attributes(G, 'weight')."
            )
        if is_by_edge(value):
            return self._from_mapping(value)
        if not is_sequence(value):
            return [value] * len(self.pairs), ()
        matrix = square_matrix(value, self.name)
        if matrix is not None and matrix.size == len(self.nodes):
            return self._from_matrix(matrix)
        shape = value.shape if hasattr(value, "shape") else np.array(value, dtype=object).shape
        if shape != (count,):
            raise InputError(
                f"{self.name} has the shape {shape}. Give a number, one for each of the {count} edges, "
                f"a mapping by edge, or a {len(self.nodes)}×{len(self.nodes)} matrix."
            )
        return list(value) * (1 if self.directed else 2), ()

    @cached_property
    def _index(self) -> dict[Hashable, int]:
        return {node: k for k, node in enumerate(self.nodes)}

    def _from_mapping(self, value: Any) -> tuple[list[Any], tuple[str, ...]]:
        entries: dict[Pair, Any] = {}
        for key, x in value.items():
            if not (isinstance(key, tuple) and len(key) == 2 and all(end in self._index for end in key)):
                raise InputError(
                    f"{self.name} has a value for {key!r}, which is no pair (u, v) of nodes. Remove it."
                )
            if (pair := (self._index[key[1]], self._index[key[0]])) in entries:
                raise InputError(f"{self.name} has two values for the {edge_name(*key)}. Keep one.")
            entries[pair] = x
        values = []
        for i, j in self.pairs:
            if (i, j) not in entries and (self.directed or (j, i) not in entries):
                turned = " On a directed graph the key is (sender, receiver)." * ((j, i) in entries)
                raise InputError(
                    f"{self.name} has no value for the {edge_name(self.nodes[j], self.nodes[i])}. "
                    f"Give one for each edge.{turned}"
                )
            values.append(entries[(i, j) if (i, j) in entries else (j, i)])
        return values, self._unused(entries, as_matrix=False)

    def _from_matrix(self, matrix: SquareMatrix) -> tuple[list[Any], tuple[str, ...]]:
        entries = matrix.entries
        if matrix.labels is not None:
            by_text = {str(node): k for node, k in self._index.items()}
            if odd := [x for x in matrix.labels if str(x) not in by_text]:
                raise InputError(f"{self.name} has a row for {odd[0]!r}, which is no node. Rename it.")
            place = [by_text[str(x)] for x in matrix.labels]
            entries = {(place[i], place[j]): x for (i, j), x in entries.items()}
        return [entries.get(pair, 0) for pair in self.pairs], self._unused(entries, as_matrix=True)

    def _unused(self, entries: dict[Pair, Any], as_matrix: bool) -> tuple[str, ...]:
        """A value off the edges is refused, unless all pairs get a delay, a lag or one number."""
        linked = set(self.pairs) | self.elsewhere
        odd = next((pair for pair, x in entries.items() if pair not in linked and not _is_blank(x)), None)
        if odd is None:
            return ()
        size, (i, j) = len(self.nodes), odd
        covered = {
            pair if self.directed else frozenset(pair)
            for pair, x in entries.items()
            if pair[0] != pair[1] and not _is_blank(x)
        }
        everywhere = len(covered) * (1 if self.directed else 2) == size * (size - 1)
        # One odd value among the edges' own is no table of all pairs.
        alike = len({str(x) for x in entries.values() if not _is_blank(x)}) == 1
        if (alike or not self.is_factor) and everywhere and sum(pair not in linked for pair in entries) > 2:
            return (Caution(f"{self.name} is given for every pair of nodes, and used only on the edges."),)
        u, v, value = self.nodes[j], self.nodes[i], entries[odd]
        entry = f"{self.name}[{v!r}, {u!r}]" if as_matrix else f"{self.name} for {(u, v)!r}"
        cause = (
            f"the graph has no edge from {u!r} to {v!r}"
            if self.directed
            else f"no edge joins {v!r} and {u!r}"
        )
        remedy = "Set it to 0, or add the edge."
        if i == j:
            cause, remedy = "a node has no edge to itself", "Set it to 0."
        elif (j, i) in linked:
            remedy = (
                f"{'The first index receives' if as_matrix else 'The key is (sender, receiver)'}. {remedy}"
            )
        raise InputError(f"{entry} is {shown(value)}, but {cause}, so it would have no effect. {remedy}")


def is_by_edge(value: Any) -> bool:
    """A mapping, or a pandas series with pairs of nodes as its index."""
    if not hasattr(value, "items") or hasattr(value, "columns") or hasattr(value, "tocoo"):
        return False
    return not hasattr(value, "dtype") or any(isinstance(key, tuple) for key, _ in value.items())


def _is_blank(value: Any) -> bool:
    """Zero, or what stands for a missing link in a table of distances."""
    if value is None or (isinstance(value, float | np.floating) and not np.isfinite(value)):
        return True
    try:
        return (value if type(value) in (int, float) else exact_real(value, "")) == 0
    except InputError:
        return False
