"""Numbers as people and spreadsheets write them, read exactly."""

import re
from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from operator import methodcaller

from symdelay.errors import InputError
from symdelay.files.text import brief
from symdelay.precision.inputs import fraction

Number = int | Fraction

_SHORT = re.compile(r"([-+]?[0-9]{1,40})(?:\.([0-9]{0,40}))?")
_DECIMAL = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_RATIO = re.compile(r"[-+−]?[0-9]+/[0-9]+")
# pandas writes 1.0 and NumPy 1.000000000000000000e+00. Only 1.000 might mean a thousand.
_INTEGER = re.compile(r"[-+]?[0-9]{1,30}(?:[.,](?!000$)0+|\.[0-9]{1,40}[eE]\+[0-2]?[0-9])?")
_PRINTABLE = 10**1000
_GAPS = " '’\u00a0\u202f\u2009"


def _spelling(mark: str, other: str) -> re.Pattern[str]:
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:[{other}{_GAPS}][0-9]{{3}})+"
    return re.compile(rf"[-+−]?(?:(?:{whole})(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eEdD][-+−]?[0-9]+)?")


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}
_PLAIN = {
    mark: str.maketrans({mark: ".", "d": "e", "D": "e"} | dict.fromkeys(other + _GAPS, ""))
    for mark, other in (".,", ",.")
}


def simplest(value: Number) -> Number:
    return value.numerator if value.denominator == 1 else value


def exact_sum(values: Iterable[Number]) -> Number:
    """Decimals share a few denominators, and adding fractions one by one is slow."""
    numerators: dict[int, int] = defaultdict(int)
    for top, bottom in (x.as_integer_ratio() for x in values):
        numerators[bottom] += top
    return simplest(sum((Fraction(top, bottom) for bottom, top in numerators.items()), Fraction(0)))


def quotients(tops: Iterable[Number], bottoms: Iterable[Number]) -> list[Number]:
    """Grids repeat their numbers, so equal quotients are worked out once, and are one object."""
    ratio = methodcaller("as_integer_ratio")
    pairs = [(a * d, b * c) for (a, b), (c, d) in zip(map(ratio, tops), map(ratio, bottoms), strict=False)]
    found = {pair: simplest(Fraction(*pair)) for pair in set(pairs)}
    return list(map(found.__getitem__, pairs))


def word_of(value: object) -> str:
    """A value as text. Python refuses to print an integer with thousands of digits."""
    huge = isinstance(value, int | Fraction) and max(abs(value.numerator), value.denominator) > _PRINTABLE
    return "a very long number" if huge else str(value)


def integer_name(name: str) -> int | None:
    """The integer that a node's name spells, if it spells one."""
    if name.isdigit() and name.isascii() and len(name) <= 30:
        return int(name)
    if not _INTEGER.fullmatch(name):
        return None
    value = Decimal(name.replace(",", "."))
    return int(value) if value == int(value) else None


def node_key(name: str) -> int | str:
    """The same for names that stand for one node, as 1 and 1.0 do."""
    return name if (number := integer_name(name)) is None else number


def short_number(text: str) -> Number | None:
    """The value of a plain decimal of moderate length, as nearly all are."""
    if len(text) < 40 and text.isdecimal():
        return int(text)
    if not (parts := _SHORT.fullmatch(text)):
        return None
    decimals = (parts[2] or "").rstrip("0")
    return Fraction(int(parts[1] + decimals), 10 ** len(decimals)) if decimals else int(parts[1])


def exact_number(value: str | Decimal | int, name: str) -> Number:
    """A number in a format that knows only the decimal point."""
    if isinstance(value, str) and (short := short_number(value)) is not None:
        return short
    if isinstance(value, str) and "/" in value and not _DECIMAL.search(value.partition("/")[0]):
        raise InputError(f"{name} is {brief(value)}, which is not a number. Write it like 0.25, 1e-3 or 1/3.")
    return simplest(fraction(value, name))


def number_or_text(text: str, name: str) -> Number | str:
    """`text` as a number if it is a finite one. An attribute that is never used may hold anything."""
    return exact_number(text, name) if _DECIMAL.fullmatch(text) else text


def marks_of(text: str) -> str:
    """The decimal marks under which `text` is a number: "", ".", "," or both."""
    if _RATIO.fullmatch(text):
        return ".,"
    return "".join(mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(text))


def marks_shown(cells: Iterable[str]) -> str:
    """The decimal marks that some cell shows beyond doubt: 0,5 does and 1,234 does not."""
    shown = {marks_of(cell) for cell in set(cells) if "." in cell or "," in cell}
    return "".join(mark for mark in ".," if mark in shown)


def spelt_number(text: str, name: str, mark: str | None) -> Number:
    """A number with either decimal mark. `mark` settles 1,234 and 1.234, which are refused without it."""
    if mark == "." and _SHORT.fullmatch(text):
        return exact_number(text, name)
    marks = marks_of(text)
    if not marks:
        raise InputError(
            f"{name} is {brief(text)}, which is not a finite number. Write it like 0.25 or 1e-3."
        )
    if len(marks) == 1:
        mark = marks
    elif mark is None and ("." in text or "," in text):
        raise InputError(
            f"{name} is {text}, where the mark may start the decimals or separate thousands. "
            "Give the option decimal as '.' or ',', or write the number with one more decimal."
        )
    return exact_number(text.translate(_PLAIN[mark or "."]), name)
