"""Lists of edges: one row for each, with or without a header."""

import re
from functools import partial

from symdelay.errors import InputError
from symdelay.files.cells import SAMPLE, rows
from symdelay.files.ends import SOURCE, TARGET, Ends, ends_among
from symdelay.files.limits import MAX_CELLS, MAX_EDGES, MAX_NODES, check_count
from symdelay.files.numerals import integer_name, marks_of, number_or_text, word_of
from symdelay.files.options import ReadOptions
from symdelay.files.preamble import stated_direction, without_first_row
from symdelay.files.records import Edge, Place, Records, stray_text
from symdelay.files.service import in_service, status_columns
from symdelay.files.tables import TextTable, find_header, heading_key, parse_table
from symdelay.files.text import Text, brief, rival_headings
from symdelay.files.weights import weight_name
from symdelay.network.notes import Caution

_BARE = ("source", "target", "weight", *(f"column {k}" for k in range(4, 41)))
_ENTRY = ("v", "val", "data", "s", "a")  # the value beside the indices of a matrix entry
_DOTTED = re.compile(r"[1-9]\d*\.\d{1,3}")
_KINDS = ("undirected", "directed")
_ANSWERS = ("false", "true", "0", "1", "no", "yes", *_KINDS)

# networkx.write_edgelist prints each edge's attributes as a Python dict.
_DICT_ROW = re.compile(r"^([^\s,#]+)[ \t,]+([^\s,]+)[ \t,]+\{(.*)\}[ \t]*$", re.MULTILINE)
_DICT_ITEM = re.compile(r"\s*'([^']*)': *(?:'([^']*)'|np\.\w+\(([^()]*)\)|([^\s,'()\[\]{}]+)) *(?:,|$)")


def parse_edge_list(text: Text, options: ReadOptions) -> Records:
    if _DICT_ROW.search(text.content[:2000]):
        options.refuse(text.name, "a table", "header")
        return _parse_dict_rows(text)
    _count_nodes(text)
    table = parse_table(
        text,
        (SOURCE, TARGET),
        headerless=_BARE,
        decimal=options.decimal,
        renamed=False,
        headed=options.header is not False,
        trim=partial(without_first_row, header=options.header),
    )
    ends = ends_among(list(table.columns), table.where(table.header or table.rows[0]))
    check_count(text.name, len(table.rows), MAX_EDGES, "edges")
    notes = _check_header(table, ends) if table.header else _check_bare(table, options)
    extras = [name for name in table.columns if name and name not in ends[:2]]
    weight = _weight_column(table, ends, extras, options)
    edges = _edges(table, ends, extras, weight)
    directed = _direction_column(edges)
    if directed is None and options.directed is None:
        directed, remarks = stated_direction(text, table.rows[0].line, table.header)
        notes += remarks
    if ends.are_indices and (directed or options.directed):
        note = (
            f"{text.name}: each row was read as an edge from {ends.source} to {ends.target}, which receives"
        )
        notes += (Caution(f"{note}. For the reverse, head the two columns target and source."),)
    return Records(text.name, edges, None, directed, table.notes + stray_text(edges) + notes, weight)


def _weight_column(table: TextTable, ends: Ends, extras: list[str], options: ReadOptions) -> str | None:
    if options.reactance:
        return None
    found = weight_name(extras, options.weight, table.source.name)
    if found is None and ends.are_indices and len(extras) == 1 and heading_key(extras[0]) in _ENTRY:
        return extras[0]
    return found


def _edges(table: TextTable, ends: Ends, extras: list[str], weight: str | None) -> list[Edge]:
    others, statuses = [name for name in extras if name != weight], status_columns(extras)
    edges = []
    for row in table.rows:
        source, target = table.name(row, ends.source), table.name(row, ends.target)
        attributes = table.attributes(row, others) if others else {}
        if weight and not (statuses and any(in_service(x, attributes.get(x)) is False for x in statuses)):
            attributes[weight] = table.number(row, weight)
        edges.append(Edge(source, target, attributes, Place(table.source, row.line)))
    return edges


def _count_nodes(text: Text) -> None:
    """Before any row is kept."""
    if not MAX_NODES // 2 <= text.content.count("\n") <= MAX_EDGES + SAMPLE:
        return
    separator, header = find_header(text, (SOURCE, TARGET))
    u, v = map(header.cells.index, ends_among(header.cells, text.at(header.line))[:2]) if header else (0, 1)
    names: set[str] = set()
    for line, cells, comment in rows(text, separator):
        if not comment and len(cells) > max(u, v) and not (header and line <= header.line):
            names.update((cells[u], cells[v]))
    check_count(text.name, len(names), MAX_NODES, "nodes")


def _check_header(table: TextTable, ends: Ends) -> tuple[str, ...]:
    """In a bare list of nodes named u, v, w, the first edge looks like a header."""
    assert table.header
    if any(table.text(row, end) in ends[:2] for row in table.rows for end in ends[:2]):
        raise InputError(
            f"{table.where(table.header)}: this may be a header or an edge, since a node below has the same "
            "name. Start the file with a header that no node is named after, such as from,to, or give "
            "the option header=False."
        )
    paired = {*ends[:2], *(heading for pair in ends.rivals for heading in pair)}
    for role, end in zip((SOURCE, TARGET), ends[:2], strict=True):
        # A column "source" with words in it tells where the data are from.
        for other in (
            x for x in table.columns if x not in paired and role.is_named(x) and role.is_named(end)
        ):
            if all(table.text(row, other).isdigit() for row in table.rows):
                raise rival_headings(table.where(table.header), (other, end), role.name)
    return tuple(
        Caution(
            f"{table.source.name}: the edges run from {brief(ends.source)} to {brief(ends.target)}, and not "
            f"from {brief(u)} to {brief(v)}. To use those, rename the first two."
        )
        for u, v in ends.rivals
    )


def _check_bare(table: TextTable, options: ReadOptions) -> tuple[str, ...]:
    """Any table of numbers would pass for a list of edges, such as one of coordinates."""
    notes = _check_coordinates(table) if options.layout is None else ()
    if len(table.columns) <= 3 or options.weight or options.reactance:
        return notes
    return (
        *notes,
        Caution(
            f"{table.source.name} has {len(table.columns)} columns and no header, so the first three were "
            "read as source, target and weight. Add a header, or give an option such as weight='column 4'."
        ),
    )


def _check_coordinates(table: TextTable) -> tuple[str, ...]:
    """Nodes come again from row to row, and coordinates seldom do."""
    body, remedy = table.rows, "If its rows are edges, give the option layout='edges'."
    size = len({cell for row in body for cell in row.cells[:2]})
    measured = ((row, x) for row in body for x in row.cells[:2] if not x.isdigit() and _is_measured(x))
    if (found := next(measured, None)) is None:
        if size == 2 * len(body) > 4 and all(cell.isdigit() for cell in body[0].cells[:2]):
            note = f"No two edges of {table.source.name} share a node, so it may hold coordinates."
            return (Caution(f"{note} {remedy}"),)
        return ()
    doubt = f"{table.where(found[0])}: {brief(found[1])} looks like a coordinate or a weight"
    # Names such as 1.2, for bus 2 of area 1, are all spelt alike.
    alike = all(
        u != v and _DOTTED.fullmatch(u) and _DOTTED.fullmatch(v) for u, v in (x.cells[:2] for x in body)
    )
    shared = {row.cells[0] for row in body} & {row.cells[1] for row in body}
    if alike and shared and size <= len(body) + 1:
        return (Caution(f"{doubt}, but was read as a node. {remedy}"),)
    raise InputError(f"{doubt}, not a node, and the table is no square matrix. {remedy}")


def _is_measured(cell: str) -> bool:
    return bool(marks_of(cell)) and integer_name(cell) is None and not re.fullmatch(r"\d+[.,]000", cell)


def _direction_column(edges: list[Edge]) -> bool | None:
    """A column of Directed or Undirected, such as Gephi's Type, or one that answers "directed"."""
    for column, first in edges[0].attributes.items():
        known = _ANSWERS if heading_key(column) in ("directed", "isdirected") else _KINDS
        if word_of(first).casefold() not in known:
            continue
        values = [word_of(edge.attributes.get(column, "")).casefold() for edge in edges]
        if set(values) <= set(known):
            kinds = [known.index(value) % 2 == 1 for value in values]
            if (not kinds[0]) in kinds:
                where = edges[kinds.index(not kinds[0])].where
                raise InputError(f"{where}: directed and undirected edges are mixed. Use one kind.")
            return kinds[0]
    return None


def _parse_dict_rows(text: Text) -> Records:
    check_count(text.name, text.content.count("\n"), MAX_EDGES, "edges")
    check_count(text.name, text.content.count(":") + 2 * text.content.count("{"), MAX_CELLS, "cells")
    edges = []
    for number, line in enumerate(map(str.strip, text.lines()), 1):
        if not line or line.startswith("#"):
            continue
        where, row = Place(text, number), _DICT_ROW.fullmatch(line)
        if not row or _DICT_ITEM.sub("", row[3]).strip():
            raise InputError(f"{where}: cannot read {brief(line)}. Write it like 0 1 {{'weight': 8}}.")
        values = {key: "".join(value) for key, *value in _DICT_ITEM.findall(row[3])}
        attributes = {key: number_or_text(value, f"{where}: {key}") for key, value in values.items()}
        edges.append(Edge(row[1], row[2], attributes, where))
    directed, notes = stated_direction(text, edges[0].where.line if edges else 1)  # type: ignore[union-attr]
    return Records(text.name, edges, None, directed, text.notes + notes)
