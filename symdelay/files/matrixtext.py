"""A table that is a square matrix, with or without labels, and how it is told from a list of edges."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import chain, islice
from typing import NamedTuple

from symdelay.errors import InputError
from symdelay.files.cells import SAMPLE, Row, count_rows, rows, separators
from symdelay.files.ends import SOURCE, TARGET
from symdelay.files.limits import MAX_EDGES, MAX_SIDE, check_count
from symdelay.files.matrices import MatrixFile, may_be_laplacian
from symdelay.files.numerals import integer_name, marks_of, node_key, spelt_number
from symdelay.files.tables import decimal_mark, has_header
from symdelay.files.text import Text, brief
from symdelay.network.matrices import SquareMatrix
from symdelay.network.notes import Caution

_ZERO = re.compile(r"|[-+−]?(?:0+[.,]?0*|[.,]0+)(?:[eEdD][-+]?\d+)?|FALSE|False|false")
_BRACKETED = re.compile(r"\s*+\[[-+\d\s.,;eE\[\]]*\d[\s.,;\]]*+")
_ASSIGNED = re.compile(r"\s*+(?:[\w.]++ *+= *+)?(?:(?:np\.|numpy\.)?(?:array|matrix)\()?")
_CALL_END = re.compile(r"(?:dtype=[\w.]++)?\)\s*+\Z")
_TRUE = ("TRUE", "True", "true")
_SMALL = 3  # up to this size, a square of numbers may be a list of edges


class _Frame(NamedTuple):
    """Where the numbers are: `size` rows, below `header` and beside a column of labels, if there are any."""

    size: int
    header: tuple[str, ...] | None
    labelled: bool
    body: Iterator[Row]
    numbered: bool = False  # The labels are numbers with no header, so they may be the sources of edges.


def matrix_in_text(text: Text, decimal: str | None, expected: bool) -> MatrixFile | None:
    """The matrix in `text`. Unless one is `expected`, the result is None for any other table."""
    count = count_rows(text, MAX_SIDE + SAMPLE)
    for separator in separators(text):
        try:
            frame = _frame((row for row in rows(text, separator) if not row.comment), count)
        except InputError:
            continue  # The reader of edge lists reports it, if this is the separator.
        if frame and (file := _matrix(text, frame, separator, decimal, expected)):
            return file
    if expected:
        raise InputError(
            f"{text.name} is not a square matrix of up to {MAX_SIDE:,} rows. Give as many rows as columns, "
            "with or without the nodes' names above and beside them."
        )
    return None


def without_brackets(text: Text) -> Text | None:
    """The rows of an array as Python or MATLAB prints it, if `text` is one."""
    start = _ASSIGNED.match(text.content)
    body = start and _BRACKETED.match(text.content, start.end())
    if not body or not (body.end() == len(text.content) or _CALL_END.match(text.content, body.end())):
        return None
    ends = "]" if body[0].count("[") > 1 else "\n;"
    marks = {ord(mark): "\n" if mark in ends else " " for mark in "[],;\n"}
    return replace(text, content=body[0].translate(marks))


def _is_value(cell: str) -> bool:
    return bool(_ZERO.fullmatch(cell) or marks_of(cell) or cell in _TRUE or cell.lower() in ("nan", "inf"))


def _frame(table: Iterator[Row], count: int) -> _Frame | None:
    above: list[Row] = []
    for first in islice(table, SAMPLE):
        # One odd cell in a long row is a mistake in the matrix, and is reported as that.
        odd = sum(not _is_value(cell) for cell in first.cells[1:SAMPLE])
        if len(first.cells) > 1 and odd <= (len(first.cells) > _SMALL):
            break
        above.append(first)
    else:
        return None
    size, width, second = count - len(above), len(first.cells), list(islice(table, 1))
    if width > MAX_SIDE + 1:
        return None
    if size > _SMALL and first.cells == (str(size - 1),) * 2 and second and len(second[0].cells) == size - 1:
        return _Frame(size - 1, None, False, chain(second, table))  # The first row gives the shape.
    if above and len(header := above[-1].cells) in (size, size + 1) and 1 < size >= width - 1:
        labelled = len(header) > size or width > size
        return _Frame(size, header[-size:], labelled, chain([first], second, table))
    if second and _numbers_as_header(first.cells, second[0].cells, size - 1):
        labelled = max(width, len(second[0].cells)) == size
        return _Frame(size - 1, first.cells[1 - size :], labelled, chain(second, table))
    named = not _is_value(first.cells[0]) or first.cells[0] == ""
    if size > 1 and (width == size + named or width == size > _SMALL):
        return _Frame(size, None, width > size, chain([first], second, table))
    if second and width == size + 1 and (first.cells[0], second[0].cells[0]) in (("0", "1"), ("1", "2")):
        return _Frame(size, None, True, chain([first], second, table), numbered=True)
    return None


def _numbers_as_header(cells: tuple[str, ...], below: tuple[str, ...], size: int) -> bool:
    if size < 2 or len(cells) not in (size, size + 1):
        return False
    if len(cells) > size:
        # A symmetric matrix with a broken first cell repeats its first row in its first column too.
        corner = not re.search(
            r"\d|^(?:n/?a|nan|inf|-|#.*)$", cells[0].replace("Unnamed: 0", ""), re.IGNORECASE
        )
        names = {integer_name(cell) for cell in cells[1:]} - {None}
        return corner and len(names) == size and integer_name(below[0]) in names
    counted = [integer_name(x) for x in cells] in (list(range(size)), list(range(1, size + 1)))
    return counted or (len(below) == size + 1 and below[0] == cells[0])


def _matrix(
    text: Text, frame: _Frame, separator: str, decimal: str | None, expected: bool
) -> MatrixFile | None:
    listed = not expected and has_header(text, (SOURCE, TARGET)) is not None
    small = list(islice(frame.body, SAMPLE)) if frame.size <= _SMALL or listed else []
    # Under a header that names source and target, a matrix must show by its rows that those are nodes.
    if listed and not (frame.labelled and {row.cells[0] for row in small} == set(frame.header or ())):
        return None
    try:
        matrix = _parsed(text, frame._replace(body=iter(small)) if small else frame, separator, decimal)
    except InputError as error:
        if expected:
            raise
        may_be_edges = frame.numbered or (
            frame.size <= _SMALL and any(_could_be_edge(x.cells) for x in small)
        )
        if not may_be_edges:
            raise InputError(f"{error} If this is no matrix, give the option layout='edges'.") from None
        return None
    notes = text.notes
    if not expected and (frame.size <= _SMALL or frame.numbered):
        if not _outweighs_edges(matrix, frame, small):
            return None
        doubtful = all(map(marks_of, frame.header)) if frame.header else not matrix.is_symmetric
        if doubtful and not frame.labelled and _is_edge_list(small):
            notes += (Caution(f"{text.name} may be a list of edges too. For that, give layout='edges'."),)
    if frame.header and frame.labelled and _has_blank_diagonal(text, frame, separator):
        note = "its first row and column were taken for names. If they are weights, write 0 on the diagonal."
        notes += (Caution(f"{text.name}: {note}"),)
    if frame.header and not frame.labelled:
        notes += (f"The row above the numbers of {text.name} was taken for the names of the nodes.",)
    return MatrixFile(text.name, matrix, notes)


def _has_blank_diagonal(text: Text, frame: _Frame, separator: str) -> bool:
    """Then a header of numbers looks like one more row of weights."""
    top = list(islice((row.cells for row in rows(text, separator) if not row.comment), 2))
    return all(map(marks_of, frame.header or ())) and top[0][0] == "" and top[1][1:2] == ("",)


def _could_be_edge(cells: tuple[str, ...]) -> bool:
    return all(integer_name(x) is not None or not marks_of(x) for x in cells[:2])


def _ends(body: list[Row], skip: int = 0) -> list[tuple]:
    return [tuple(map(integer_name, row.cells[skip : skip + 2])) for row in body]


def _is_edge_list(body: list[Row], skip: int = 0) -> bool:
    """Whether the rows make a plain list of edges: no loops, and not every edge both ways."""
    ends = _ends(body, skip)
    whole = all(len(pair) == 2 and None not in pair and min(pair) >= 0 for pair in ends)
    return whole and all(u != v for u, v in ends) and any((v, u) not in ends for u, v in ends)


def _outweighs_edges(matrix: SquareMatrix, frame: _Frame, body: list[Row]) -> bool:
    """For two or three columns, or numbered rows. Where both readings make sense, the edges stay."""
    if frame.header is None and frame.labelled:
        return frame.size >= _SMALL and (not matrix.diagonal or may_be_laplacian(matrix))
    if may_be_laplacian(matrix):
        return True
    named = frame.labelled and not any(map(marks_of, frame.header or ()))
    if named and {row.cells[0] for row in body} == set(frame.header or ()):
        return True
    listed = _is_edge_list(body, frame.labelled)
    if not matrix.diagonal:
        # As a list, three such rows end in a weight of zero, and the other two join three nodes at most.
        listed = listed and len({end for pair in _ends(body) for end in pair}) <= 3
        return matrix.is_symmetric or not listed or frame.header is not None
    return matrix.is_symmetric and not listed


def _parsed(text: Text, frame: _Frame, separator: str, decimal: str | None) -> SquareMatrix:
    names, lines, cells = _nonzero_cells(text, frame)
    labels, order = _labels(text, frame.header, names)
    mark = decimal or decimal_mark(text, cells.values(), separator)
    exact = cache(lambda cell: 1 if cell in _TRUE else spelt_number(cell, "it", mark))
    entries = {}
    for (i, j), cell in cells.items():
        try:
            entries[i, order[j]] = exact(cell)
        except InputError as error:
            raise InputError(f"{text.at(lines[i])}, column {j + 1 + frame.labelled}: {error}") from None
    matrix = SquareMatrix(frame.size, {pair: x for pair, x in entries.items() if x})
    return replace(matrix, labels=labels)


def _nonzero_cells(text: Text, frame: _Frame) -> tuple[list[str], list[int], dict[tuple[int, int], str]]:
    names: list[str] = []
    lines, cells = [], {}
    zeros: set[str] = set()
    for i, row in enumerate(frame.body):
        values = row.cells[frame.labelled :]
        # Beside labels, an empty cell is a missing link.
        if len(values) > frame.size or (not frame.labelled and (len(values) < frame.size or "" in values)):
            raise InputError(
                f"{text.at(row.line)}: this row of the matrix has {sum(map(bool, values))} numbers where "
                f"{frame.size} are expected. Correct it; a pair with no edge gets 0."
            )
        names += row.cells[: frame.labelled]
        lines.append(row.line)
        zeros.update(filter(_ZERO.fullmatch, set(values) - zeros))
        cells.update({(i, j): cell for j, cell in enumerate(values) if cell not in zeros})
        check_count(text.name, len(cells), MAX_EDGES, "entries that are not zero")
    if len(lines) != frame.size:
        raise InputError(f"{text.name} has {len(lines)} rows for {frame.size} columns. Make it square.")
    return names, lines, cells


def _labels(
    text: Text, header: tuple[str, ...] | None, names: list[str]
) -> tuple[list[str] | None, list[int] | range]:
    """The nodes' names, and the row that each column belongs to."""
    labels = names or list(header or ())
    keys, columns = list(map(node_key, labels)), list(map(node_key, header or ()))
    if "" in labels or len(set(keys)) < len(keys):
        raise InputError(f"{text.name}: the matrix needs a name of its own for each node. Rename them.")
    place = {key: k for k, key in enumerate(keys)}
    if set(columns) == place.keys() and labels:
        return labels, [place[key] for key in columns]
    if odd := [x for x in columns if x not in place] if place.keys() & set(columns) else []:
        raise InputError(
            f"{text.name}: the column {brief(str(odd[0]))} of the matrix has no row of that name. "
            "Give the rows and the columns the same names."
        )
    if header and keys == list(range(len(keys))):
        labels = list(header)  # The rows carry only pandas' index.
    return labels or None, range(MAX_SIDE + 1)
