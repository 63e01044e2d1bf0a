"""The result of a sweep."""

import csv
import io
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from symdelay.errors import InputError
from symdelay.storage import PathLike, write_atomically

_SHOWN = 20
_WIDTH = 60


@dataclass(frozen=True, repr=False)
class Table:
    """One row per point: the varied values, the measures, and `error`, which is None unless the point failed.

    It iterates over rows as dicts, so `pandas.DataFrame(table)` works.
    """

    columns: tuple[str, ...]
    rows: tuple[tuple, ...]

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return (dict(zip(self.columns, row, strict=True)) for row in self.rows)

    def __getitem__(self, column: str) -> list:
        if column not in self.columns:
            raise InputError(f"The table has no column {column!r}. Choose from {', '.join(self.columns)}.")
        return [row[self.columns.index(column)] for row in self.rows]

    def floats(self, column: str) -> np.ndarray:
        """A column in doubles, with nan where a point failed."""
        return np.array([np.nan if x is None else float(x) for x in self[column]])

    def save(self, path: PathLike) -> None:
        """As CSV, with every digit."""
        text = io.StringIO()
        csv.writer(text).writerows([list(map(_cell, row)) for row in (self.columns, *self.rows)])
        write_atomically(path, text.getvalue())

    def __repr__(self) -> str:
        lines = [list(map(_shown, row)) for row in (self.columns, *self.rows[:_SHOWN])]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        shown = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]
        return "\n".join(shown + [f"... {len(self) - _SHOWN} more rows"] * (len(self) > _SHOWN))


def _shown(value: Any) -> str:
    """Cut in the middle, since the end of a number holds its exponent."""
    text = _cell(value)
    return text if len(text) <= _WIDTH else f"{text[: _WIDTH - 13]}...{text[-10:]}"


def _cell(value: Any) -> str:
    """Text that a spreadsheet would take for a formula gets an apostrophe."""
    if not isinstance(value, str):
        return "" if value is None else str(value).replace("oo", "inf")
    is_number = value.lstrip("+-").replace(".", "", 1).isdigit()
    return f"'{value}" if value.startswith(tuple("=+-@\t\r")) and not is_number else value
