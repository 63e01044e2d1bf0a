"""Square matrices, in which entry (i, j) belongs to the signal that node i receives from node j."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse

from symdelay.errors import InputError
from symdelay.network.fields import exact_real
from symdelay.network.graph import check_size

ROUNDING = Fraction(1, 10**12)  # by which the rows of a Laplacian in doubles may miss zero


@dataclass(frozen=True)
class SquareMatrix:
    """The entries that are not zero, and the names of the rows if they have any."""

    size: int
    entries: dict[tuple[int, int], Any]
    labels: Sequence[Hashable] | None = None

    @property
    def diagonal(self) -> dict[int, Any]:
        return {i: x for (i, j), x in self.entries.items() if i == j}

    @property
    def is_symmetric(self) -> bool:
        return all(self.entries.get((j, i)) == x for (i, j), x in self.entries.items())

    def transposed(self) -> "SquareMatrix":
        return replace(self, entries={(j, i): x for (i, j), x in self.entries.items()})

    def is_laplacian(self, tolerance: Fraction = ROUNDING) -> bool:
        """Whether there is a diagonal, and it cancels the rest of each row."""
        if not self.diagonal:
            return False
        sums: dict[int, Any] = {}
        sizes: dict[int, Any] = {}
        for (i, _), x in self.entries.items():
            sums[i], sizes[i] = sums.get(i, 0) + x, sizes.get(i, 0) + abs(x)
        return all(abs(sums[i]) <= tolerance * sizes[i] for i in sums)

    def adjacency(self) -> "SquareMatrix":
        """A from the Laplacian D − A, or from A − D, which has a negative trace."""
        sign = 1 if sum(self.diagonal.values()) < 0 else -1
        return replace(self, entries={(i, j): sign * x for (i, j), x in self.entries.items() if i != j})


def square_matrix(value: Any, name: str) -> SquareMatrix | None:
    """From an array, a sparse array, nested lists or a data frame. None if `value` is no square matrix."""
    if sparse.issparse(value):
        if value.shape != (value.shape[0],) * 2:
            return None
        table = sparse.coo_array(value, copy=True)
        table.sum_duplicates()
        table.eliminate_zeros()
        rows, columns, values = table.row, table.col, table.data
    else:
        table = _dense(value)
        if table.shape != table.shape[:1] * 2 or not table.shape:
            return None
        rows, columns = np.nonzero(table != 0)
        values = table[rows, columns]
    labels, order = _labels(value, name)
    columns = columns if order is None else order[columns]
    pairs = zip(rows.tolist(), columns.tolist(), strict=True)
    return SquareMatrix(table.shape[0], dict(zip(pairs, _scalars(values), strict=True)), labels)


def as_graph(network: Any) -> nx.Graph:
    """A graph as it is, or the graph of an adjacency or Laplacian matrix."""
    if isinstance(network, nx.Graph):
        return network
    if (matrix := square_matrix(network, "The network")) is None:
        shape = f" of shape {network.shape}" if hasattr(network, "shape") else ""
        raise InputError(
            f"The network must be a networkx graph or a square matrix, not {type(network).__name__}{shape}. "
            "Make a graph with read_network or nx.Graph."
        )
    check_size(matrix.size)
    entries = {pair: _real(x, pair) for pair, x in matrix.entries.items()}
    matrix = replace(matrix, entries={pair: x for pair, x in entries.items() if x != 0})
    nodes = range(matrix.size) if matrix.labels is None else matrix.labels
    if matrix.is_laplacian():
        matrix = matrix.adjacency()
    for i in matrix.diagonal:
        raise InputError(
            f"The matrix has a self-loop at node {nodes[i]!r}, and is no Laplacian, whose rows add up to "
            "zero. Set its diagonal to 0, and write that effect as a local term."
        )
    graph = nx.Graph() if matrix.is_symmetric else nx.DiGraph()
    graph.add_nodes_from(nodes)
    graph.add_weighted_edges_from((nodes[j], nodes[i], x) for (i, j), x in matrix.entries.items())
    return graph


def _dense(value: Any) -> np.ndarray:
    if isinstance(value, np.ndarray):
        return np.asarray(np.ma.filled(value, 0))
    try:
        return np.array(value, dtype=object)
    except ValueError:
        return np.empty(0)


def _scalars(values: np.ndarray) -> list[Any]:
    """A short float stays what it is, since 0.1 in single precision is another decimal as a double."""
    if values.dtype.kind == "f" and values.dtype != np.float64:
        return list(values)
    return [int(x) if isinstance(x, bool | np.bool_) else x for x in values.tolist()]


def _real(value: Any, pair: tuple[int, int]) -> Any:
    plain = type(value) is int or (type(value) is float and np.isfinite(value))
    return value if plain else exact_real(value, f"The matrix entry {pair}")


def _labels(value: Any, name: str) -> tuple[list[Hashable] | None, np.ndarray | None]:
    """A data frame's row names, and the row that each column belongs to."""
    if not hasattr(value, "columns"):
        return None, None
    rows, columns = list(value.index), list(value.columns)
    numbered = list(range(len(rows)))
    if rows == numbered and set(columns) != set(rows):
        rows = columns
    # Read from a CSV file, the rows are numbers and the columns text.
    place = {str(label): k for k, label in enumerate(rows)}
    if len(place) < len(rows) or (columns != numbered and set(map(str, columns)) != place.keys()):
        raise InputError(f"{name} must name each node once in its rows and once in its columns. Rename them.")
    order = np.array([place[str(x)] for x in columns]) if set(map(str, columns)) == place.keys() else None
    return (None if rows == numbered else rows), order
