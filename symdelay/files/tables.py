"""Tables as spreadsheets and scripts save them: the header, the rows, and cells as exact numbers."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, takewhile

from symdelay.errors import InputError
from symdelay.files.cells import SAMPLE, SPACE, Row, rows, separators
from symdelay.files.numerals import Number, marks_of, marks_shown, spelt_number
from symdelay.files.text import Text, brief, listing


@dataclass(frozen=True)
class Column:
    """A column that the caller knows. `fallbacks` count, in order, only if no name or alias is there."""

    name: str
    aliases: tuple[str, ...] = ()
    fallbacks: tuple[str, ...] = ()
    required: bool = False

    def matches(self, headings: Sequence[str]) -> list[int]:
        keys = [heading_key(heading) for heading in headings]
        for names in ((self.name, *self.aliases), *((name,) for name in self.fallbacks)):
            wanted = {heading_key(name) for name in names}
            if found := [index for index, key in enumerate(keys) if key in wanted]:
                return found
        return []


@dataclass(frozen=True)
class Table:
    """`columns` gives each heading's position: known columns under their own name, others as written."""

    source: Text
    columns: dict[str, int]
    header: Row | None
    rows: tuple[Row, ...]
    decimal: str | None
    notes: tuple[str, ...]

    def where(self, row: Row) -> str:
        return self.source.at(row.line)

    def text(self, row: Row, column: str) -> str:
        """The cell as written, trimmed. An empty cell is ""."""
        index = self.columns[column]
        return row.cells[index] if index < len(row.cells) else ""

    def number(self, row: Row, column: str) -> Number:
        name = f"{self.where(row)}: {column}"
        if not (text := self.text(row, column)):
            raise InputError(f"{name} is empty. Fill it in, or delete the row.")
        return spelt_number(text, name, self.decimal)

    def value(self, row: Row, column: str) -> Number | str:
        """The cell as a number if it is one, else as text."""
        text = self.text(row, column)
        # An accountant's (1.5) or 1.5- is a misspelt number, and must not pass as harmless text.
        numeric = marks_of(text) or re.fullmatch(r"\([\d.,]+\)|[\d.,]+-", text)
        return self.number(row, column) if numeric else text


def heading_key(heading: str) -> str:
    """A heading without case, spacing, punctuation or a unit in brackets."""
    return re.sub(r"\s[(\[].*[)\]]$|[\W_]", "", heading.casefold())


def parse_table(
    text: Text, known: Sequence[Column], *, headerless: Sequence[str] = (), decimal: str | None = None
) -> Table:
    """The table in `text`. Without a header its columns are `headerless`, or the first few of them."""
    if decimal not in (None, ".", ","):
        raise InputError(f"The option decimal is {decimal!r}. Give '.' or ','.")
    candidates = separators(text)
    separator, header = _find_header(text, candidates, known)
    if header is None and len(headerless) == 1 and separator == ",":
        separator = ";"  # In a single column a comma can only belong to the number.
    every = [row for row in rows(text, separator) if header is None or row.line > header.line]
    body = [row for row in every if not row.comment and (header is None or row.cells != header.cells)]
    if not body:
        raise InputError(f"{text.name} has no rows of data. Check that it is the right file.")
    notes = text.notes
    if header:
        columns, width = _named_columns(text, header, known), len(header.cells)
    else:
        body, width, remarks = _bare_rows(text, body, known, headerless)
        columns, notes = {name: index for index, name in enumerate(headerless[:width])}, notes + remarks
    _check_widths(text, body, width, padded=header is not None and separator != SPACE)
    notes += _commented_rows(text, every, body[0].line if header is None else header.line, width)
    return Table(text, columns, header, tuple(body), decimal or _decimal_mark(body, separator), notes)


def _find_header(text: Text, candidates: list[str], known: Sequence[Column]) -> tuple[str, Row | None]:
    for separator in candidates:
        try:
            sample = list(islice(rows(text, separator), SAMPLE))
        except InputError:
            continue  # The full reading reports it, if this is the separator.
        for index, row in enumerate(sample):
            if _is_header(row, sample[index + 1 :], known, separator):
                _check_title(text, sample[:index], row)
                return separator, row
            if not row.comment and len(row.cells) > 1 and all(map(marks_of, row.cells)):
                break
    return candidates[0], None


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
            rivals = " and ".join(brief(header.cells[index]) for index in found)
            raise InputError(f"{text.at(header.line)}: {rivals} each name the {column.name}. Rename one.")
        for index in found:
            names[index] = column.name
    if twice := [name for name, count in Counter(names).items() if name and count > 1]:
        raise InputError(f"{text.at(header.line)}: two columns are named {brief(twice[0])}. Rename one.")
    return {name: index for index, name in enumerate(names) if name}


def _bare_rows(
    text: Text, body: list[Row], known: Sequence[Column], names: Sequence[str]
) -> tuple[list[Row], int, tuple[str, ...]]:
    """The rows of a table without a header, their width, and notes on how they were taken."""
    width, last = _usual_width(body), body[-1]
    numbered = bool(marks_of(last.cells[0]))

    def is_title(row: Row) -> bool:
        return len(row.cells) != width and not marks_of(row.cells[0]) and (numbered or len(row.cells) == 1)

    title = list(takewhile(is_title, body))
    first, *rest = body = body[len(title) :]
    required = [column.name for column in known if column.required]
    numeric = [k for k in range(width) if rest and all(marks_of("".join(r.cells[k : k + 1])) for r in rest)]
    worded = numeric and not any(map(marks_of, first.cells))
    if worded or not max(len(required), 1) <= width <= len(names):
        wanted = " and ".join(required) or "any of " + listing(column.name for column in known)
        bare = f" Without a header the columns are {listing(names)}." if names else ""
        raise InputError(
            f"{text.at(first.line)}: found {listing(map(brief, first.cells))}, but no header that names "
            f"{wanted}. Add or correct the header.{bare}"
        )
    notes = [f"{text.at(row.line)} was taken for a title." for row in title]
    if not any(map(marks_of, first.cells)):
        notes.append(
            f"{text.name} has no known header, so line {first.line} was read as {listing(names[:width])}."
        )
    return body, width, tuple(notes)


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


def _decimal_mark(body: list[Row], separator: str) -> str | None:
    """The mark that settles 1,234 and 1.234: the one other cells show, else the separator's usual one."""
    cells = {cell for row in body for cell in row.cells if "," in cell or "." in cell}
    if separator != ";" and not any("," in cell for cell in cells):
        return "."
    if shown := marks_shown(cells):
        return shown if len(shown) == 1 else None
    present = {mark for cell in cells if marks_of(cell) for mark in ".," if mark in cell}
    usual = "," if separator == ";" else "."
    return usual if present <= {usual} else None
