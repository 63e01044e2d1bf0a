"""Results from a CSV file, a workbook, a JSON file or a Python table, as cells by column."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from symdelay.errors import InputError
from symdelay.files.jsontext import parse_json
from symdelay.files.tables import Column, has_header, parse_table
from symdelay.files.text import Text, brief, listing, suggestion
from symdelay.files.unpacking import read_raw
from symdelay.files.workbook import table_text
from symdelay.storage import PathLike
from symdelay.validation.general import check_headings
from symdelay.validation.quantities import (
    COEFFICIENTS,
    FORMAT,
    GENERAL,
    GENERAL_FORMAT,
    NETWORK,
    OF_CHAINS,
    QUANTITIES,
    inputs_of,
)
from symdelay.validation.spellings import is_word

MAX_ROWS = 1_000_000
MAX_VALUES = 10_000_000

_ALIASES = {
    "a_tau": ("aτ",),
    "b_tau": ("bτ",),
    "tau": ("τ", "delay"),
    "stable": ("is_stable",),
    "critical_delay": ("tau_c", "τ_c", "tau_crit"),
    "dmsf": ("sigma", "σ"),
}
_INPUTS = (*COEFFICIENTS, "symmetry_roots", "tau", *NETWORK)
_NAMES = (*_INPUTS, *GENERAL, *QUANTITIES, "format", "seed", "family", "aim")
_KNOWN = [Column(name, _ALIASES.get(name, ())) for name in _NAMES]


class Record(NamedTuple):
    place: str
    cells: dict[str, Any]
    remark: str = ""  # why answers are missing


@dataclass(frozen=True)
class Sheet:
    """`columns` are the known ones that are present. `decimal` is the mark that settles 1,234."""

    name: str
    columns: tuple[str, ...]
    records: tuple[Record, ...]
    decimal: str | None = "."
    notes: tuple[str, ...] = ()


def sheet_of(table: Any, decimal: str | None = None, bare_width: int | None = None) -> Sheet:
    """Without a header, a table has the columns (dmsf) or (tau, dmsf), as `bare_width` says."""
    if isinstance(table, Sheet):
        return table
    if isinstance(table, str | os.PathLike):
        return parse_sheet(results_text(table), decimal, bare_width)
    return replace(_from_rows("the table", _rows(table, bare_width)), decimal=decimal or ".")


def results_text(path: PathLike) -> Text:
    return table_text(read_raw(path), lambda sheet: has_header(sheet, _KNOWN) is not None)


def parse_sheet(text: Text, decimal: str | None = None, bare_width: int | None = None) -> Sheet:
    if text.name.lower().endswith(".toml"):
        raise InputError(f"{text.name} is a study. Give a table of results, and the study as --study.")
    if not _is_json(text):
        return _from_csv(text, decimal, bare_width)
    document = _json(text)
    if isinstance(document, dict):
        if {"assumptions", "equation"} <= document.keys():
            raise InputError(
                f"{text.name} is a report of symdelay's own. Give a table of another implementation's "
                "results, or a certificate."
            )
        check_format(document.pop("format", FORMAT) if "rows" in document else FORMAT, text.name)
        document = document.get("rows", document)
    sheet = _from_rows(text.name, _rows(document, bare_width))
    idle = ("The option decimal has no effect on JSON, whose numbers take a point.",) * (decimal == ",")
    return replace(sheet, notes=text.notes + sheet.notes + idle)


def is_certificate(text: Text) -> bool:
    document = _json(text) if _is_json(text) else None
    return isinstance(document, dict) and not {"claims", "witness", "sha256"}.isdisjoint(document)


def check_format(version: Any, where: str) -> None:
    if not re.fullmatch(rf"({FORMAT}|{GENERAL_FORMAT})([.,]0*([eE]\+?0+)?)?|", str(version)):
        raise InputError(
            f"{where}: the format is {brief(str(version))}, and only {FORMAT} and {GENERAL_FORMAT} are "
            "known. Upgrade symdelay."
        )


def _is_json(text: Text) -> bool:
    return not text.separator and bool(re.match(r"\s*[{\[]", text.content))


def _json(text: Text) -> Any:
    return parse_json(text, MAX_VALUES, parse_float=str, parse_int=str)


def _from_csv(text: Text, decimal: str | None, bare_width: int | None) -> Sheet:
    _check_length(text.name, text.content.count("\n") - 1)
    bare = ("tau", "dmsf")[-bare_width:] if bare_width else ()
    # A bare column may begin with -Inf or NaN, which the table reader would take for an unknown header.
    shift = int(bare_width == 1 and is_word(text.content.lstrip().partition("\n")[0]))
    table = parse_table(
        replace(text, content="dmsf\n" * shift + text.content),
        _KNOWN,
        headerless=bare,
        decimal=decimal,
        most=MAX_VALUES,
    )
    columns = _read([name for name in _NAMES if name in table.columns])
    records = tuple(
        Record(
            f"{'row' if text.separator else 'line'} {row.line - shift}",
            {name: table.text(row, name) for name in columns},
        )
        for row in table.rows
    )
    unknown = [name for name in table.columns if name and name not in columns]
    return Sheet(
        text.name,
        columns,
        records,
        table.decimal,
        (*map(str, table.notes), *_ignored(unknown, columns, text.name)),
    )


def _rows(table: Any, bare_width: int | None) -> list[Mapping[Any, Any]]:
    if isinstance(table, np.ndarray) and table.dtype.names:
        table = {name: table[name] for name in table.dtype.names}
    elif hasattr(table, "columns") and not isinstance(table, Mapping):  # a data frame
        table = {name: table[name] for name in table.columns}
    if isinstance(table, Mapping):
        columns = [list(x) if _is_list(x) else [x] for x in table.values()]
        if len(set(map(len, columns))) > 1:
            raise InputError("The table's columns differ in length. Give each a value for every row.")
        return [dict(zip(table, cells, strict=True)) for cells in zip(*columns, strict=True)]
    rows = list(table) if _is_list(table) else [table]
    if bare_width == 1 and not any(map(_is_list, rows)):
        return [{"dmsf": x} for x in rows]
    if not all(isinstance(row, Mapping) for row in rows):
        raise InputError(
            "The table names no columns. Give a file, rows as mappings, a mapping of columns, "
            "or a bare column of σ with its delays and the system that it is for."
        )
    return rows


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str) and getattr(value, "ndim", 1) > 0


def _from_rows(name: str, rows: list[Mapping[Any, Any]]) -> Sheet:
    if not rows:
        raise InputError(f"There are no rows in {name}. Check that it is the right one.")
    _check_length(name, len(rows))
    keys = list(dict.fromkeys(key for row in rows for key in row))
    known: dict[Any, str] = {}
    for column in _KNOWN:
        found = [keys[index] for index in column.matches(list(map(str, keys)))]
        if len(found) > 1:
            raise InputError(f"In {name}, {found[0]!r} and {found[1]!r} each name {column.name}. Rename one.")
        known |= dict.fromkeys(found, column.name)
    columns = _read(list(known.values()))
    known = {key: column for key, column in known.items() if column in columns}
    records = tuple(
        Record(f"row {n}", {column: row.get(key) for key, column in known.items()})
        for n, row in enumerate(rows, 1)
    )
    return Sheet(
        name, columns, records, notes=_ignored([str(x) for x in keys if x not in known], columns, name)
    )


def _read(present: list[str]) -> tuple[str, ...]:
    """In a table of another kind, a column named like one of a general block is the user's own."""
    if inputs_of(present) is GENERAL:
        return tuple(name for name in present if name not in (*COEFFICIENTS, *NETWORK))
    foreign = (*GENERAL, "aim", *(OF_CHAINS if {*COEFFICIENTS, *NETWORK} & set(present) else ()))
    return tuple(name for name in present if name not in foreign)


def _check_length(name: str, rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"There are over {MAX_ROWS:,} rows in {name}. Split it.")


def _ignored(headings: list[str], columns: tuple[str, ...], name: str) -> tuple[str, ...]:
    if inputs_of(columns) is GENERAL:
        check_headings(headings, name)
    hint = next(
        filter(None, (suggestion(x, (*_INPUTS, *QUANTITIES)) for x in headings if x not in _NAMES)), ""
    )
    return (f"Unknown columns were not read: {listing(map(brief, headings))}.{hint}",) if headings else ()
