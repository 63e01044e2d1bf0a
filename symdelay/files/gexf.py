"""GEXF, through networkx, with checks on what its reader lets pass."""

import io
import re
from typing import Any

import networkx as nx

from symdelay.errors import InputError
from symdelay.files.limits import MAX_ITEMS, check_count
from symdelay.files.numerals import number_or_text
from symdelay.files.records import Edge, Node, Records
from symdelay.files.text import Text
from symdelay.files.unpacking import library_errors
from symdelay.precision.numerals import plural

_DRAWING = ("viz", "id", "networkx_key")


def parse_gexf(text: Text) -> Records:
    """Nodes are named by their ids. An edge without a weight has the format's default of 1."""
    content = re.sub(r"\A\s*<\?xml[^>]*>", "", text.content)  # It is decoded already.
    check_count(text.name, 2 * (content.count("<") - content.count("</")), MAX_ITEMS, "XML tags")
    if "<!ENTITY" in content:
        raise InputError(
            f"{text.name}: XML entity declarations are not expanded. Write their values in place."
        )
    if re.search(r'mode=["\']dynamic|<spells?\b', content):
        raise InputError(f"{text.name} is a network that changes in time. Export one moment of it.")
    # networkx knows each version by one spelling of its address, and they agree on all that is used here.
    content = re.sub(r"""xmlns\s*=\s*(["'])[^"']*\1""", "", content, count=1)
    content = re.sub(r"<gexf\b", '<gexf xmlns="http://www.gexf.net/1.2draft"', content, count=1)
    with library_errors(text.name, "GEXF file"):
        graph = nx.read_gexf(io.BytesIO(content.encode()))
    _check_counts(text.name, content, graph)
    nodes = [
        Node(str(node), _attributes(graph.graph.get("node_default", {}) | data, text.name), text.name)
        for node, data in graph.nodes(data=True)
    ]
    weighted = any("weight" in data for *_, data in graph.edges(data=True))
    defaults = ({"weight": 1} if weighted else {}) | graph.graph.get("edge_default", {})
    edges = [
        Edge(str(u), str(v), _attributes(defaults | data, where := f"{text.name}, edge {u}–{v}"), where)
        for u, v, data in graph.edges(data=True)
    ]
    return Records(text.name, edges, nodes, graph.is_directed(), text.notes)


def _check_counts(name: str, content: str, graph: nx.Graph) -> None:
    """networkx adds a node that is not declared, and merges what has the same id."""
    content = re.sub(r"(?s)<!--.*?-->", "", content)
    nodes, edges = (len(re.findall(rf"<{tag}[\s/>]", content)) for tag in ("node", "edge"))
    edges += len(re.findall(r"""type\s*=\s*["']mutual""", content))
    if (nodes, edges) != (len(graph), graph.number_of_edges()):
        raise InputError(
            f"{name} lists {plural(nodes, 'node')} and {plural(edges, 'edge')}, but they make "
            f"{len(graph)} and {graph.number_of_edges()}. Give each its own id, and declare every node that "
            "an edge names."
        )


def _attributes(data: dict[str, Any], where: str) -> dict[str, Any]:
    return {
        key: number_or_text(repr(value), f"{where}: {key}") if isinstance(value, float) else value
        for key, value in data.items()
        if key not in _DRAWING and isinstance(key, str) and value is not None
    }
