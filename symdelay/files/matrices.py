"""A matrix from any file as the edges of a network, or as a parameter on them."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import networkx as nx

from symdelay.errors import InputError
from symdelay.files.numerals import integer_name
from symdelay.files.options import ReadOptions, UnfitOption
from symdelay.files.records import Edge, Node, Records
from symdelay.files.text import brief
from symdelay.network.matrices import SquareMatrix
from symdelay.network.notes import Caution
from symdelay.precision.numerals import plural

_PRINTED = Fraction(1, 10**4)  # by which the rows of a Laplacian that was printed short may miss zero


@dataclass(frozen=True)
class MatrixFile:
    name: str
    matrix: SquareMatrix
    notes: tuple[str, ...] = ()


def matrix_records(file: MatrixFile, options: ReadOptions, table: Records | None) -> Records:
    """Rows without labels are the nodes 0, 1, 2, ..., or else those of the node table in its order."""
    options.refuse(file.name, "a list of edges", "weight", "reactance", "header")
    matrix = file.matrix.transposed() if options.receiver == "column" else file.matrix
    matrix, oriented, notes = _adjacency(file.name, matrix, options)
    names, naming = _names(file, table)
    symmetric = matrix.is_symmetric
    directed = not symmetric if options.directed is None else options.directed
    if not symmetric:
        notes += _asymmetry(file.name, matrix, directed, oriented)
    edges = [
        Edge(names[j], names[i], {"weight": x}, file.name)
        for (i, j), x in matrix.entries.items()
        if directed or not symmetric or j <= i
    ]
    nodes = [Node(name, {}, file.name) for name in names]
    return Records(file.name, edges, nodes, directed, file.notes + notes + naming)


def attach(graph: nx.Graph, key: str, file: MatrixFile, receiver: str | None) -> tuple[str, ...]:
    """Give each edge its entry of the matrix as the attribute `key`."""
    matrix = file.matrix.transposed() if receiver == "column" else file.matrix
    place, symmetric = _places(graph, file), matrix.is_symmetric
    unused = dict.fromkeys(matrix.entries)
    notes = list(file.notes)
    if any(key in data for *_, data in graph.edges(data=True)):
        notes.append(Caution(f"{file.name} replaces the network's own values of {brief(key)}."))
    for u, v, data in graph.edges(data=True):
        there, back = (place[v], place[u]), (place[u], place[v])
        data[key] = matrix.entries.get(there, 0)
        unused.pop(there, None)
        if not graph.is_directed():
            unused.pop(back, None)
            if matrix.entries.get(back, 0) != data[key]:
                raise UnfitOption(
                    f"{file.name} gives the undirected edge {u}–{v} two values of {key}. Make the matrix "
                    "symmetric, or give the network both directions of each edge and the option directed.",
                    "matrices",
                )
    if unused:
        (i, j), nodes = next(iter(unused)), {k: node for node, k in place.items()}
        notes.append(
            Caution(
                f"{file.name} gives {key} to {len(unused):,} pairs that have no edge, such as that from "
                f"{nodes[j]} to {nodes[i]}. They are left out; give such a pair an edge if it is coupled."
            )
        )
    return (*notes, *([] if symmetric or receiver else [_rows_receive(file.name)]))


def may_be_laplacian(matrix: SquareMatrix) -> bool:
    """By its rows or by its columns, which may have been printed short."""
    return any(x.is_laplacian(_PRINTED) for x in (matrix, matrix.transposed()))


def _adjacency(name: str, matrix: SquareMatrix, options: ReadOptions) -> tuple[SquareMatrix, bool, tuple]:
    """The weights, whether it is settled which index receives, and notes."""
    told = options.receiver is not None
    if options.layout != "adjacency":
        if (
            not told
            and not matrix.is_laplacian(_PRINTED)
            and (other := matrix.transposed()).is_laplacian(_PRINTED)
        ):
            note = f"{name} is a Laplacian whose columns add up to zero, so its columns receive."
            return other.adjacency(), True, (Caution(note + " The option receiver='row' turns that round."),)
        if matrix.is_laplacian():
            settled = told or not matrix.transposed().is_laplacian()
            return matrix.adjacency(), settled, (f"{name} was read as a Laplacian matrix, D − A or A − D.",)
        if options.layout == "laplacian" or may_be_laplacian(matrix):
            note = f"{name} was read as a Laplacian, but its rows miss zero. Its diagonal is left out."
            return matrix.adjacency(), told, (Caution(note),)
    if matrix.diagonal and not options.drop_self_loops:
        raise InputError(
            f"{name} is a square matrix with a self-loop on its diagonal, in row {min(matrix.diagonal) + 1}. "
            "The option drop_self_loops leaves the diagonal out, layout='laplacian' turns the signs too, "
            "and layout='edges' reads each row as an edge."
        )
    return matrix, told, (f"{name} was read as an adjacency matrix.",)


def _asymmetry(name: str, matrix: SquareMatrix, directed: bool, oriented: bool) -> tuple[str, ...]:
    triangular = len({i < j for i, j in matrix.entries if i != j}) == 1
    if not directed and not triangular:
        i, j = next((i, j) for (i, j), x in matrix.entries.items() if matrix.entries.get((j, i)) != x)
        raise UnfitOption(
            f"{name} is not symmetric in row {i + 1}, column {j + 1}. Make it so, or leave out the option "
            "directed.",
            "directed",
        )
    half = " If it is one half of a symmetric matrix, give directed=False." * triangular
    return (Caution(_rows_receive(name) + half),) if directed and not oriented else ()


def _rows_receive(name: str) -> Caution:
    return Caution(
        f"{name} is not symmetric. Its row i, column j was read as the signal that node i receives from "
        "node j. For the reverse, as networkx and MATLAB's digraph have it, give receiver='column'."
    )


def _names(file: MatrixFile, table: Records | None) -> tuple[list[str], tuple[str, ...]]:
    size, labels = file.matrix.size, file.matrix.labels
    if labels is not None:
        return list(map(str, labels)), ()
    listed = [node.name for node in (table and table.nodes) or ()]
    if table and len(listed) != size:
        raise UnfitOption(
            f"{table.name} has {plural(len(listed), 'node')}, but {file.name} has {plural(size, 'row')}. "
            "Give each row a node.",
            "nodes",
        )
    numbers = set(map(integer_name, listed))
    for first in (0, 1):
        if not table or numbers == set(range(first, first + size)):
            return [str(first + k) for k in range(size)], ()
    return listed, (f"The rows of {file.name} are the nodes in the order of their table.",)


def _places(graph: nx.Graph, file: MatrixFile) -> dict:
    """Each node's row: by its label, else by its number if the nodes are numbered through, else in order."""
    size, labels = file.matrix.size, file.matrix.labels
    if size != len(graph):
        raise UnfitOption(
            f"{file.name} has {plural(size, 'row')}, but the network has {plural(len(graph), 'node')}. "
            "Give each node a row.",
            "matrices",
        )
    if labels is None:
        numbered = set(graph) in (set(range(size)), set(range(1, size + 1)))
        return {node: k for k, node in enumerate(sorted(graph) if numbered else graph)}
    node_of: Callable = integer_name if isinstance(next(iter(graph)), int) else str
    place = {node_of(label): k for k, label in enumerate(labels)}
    for node in graph:
        if node not in place:
            raise UnfitOption(f"{file.name} has no row for the node {node}. Add one.", "matrices")
    return place
