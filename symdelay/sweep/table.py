"""The result of a sweep."""

import csv
import inspect
import io
import numbers
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from symdelay.errors import InputError, printable
from symdelay.markup import html_table
from symdelay.precision.inputs import exact
from symdelay.precision.numerals import printed, shown
from symdelay.progress import watched
from symdelay.storage import PathLike, write_atomically

_SHOWN = 20  # rows, and in a notebook columns too
_SHOWN_TEXT = 300  # characters, which hold an error with its remedy
_NUMERAL = re.compile(r"[-+]?[\d.]+(?:[eE][-+]?\d+)?")


@dataclass(frozen=True, repr=False)
class Table:
    """One row per point: the varied values, the measures, and `error`, which is None unless the point failed.

    `table[name]` is a column as a list. It iterates over rows as dicts, so `pandas.DataFrame(table)` works.

    Attributes
    ----------
    columns : tuple of str
    rows : tuple of tuples

    Examples
    --------
    >>> model = sd.Model.parse("-omega(t) - k*phi(t - tau)")
    >>> table = sd.sweep.run(model, vary={"k": [1, 2]}, digits=6, progress=False)
    >>> table["critical_delay"]
    [1.15061, 0.540075]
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
        """A column in doubles.

        Parameters
        ----------
        column : str
            One of `columns`.

        Returns
        -------
        array
            It has nan where a point failed, and 1 and 0 for verdicts.

        Raises
        ------
        InputError
            If there is no such column, or it holds anything but real numbers.

        Examples
        --------
        >>> model = sd.Model.parse("-omega(t) - k*phi(t - tau)")
        >>> table = sd.sweep.run(model, vary={"k": [1, 2]}, digits=6, progress=False)
        >>> table.floats("critical_delay").round(3).tolist()
        [1.151, 0.54]
        """
        values = self[column]
        try:
            return np.array([np.nan if x is None else _double(x, column) for x in values])
        except TypeError:
            raise InputError(
                f"The column {column!r} holds lists or complex numbers. Read table[name]."
            ) from None

    @watched("Table.save")
    def save(self, path: PathLike) -> None:
        """Write CSV with every digit. Text that a spreadsheet would take for a formula gets an apostrophe.

        Parameters
        ----------
        path : str or path
            A file that is there is replaced, whole or not at all.

        Raises
        ------
        InputError
            If it cannot be written.

        Examples
        --------
        >>> model = sd.Model.parse("-omega(t) - k*phi(t - tau)")
        >>> table = sd.sweep.run(model, vary={"k": [1, 2]}, digits=6, progress=False)
        >>> table.save("sweep.csv")
        """
        text = io.StringIO()
        csv.writer(text).writerows([list(map(_cell, row)) for row in (self.columns, *self.rows)])
        write_atomically(path, text.getvalue().encode(errors="backslashreplace"))

    def __repr__(self) -> str:
        lines = [list(map(_shown, row)) for row in (self.columns, *self.rows[:_SHOWN])]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        shown = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]
        return "\n".join(shown + [f"... {len(self) - _SHOWN} more rows"] * (len(self) > _SHOWN))

    def _repr_html_(self) -> str:
        headings, *rows = (_narrowed(row) for row in (self.columns, *self.rows[:_SHOWN]))
        return html_table(headings, rows, self._left_out())

    def _left_out(self) -> str:
        """A failure must not go unseen because its row is cut."""
        rows, columns = len(self) - _SHOWN, len(self.columns) - _SHOWN
        failed = sum(x is not None for x in self["error"][_SHOWN:]) if "error" in self.columns else 0
        parts = [f"{_more(rows, 'row')}{f', of which {failed:,} failed' * bool(failed)}"] * (rows > 0)
        return "; ".join(parts + [_more(columns, "column")] * (columns > 0))


def _more(count: int, noun: str) -> str:
    return f"{count:,} more {noun}{'s' * (count > 1)}"


def _narrowed(row: tuple) -> list[str]:
    """The last column stays, since it holds the errors."""
    kept = row if len(row) <= _SHOWN else (*row[: _SHOWN - 1], "...", row[-1])
    return list(map(_brief, kept))


def _brief(value: Any) -> str:
    """A long decimal is rounded, since a cut could leave only its leading zeros."""
    if isinstance(value, str):
        return value if len(value) <= _SHOWN_TEXT else f"{value[:_SHOWN_TEXT]}..."
    is_long = isinstance(value, sp.Float) and _shown(value) != _text(value)
    return _shown(value.n(30) if is_long else value)


def _double(value: Any, name: str) -> float:
    try:
        return float(value)
    except (ValueError, OverflowError):  # such as "1/3"
        return float(exact(value, name))


def _shown(value: Any) -> str:
    return shown(printable(_text(value)))


def _cell(value: Any) -> str:
    """Text that a spreadsheet would take for a formula gets an apostrophe."""
    text = _text(value)
    is_number = (
        isinstance(value, numbers.Number) or getattr(value, "is_number", False) or _NUMERAL.fullmatch(text)
    )
    return f"'{text}" if text.startswith(tuple("=+-@\t\r")) and not is_number else text


def _text(value: Any) -> str:
    return "" if value is None else value if isinstance(value, str) else _item(value)


def _item(value: Any) -> str:
    """As Python prints it, but with every digit, and with infinity as other programs read it."""
    if isinstance(value, np.ndarray):
        return _item(value.tolist())
    if isinstance(value, dict):
        return f"{{{', '.join(f'{_item(key)}: {_item(x)}' for key, x in value.items())}}}"
    if isinstance(value, list | tuple):
        items = ", ".join(map(_item, value))
        return f"[{items}]" if isinstance(value, list) else f"({items}{',' * (len(value) == 1)})"
    if inspect.isfunction(value):
        return value.__name__
    if value is sp.oo or value is sp.S.NegativeInfinity:
        return str(float(value))
    return repr(str(value)) if isinstance(value, str) else printed(value)
