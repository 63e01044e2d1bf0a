"""A function's answers to the test vectors, as a table."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from symdelay.errors import InputError
from symdelay.files.text import listing, suggestion
from symdelay.validation.cases import symmetry_roots
from symdelay.validation.networks import SmallNetwork
from symdelay.validation.quantities import COEFFICIENTS, NETWORK, QUANTITIES, TIMELESS
from symdelay.validation.sheets import Record, Sheet
from symdelay.validation.spellings import number

_KEYS = (*QUANTITIES, "root")


def called(function: Callable[..., Any], sheet: Sheet, quantity: str | None, with_inputs: bool) -> Sheet:
    """`sheet` with the function's answers in place of its own. Without inputs, it gets only the delay."""
    if quantity is not None:
        _check_key(quantity)
    names = (NETWORK if "edges" in sheet.columns else COEFFICIENTS) if with_inputs else ()
    timed = quantity not in TIMELESS or _takes(function, len(names) + 1)
    if not _takes(function, len(names) + timed):
        raise InputError(f"The function must take ({listing((*names, 'tau'))}). Wrap it in one that does.")
    uniform = _takes(function, len(names) + timed, symmetry_roots=0)
    asked = [x for x in sheet.records if uniform or not symmetry_roots(x.cells)]
    replies = [_reply(function, sheet, x, names, timed, quantity) for x in asked]
    if not (answered := [name for name in QUANTITIES if any(name in reply for reply, _ in replies)]):
        remark = next((f" On the first row {remark}." for _, remark in replies if remark), "")
        raise InputError(f"The function gave no answer on any row.{remark} Check what it returns.")
    inputs = [name for name in sheet.columns if name not in QUANTITIES]
    records = tuple(
        Record(
            x.place, {name: x.cells[name] for name in inputs} | {q: reply.get(q) for q in answered}, remark
        )
        for x, (reply, remark) in zip(asked, replies, strict=True)
    )
    left = len(sheet.records) - len(asked)
    note = f"{left} uniform modes were left out, because the function has no argument symmetry_roots."
    return replace(
        sheet,
        name="the function's answers",
        columns=(*inputs, *answered),
        records=records,
        notes=(note,) * bool(left),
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

    arguments = [*(SmallNetwork.of(record.cells).in_doubles() if names is NETWORK else map(double, names))]
    arguments += [double("tau")] if timed else []
    symmetry = symmetry_roots(record.cells)
    try:
        result = function(*arguments, **({"symmetry_roots": symmetry} if symmetry else {}))
    except Exception as error:  # a failure on one row is a finding, and the other rows still count
        return {}, f"it raised {type(error).__name__}: {error}"
    return _answers(result, quantity), ""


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
