"""Records to a networkx graph: node names and order, direction, and parallel edges."""

import re
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from operator import itemgetter

import networkx as nx
import numpy as np

from symdelay.errors import InputError
from symdelay.files.limits import MAX_EDGES, MAX_NODES, check_count
from symdelay.files.numerals import integer_name
from symdelay.files.options import ReadOptions, UnfitOption
from symdelay.files.records import Edge, Node, Records
from symdelay.files.service import idle_nodes, only_in_service
from symdelay.files.text import brief, listing, suggestion
from symdelay.files.weights import weigh
from symdelay.network.names import normal
from symdelay.network.notes import Caution

_PADDED = re.compile(r"[-+]?0[0-9]")

Identities = dict[str, Hashable]


def build_graph(records: Records, table: Records | None, options: ReadOptions) -> nx.Graph:
    """The graph of `records`, with the order and the attributes of the node table `table`."""
    if options.directed and records.directed is False:
        raise UnfitOption(
            f"{records.name} describes an undirected network. Leave out the option directed.", "directed"
        )
    if table is not None and (left_out := set(map(integer_name, records.left_out))):
        table = replace(table, nodes=[x for x in table.nodes or () if integer_name(x.name) not in left_out])
    ids = _identities(records, table)
    nodes, notes = _nodes(records, table, ids)
    records = _coupling_edges(records, table, ids, nodes, bool(options.drop_self_loops))
    notes = records.notes + (table.notes if table else ()) + weigh(records, options) + notes
    directed = bool(records.directed if options.directed is None else options.directed)
    parallel, pairs = _parallel(records.edges, ids, directed)
    if not directed and records.directed is not False:
        notes += _reversed_edges(parallel, pairs, ids, told=options.directed is not None)
    # A sum of weights says all that parallel edges do, unless they carry something else.
    merge = all(edge.attributes.keys() == {"weight"} for group in parallel for edge in group)
    kinds = (nx.DiGraph, nx.MultiDiGraph) if directed else (nx.Graph, nx.MultiGraph)
    graph = kinds[not merge](notes=notes)
    graph.add_nodes_from(nodes)  # with its attributes, each would cost networkx an exception
    for node, data in graph.nodes(data=True):
        data.update(nodes[node])
    for group in parallel if merge else ():
        # Of edges between the same nodes, networkx keeps the last.
        group[-1].attributes["weight"] = sum(edge.attributes["weight"] for edge in group)
    graph.add_edges_from(_handed_over(records.edges, ids))
    return graph


def _handed_over(edges: Sequence[Edge], ids: Identities) -> Iterator[tuple[Hashable, Hashable, dict]]:
    for source, target, attributes, _ in edges:
        yield ids[source], ids[target], attributes
        attributes.clear()  # The graph has its own copy, and memory is the limit.


def _identities(records: Records, table: Records | None) -> Identities:
    """Each name in order of first appearance, with the node that it stands for."""
    check_count(records.name, len(records.edges), MAX_EDGES, "edges")
    declared = [node.name for part in (table, records) if part for node in part.nodes or ()]
    used = dict.fromkeys(chain.from_iterable(map(itemgetter(0, 1), records.edges)))
    names = dict.fromkeys(declared) | used
    check_count(records.name, max(len(used), len(records.nodes or ())), MAX_NODES, "nodes")
    numbers = {name: integer_name(name) for name in names}
    if None in numbers.values():
        return {name: name for name in names}
    spellings: dict[Hashable, str] = {}
    for name in used if any(map(_PADDED.match, used)) else ():
        other = spellings.setdefault(numbers[name], name)
        if other != name and (_PADDED.match(name) or _PADDED.match(other)):
            where = next(edge.where for edge in records.edges if name in edge[:2])
            raise InputError(f"{where}: {name} and {other} may be one node or two. Spell each node one way.")
    return dict(numbers)


def _name_notes(ids: Identities) -> tuple[str, ...]:
    """One odd name among integers changes the order in which a list of values meets the nodes."""
    words = [name for name, node in ids.items() if isinstance(node, str) and integer_name(name) is None]
    notes = []
    if 0 < len(words) < len(ids):
        notes.append(
            f"As {brief(words[0])} is not an integer, the nodes are in order of appearance: {listing(ids)}."
        )
    folded: dict[str, str] = {}
    keys = ((normal(x).casefold().rstrip("."), x) for x in words if len(x) > 2)
    twins = ((other, x) for key, x in keys if (other := folded.setdefault(key, x)) != x)
    if pair := next(twins, None):
        notes.append(
            f"{brief(pair[0])} and {brief(pair[1])} are two nodes. If they are one, spell it one way."
        )
    return tuple(map(Caution, notes))


def _nodes(records: Records, table: Records | None, ids: Identities) -> tuple[dict[Hashable, dict], tuple]:
    nodes: dict[Hashable, dict] = {}
    if records.nodes is not None:
        nodes = _declared(records.nodes, records, ids, "among the nodes", "")
    if table is not None:
        listed = _declared(table.nodes or (), records, ids, f"in {table.name}", "nodes")
        if missing := [node for node in nodes if node not in listed]:
            raise UnfitOption(
                f"{table.name} lacks the nodes {listing(missing)}. Give each node a row.", "nodes"
            )
        hidden = {key for x, own in nodes.items() for key in own if listed[x].get(key, own[key]) != own[key]}
        note = f"{table.name} replaces the values of {listing(map(brief, sorted(hidden)))} in {records.name}."
        merged = {node: nodes.get(node, {}) | attributes for node, attributes in listed.items()}
        return merged, (Caution(note),) if hidden else ()
    if records.nodes is not None:
        return nodes, ()
    order: list = list(ids.values())
    order = sorted(order) if order and isinstance(order[0], int) else order
    return dict.fromkeys(order, nodes), _name_notes(ids)


def _declared(
    listed: Sequence[Node], records: Records, ids: Identities, place: str, option: str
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
            raise UnfitOption(
                f"{edge.where}: the node {brief(name)} is not {place}.{close or ' Add it there.'}", option
            )
    return nodes


def _coupling_edges(
    records: Records, table: Records | None, ids: Identities, nodes: dict[Hashable, dict], drop_loops: bool
) -> Records:
    """The records without what is out of service and without self-loops. Idle nodes leave `nodes`."""
    records = only_in_service(
        records, dict.fromkeys(key for edge in records.edges for key in edge.attributes)
    )
    edges, notes = records.edges, records.notes
    if idle := dict.fromkeys(ids[x.name] for x in idle_nodes((table or records).nodes or ())):
        edges = [edge for edge in edges if ids[edge.source] not in idle and ids[edge.target] not in idle]
        notes += (
            Caution(f"These nodes are out of service, and left out with their edges: {listing(idle)}."),
        )
        for node in idle:
            del nodes[node]
    if loops := [edge for edge in edges if ids[edge.source] == ids[edge.target]]:
        if not drop_loops:
            raise InputError(
                f"{loops[0].where}: a self-loop joins the node {ids[loops[0].source]} to itself. "
                "Remove that edge, or give the option drop_self_loops."
            )
        edges = [edge for edge in edges if ids[edge.source] != ids[edge.target]]
        notes += (f"Self-loops are left out at the nodes {listing(edge.source for edge in loops)}.",)
    if not edges:
        cause = " in service between two nodes" * (
            notes != records.notes or any("service" in x for x in notes)
        )
        raise InputError(f"{records.name} has no edges{cause}. A network needs at least one.")
    return replace(records, edges=edges, notes=notes)


def _parallel(edges: Sequence[Edge], ids: Identities, directed: bool) -> tuple[list[list[Edge]], int]:
    """The groups of edges that join the same two nodes, and the number of pairs that are joined."""
    index = {node: k for k, node in enumerate(ids.values())}
    place = {name: index[node] for name, node in ids.items()}.__getitem__
    u, v = (np.fromiter(map(place, map(itemgetter(end), edges)), np.int64) for end in (0, 1))
    keys = u * len(ids) + v if directed else np.minimum(u, v) * len(ids) + np.maximum(u, v)
    _, pair, counts = np.unique(keys, return_inverse=True, return_counts=True)
    groups: dict[int, list[Edge]] = {}
    for k in np.flatnonzero(counts[pair] > 1).tolist():
        groups.setdefault(int(pair[k]), []).append(edges[k])
    return list(groups.values()), len(counts)


def _reversed_edges(groups: list[list[Edge]], pairs: int, ids: Identities, told: bool) -> tuple[str, ...]:
    """A list with every edge both ways is most often a symmetric matrix, which adding would double."""
    turned = (next((e for e in group if ids[e.source] != ids[group[0].source]), None) for group in groups)
    found = [edge for edge in turned if edge]
    if not found:
        return ()
    if len(found) == pairs and not told:
        raise InputError(
            f"{found[0].where}: every edge is listed both ways, so the two may be one link or parallel ones. "
            "List each link once, or set the option directed: true takes each row as one direction, "
            "and false adds the two."
        )
    both = listing(f"{edge.target}–{edge.source}" for edge in found)
    note = f"The network is undirected, so edges listed both ways were added as parallel ones: {both}."
    return (note if told else Caution(f"{note} The option directed=True takes each row as one direction."),)
