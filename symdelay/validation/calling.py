"""A function's answers to the test vectors, as a table."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from symdelay.errors import InputError
from symdelay.files.text import listing, suggestion
from symdelay.progress import counted
from symdelay.validation.cases import symmetry_roots
from symdelay.validation.general import GeneralRow
from symdelay.validation.networks import SmallNetwork
from symdelay.validation.quantities import GENERAL, NETWORK, QUANTITIES, TIMELESS, inputs_of
from symdelay.validation.sheets import Record, Sheet
from symdelay.validation.spellings import is_missing, number

_KEYS = (*QUANTITIES, "root")
_ARRAY = ("p",)  # the one argument that holds a general row's coefficients
# The rows that are asked only of a function with that argument.
_OPTIONAL: dict[str, tuple[str, Callable[[dict[str, Any]], Any]]] = {
    "symmetry_roots": ("uniform modes", symmetry_roots),
    "kernel": ("rows with a kernel", lambda cells: not is_missing(cells.get("kernel"))),
}


def called(function: Callable[..., Any], sheet: Sheet, quantity: str | None, with_inputs: bool) -> Sheet:
    """`sheet` with the function's answers in place of its own. Without inputs, it gets only the delay."""
    if quantity is not None:
        _check_key(quantity)
    names = inputs_of(sheet.columns) if with_inputs else ()
    names = _ARRAY if names is GENERAL else names
    if names is _ARRAY and any(_takes(function, count, kernel=0) for count in (1, 2)):
        function = partial(function, kernel=None)
    timed = quantity not in TIMELESS or _takes(function, len(names) + 1)
    if not _takes(function, len(names) + timed):
        raise InputError(f"The function must take ({listing((*names, 'tau'))}). Wrap it in one that does.")
    asked, notes = list(sheet.records), []
    for keyword, (rows, needs) in _OPTIONAL.items():
        if not _takes(function, len(names) + timed, **{keyword: 0}):
            left = len(asked) - len(asked := [x for x in asked if not needs(x.cells)])
            notes += [f"{left} {rows} were left out, because the function has no argument {keyword}."] * bool(
                left
            )
    replies = [_reply(function, sheet, x, names, timed, quantity) for x in counted(asked, "answers")]
    if not (answered := [name for name in QUANTITIES if any(name in reply for reply, _ in replies)]):
        remark = next((f" On the first row {remark}." for _, remark in replies if remark), "")
        remark += "".join(f" {note}" for note in notes)
        raise InputError(f"The function gave no answer on any row.{remark} Check what it returns.")
    inputs = [name for name in sheet.columns if name not in QUANTITIES]
    records = tuple(
        Record(
            x.place, {name: x.cells[name] for name in inputs} | {q: reply.get(q) for q in answered}, remark
        )
        for x, (reply, remark) in zip(asked, replies, strict=True)
    )
    return replace(
        sheet,
        name="the function's answers",
        columns=(*inputs, *answered),
        records=records,
        notes=tuple(notes),
    )


def _takes(function: Callable[..., Any], count: int, **keywords: int) -> bool:
    try:
        inspect.signature(function).bind(*range(count), **keywords)
    except TypeError:
        return False
    except ValueError:  # compiled functions may have no signature
        return not keywords
    return True


def _reply(
    function: Callable[..., Any],
    sheet: Sheet,
    record: Record,
    names: tuple[str, ...],
    timed: bool,
    quantity: str | None,
) -> tuple[dict[str, Any], str]:
    def double(name: str) -> float:
        return float(number(record.cells.get(name), f"{sheet.name}, {record.place}: {name}", sheet.decimal))

    symmetry = symmetry_roots(record.cells)
    keywords: dict[str, Any] = {"symmetry_roots": symmetry} if symmetry else {}
    if names is _ARRAY:
        row = _general(sheet, record)
        arguments: list[Any] = [row.in_doubles()]
        keywords |= {"kernel": row.kernel.in_doubles()} if row.kernel else {}
    else:
        arguments = [
            *(SmallNetwork.of(record.cells).in_doubles() if names is NETWORK else map(double, names))
        ]
    arguments += [double("tau")] if timed else []
    try:
        result = function(*arguments, **keywords)
    except Exception as error:  # a failure on one row is a finding, and the other rows still count
        return {}, f"it raised {type(error).__name__}: {error}"
    return _answers(result, quantity), ""


def _general(sheet: Sheet, record: Record) -> GeneralRow:
    try:
        return GeneralRow.of(record.cells, sheet.decimal)
    except InputError as error:
        raise InputError(f"{sheet.name}, {record.place}: {error}") from None


def _answers(result: Any, quantity: str | None) -> dict[str, Any]:
    if result is None:
        return {}
    if not isinstance(result, Mapping):
        if quantity is None and not isinstance(result, bool | np.bool_):
            raise InputError(
                f"The function returned a {type(result).__name__}. Say what it is, as in quantity='dmsf', "
                "or return a verdict or a mapping by quantity."
            )
        result = {quantity or "stable": result}
    answers = {_check_key(key): value for key, value in result.items()}
    if (root := answers.pop("root", None)) is not None:
        parts = root.as_real_imag() if hasattr(root, "as_real_imag") else (root.real, root.imag)
        answers["root_re"], answers["root_im"] = parts
    return answers


def _check_key(key: Any) -> str:
    if key not in _KEYS:
        raise InputError(
            f"There is no quantity {key!r}.{suggestion(str(key), _KEYS)} Use {listing(_KEYS, 20)}."
        )
    return key
