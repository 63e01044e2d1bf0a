"""Text split into rows of cells, by a separator that the text itself shows."""

import csv
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

from symdelay.errors import InputError
from symdelay.files.text import Text

SPACE = " "
SAMPLE = 200

_HINT = re.compile(r'\s*"?sep=(.)"?[,;\t]*$', re.IGNORECASE | re.MULTILINE)
# A spreadsheet's #N/A or #REF! is broken data, not a comment.
_COMMENT = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?])|%)[#%]*")
_QUOTED = re.compile(r'"[^"]*"')
_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')
_SPACED_DECIMAL_COMMA = re.compile(r"[^\s,]+\s+[^\s,]+\s+[-+−]?\d+,\d+(?:[eE][-+]?\d+)?")


class Row(NamedTuple):
    """The trimmed cells that start on one line, without empty ones at the end."""

    line: int
    cells: tuple[str, ...]
    comment: bool = False


def separators(text: Text) -> list[str]:
    """The separators that may be in use, likeliest first. SPACE stands for any run of white space."""
    if hint := _HINT.match(text.content):
        return [hint[1]]
    lines = (line.strip() for line in text.content.split("\n") if not _COMMENT.match(line))
    sample = [_QUOTED.sub("x", line) for line in islice(filter(None, lines), SAMPLE)]
    found = [mark for mark in "\t;|," if 2 * sum(mark in line for line in sample) >= len(sample)]
    if "\t" in found and _tabs_only_align(sample):
        found.remove("\t")
    if found == [","] and any(map(_SPACED_DECIMAL_COMMA.fullmatch, sample)):
        return [SPACE, ","]
    # Under a long title the true separator is in few lines. It still can show in the header.
    rare = [mark for mark in ";," if mark not in found and any(mark in line for line in sample)]
    return [*found, SPACE, *rare]


def rows(text: Text, separator: str) -> Iterator[Row]:
    """Every row that is not empty. A comment comes without its opening # or %."""
    lines = enumerate(text.content.split("\n"), 1)
    for number, line in lines:
        comment = _COMMENT.match(line)
        if number == 1 and _HINT.match(line):
            continue
        if separator == SPACE:
            cells = _words(line[comment.end() :] if comment else line)
        elif comment:
            cells = line[comment.end() :].replace('"', "").split(separator)
        elif '"' in line:
            cells = _quoted(chain([line], (rest for _, rest in lines)), separator, text.at(number))
        else:
            cells = line.split(separator)
        cells = [cell.strip() for cell in cells]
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


def _quoted(lines: Iterator[str], separator: str, where: str) -> list[str]:
    padding = re.compile(f'" +(?={re.escape(separator)}|$)')
    tidy = (padding.sub('"', line) + "\n" for line in lines)
    try:
        return next(csv.reader(tidy, delimiter=separator, skipinitialspace=True, strict=True))
    except (csv.Error, ValueError):
        raise InputError(f"{where}: a quoted cell does not end where it should. Check its quotes.") from None
