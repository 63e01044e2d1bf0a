"""Edge lists and node tables."""

import re
from collections.abc import Sequence
from typing import Any

from symdelay.errors import InputError
from symdelay.files.cells import Row
from symdelay.files.numerals import number_or_text
from symdelay.files.records import Edge, Node, Records
from symdelay.files.tables import Column, Table, parse_table
from symdelay.files.text import Text, brief
from symdelay.files.weights import weight_name


def _end(name: str, words: tuple[str, ...], digit: int, fallbacks: tuple[str, ...]) -> Column:
    tails = ("", " node", " bus", " id", " node id")
    aliases = [word + tail for word in (name, *words) for tail in tails]
    aliases += [f"{kind} {word}" for kind in ("node", "bus", "vertex") for word in (digit, *words)]
    return Column(name, tuple(aliases), fallbacks, required=True)


SOURCE = _end("source", ("from", "src"), 1, ("fbus", "start", "origin", "tail", "node a", "u", "i"))
TARGET = _end("target", ("to", "dst"), 2, ("tbus", "end", "destination", "dest", "head", "node b", "v", "j"))
_NODE = Column(
    "node", (), ("node id", "id", "bus", "bus id", "bus i", "vertex", "name", "label", "i"), required=True
)

# networkx.write_edgelist prints each edge's attributes as a Python dict.
_DICT_ROW = re.compile(r"^([^\s,#]+)[ \t,]+([^\s,]+)[ \t,]+\{(.*)\}[ \t]*$", re.MULTILINE)
_DICT_ITEM = re.compile(r"\s*'([^']*)': *(?:'([^']*)'|np\.\w+\(([^()]*)\)|([^\s,'()\[\]{}]+)) *(?:,|$)")


def parse_edge_list(text: Text, decimal: str | None, weight: str | None) -> Records:
    if _DICT_ROW.search(text.content[:2000]):
        return _parse_dict_rows(text)
    table = parse_table(text, (SOURCE, TARGET), headerless=("source", "target", "weight"), decimal=decimal)
    extras = [name for name in table.columns if name not in ("source", "target")]
    weight = weight_name(extras, weight, text.name)
    _check_header(table)
    edges = []
    for row in table.rows:
        source, target = _name(table, row, "source"), _name(table, row, "target")
        attributes = _attributes(table, row, [name for name in extras if name != weight])
        if weight:
            attributes[weight] = table.number(row, weight)
        edges.append(Edge(source, target, attributes, table.where(row)))
    return Records(
        text.name, edges, directed=_stated_direction(edges), notes=table.notes + _stray_text(edges)
    )


def parse_node_table(text: Text, decimal: str | None) -> Records:
    table = parse_table(text, (_NODE,), headerless=("node",), decimal=decimal)
    extras = [name for name in table.columns if name != "node"]
    nodes = [
        Node(_name(table, row, "node"), _attributes(table, row, extras), table.where(row))
        for row in table.rows
    ]
    return Records(text.name, (), nodes, notes=table.notes + _stray_text(nodes))


def _check_header(table: Table) -> None:
    """In a bare list of nodes named u, v, w, the first edge looks like a header."""
    if header := table.header:
        words = {table.text(header, end) for end in ("source", "target")}
        if any(table.text(row, end) in words for row in table.rows for end in ("source", "target")):
            raise InputError(
                f"{table.where(header)}: this may be a header or an edge, since a node below has the same "
                "name. Start the file with a header that no node is named after, such as from,to."
            )


def _name(table: Table, row: Row, column: str) -> str:
    name = table.text(row, column)
    if not name or name in ("#N/A", "#REF!", "#VALUE!", "#NAME?"):
        raise InputError(
            f"{table.where(row)}: {column} is {name or 'empty'}. Name a node, or delete the row."
        )
    return " ".join(name.split())


def _attributes(table: Table, row: Row, columns: list[str]) -> dict[str, Any]:
    return {name: table.value(row, name) for name in columns if table.text(row, name)}


def _stray_text(items: Sequence[Edge | Node]) -> tuple[str, ...]:
    """Text among a column's numbers matters only if the model uses the column, so it is only noted."""
    numeric = {key for item in items for key, value in item.attributes.items() if not isinstance(value, str)}
    notes: dict[str, str] = {}
    for item in items:
        for key, value in item.attributes.items():
            if key in numeric and isinstance(value, str):
                notes.setdefault(key, f"{item.where}: {key} is {brief(value)}, which is not a number.")
    return tuple(notes.values())


def _stated_direction(edges: list[Edge]) -> bool | None:
    """Gephi writes Directed or Undirected in a column named Type."""
    column = next((name for name in edges[0].attributes if name.casefold() == "type"), None)
    kinds = [str(edge.attributes.get(column, "")).casefold() for edge in edges] if column else [""]
    if not set(kinds) <= {"directed", "undirected"}:
        return None
    for edge, kind in zip(edges, kinds, strict=True):
        if kind != kinds[0]:
            raise InputError(f"{edge.where}: directed and undirected edges are mixed. Use one kind.")
    return kinds[0] == "directed"


def _parse_dict_rows(text: Text) -> Records:
    edges = []
    for number, line in enumerate(map(str.strip, text.content.split("\n")), 1):
        if not line or line.startswith("#"):
            continue
        where, row = text.at(number), _DICT_ROW.fullmatch(line)
        if not row or _DICT_ITEM.sub("", row[3]).strip():
            raise InputError(f"{where}: cannot read {brief(line)}. Write it like 0 1 {{'weight': 8}}.")
        values = {key: "".join(value) for key, *value in _DICT_ITEM.findall(row[3])}
        attributes = {key: number_or_text(value, f"{where}: {key}") for key, value in values.items()}
        edges.append(Edge(row[1], row[2], attributes, where))
    return Records(text.name, edges, notes=text.notes)
