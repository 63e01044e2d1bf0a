"""Tables with one row for each node."""

from collections.abc import Iterable

from symdelay.errors import InputError
from symdelay.files.ends import names_ends
from symdelay.files.limits import MAX_CELLS, MAX_NODES, check_count
from symdelay.files.matrices import MatrixFile
from symdelay.files.numerals import marks_of, node_key
from symdelay.files.options import ReadOptions
from symdelay.files.records import Node, Place, Records, stray_text
from symdelay.files.tables import Column, TextTable, has_header, heading_key, parse_table
from symdelay.files.text import Text, rival_headings
from symdelay.files.unpacking import read_raw
from symdelay.files.workbook import table_text

_HEADINGS = ("node id", "id", "bus", "bus id", "bus i", "v id", "vertex", "name", "label", "i", "index")
_NODE = Column("node", (), _HEADINGS, required=True)
_INDEX = ("", "Unnamed: 0")  # pandas' index, as written and as written once more
_BY_INDEX = Column("node", (), _INDEX, required=True)
_BUS_SHEETS = ("bus", "buses", "node", "nodes", "vertices")


def read_node_table(options: ReadOptions) -> TextTable | None:
    """The table that the option `nodes` names."""
    if options.nodes is None:
        return None
    file = read_raw(options.nodes)
    try:
        text = table_text(file, _is_bus_sheet, options.encoding)
    except InputError:
        text = table_text(file, _has_nodes, options.encoding)
    key = _NODE if has_header(text, (_NODE,)) or not has_header(text, (_BY_INDEX,)) else _BY_INDEX
    table = parse_table(text, (key,), headerless=("node",), decimal=options.decimal, renamed=False)
    if not table.header:
        _check_names(table)
    check_count(text.name, len(table.rows), MAX_NODES, "nodes")
    return table


def node_records(table: TextTable, network: Records | MatrixFile) -> Records:
    text = table.source
    if isinstance(network, Records):
        size, ends = len(network.edges), [name for edge in network.edges for name in edge[:2]]
    else:
        size, ends = len(network.matrix.entries), list(map(str, network.matrix.labels or ()))
    cells = 3 * size + len(table.rows) * len(table.columns)
    check_count(f"{network.name} with {text.name}", cells, MAX_CELLS, "cells")
    key = _key_column(table, ends)
    extras = [name for name in table.columns if name and name != key]
    nodes = [
        Node(table.name(row, key), table.attributes(row, extras), Place(text, row.line)) for row in table.rows
    ]
    return Records(text.name, (), nodes, notes=table.notes + stray_text(nodes))


def _check_names(table: TextTable) -> None:
    """A bare list has one name in each row, so a table of parameters would pass for one."""
    first, *rest = (row.cells[0].split(",") for row in table.rows[:3])
    if len(first) > 1 and rest and all(len(row) == len(first) and any(map(marks_of, row)) for row in rest):
        raise _no_node_column(table)


def _no_node_column(table: TextTable) -> InputError:
    place = table.where(table.header or table.rows[0])
    return InputError(f"{place}: this table has no column that names the nodes. Add one, headed node.")


def _is_bus_sheet(text: Text) -> bool:
    return text.name.rpartition(":")[2].casefold() in _BUS_SHEETS


def _has_nodes(text: Text) -> bool:
    return (header := has_header(text, (_NODE,))) is not None and not names_ends(header.cells)


def _key_column(table: TextTable, ends: Iterable[str]) -> str:
    """The likeliest column that holds every node of the network."""
    headings = list(table.columns)
    best = [headings[k] for k in _NODE.matches(headings)]
    if len(best) > 1:
        assert table.header
        raise rival_headings(table.where(table.header), best, "node")
    known = [x for word in _HEADINGS for x in headings if heading_key(x) == heading_key(word)]
    index = [x for x in _INDEX if x in headings]
    # pandapower's lines refer to the index of a bus, whatever its name is.
    candidates = index + best + known if "vn_kv" in headings and best == ["name"] else best + known + index
    if not candidates:
        raise _no_node_column(table)
    wanted = _identities(ends) if len(set(candidates)) > 1 else set()
    complete = (
        x for x in candidates if not wanted or wanted <= _identities(table.text(r, x) for r in table.rows)
    )
    return next(complete, candidates[0])


def _identities(names: Iterable[str]) -> set[int | str]:
    return set(map(node_key, set(names)))
