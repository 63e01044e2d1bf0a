"""Tables as spreadsheets and scripts save them: the header, the rows, and cells as exact numbers."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice, takewhile

from symdelay.errors import InputError
from symdelay.files.cells import SAMPLE, SPACE, Row, count_rows, rows, separators
from symdelay.files.limits import MAX_CELLS, MAX_COLUMNS, MAX_EDGES, check_count
from symdelay.files.numerals import Number, marks_of, marks_shown, spelt_number
from symdelay.files.text import Text, brief, listing, rival_headings
from symdelay.network.notes import Caution

_TOTAL = re.compile(r"(?:grand )?totale?|sum(?:me)?|gesamt", re.IGNORECASE)
_REMEMBERED = 10_000  # spellings of numbers, which tables repeat

Trim = Callable[[Text, list[Row], str], tuple[list[Row], tuple[str, ...]]]


@dataclass(frozen=True)
class Column:
    """A column that the caller knows. `fallbacks` count, in order, only if no name or alias is there."""

    name: str
    aliases: tuple[str, ...] = ()
    fallbacks: tuple[str, ...] = ()
    required: bool = False

    def is_named(self, heading: str) -> bool:
        return heading_key(heading) in map(heading_key, (self.name, *self.aliases))

    def matches(self, headings: Sequence[str]) -> list[int]:
        keys = [heading_key(heading) for heading in headings]
        for names in ((self.name, *self.aliases), *((name,) for name in self.fallbacks)):
            wanted = {heading_key(name) for name in names}
            if found := [index for index, key in enumerate(keys) if key in wanted]:
                return found
        return []


@dataclass(frozen=True)
class TextTable:
    """`columns` gives each heading's position: known columns under their own name, others as written.

    A first column without a heading, such as pandas' index, is under "".
    """

    source: Text
    columns: dict[str, int]
    header: Row | None
    rows: tuple[Row, ...]
    decimal: str | None
    notes: tuple[str, ...]
    _numbers: dict[str, Number] = field(default_factory=dict, compare=False)

    def where(self, row: Row) -> str:
        return self.source.at(row.line)

    def text(self, row: Row, column: str) -> str:
        """The cell as written, trimmed. An empty cell is ""."""
        index = self.columns[column]
        return row.cells[index] if index < len(row.cells) else ""

    def name(self, row: Row, column: str) -> str:
        """The cell as the name of a node."""
        name = self.text(row, column)
        if not name or name in ("#N/A", "#REF!", "#VALUE!", "#NAME?"):
            raise InputError(
                f"{self.where(row)}: {column or 'the index'} is {name or 'empty'}. "
                "Name a node, or delete the row."
            )
        return name if name.isalnum() else " ".join(name.split())

    def attributes(self, row: Row, columns: list[str]) -> dict[str, Number | str]:
        return {name: self.value(row, name) for name in columns if self.text(row, name)}

    def number(self, row: Row, column: str) -> Number:
        if (text := self.text(row, column)) in self._numbers:
            return self._numbers[text]
        name = f"{self.where(row)}: {column}"
        if not text:
            raise InputError(f"{name} is empty. Fill it in, or delete the row.")
        value = spelt_number(text, name, self.decimal)
        if len(self._numbers) < _REMEMBERED:
            self._numbers[text] = value
        return value

    def value(self, row: Row, column: str) -> Number | str:
        """The cell as a number if it is one, else as text."""
        text = self.text(row, column)
        # An accountant's (1.5) or 1.5- is a misspelt number, and must not pass as harmless text.
        numeric = text in self._numbers or marks_of(text) or re.fullmatch(r"\([\d.,]+\)|[\d.,]+-", text)
        return self.number(row, column) if numeric else text


@lru_cache(maxsize=4096)
def heading_key(heading: str) -> str:
    """A heading without case, spacing, punctuation or a unit in brackets."""
    return re.sub(r"\s[(\[].*[)\]]$|[\W_]", "", heading[:200].casefold())


def has_header(text: Text, known: Sequence[Column]) -> Row | None:
    try:
        return find_header(text, known)[1]
    except InputError:
        return None


def parse_table(
    text: Text,
    known: Sequence[Column],
    *,
    headerless: Sequence[str] = (),
    decimal: str | None = None,
    renamed: bool = True,
    headed: bool = True,
    trim: Trim | None = None,
    most: int = MAX_CELLS,
) -> TextTable:
    """The table in `text`, of `most` cells at most.

    Without a header, or if it is not `headed`, its columns are `headerless` or the first few of them, and
    `trim` may take rows from its top. Unless they are `renamed`, known columns keep their headings.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"The option decimal is {decimal!r}. Give '.' or ','.")
    if text.content.count("\n") > MAX_EDGES + SAMPLE:
        check_count(text.name, count_rows(text, MAX_EDGES + SAMPLE) - SAMPLE + 1, MAX_EDGES, "rows")
    separator, header = find_header(text, known) if headed else (separators(text)[0], None)
    if header is None and len(headerless) == 1 and separator == ",":
        separator = ";"  # In a single column a comma can only belong to the number.
    every = [row for row in _counted(text, separator, most) if header is None or row.line > header.line]
    body = [row for row in every if not row.comment and (header is None or row.cells != header.cells)]
    if not body:
        raise InputError(f"{text.name} has no rows of data. Check that it is the right file.")
    notes = text.notes
    if header:
        columns, width = _named_columns(text, header, known if renamed else ()), len(header.cells)
    else:
        body, width, remarks = _bare_rows(text, body, known, headerless, separator, trim)
        columns, notes = {name: index for index, name in enumerate(headerless[:width])}, notes + remarks
    _check_widths(text, body, width, padded=header is not None and separator != SPACE)
    notes += _commented_rows(text, every, body[0].line if header is None else header.line, width)
    if any(_TOTAL.fullmatch(cell) for cell in body[-1].cells):
        notes += (Caution(f"{text.at(body[-1].line)} was read as data. If it holds totals, delete it."),)
    mark = decimal or decimal_mark(text, (cell for row in body for cell in row.cells), separator)
    return TextTable(text, columns, header, tuple(body), mark, notes)


def _counted(text: Text, separator: str, most: int) -> Iterable[Row]:
    cells = 0
    for row in rows(text, separator):
        if (cells := cells + len(row.cells) + row.comment) > most or len(row.cells) > MAX_COLUMNS:
            check_count(text.name, cells, most, "cells")
            check_count(text.at(row.line), len(row.cells), MAX_COLUMNS, "columns")
        yield row


def find_header(text: Text, known: Sequence[Column]) -> tuple[str, Row | None]:
    """The separator, and the row that names the `known` columns if there is one."""
    candidates = separators(text)
    for separator in candidates:
        try:
            sample = list(islice(_counted(text, separator, MAX_CELLS), SAMPLE))
        except InputError:
            continue  # The full reading reports it, if this is the separator.
        for index, row in enumerate(sample):
            if _omits_index(text, row, sample[index + 1 :], separator):
                row = row._replace(cells=("", *row.cells))
            if _is_header(row, sample[index + 1 :], known, separator):
                _check_title(text, sample[:index], row)
                return separator, row
            if not row.comment and len(row.cells) > 1 and all(map(marks_of, row.cells)):
                break
    return candidates[0], None


def _omits_index(text: Text, row: Row, below: list[Row], separator: str) -> bool:
    """R's write.table quotes the rows' names, and pandas prints them in the margin. Neither heads them."""
    if separator == "," or row.comment or not below or any(map(marks_of, row.cells)):
        return False
    if any(len(x.cells) != len(row.cells) + 1 or not x.cells[0].isdigit() for x in below):
        return False
    if len({x.cells[0] for x in below}) < len(below):
        return False
    heading, first = (next(islice(text.lines(), x.line - 1, None)) for x in (row, below[0]))
    margin = " " * (len(below[0].cells[0]) + 2)
    return heading[0] == first[0] == '"' or (heading.startswith(margin) and len(heading) == len(first))


def _is_header(row: Row, below: list[Row], known: Sequence[Column], separator: str) -> bool:
    if any(map(marks_of, row.cells)):
        return False
    found = [column for column in known if column.matches(row.cells)]
    if not found or any(column.required and column not in found for column in known):
        return False
    # A sentence such as "Lines from A to B" has the words of a header, but not its width.
    widths = {len(other.cells) for other in below if not other.comment}
    unsure = separator == SPACE or row.comment or len(row.cells) == 1
    return not (unsure and widths) or _usual_width(below) == len(row.cells)


def _usual_width(body: Sequence[Row]) -> int:
    widths = Counter(len(row.cells) for row in body if not row.comment)
    return max(widths, key=lambda width: (widths[width], width))


def _check_title(text: Text, above: list[Row], header: Row) -> None:
    for row in above:
        if not row.comment and len(row.cells) == len(header.cells) and all(row.cells) and len(row.cells) > 1:
            raise InputError(
                f"{text.at(row.line)}: this may be a title or data, since line {header.line} looks like "
                "the header. Put the header first, or start the title with #."
            )


def _named_columns(text: Text, header: Row, known: Sequence[Column]) -> dict[str, int]:
    names = list(header.cells)
    for column in known:
        found = column.matches(header.cells)
        if len(found) > 1:
            raise rival_headings(text.at(header.line), (header.cells[k] for k in found), column.name)
        for index in found:
            names[index] = column.name
    if twice := [name for name, count in Counter(names).items() if name and count > 1]:
        raise InputError(f"{text.at(header.line)}: two columns are named {brief(twice[0])}. Rename one.")
    return {name: index for index, name in enumerate(names) if name or not index}


def _bare_rows(
    text: Text,
    body: list[Row],
    known: Sequence[Column],
    names: Sequence[str],
    separator: str,
    trim: Trim | None,
) -> tuple[list[Row], int, tuple[str, ...]]:
    """The rows of a table without a header, their width, and notes on how they were taken."""
    width, last = _usual_width(body), body[-1]
    numbered = bool(marks_of(last.cells[0]))

    def is_title(row: Row) -> bool:
        return len(row.cells) != width and not marks_of(row.cells[0]) and (numbered or len(row.cells) == 1)

    title = list(takewhile(is_title, body))
    body = body[len(title) :]
    remarks: tuple[str, ...] = ()
    if trim:
        body, remarks = trim(text, body, separator)
        width = _usual_width(body)
    first, rest = body[0], body[1:]
    required = [column.name for column in known if column.required]
    columns = range(min(width, len(names) + 1) if not any(map(marks_of, first.cells)) else 0)
    worded = rest and any(all(marks_of("".join(row.cells[k : k + 1])) for row in rest) for k in columns)
    # Beyond three columns, only a number in the third shows that the first row is no header.
    worded = worded or (width > 3 and not marks_of("".join(first.cells[2:3])))
    if worded or not max(len(required), 1) <= width <= len(names):
        wanted = " and ".join(required) or "any of " + listing(column.name for column in known)
        bare = f" Without a header the columns are {listing(names[:3])}." if names else ""
        skip = " If those are the columns, the option header=True skips this row." if trim and worded else ""
        if trim and not any(first.cells[:1]):  # the corner of a matrix with labels
            skip += " If this is a matrix, the option layout='adjacency' names the cell at fault."
        raise InputError(
            f"{text.at(first.line)}: found {listing(map(brief, first.cells))}, but no header that names "
            f"{wanted}. Add or correct the header.{bare}{skip}"
        )
    notes = [_title_note(text, row, known, names[:width]) for row in title]
    if not any(map(marks_of, first.cells)):
        note = f"{text.name} has no known header, so line {first.line} was read as {listing(names[:width])}."
        # Names that come again are nodes, and no headings.
        alone = trim and rest and not any(set(first.cells) & set(row.cells) for row in rest)
        notes.append(Caution(f"{note} The option header=True skips it.") if alone else note)
    return body, width, (*notes, *remarks)


def _title_note(text: Text, row: Row, known: Sequence[Column], names: Sequence[str]) -> str:
    note = f"{text.at(row.line)} was taken for a title."
    if len(row.cells) == len(names) - 1 > 1 and all(column.matches(row.cells) for column in known):
        return Caution(f"{note} The columns were read as {listing(names)}; if they are not, head each one.")
    return note


def _check_widths(text: Text, body: list[Row], width: int, padded: bool) -> None:
    for row in body:
        if len(row.cells) > width or (len(row.cells) < width and not padded):
            raise InputError(
                f"{text.at(row.line)}: expected {width} cells but found {len(row.cells)} "
                f"({listing(map(brief, row.cells))}). Fill in what is missing, and put quotes round a cell "
                "that holds the separator, such as a decimal comma."
            )


def _commented_rows(text: Text, every: list[Row], start: int, width: int) -> tuple[str, ...]:
    """Comments that have the shape of data are reported, and refused where names start with # too."""
    lines = [row.line for row in every if row.comment and len(row.cells) == width and row.line > start]
    shaped = [row for row in every if row.comment and len(row.cells) == width]
    if shaped and any(cell[:1] == "#" for row in every for cell in row.cells[1:2]):
        raise InputError(
            f"{text.at(shaped[0].line)}: this may be a comment or a name that starts with #. "
            "Put such names in double quotes, and delete the comments."
        )
    return (f"{text.name}: rows were left out as comments (line {listing(lines)}).",) if lines else ()


def decimal_mark(text: Text, every: Iterable[str], separator: str) -> str | None:
    """The mark that settles 1,234 and 1.234: the one other cells show, else the separator's usual one."""
    cells = {cell for cell in every if "," in cell or "." in cell}
    if separator != ";" and not any("," in cell for cell in cells):
        return "."
    if text.separator:  # The points of a sheet's own numbers say nothing on the commas in its text.
        return "," if "," in marks_shown(cells) else None
    if shown := marks_shown(cells):
        return shown if len(shown) == 1 else None
    present = {mark for cell in cells if marks_of(cell) for mark in ".," if mark in cell}
    usual = "," if separator == ";" else "."
    return usual if present <= {usual} else None
