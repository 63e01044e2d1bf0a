"""A table's rows as questions to a block or a system, each with the answers that it claims."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from symdelay.block import Block
from symdelay.errors import InputError, SymdelayError
from symdelay.files.text import listing
from symdelay.questions import Answers, uses_tau
from symdelay.validation.general import GeneralRow
from symdelay.validation.networks import SmallNetwork
from symdelay.validation.quantities import (
    COEFFICIENTS,
    GENERAL,
    NETWORK,
    QUANTITIES,
    TIMELESS,
    Reference,
    Value,
    inputs_of,
)
from symdelay.validation.sheets import Record, Sheet, check_format
from symdelay.validation.spellings import answer, is_missing, number


class TableQuestion(NamedTuple):
    """`row` counts the rows of data from 1. A claim of None is no answer, and σ is already times `sign`."""

    row: int
    record: Record
    subject: Answers
    tau: Fraction | None
    claims: dict[str, Value | None]
    sign: int
    general: GeneralRow | None = None

    def reference(self) -> Reference:
        if self.general is None:
            return Reference(self.subject, self.tau)
        return Reference(self.subject, self.tau, self.general.floor, self.general.is_complex)


def cases_of(sheet: Sheet, digits: int, against: Answers | None = None, sign: int = 1) -> list[TableQuestion]:
    subject_of = _subjects(sheet, digits, against)
    cases, is_general = [], inputs_of(sheet.columns) is GENERAL
    for row, record in enumerate(sheet.records, 1):
        where = f"{sheet.name}, {record.place}"
        if not is_missing(version := record.cells.get("format")):
            check_format(version, where)
        try:
            general = GeneralRow.of(record.cells, sheet.decimal) if is_general else None
            claims = _claims(sheet, record, sign, general is not None and general.is_complex)
            subject = subject_of(record.cells)
            tau = _delay(sheet, record, subject, claims)
            cases.append(TableQuestion(row, record, subject, tau, claims, sign, general))
        except SymdelayError as error:
            raise type(error)(f"{where}: {error}") from None
    return cases


def with_delays(sheet: Sheet, delays: Sequence[Any]) -> Sheet:
    if "tau" in sheet.columns:
        raise InputError(f"There is a column tau in {sheet.name}, and delays are given too. Leave one out.")
    if len(delays) != len(sheet.records):
        raise InputError(
            f"There are {len(sheet.records):,} rows in {sheet.name}, but {len(delays):,} delays. "
            "Give one delay for each row, and write NaN for a missing value, since empty lines do not count."
        )
    pairs = zip(sheet.records, delays, strict=True)
    records = tuple(Record(record.place, record.cells | {"tau": tau}) for record, tau in pairs)
    return replace(sheet, columns=(*sheet.columns, "tau"), records=records)


def _subjects(sheet: Sheet, digits: int, against: Answers | None) -> Callable[[dict[str, Any]], Answers]:
    """Rows with equal inputs share one subject, and so its work."""
    if against is not None:
        if own := [name for name in (*COEFFICIENTS, *NETWORK, *GENERAL) if name in sheet.columns]:
            raise InputError(
                f"There are inputs in {sheet.name} ({listing(own)}), and a study or system is given too. "
                "Leave one out."
            )
        return lambda cells: against
    if (wanted := inputs_of(sheet.columns)) is GENERAL:
        general = cache(lambda row, symmetry: row.block(digits, symmetry))
        return lambda cells: general(GeneralRow.of(cells, sheet.decimal), symmetry_roots(cells))
    if lacking := [name for name in wanted if name not in sheet.columns]:
        raise InputError(
            f"There is no column {listing(lacking)} in {sheet.name}. Name the columns {listing(wanted)}, "
            f"or give the study or system that the results are for. {' '.join(sheet.notes)}".strip()
        )
    if wanted is NETWORK:
        system = cache(lambda network: network.system(digits))
        return lambda cells: system(SmallNetwork.of(cells))
    block = cache(lambda values, symmetry: Block(*values, digits=digits, symmetry_roots=symmetry))  # type: ignore[misc]
    return lambda cells: block(
        tuple(number(cells[name], name, sheet.decimal) for name in COEFFICIENTS), symmetry_roots(cells)
    )


def symmetry_roots(cells: dict[str, Any]) -> int:
    cell = cells.get("symmetry_roots")
    count = 0 if is_missing(cell) else number(cell, "symmetry_roots", None)
    if count not in (0, 1, 2):
        raise InputError(f"symmetry_roots is {cell}. Give 0, 1 or 2.")
    return int(count)


def _claims(sheet: Sheet, record: Record, sign: int, signed: bool) -> dict[str, Value | None]:
    claims = {x: answer(record.cells[x], x, sheet.decimal) for x in QUANTITIES if x in record.cells}
    if (sigma := claims.get("dmsf")) is not None:
        claims["dmsf"] = sign * sigma
    if (imag := claims.get("root_im")) is not None and not signed:
        claims["root_im"] = -imag if imag < 0 else imag  # either root of a conjugate pair will do
    return claims


def _delay(
    sheet: Sheet, record: Record, subject: Answers, claims: dict[str, Value | None]
) -> Fraction | None:
    cell = record.cells.get("tau")
    if not is_missing(cell):
        if (tau := number(cell, "tau", sheet.decimal)) < 0:
            raise InputError(f"tau is {cell}, but a delay cannot be negative. Give a value of 0 or more.")
        return tau
    if not uses_tau(subject):
        return Fraction(0)
    if timed := [name for name, claim in claims.items() if claim is not None and name not in TIMELESS]:
        raise InputError(f"{timed[0]} depends on the delay, but there is none. Give it in a column tau.")
    return None
