"""Node-link JSON, as networkx and d3 write it."""

import json
from decimal import Decimal
from typing import Any

from symdelay.errors import InputError
from symdelay.files.edgelist import SOURCE, TARGET
from symdelay.files.numerals import exact_number
from symdelay.files.records import Edge, Node, Records
from symdelay.files.tables import Column
from symdelay.files.text import Text


def parse_node_link(text: Text) -> Records:
    data = _load(text)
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
    # Where nodes have no id, d3's links count their positions.
    by_position = not any("id" in entry for entry, _ in entries if isinstance(entry, dict))
    names = {k: n.name for k, n in enumerate(nodes) if by_position and isinstance(entries[k][0], dict)}
    edges = [edge_of(entry, where, names) for entry, where in _entries(data, keys[0], text)]
    return Records(text.name, edges, nodes or None, directed, text.notes)


def edge_of(entry: Any, where: str, positions: dict[int, str] | None = None) -> Edge:
    """An edge from [source, target], [source, target, weight] or a mapping with those keys and more."""
    if isinstance(entry, list) and len(entry) in (2, 3):
        entry = dict(zip(("source", "target", "weight"), entry, strict=False))
    if not isinstance(entry, dict):
        raise InputError(f"{where}: this is not an edge. Give its source, its target and perhaps its weight.")
    keys = [_key(entry, column, where) for column in (SOURCE, TARGET)]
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
    return str(value).strip()


def _node(entry: Any, index: int, where: str) -> Node:
    if not isinstance(entry, dict):
        return Node(node_name(entry, where), {}, where)
    key = "id" if "id" in entry else "name"
    return Node(node_name(entry.get(key, index), where), _attributes(entry, where, key), where)


def _key(entry: dict, column: Column, where: str) -> str:
    if column.name in entry:
        return column.name
    found = column.matches(list(entry))
    if len(found) != 1:
        raise InputError(f"{where}: this edge has no {column.name}. Add one.")
    return list(entry)[found[0]]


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


def _load(text: Text) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        result: dict[str, Any] = {}
        for key, value in pairs:
            if key in result:
                raise InputError(f"{text.name}: an object has the key {key!r} twice. Keep one of the two.")
            result[key] = value
        return result

    try:
        return json.loads(text.content, parse_float=Decimal, parse_constant=str, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{text.at(error.lineno)}: broken JSON at column {error.colno} ({error.msg}). Correct it."
        ) from None
    except InputError:
        raise
    except (RecursionError, ValueError, ArithmeticError):
        raise InputError(f"{text.name} is nested too deeply or has a huge number. Simplify it.") from None
