"""Records to a networkx graph: node names and order, direction, and parallel edges."""

import re
from collections.abc import Hashable, Iterable, Sequence
from decimal import Decimal

import networkx as nx

from symdelay.errors import InputError
from symdelay.files.records import Edge, Node, Records
from symdelay.files.text import brief, listing, suggestion
from symdelay.files.weights import weigh

# pandas writes 1.0 and NumPy 1.000000000000000000e+00. Only 1.000 might mean a thousand.
_INTEGER = re.compile(r"[-+]?[0-9]{1,30}(?:[.,](?!000$)0+|\.[0-9]+[eE]\+[0-2]?[0-9])?")
_PADDED = re.compile(r"[-+]?0[0-9]")


def integer_name(name: str) -> int | None:
    """The integer that a node's name spells, if it spells one."""
    if not _INTEGER.fullmatch(name):
        return None
    if name.isdigit():
        return int(name)
    value = Decimal(name.replace(",", "."))
    return int(value) if value == int(value) else None


def build_graph(
    records: Records, table: Records | None = None, directed: bool | None = None, weight: str | None = None
) -> nx.Graph:
    """The graph of `records`, with the order and the attributes of the node table `table`."""
    if not records.edges:
        raise InputError(f"{records.name} has no edges. A network needs at least one.")
    if directed and records.directed is False:
        raise InputError(f"{records.name} describes an undirected network. Leave out the option directed.")
    notes = records.notes + (table.notes if table else ()) + weigh(records, weight)
    ids = _identities(records, table)
    nodes = _nodes(records, table, ids)
    if table is None and records.nodes is None:
        notes += _mixed_names(ids)
    is_directed = bool(records.directed if directed is None else directed)
    pairs = _grouped(records.edges, ids, is_directed)
    if not is_directed and records.directed is not False:
        notes += _reversed_edges(records, pairs.values(), ids, told=directed is not None)
    # A sum of weights says all that parallel edges do, unless they carry something else.
    merge = all(edge.attributes.keys() == {"weight"} for p in pairs.values() if len(p) > 1 for edge in p)
    kinds = (nx.DiGraph, nx.MultiDiGraph) if is_directed else (nx.Graph, nx.MultiGraph)
    graph = kinds[not merge](notes=notes)
    graph.add_nodes_from(nodes.items())
    if merge:
        graph.add_edges_from((u, v, _merged(parallel)) for (u, v), parallel in pairs.items())
    else:
        graph.add_edges_from((ids[e.source], ids[e.target], e.attributes) for e in records.edges)
    return graph


def _identities(records: Records, table: Records | None) -> dict[str, Hashable]:
    """Each name in order of first appearance, with the node that it stands for."""
    declared = [node.name for part in (table, records) if part for node in part.nodes or ()]
    names = dict.fromkeys(declared + [name for edge in records.edges for name in edge[:2]])
    numbers = {name: integer_name(name) for name in names}
    if None in numbers.values():
        return {name: name for name in names}
    spellings: dict[Hashable, str] = {}
    for name in dict.fromkeys(name for edge in records.edges for name in edge[:2]):
        other = spellings.setdefault(numbers[name], name)
        if other != name and (_PADDED.match(name) or _PADDED.match(other)):
            where = next(edge.where for edge in records.edges if name in edge[:2])
            raise InputError(f"{where}: {name} and {other} may be one node or two. Spell each node one way.")
    return dict(numbers)


def _mixed_names(ids: dict[str, Hashable]) -> tuple[str, ...]:
    """One odd name among integers changes the order in which a list of values meets the nodes."""
    words = [name for name in ids if integer_name(name) is None]
    if len(words) in (0, len(ids)):
        return ()
    return (f"As {brief(words[0])} is not an integer, the nodes are in order of appearance: {listing(ids)}.",)


def _nodes(records: Records, table: Records | None, ids: dict[str, Hashable]) -> dict[Hashable, dict]:
    nodes: dict[Hashable, dict] = {}
    if records.nodes is not None:
        nodes = _declared(records.nodes, records, ids, "among the nodes")
    if table is not None:
        listed = _declared(table.nodes or (), records, ids, f"in {table.name}")
        if missing := [node for node in nodes if node not in listed]:
            raise InputError(f"{table.name} lacks the nodes {listing(missing)}. Give each node a row.")
        return {node: nodes.get(node, {}) | attributes for node, attributes in listed.items()}
    if records.nodes is not None:
        return nodes
    order: list = list(ids.values())
    return {node: {} for node in (sorted(order) if isinstance(order[0], int) else order)}


def _declared(
    listed: Sequence[Node], records: Records, ids: dict[str, Hashable], place: str
) -> dict[Hashable, dict]:
    nodes: dict[Hashable, dict] = {}
    for name, attributes, where in listed:
        if ids[name] in nodes:
            raise InputError(f"{where}: the node {brief(name)} is listed twice. Keep one of the two.")
        nodes[ids[name]] = attributes
    unknown = {name for name, node in ids.items() if node not in nodes}
    for edge in records.edges if unknown else ():
        for name in filter(unknown.__contains__, edge[:2]):
            close = suggestion(name, (node.name for node in listed[:1000] if not node.name.isdigit()))
            raise InputError(
                f"{edge.where}: the node {brief(name)} is not {place}.{close or ' Add it there.'}"
            )
    return nodes


def _grouped(edges: Sequence[Edge], ids: dict[str, Hashable], directed: bool) -> dict[tuple, list[Edge]]:
    pairs: dict[tuple, list[Edge]] = {}
    for edge in edges:
        u, v = ids[edge.source], ids[edge.target]
        if u == v:
            raise InputError(f"{edge.where}: a self-loop joins the node {u} to itself. Remove that edge.")
        pairs.setdefault((v, u) if not directed and (v, u) in pairs else (u, v), []).append(edge)
    return pairs


def _merged(parallel: list[Edge]) -> dict:
    if len(parallel) == 1:
        return parallel[0].attributes
    return {"weight": sum(edge.attributes["weight"] for edge in parallel)}


def _reversed_edges(
    records: Records, groups: Iterable[list[Edge]], ids: dict[str, Hashable], told: bool
) -> tuple[str, ...]:
    """A list with every edge both ways is most often a symmetric matrix, which adding would double."""
    turned = [next((e for e in group if ids[e.source] != ids[group[0].source]), None) for group in groups]
    found = [edge for edge in turned if edge]
    if not found:
        return ()
    if len(found) == len(turned) and not told:
        raise InputError(
            f"{found[0].where}: every edge is listed both ways, so the two may be one link or parallel ones. "
            "List each link once, or set the option directed: true takes each row as one direction, "
            "and false adds the two."
        )
    both = listing(f"{edge.target}–{edge.source}" for edge in found)
    return (f"The network is undirected, so edges listed both ways were added as parallel ones: {both}.",)
