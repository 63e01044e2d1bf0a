"""Node-link JSON, as networkx and d3 write it."""

import unicodedata
from decimal import Decimal
from typing import Any

from symdelay.errors import InputError
from symdelay.files.ends import ends_among
from symdelay.files.jsontext import parse_json
from symdelay.files.limits import MAX_ITEMS
from symdelay.files.numerals import exact_number
from symdelay.files.options import UnfitOption
from symdelay.files.records import Edge, Node, Records
from symdelay.files.text import Text
from symdelay.network.notes import Caution


def parse_node_link(text: Text, layout: str | None) -> Records:
    data = parse_json(text, MAX_ITEMS, parse_float=Decimal)
    keys = [key for key in ("links", "edges") if isinstance(data, dict) and key in data]
    if len(keys) != 1:
        raise InputError(
            f"{text.name} is not node-link JSON. Give an object with 'nodes' and one of 'links' and 'edges'."
        )
    directed = data.get("directed")
    if not isinstance(directed, bool | None):
        raise InputError(f"{text.name}: directed is {directed!r}. Write true or false.")
    entries = _entries(data, "nodes", text)
    nodes = [_node(entry, index, where) for index, (entry, where) in enumerate(entries)]
    links = _entries(data, keys[0], text)
    by_position, notes = _counts_positions(data, [x for x, _ in links], layout, text.name)
    names = {k: n.name for k, n in enumerate(nodes) if by_position and isinstance(entries[k][0], dict)}
    edges = [edge_of(entry, where, names) for entry, where in links]
    return Records(text.name, edges, nodes or None, directed, text.notes + notes)


def _counts_positions(data: dict, links: list, layout: str | None, name: str) -> tuple[bool, tuple[str, ...]]:
    """d3's links count the nodes if these have no id, and those of networkx 1 always do."""
    ids = [entry["id"] for entry in data.get("nodes", ()) if isinstance(entry, dict) and "id" in entry]
    ends = [
        link.get(end) if isinstance(link, dict) else None for link in links for end in ("source", "target")
    ]
    possible = all(type(end) is int and 0 <= end < len(ids) for end in ends)
    if layout == "positions" and ids and not possible:
        raise UnfitOption(f"{name}: not every link counts the nodes from 0. Leave out the layout.", "layout")
    if layout or not ids:
        return layout == "positions" or not ids, ()
    if not possible or "links" not in data or all(str(x) == str(k) for k, x in enumerate(ids)):
        return False, ()
    if isinstance(data.get("graph"), list) or not set(ends) <= {x for x in ids if type(x) is int}:
        note = "count the nodes from 0, as networkx 1 wrote them. If they are ids, give layout='edges'."
        return True, (Caution(f"The links of {name} were taken to {note}"),)
    note = "the ids of nodes. If they count the nodes, as networkx 1 wrote them, give layout='positions'."
    # networkx lists the links in the order of their sources.
    return False, (Caution(f"The links of {name} were taken for {note}"),) * (ends[::2] == sorted(ends[::2]))  # type: ignore[type-var]


def edge_of(entry: Any, where: str, positions: dict[int, str] | None = None) -> Edge:
    """An edge from [source, target], [source, target, weight] or a mapping with those keys and more."""
    if isinstance(entry, list) and len(entry) in (2, 3):
        entry = dict(zip(("source", "target", "weight"), entry, strict=False))
    if not isinstance(entry, dict):
        raise InputError(f"{where}: this is not an edge. Give its source, its target and perhaps its weight.")
    keys = (
        ("source", "target") if {"source", "target"} <= entry.keys() else ends_among(list(entry), where)[:2]
    )
    source, target = (
        positions[end] if positions and type(end) is int and end in positions else node_name(end, where)
        for end in map(entry.get, keys)
    )
    return Edge(source, target, _attributes(entry, where, *keys, "key"), where)


def node_name(value: Any, where: str) -> str:
    if isinstance(value, list) and value and not any(isinstance(part, list) for part in value):
        return "(" + ", ".join(node_name(part, where) for part in value) + ")"
    if type(value) not in (str, int, Decimal) or not str(value).strip():
        raise InputError(f"{where}: {value!r} cannot name a node. Give a number or a text.")
    return unicodedata.normalize("NFC", str(value).strip())


def _node(entry: Any, index: int, where: str) -> Node:
    if not isinstance(entry, dict):
        return Node(node_name(entry, where), {}, where)
    key = "id" if "id" in entry else "name"
    return Node(node_name(entry.get(key, index), where), _attributes(entry, where, key), where)


def _attributes(entry: dict, where: str, *used: str) -> dict[str, Any]:
    return {
        key: exact_number(value, f"{where}: {key}") if isinstance(value, Decimal) else value
        for key, value in entry.items()
        if key not in used and value is not None
    }


def _entries(data: dict, key: str, text: Text) -> list[tuple[Any, str]]:
    if not isinstance(data.get(key, []), list):
        raise InputError(f"{text.name}: {key!r} is not a list. Write it as [{{...}}, {{...}}].")
    return [(entry, f"{text.name}, entry {k} of {key!r}") for k, entry in enumerate(data.get(key, []), 1)]
