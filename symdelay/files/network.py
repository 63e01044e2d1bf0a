"""One entry point for every network format. Each reader is imported when it is first needed."""

import gc
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePath

import networkx as nx

from symdelay.errors import InputError
from symdelay.files.edgelist import parse_edge_list, parse_node_table
from symdelay.files.graphs import build_graph
from symdelay.files.records import Edge, Node, Records
from symdelay.files.text import PathLike, Text, read_text

_SUFFIXES = {".m": "matpower", ".graphml": "graphml", ".xml": "graphml", ".gml": "gml", ".json": "json"}
_SIGNS = {
    "graphml": r"\A\s*<(?:\?xml|graphml|!--)",
    "json": r'\A\s*\{\s*"',
    "gml": r"^[ \t]*graph\s*\[",
    "matpower": r"^[ \t]*(?:function\s+mpc\s*=|mpc\.\w+\s*=)",
}
_UNREAD = {r"\A%%MatrixMarket": "Matrix Market", r"^\*[Vv]ertices\b": "Pajek"}


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Reading makes no garbage cycles, yet searching for them takes a third of the time on a large file."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()


@_collector_paused()
def read_network(
    path: PathLike,
    *,
    nodes: PathLike | None = None,
    directed: bool | None = None,
    weight: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    balance: str | None = None,
) -> nx.Graph:
    """Read a MATPOWER case, GraphML, GML, node-link JSON or an edge list as a networkx graph.

    Numbers are exact (`int` or `Fraction`), and nodes are `int` if all are named by integers. They come
    in the order of the node table or of the file's own nodes. A bare edge list gives integers ascending
    and other names as they first appear. Parallel edges are merged into their total weight if they
    carry nothing else; otherwise the result is a multigraph. `graph.graph["notes"]` is a tuple of
    sentences on what was left out or assumed.

    Args:
        nodes: a table with one row per node, whose other columns become node attributes.
        directed: whether an edge only carries its source's signal to its target. By default the file
            decides, and an edge list is undirected.
        weight: the column or attribute to take as the weight, where it has an unusual name.
        encoding: the code page of files that are not Unicode.
        decimal: "." or ",", for tables that leave the meaning of 1,234 open.
        balance: how a MATPOWER case's generation meets its load: "proportional" (default) or "slack".
    """
    if not isinstance(directed, bool | None):
        raise InputError(f"The option directed is {directed!r}. Give True or False.")
    if balance not in (None, "proportional", "slack"):
        raise InputError(f"The option balance is {balance!r}. Give 'proportional' or 'slack'.")
    text = read_text(path, encoding)
    table = None if nodes is None else parse_node_table(read_text(nodes, encoding), decimal)
    kind = _format(text)
    if kind == "matpower":
        from symdelay.files.matpower import parse_matpower

        grid = parse_matpower(text, balance or "proportional")
        if table is None and not directed and weight is None:
            return grid
        return build_graph(_records_of(grid, text.name), table, directed, weight)
    if balance:
        raise InputError(f"{text.name} is not a MATPOWER case. Leave out the option balance.")
    return build_graph(_parse(kind, text, decimal, weight), table, directed, weight)


def _format(text: Text) -> str:
    """By content first, since downloads often gain a suffix such as .txt."""
    head = text.content[:20_000]
    for sign, name in _UNREAD.items():
        if re.search(sign, head, re.MULTILINE):
            raise InputError(f"{text.name} is a {name} file, which cannot be read. Convert it to GraphML.")
    shown = (kind for kind, sign in _SIGNS.items() if re.search(sign, head, re.MULTILINE))
    return next(shown, _SUFFIXES.get(PurePath(text.name).suffix.lower(), "table"))


def _parse(kind: str, text: Text, decimal: str | None, weight: str | None) -> Records:
    if kind == "graphml":
        from symdelay.files.graphml import parse_graphml

        return parse_graphml(text)
    if kind == "gml":
        from symdelay.files.gml import parse_gml

        return parse_gml(text)
    if kind == "json":
        from symdelay.files.nodelink import parse_node_link

        return parse_node_link(text)
    return parse_edge_list(text, decimal, weight)


def _records_of(grid: nx.Graph, name: str) -> Records:
    edges = [Edge(str(u), str(v), data, name) for u, v, data in grid.edges(data=True)]
    nodes = [Node(str(bus), data, name) for bus, data in grid.nodes(data=True)]
    return Records(name, edges, nodes, False, grid.graph["notes"])
