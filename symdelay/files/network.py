"""One entry point for every network format."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

import networkx as nx

from symdelay.errors import InputError
from symdelay.files.formats import read_content, read_matrix
from symdelay.files.graphs import build_graph
from symdelay.files.matrices import MatrixFile, attach, matrix_records
from symdelay.files.nodetable import node_records, read_node_table
from symdelay.files.options import ReadOptions, UnfitOption
from symdelay.files.records import Records
from symdelay.network.collector import collector_paused
from symdelay.network.notes import announced
from symdelay.progress import stage, watched
from symdelay.storage import PathLike


@watched("read_network")
def read_network(
    path: PathLike,
    *,
    nodes: PathLike | None = None,
    directed: bool | None = None,
    weight: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    balance: str | None = None,
    reactance: str | None = None,
    layout: str | None = None,
    header: bool | None = None,
    receiver: str | None = None,
    matrices: Mapping[str, PathLike] | None = None,
    drop_self_loops: bool = False,
    floats: bool = False,
) -> nx.Graph:
    r"""Read an edge list, a matrix, a MATPOWER case, GraphML, GML, GEXF, Pajek or JSON as a networkx graph.

    Tables may be text or .xlsx, and matrices also .npy, .npz, .mat or Matrix Market. Any file may be gzipped.

    Parameters
    ----------
    path : str or path
        The file. "grid.xlsx:lines" or "data.mat:A" names a sheet or a variable in it.
    nodes : str or path, optional
        A table with one row per node, whose other columns become node attributes.
    directed : bool, optional
        Whether an edge only carries its source's signal to its target. By default the file decides, and an
        edge list is undirected.
    weight : str, optional
        The column or attribute to take as the weight, where it has an unusual name.
    encoding : str, optional
        The code page of files that are not Unicode.
    decimal : "." or ",", optional
        For tables that leave the meaning of 1,234 open.
    balance : "proportional" or "slack", optional
        How a MATPOWER case's generation meets its load. By default the first, unless there is no generation
        to scale.
    reactance : str, optional
        The column whose inverse is the weight.
    layout : str, optional
        "edges", "adjacency" or "laplacian", where a table could be more than one of them. "positions" is for
        JSON whose links count the nodes.
    header : bool, optional
        Whether the first row of an edge list is something other than an edge.
    receiver : "row" or "column", optional
        Which index of a matrix receives the signal; the row by default.
    matrices : mapping, optional
        Matrix files by the name of the edge attribute that each gives, as in {"tau": "d.csv"}.
    drop_self_loops : bool
        Leave out edges from a node to itself, which are refused otherwise.
    floats : bool
        Give doubles, and the notes as one text, as networkx's functions and writers need them.

    Returns
    -------
    networkx graph
        Numbers are exact (`int` or `Fraction`), and nodes are `int` if all are named by integers. They come
        in the order of the node table or of the file's own nodes. A bare edge list gives integers ascending
        and other names as they first appear. Parallel edges are merged into their total weight if they carry
        nothing else; otherwise the result is a multigraph. `graph.graph["notes"]` is a tuple of sentences on
        what was left out or assumed.

    Raises
    ------
    InputError
        If a file is missing, broken, ambiguous or too large, or an option does not suit it.

    Warns
    -----
    InputWarning
        For each note that can change the answer.

    Examples
    --------
    >>> with open("lines.csv", "w") as file:
    ...     print("source,target,weight", "0,1,8", "1,2,0.5", sep="\n", file=file)
    >>> list(sd.read_network("lines.csv").edges(data="weight"))
    [(0, 1, 8), (1, 2, Fraction(1, 2))]
    """
    given = {name: value for name, value in locals().items() if name != "path"}
    graph = network_of(path, ReadOptions(**given))
    notes = announced(graph.graph["notes"])
    graph.graph["notes"] = "\n".join(notes) if floats else notes
    return graph


@collector_paused()
def network_of(source: PathLike | Records, options: ReadOptions, order: Records | None = None) -> nx.Graph:
    """The graph of a file or of a study's own edges, before any warning. `order` stands for a node table."""
    rows = read_node_table(options)
    with stage("reading the file"):
        content = source if isinstance(source, Records) else read_content(source, options)
    table = order if rows is None else node_records(rows, content)
    del rows
    if isinstance(content, MatrixFile):
        content, options = matrix_records(content, options, table), replace(options, directed=None)
    elif not options.matrices:
        options.refuse(content.name, "a matrix", "receiver")
    try:
        with stage("building the graph"):
            graph = build_graph(content, table, options)
    except UnfitOption as error:
        # Names that do not match may have been decoded wrongly.
        doubts = [x for part in (content, table) if part for x in part.notes if "option encoding" in x]
        raise UnfitOption(" ".join([str(error), *doubts]), error.option) from None
    del content, table  # The matrices need their memory.
    for key, path in (options.matrices or {}).items():
        graph.graph["notes"] += attach(graph, key, read_matrix(path, options), options.receiver)
    if options.floats:
        for data in (*graph.nodes.values(), *(data for *_, data in graph.edges(data=True))):
            data.update({key: _double(value, key) for key, value in data.items()})
    return graph


def _double(value: Any, name: str) -> Any:
    if isinstance(value, list):
        return [_double(x, name) for x in value]
    if isinstance(value, dict):
        return {key: _double(x, name) for key, x in value.items()}
    if type(value) not in (int, Fraction, Decimal):
        return value
    if value and not 1e-307 < abs(value) < 1e308:
        raise InputError(f"A value of {name} is outside the range of doubles. Leave out the option floats.")
    return float(value)
