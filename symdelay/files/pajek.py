"""Pajek. networkx's reader takes *Edges after *Arcs for arcs, and drops a weight that it cannot read."""

from collections.abc import Iterator

from symdelay.errors import InputError
from symdelay.files.cells import SPACE, Row, rows
from symdelay.files.limits import MAX_CELLS, MAX_EDGES, MAX_NODES, check_count
from symdelay.files.numerals import spelt_number
from symdelay.files.records import Edge, Node, Place, Records
from symdelay.files.text import Text, brief

_DIRECTED = {"*arcs": True, "*arcslist": True, "*matrix": True, "*edges": False, "*edgeslist": False}


def parse_pajek(text: Text) -> Records:
    """Nodes are named by their labels if all have different ones, else by their numbers."""
    (title, listed), *sections = _sections(text)
    names = _names(text, title, listed)
    links = [
        (_DIRECTED[head.cells[0].lower()], list(_edges(text, head, body, names))) for head, body in sections
    ]
    directed = any(arcs and edges for arcs, edges in links)
    edges = [edge for _, part in links for edge in part]
    if directed:  # An edge among arcs runs both ways.
        turned = (edge for arcs, part in links if not arcs for edge in part)
        edges += [Edge(x.target, x.source, dict(x.attributes), x.where) for x in turned]
    if any(edge.attributes for edge in edges):
        for edge in edges:
            edge.attributes.setdefault("weight", 1)
    return Records(text.name, edges, [Node(x, {}, text.name) for x in names.values()], directed, text.notes)


def _sections(text: Text) -> list[tuple[Row, list[Row]]]:
    check_count(text.name, text.content.count("\n"), MAX_EDGES, "lines")
    sections: list[tuple[Row, list[Row]]] = []
    cells = 0
    for row in rows(text, SPACE):
        word, cells = row.cells[0].lower(), cells + len(row.cells)
        check_count(text.name, cells, MAX_CELLS, "cells")
        if row.comment or (not sections and word != "*vertices"):
            continue
        if not word.startswith("*"):
            sections[-1][1].append(row)
        elif not sections or word in _DIRECTED:
            sections.append((row, []))
        else:
            raise InputError(
                f"{text.at(row.line)}: {brief(row.cells[0])} is no part of a network. Save that alone."
            )
    if not sections:
        raise InputError(f"{text.name} has no line *Vertices. Add it, with the number of nodes.")
    return sections


def _names(text: Text, title: Row, listed: list[Row]) -> dict[str, str]:
    count = "".join(title.cells[1:2])
    if not (count.isascii() and count.isdigit()) or len(count) > 20:
        raise InputError(f"{text.at(title.line)}: the number of nodes is missing. Write it like *Vertices 4.")
    check_count(text.name, int(count), MAX_NODES, "nodes")
    first = 0 if listed and listed[0].cells[0] == "0" else 1
    numbers, labels = {str(k): str(k) for k in range(first, first + int(count))}, {}
    for row in listed:
        if row.cells[0] not in numbers or row.cells[0] in labels:
            raise InputError(
                f"{text.at(row.line)}: {brief(row.cells[0])} is no new number up to {count}. Correct it."
            )
        labels[row.cells[0]] = "".join(row.cells[1:2])
    return labels if len(set(labels.values()) - {""}) == len(numbers) else numbers


def _edges(text: Text, head: Row, body: list[Row], names: dict[str, str]) -> Iterator[Edge]:
    kind, order, count = head.cells[0].lower(), sorted(names, key=int) if body else [], 0
    for k, row in enumerate(body):
        where = Place(text, row.line)
        if len(row.cells) < 2 - kind.endswith("list") or (
            kind == "*matrix" and not len(row.cells) == len(body) == len(names)
        ):
            raise InputError(f"{where}: this row does not fit the section {head.cells[0]}. Correct it.")
        for u, v, weight in _links(kind, row.cells, order, k):
            if odd := [end for end in (u, v) if end not in names]:
                raise InputError(
                    f"{where}: no node has the number {brief(odd[0])}. Add it, or correct the edge."
                )
            value = None if weight is None else spelt_number(weight, f"{where}: weight", _mark(weight))
            if value != 0 or kind != "*matrix":
                check_count(text.name, count := count + 1, MAX_EDGES, "edges")
                yield Edge(names[u], names[v], {} if value is None else {"weight": value}, where)


def _links(kind: str, cells: tuple[str, ...], order: list[str], k: int) -> list[tuple[str, str, str | None]]:
    if kind == "*matrix":
        return [(order[k], v, cell) for v, cell in zip(order, cells, strict=True)]
    if kind.endswith("list"):
        return [(cells[0], v, None) for v in cells[1:]]
    # Drawing instructions, such as c Blue, come in pairs after the weight.
    weighted = len(cells) > 2 and not (len(cells) % 2 == 0 and cells[2].isalpha() and len(cells[2]) < 3)
    return [(cells[0], cells[1], cells[2] if weighted else None)]


def _mark(cell: str) -> str | None:
    return None if "," in cell else "."
