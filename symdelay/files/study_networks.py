"""The networks of a study: the first, and any second ones on its nodes."""

import os
from collections.abc import Hashable
from pathlib import Path
from typing import Any

import networkx as nx

from symdelay.errors import InputError
from symdelay.files.network import network_of
from symdelay.files.nodelink import edge_of, node_name
from symdelay.files.numerals import integer_name
from symdelay.files.options import ReadOptions, UnfitOption
from symdelay.files.records import Node, Records
from symdelay.files.text import PathLike, brief, listing, suggestion
from symdelay.files.toml import Section
from symdelay.network.notes import Caution, announced

_OPTIONS = dict.fromkeys(("directed", "header", "drop_self_loops"), bool) | dict.fromkeys(
    ("weight", "reactance", "encoding", "decimal", "balance", "layout", "receiver"), str
)
KEYS = ("edges", "file", "nodes", "matrices", *_OPTIONS)
_FIRST = "the first network"


def first_network(section: Section, folder: Path, file: PathLike | None, flags: dict[str, Any]) -> nx.Graph:
    """`file` replaces the section's edges, and `flags` its options of the same name."""
    graph = _network(section, folder, file, flags, None)
    graph.graph["notes"] = announced(graph.graph["notes"])
    return graph


def second_network(section: Section, folder: Path, file: PathLike | None, first: nx.Graph) -> nx.Graph:
    """It gets all the nodes of `first`, under the names that they have there."""
    nodes = Records(_FIRST, (), [Node(str(node), {}, _FIRST) for node in first])
    found = _network(section, folder, file, {}, nodes)
    by_text = {str(node): node for node in first}
    where = f"{section.where('nodes')}: [{section.name}]"
    names = {
        node: by_text[str(node)] if str(node) in by_text else node_of(str(node), first, where)
        for node in found
    }
    if len(set(names.values())) < len(names):
        raise InputError(f"{where} names one node twice. Spell each node one way.")
    graph = type(found)(notes=announced(_labelled(x, section) for x in found.graph["notes"]))
    graph.add_nodes_from(first)
    graph.add_edges_from((names[u], names[v], data) for u, v, data in found.edges(data=True))
    return graph


def node_of(word: str, graph: nx.Graph | None, name: str) -> Hashable:
    """The node that a text names, whatever the graph's nodes are."""
    if graph is None or word in graph:
        return word
    if (number := integer_name(word)) in graph:
        return number
    close = suggestion(word, (node for node in graph if isinstance(node, str)))
    raise InputError(
        f"{name} names {brief(word)}, which is no node.{close or f' The nodes are {listing(graph)}.'}"
    )


def _labelled(note: str, section: Section) -> str:
    return type(note)(f"Network {section.name.partition('.')[2]}: {note}")


def _network(
    section: Section, folder: Path, file: PathLike | None, flags: dict[str, Any], known: Records | None
) -> nx.Graph:
    """The `known` nodes stand in for a node table, where there is none."""
    own = _options(section, folder)
    replaced = {*flags, *(("weight", "reactance") if flags.keys() & {"weight", "reactance"} else ())}
    kept = {key: value for key, value in own.items() if key not in replaced}
    if "matrices" in flags and file is None:
        flags["matrices"] = own.get("matrices", {}) | flags["matrices"]
    if file is not None:
        return _other_network(section, file, kept, flags, known)
    section.check_one_of("edges", "file")
    order = _order(section, kept) or known
    options = ReadOptions(**kept | flags)
    if "file" in section.values:
        return network_of(_path(section, "file", folder), options, order)
    where = section.where("edges")
    options.refuse(f"{where}: this list of edges", "a MATPOWER case", "balance")
    options.refuse(f"{where}: this list of edges", "a table", "layout", "header")
    edges = [edge_of(entry, f"{where}, edge {k}") for k, entry in enumerate(section.get("edges", list), 1)]
    idle = (
        []
        if options.nodes or options.matrices
        else [x for x in ("decimal", "encoding") if getattr(options, x)]
    )
    notes = tuple(Caution(f"The option {x} has no effect on a study's own edges.") for x in idle)
    listed = order.nodes if order and order is not known else None
    return network_of(Records(where, edges, listed, notes=notes), options, None if listed else known)


def _other_network(
    section: Section, file: PathLike, kept: dict[str, Any], flags: dict[str, Any], known: Records | None
) -> nx.Graph:
    """Another file, read with those of the study's options that suit it."""
    notes: list[str] = []
    while True:
        try:
            given = dict(kept)
            order = _order(section, given) or known
            graph = network_of(file, ReadOptions(**given | flags), order)
            if known is None and "nodes" in kept and nx.number_of_isolates(graph):
                raise UnfitOption("Some of its nodes have no edge there.", "nodes")
        except UnfitOption as error:
            if error.option not in kept:
                raise
            del kept[error.option]
            notes.append(Caution(f"The study's option {error.option} does not suit {file}, and is left out."))
        else:
            notes += [f"{file} was read with the study's options: {listing(kept)}."] if kept else []
            graph.graph["notes"] += tuple(notes)
            return graph


def _options(section: Section, folder: Path) -> dict[str, Any]:
    options = {key: section.get(key, kind) for key, kind in _OPTIONS.items() if key in section.values}
    if (nodes := section.get("nodes", list, str)) is not None:
        options["nodes"] = nodes if isinstance(nodes, list) else _path(section, "nodes", folder)
    if files := section.section("matrices").values:
        options["matrices"] = {key: _path(section.section("matrices"), key, folder) for key in files}
    return options


def _order(section: Section, options: dict[str, Any]) -> Records | None:
    """A list of nodes, taken out of `options`, as the table that it stands for."""
    if not isinstance(options.get("nodes"), list):
        return None
    place = section.where("nodes")
    return Records(place, (), [Node(node_name(node, place), {}, place) for node in options.pop("nodes")])


def _path(section: Section, key: str, folder: Path) -> Path:
    name = section.get(key, str)
    if not name.isprintable():
        raise InputError(f"{section.where(key)}: a backslash in quotes is an escape. Write / in the path.")
    return folder / os.path.expanduser(name.replace("\\", "/"))
