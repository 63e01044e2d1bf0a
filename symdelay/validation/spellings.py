"""Verdicts, infinities and missing values as Julia, MATLAB, R, Python and spreadsheets write them."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from symdelay.errors import InputError
from symdelay.files.numerals import marks_of, spelt_number
from symdelay.files.text import brief
from symdelay.precision.inputs import fraction
from symdelay.validation.quantities import VERDICTS, Value

_TRUE = ("true", "t", "yes", "y", "stable", "wahr", "vrai", "verdadero", ".true.")
_FALSE = ("false", "f", "no", "n", "unstable", "not stable", "falsch", "faux", "falso", ".false.")
_VERDICTS = dict.fromkeys(_TRUE, Fraction(1)) | dict.fromkeys(_FALSE, Fraction(0))
_SIGNS = {"": math.inf, "+": math.inf, "-": -math.inf, "−": -math.inf}
_INFINITIES = {sign + word: x for sign, x in _SIGNS.items() for word in ("inf", "infinity", "oo", "∞")}
_MISSING = {"", "nan", "-nan", "na", "n/a", "<na>", "missing", "<missing>", "nothing", "none", "null"}
_MISSING |= {"#n/a", "#num!", "#value!", "#div/0!", "#ref!", "#name?"}


def is_word(text: str) -> bool:
    """Whether `text` stands for a value without being a finite number."""
    return _word(text) in _INFINITIES or _word(text) in _MISSING


def is_missing(cell: Any) -> bool:
    return _word(cell) in _MISSING


def number(cell: Any, name: str, decimal: str | None) -> Fraction:
    if is_missing(cell):
        raise InputError(f"{name} has no value. Fill it in, or delete the row.")
    exact = spelt_number(cell.strip(), name, decimal) if isinstance(cell, str) else fraction(cell, name)
    return Fraction(exact)


def answer(cell: Any, quantity: str, decimal: str | None) -> Value | None:
    """None is no answer."""
    word = _word(cell)
    if word in _MISSING:
        return None
    if quantity not in VERDICTS:
        return _INFINITIES[word] if word in _INFINITIES else number(cell, quantity, decimal)
    if word in _VERDICTS:
        return _VERDICTS[word]
    if marks_of(word) and (value := number(word, quantity, decimal)) in (0, 1):
        return value
    raise InputError(
        f"{quantity} is {brief(str(cell))}, which is no verdict. Write true or false, or 1 or 0."
    )


def _word(cell: Any) -> str:
    if cell is np.ma.masked:
        return ""
    # Python refuses to print very long integers, and none of them is a word.
    huge = isinstance(cell, int | Fraction) and max(abs(cell.numerator), cell.denominator) > 1e30
    return "..." if huge else str(cell).strip().casefold()
