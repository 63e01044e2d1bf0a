"""What stands above the edges of a list: a direction in a comment, a count line, a header of numbers."""

import re
from collections.abc import Sequence
from itertools import islice

import networkx as nx

from symdelay.errors import InputError
from symdelay.files.cells import SAMPLE, SPACE, Row
from symdelay.files.numerals import integer_name, marks_of
from symdelay.files.text import Text
from symdelay.network.notes import Caution

_KONECT = re.compile(r"\s*%\s*(sym|asym|bip)\b")
_UNDIRECTED = re.compile(
    r"(?<![a-z])(?:(?:un|non?|not(?: an?)?)[-_ ]?(?:directed|digraph)"
    r"|directed\W{1,4}(?:false|no|0))(?![a-z])",
    re.IGNORECASE,
)
_DIRECTIONS_DROPPED = re.compile(
    r"symmetri[sz]|\b(?:ignor|drop|discard|remov)\w* (?:\w+ )?direction", re.IGNORECASE
)
_DIRECTED = re.compile(
    r"(?<![a-z])(?<!force[- ])(?<!bi-)(?:directed|digraph)(?![a-z])(?! by\b)", re.IGNORECASE
)
_COMMENT = re.compile(r"^[ \t]*+[#%].*", re.MULTILINE)


def is_konect(text: Text) -> bool:
    return bool(_KONECT.match(text.content))


def stated_direction(
    text: Text, first_line: int, header: Row | None = None
) -> tuple[bool | None, tuple[str, ...]]:
    """True if a comment or a title above `first_line` says that the edges are directed."""
    konect = _KONECT.match(text.content)
    if konect and konect[1] == "bip":
        raise InputError(
            f"{text.name} is bipartite, so a number names one node in the first column and another in the "
            "second. Number the nodes through, and delete the comment."
        )
    lines = list(enumerate(islice(text.lines(), min(first_line - 1, SAMPLE)), 1))
    lines = [(n, line) for n, line in lines if not header or n != header.line]
    said = [n for n, line in lines if _says_directed(line)]
    if konect:
        said = [1] if konect[1] == "asym" else []
    elif said and any(_UNDIRECTED.search(x) or _DIRECTIONS_DROPPED.search(x) for _, x in lines):
        note = "the comments speak of directed and of undirected edges. They were read as undirected"
        return None, (Caution(f"{text.at(said[0])}: {note}; the option directed chooses."),)
    if not said:
        return None, () if konect else _direction_further_down(text, header)
    note = "this says that the edges are directed, so each carries its source's signal to its target"
    return True, (Caution(f"{text.at(said[0])}: {note}. The option directed=False drops the directions."),)


def _says_directed(line: str) -> bool:
    return bool(_DIRECTED.search(_UNDIRECTED.sub("", line)))


def _direction_further_down(text: Text, header: Row | None) -> tuple[str, ...]:
    """A comment among the edges may be meant for some of them only."""
    for comment in _COMMENT.finditer(text.content):
        if _says_directed(comment[0]):
            line = text.content.count("\n", 0, comment.start()) + 1
            if not header or line != header.line:
                note = "this speaks of directed edges, but all were read as undirected"
                return (Caution(f"{text.at(line)}: {note}; the option directed chooses."),)
    return ()


def without_first_row(
    text: Text, body: list[Row], separator: str, header: bool | None
) -> tuple[list[Row], tuple[str, ...]]:
    """The rows of a list that has no known header, without a first row that is no edge."""
    first, rest = body[0], body[1:]
    if header is False or not rest:
        return body, ()
    if first.cells[0] == "" and _counts_columns(first.cells[1:]):  # pandas, with its index
        return [row._replace(cells=row.cells[1:]) for row in rest], ()
    if header:
        return rest, ()
    what, shown = (
        _as_counts(first.cells, rest) or _as_column_numbers(first.cells, rest, separator) or ("", False)
    )
    if not what:
        return body, ()
    if not shown:
        note = f"this was read as an edge, but may be {what}. The option header=True skips it."
        return body, (Caution(f"{text.at(first.line)}: {note}"),)
    if len(first.cells) != len(rest[0].cells):
        return rest, (f"{text.at(first.line)} was taken for {what}.", *_unlisted(text, first, rest))
    note = f"this was taken for {what}. If it is an edge, give the option header=False."
    return rest, (Caution(f"{text.at(first.line)}: {note}"),)


def _counts_columns(cells: Sequence[str]) -> bool:
    return len(cells) > 1 and list(cells) == [str(k) for k in range(len(cells))]


def _nodes(rows: list[Row]) -> set[str]:
    return {cell for row in rows for cell in row.cells[:2]}


def _as_counts(cells: tuple[str, ...], rest: list[Row]) -> tuple[str, bool] | None:
    """The forms are n, m, `n m`, `m n` and `n n m`, for n nodes and m edges."""
    if not all(cell.isascii() and cell.isdigit() and len(cell) < 10 for cell in cells):
        return None
    counts, what = list(map(int, cells)), "the count of nodes and edges"
    if len(counts) == 3 and counts[0] == counts[1]:
        counts.pop(0)
    if len(counts) == 1 and len(rest[0].cells) > 1:
        return ("a count", True) if counts[0] in (len(rest), len(_nodes(rest))) else None
    if len(counts) != 2 or len(rest) not in counts:
        return None
    size, found = counts[counts[0] == len(rest)], len(_nodes(rest))
    if len(cells) != len(rest[0].cells):
        return (what, True) if size >= found else None
    if counts[1] != len(rest) or not size >= found > 2:
        return None
    return what, size == found and not (len(rest) < 10_000 and _completes(cells, rest))


def _completes(cells: tuple[str, ...], rest: list[Row]) -> bool:
    """Whether the first row is an edge: the others fall apart without it, or it closes their ring."""
    graph = nx.Graph([(row.cells[0], row.cells[:2][-1]) for row in rest])
    loose = {node for node, degree in graph.degree if degree != 2}
    return not nx.is_connected(graph) or (len(graph) > 3 and loose == set(cells[:2]))


def _unlisted(text: Text, first: Row, rest: list[Row]) -> tuple[str, ...]:
    odd = {int(cell) for cell in first.cells} - {len(rest), len(_nodes(rest))}
    return tuple(
        Caution(f"{text.name} counts {n} nodes, but those without an edge are left out.") for n in odd
    )


def _as_column_numbers(cells: tuple[str, ...], rest: list[Row], separator: str) -> tuple[str, bool] | None:
    """pandas heads the columns of a bare array 0,1,2."""
    if cells == ("1", "2", "3") and any(row.cells[:2] == cells[:2] for row in rest):
        return "a header that numbers the columns", False
    if not _counts_columns(cells) or len(cells) != len(rest[0].cells):
        return None
    what, names = "a header that numbers the columns", _nodes(rest)
    if not any(name.isdigit() for name in names):  # words, or 1.0
        return what, len(rest) > 1 or any(map(marks_of, names))
    repeated = any(tuple(map(integer_name, row.cells[:2])) == (0, 1) for row in rest if row.cells[0] == "0")
    if separator == SPACE:
        return (what, len(cells) > 2) if repeated else None
    return (what, repeated) if repeated or len(cells) > 2 or "0" not in names else None
