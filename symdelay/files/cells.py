"""Text split into rows of cells, by a separator that the text itself shows."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from operator import itemgetter
from typing import Any, NamedTuple

from symdelay.errors import InputError
from symdelay.files.limits import MAX_LINE, check_count
from symdelay.files.text import Text

SPACE = " "
SAMPLE = 200

_HINT = re.compile(r'\s*"?sep=(.)"?[,;\t]*$', re.IGNORECASE | re.MULTILINE)
# A spreadsheet's #N/A or #REF! is broken data, not a comment.
_COMMENT = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?])|%)[#%]*")
_QUOTED = re.compile(r'"[^"]*"')
_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')
_FILLED = re.compile(r'[^\s,;|"]')
_IN_DOUBT = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
_SPACED_DECIMAL_COMMA = re.compile(r"[^\s,]+\s+[^\s,]+\s+[-+−]?\d+,\d+(?:[eE][-+]?\d+)?")


class Row(NamedTuple):
    """The trimmed cells that start on one line, without empty ones at the end."""

    line: int
    cells: tuple[str, ...]
    comment: bool = False


def separators(text: Text) -> list[str]:
    """The separators that may be in use, likeliest first. SPACE stands for any run of white space."""
    if text.separator:
        return [text.separator]
    if hint := _HINT.match(text.content, 0, SAMPLE):
        return [hint[1]]
    lines = (line[:20_000].strip() for line in _lines(text) if line and not _COMMENT.match(line))
    sample = [_QUOTED.sub("x", line) for line in islice(filter(None, lines), SAMPLE)]
    found = [mark for mark in "\t;|," if 2 * sum(mark in line for line in sample) >= len(sample)]
    if "\t" in found and _tabs_only_align(sample):
        found.remove("\t")
    if found == [","] and any(map(_SPACED_DECIMAL_COMMA.fullmatch, sample)):
        return [SPACE, ","]
    # Under a long title the true separator is in few lines. It still can show in the header.
    rare = [mark for mark in ";," if mark not in found and any(mark in line for line in sample)]
    # GridKit's exports have # between their cells.
    hashed = ["#"] if sample and all(re.search(r"\S#\S", line) for line in sample[-2:]) else []
    return [*found, SPACE, *rare, *hashed]


def count_rows(text: Text, most: int) -> int:
    """The lines that are neither empty nor comments, counted up to `most`."""
    filled = (line for line in _lines(text) if line and _FILLED.search(line) and not _COMMENT.match(line))
    return sum(1 for _ in islice(filled, most + 1)) - bool(_HINT.match(text.content, 0, SAMPLE))


def text_of_rows(name: str, table: Iterable[Iterable[Any]]) -> Text:
    """The cells of a sheet or an array as text, so that every table takes one path from here."""
    return Text(name, "\n".join("\t".join(map(_cell, row)).rstrip("\t") for row in table), separator="\t")


def _lines(text: Text) -> Iterator[str]:
    for line in text.lines():
        if len(line) > MAX_LINE:
            check_count(f"A line of {text.name}", len(line), MAX_LINE, "characters")
        yield line


def _cell(value: Any) -> str:
    text = "" if value is None else str(value)
    if not isinstance(value, str):
        return text + "0" * bool(_IN_DOUBT.fullmatch(text))  # A double's 1.234 is no thousand.
    text = " ".join(unicodedata.normalize("NFC", text).replace("\u200b", "").replace("\ufeff", "").split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def rows(text: Text, separator: str) -> Iterator[Row]:
    """Every row that is not empty. A comment comes without its opening # or %."""
    lines = enumerate(_lines(text), 1)
    for number, line in filter(itemgetter(1), lines):
        comment = _COMMENT.match(line) if "#" in line or "%" in line else None
        if number == 1 and _HINT.match(line):
            continue
        if separator == SPACE:
            cells = _words(line[comment.end() :] if comment else line)
        elif comment:
            cells = line[comment.end() :].replace('"', "").split(separator)
        elif "'" in line and not text.separator and (parts := _single_quoted(line, separator)):
            cells = parts
        elif '"' in line:
            cells = _quoted(chain([line], (rest for _, rest in lines)), separator, text.at(number))
        else:
            cells = line.split(separator)
        cells = list(map(str.strip, cells))
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield Row(number, tuple(cells), bool(comment))


def _tabs_only_align(sample: list[str]) -> bool:
    if all(re.search(r"[,;]\t", line) for line in sample if "\t" in line):
        return True
    by_tab, by_space = ({len(line.split(mark)) for line in sample} for mark in ("\t", None))
    return len(by_tab) > 1 and len(by_space) == 1


def _words(line: str) -> list[str]:
    if '"' not in line and "#" not in line:
        return line.split()
    return [quoted or bare for quoted, bare in _WORD.findall(re.split(r"\s#(?:\s|$)", line)[0])]


def _single_quoted(line: str, separator: str) -> list[str] | None:
    """SciGRID and GridKit put a cell that holds the separator between single quotes."""
    mark = re.escape(separator)
    if line.count("'") > 1000 or separator + "'" not in separator + line:
        return None
    cells = re.findall(
        rf"(?:^|{mark})('(?:[^']|'')*+'(?={mark}|$)|[^{mark}]*)", " " * line.startswith(separator) + line
    )
    if not any(separator in cell for cell in cells) or any(cell.startswith('"') for cell in cells):
        return None
    return [cell[1:-1].replace("''", "'") if separator in cell else cell for cell in cells]


def _quoted(lines: Iterator[str], separator: str, where: str) -> list[str]:
    padding = re.compile(f'" +(?={re.escape(separator)}|$)')
    tidy = (padding.sub('"', line) + "\n" for line in lines)
    try:
        return next(csv.reader(tidy, delimiter=separator, skipinitialspace=True, strict=True))
    except (csv.Error, ValueError):
        raise InputError(
            f"{where}: a quoted cell does not end where it should, or has over "
            f"{csv.field_size_limit():,} characters. Check its quotes."
        ) from None
