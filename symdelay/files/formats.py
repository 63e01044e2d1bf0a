"""Which format a file has, and its content as edges or as a matrix."""

import re
from collections.abc import Callable
from dataclasses import replace

from symdelay.errors import InputError
from symdelay.files.arrays import chosen_array, edge_rows, matrix_of_array, parse_matrix_market, stored_arrays
from symdelay.files.cells import rows, separators
from symdelay.files.edgelist import parse_edge_list
from symdelay.files.ends import SOURCE, TARGET
from symdelay.files.foreign import refuse_text
from symdelay.files.gexf import parse_gexf
from symdelay.files.gml import parse_gml
from symdelay.files.graphml import parse_graphml
from symdelay.files.matfile import case_text
from symdelay.files.matpower import parse_matpower
from symdelay.files.matrices import MatrixFile
from symdelay.files.matrixtext import matrix_in_text, without_brackets
from symdelay.files.nodelink import parse_node_link
from symdelay.files.numerals import marks_of
from symdelay.files.options import ReadOptions, UnfitOption
from symdelay.files.pajek import parse_pajek
from symdelay.files.preamble import is_konect
from symdelay.files.records import Records
from symdelay.files.tables import has_header
from symdelay.files.text import Text
from symdelay.files.unpacking import RawFile, read_raw
from symdelay.files.workbook import is_workbook, table_text
from symdelay.network.notes import Caution
from symdelay.storage import PathLike

# By content first, since downloads often gain a suffix such as .txt.
_SIGNS = {
    "Matrix Market": r"(?i)\A\s*%%? ?MatrixMarket",
    "GEXF": r"\A\s*(?=<)[\s\S]*?<gexf\b",
    "GraphML": r"\A\s*<(?:\?xml|graphml|!--)",
    "JSON": r'\A\s*\{\s*"',
    "GML": r"^[ \t]*graph\s*\[",
    "MATPOWER": r"^[ \t]*(?:function\s+mpc\s*=|mpc\.\w+\s*=)",
    "Pajek": r"(?i)^[ \t]*\*vertices\b",
}
_SUFFIXES = {
    ".m": "MATPOWER",
    ".graphml": "GraphML",
    ".xml": "GraphML",
    ".gml": "GML",
    ".gexf": "GEXF",
    ".json": "JSON",
}
_GRAPH_READERS: dict[str, Callable[[Text], Records]] = {
    "GraphML": parse_graphml,
    "GML": parse_gml,
    "GEXF": parse_gexf,
    "Pajek": parse_pajek,
}
_MATRIX_LAYOUTS = ("adjacency", "laplacian")


def read_content(path: PathLike, options: ReadOptions) -> Records | MatrixFile:
    file = read_raw(path)
    if (arrays := stored_arrays(file)) is not None:
        kind, content = "binary", _from_arrays(file, arrays, options)
    else:
        text = table_text(file, _holds_network, options.encoding)
        kind = "workbook" if is_workbook(file) else _format(text, file.suffix)
        if kind != "workbook" and (plain := without_brackets(text)):
            kind, text = "table", plain
        del file  # A large file is not kept twice.
        content = _from_text(kind, text, options)
    return replace(content, notes=content.notes + _idle_options(content.name, kind, options))


def read_matrix(path: PathLike, options: ReadOptions) -> MatrixFile:
    """A file that must be a matrix."""
    file = read_raw(path)
    if (arrays := stored_arrays(file)) is not None:
        return matrix_of_array(*chosen_array(file, arrays))
    text = table_text(file, _holds_numbers, options.encoding)
    if _format(text, "") == "Matrix Market":
        return parse_matrix_market(text)
    found = matrix_in_text(without_brackets(text) or text, options.decimal, expected=True)
    assert found
    return found


def _format(text: Text, suffix: str) -> str:
    head = text.content[:20_000]
    refuse_text(text.name, suffix, head)
    shown = (kind for kind, sign in _SIGNS.items() if re.search(sign, head, re.MULTILINE))
    return next(shown, _SUFFIXES.get(suffix, "table"))


def _from_arrays(file: RawFile, arrays: dict, options: ReadOptions) -> Records | MatrixFile:
    if case := case_text(file, arrays):
        return _from_text("MATPOWER", case, options)
    options.refuse(file.name, "a MATPOWER case", "balance")
    name, array, notes = chosen_array(file, arrays)
    if options.layout == "edges" or (options.layout is None and array.shape[0] != array.shape[1]):
        text = replace(edge_rows(name, array), notes=notes)
        return parse_edge_list(text, replace(options, header=bool(options.header)))
    _check_layout(name, "a matrix", options, _MATRIX_LAYOUTS)
    return matrix_of_array(name, array, notes)


def _from_text(kind: str, text: Text, options: ReadOptions) -> Records | MatrixFile:
    if kind != "MATPOWER":
        options.refuse(text.name, "a MATPOWER case", "balance")
    if kind in ("table", "workbook"):
        return _from_table(text, options)
    options.refuse(text.name, "a table", "header")
    layouts = {"Matrix Market": _MATRIX_LAYOUTS, "JSON": ("edges", "positions")}.get(kind, ())
    _check_layout(text.name, f"a {kind} file", options, layouts)
    if kind == "MATPOWER":
        return parse_matpower(text, options.balance)
    if kind == "JSON":
        return parse_node_link(text, options.layout)
    return parse_matrix_market(text) if kind == "Matrix Market" else _GRAPH_READERS[kind](text)


def _from_table(text: Text, options: ReadOptions) -> Records | MatrixFile:
    _check_layout(text.name, "a table", options, ("edges", *_MATRIX_LAYOUTS))
    expected = options.layout in _MATRIX_LAYOUTS
    listed = options.layout == "edges" or options.header is not None or is_konect(text)
    if (expected or not listed) and (matrix := matrix_in_text(text, options.decimal, expected)):
        return matrix
    records = parse_edge_list(text, options)
    if not listed and len(records.edges) <= 3 and _may_be_matrix(text):
        note = (
            f"{text.name} was read as a list of edges. If it is a matrix, give the option layout='adjacency'."
        )
        return replace(records, notes=(*records.notes, Caution(note)))
    return records


def _may_be_matrix(text: Text) -> bool:
    try:
        found = matrix_in_text(text, None, expected=True)
    except InputError:
        return False
    return bool(found and not found.matrix.diagonal and found.matrix.labels is None)


def _check_layout(name: str, kind: str, options: ReadOptions, layouts: tuple[str, ...]) -> None:
    if options.layout not in (None, *layouts):
        raise UnfitOption(
            f"{name} is {kind}, which has no layout {options.layout!r}. Leave that out.", "layout"
        )


def _idle_options(name: str, kind: str, options: ReadOptions) -> tuple[str, ...]:
    """The options on spelling serve the other files too, if there are any."""
    idle = {"decimal": kind not in ("table", "workbook"), "encoding": kind in ("binary", "workbook")}
    if options.nodes is not None or options.matrices:
        return ()
    return tuple(
        Caution(f"The option {option} has no effect on {name}, which is a {kind} file.")
        for option, is_idle in idle.items()
        if is_idle and getattr(options, option)
    )


def _holds_numbers(text: Text) -> bool:
    """Whether a sheet has a row of numbers as long as a matrix's."""
    body = [row.cells for row in rows(text, separators(text)[0]) if not row.comment]
    return len(body) > 1 and len(body[-1]) >= max(2, len(body) - 3) and all(map(marks_of, body[-1][1:]))


def _holds_network(text: Text) -> bool:
    if has_header(text, (SOURCE, TARGET)):
        return "\n" in text.content.strip()
    try:
        return _holds_numbers(text) and matrix_in_text(text, None, expected=False) is not None
    except InputError:
        return False
