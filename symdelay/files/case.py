"""The numbers of a MATPOWER case, after the unit conversions that its code asks for."""

import re
from dataclasses import dataclass, field
from fractions import Fraction
from operator import itemgetter
from typing import Any

from symdelay.errors import InputError
from symdelay.files import matlab
from symdelay.files.limits import MAX_EDGES, check_count
from symdelay.files.numerals import Number, exact_number, short_number
from symdelay.files.text import Text
from symdelay.precision.numerals import bit_length

# MATPOWER's names for the columns, in order.
_NAMES = {
    "bus": "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "gen": "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN",
    "branch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS",
}
_POSITIONS = {name: k for names in _NAMES.values() for k, name in enumerate(names.split(), 1)}
_KEPT = {
    "bus": ("BUS_I", "BUS_TYPE", "PD", "BASE_KV"),
    "gen": ("GEN_BUS", "PG", "GEN_STATUS"),
    "branch": ("F_BUS", "T_BUS", "BR_X", "TAP", "BR_STATUS"),
}
_SHORT = 40  # digits
_HARMLESS = re.compile(r"define_constants|end|endfunction|clc|\[[\w\s,.~]*\]\s*=\s*idx_\w+")
_ASSIGNMENT = re.compile(r"([A-Za-z][\w.]*)\s*([({][^=]*)?=(?!=)\s*(.*)", re.DOTALL)


@dataclass
class CaseTable:
    """The text of the columns that matter, with the line of each row and the factor of each column."""

    source: Text
    lines: list[int]
    texts: dict[str, tuple[str, ...]]
    factors: dict[str, Fraction] = field(default_factory=dict)

    def column(self, name: str) -> list[Number]:
        texts, factor = self.texts[name], self.factors.get(name)
        is_whole = "".join(texts).isdecimal() and max(map(len, texts)) < _SHORT
        values: list[Any] = list(map(int, texts)) if is_whole else self._numbers(name)
        return values if factor is None else [x * factor for x in values]

    def _numbers(self, name: str) -> list[Any]:
        """Grids repeat their numbers, so each spelling is converted once."""
        texts = self.texts[name]
        values = {text: short_number(text) for text in dict.fromkeys(texts)}
        if unusual := [text for text, value in values.items() if value is None]:
            lines = dict(zip(reversed(texts), reversed(self.lines), strict=True))
            values |= {text: _bounded(text, f"{self.source.at(lines[text])}: {name}") for text in unusual}
        return list(map(values.__getitem__, texts))


def _bounded(text: str, name: str) -> Number:
    value = exact_number(text, name)
    if bit_length(value) > matlab.MAX_BITS:
        raise InputError(f"{name} has over a thousand digits. Round it, or rescale the units.")
    return value


class Case:
    """A case file followed statement by statement. Code that cannot be followed exactly is refused."""

    def __init__(self, text: Text) -> None:
        self.source = text
        self.matrices: dict[str, CaseTable] = {}
        self.fields: set[str] = set()
        self.conversions: list[int] = []
        self._prefix = "mpc."
        self._variables = {name: Fraction(position) for name, position in _POSITIONS.items()}
        self._variables |= {"true": Fraction(1), "false": Fraction(0)}
        check_count(text.name, max(map(text.content.count, "\n;")), MAX_EDGES // 2, "rows")
        self._follow_all()
        base = self._variables.get(self._prefix + "baseMVA")
        missing = [name for name in _KEPT if name not in self.matrices] + ["baseMVA"] * (base is None)
        if base is None or missing:
            raise InputError(
                f"{text.name} does not set {self._prefix}{missing[0]}. Give a whole MATPOWER case."
            )
        if base <= 0:
            raise InputError(f"{text.name}: baseMVA is {base}. Give a positive number.")
        self.base = base

    def _follow_all(self) -> None:
        for index, (line, code) in enumerate(matlab.reached(self.source, self._scalar)):
            header = re.match(r"function\b\s*(?:(\w+)\s*=|\[\s*(\w+)\s*\])?", code)
            if code == "return" or (header and index):
                return  # The rest never runs by itself.
            try:
                if header:
                    self._prefix = f"{header[1] or header[2]}." if header.lastindex else ""
                elif not _HARMLESS.fullmatch(code):
                    self._follow(line, code)
            except matlab.NotArithmetic:
                raise matlab.not_followed(self.source, line, code) from None

    def _follow(self, line: int, code: str) -> None:
        parts = _ASSIGNMENT.fullmatch(code)
        if not parts or parts[1] + "." == self._prefix:
            raise matlab.NotArithmetic
        target, index, value = parts.groups()
        name = target.removeprefix(self._prefix) if target.startswith(self._prefix) else ""
        self.fields.add(name)
        if name not in _KEPT:
            self._assign(target, "" if index else value, needed=name == "baseMVA")
        elif index:
            self._scale(name, target + index, value, line)
        elif value[:1] == "[" and value[-1] == "]" and value.count("[") == 1:
            self.matrices[name] = self._matrix(name, value[1:-1], line + code.count("\n", 0, parts.start(3)))
        else:
            raise matlab.NotArithmetic

    def _assign(self, target: str, value: str, needed: bool) -> None:
        try:
            self._variables[target] = self._scalar(value[: matlab.MAX_EXPRESSION + 1].strip("[]"))
        except matlab.NotArithmetic:
            self._variables.pop(target, None)
            if needed:
                raise

    def _scale(self, name: str, target: str, value: str, line: int) -> None:
        """Follow `matrix(:, columns) = matrix(:, columns) * factor`, and skip changes to unused columns."""
        index = re.fullmatch(r"[\w.]+\(([^,()]+),\s*\[?([\w\s,]+)\]?\s*\)\s*", target)
        if not index or name not in self.matrices or re.fullmatch(r"\[\s*\]", value):
            raise matlab.NotArithmetic
        positions = {self._scalar(word) for word in re.findall(r"\w+", index[2])}
        columns = [column for column in _KEPT[name] if _POSITIONS[column] in positions]
        if not columns:
            return
        left, right = (re.sub(r"\.\.\.|[\s,]+", " ", code).strip() for code in (target, value))
        tail = " ".join(value.partition(")")[2].replace("...", " ").split())
        same = re.findall(r"\w+|\S", left) == re.findall(r"\w+|\S", right.partition(")")[0] + ")")
        if index[1].strip() != ":" or not same or not matlab.is_product(tail):
            raise matlab.NotArithmetic
        factor, factors = self._scalar("1 " + tail), self.matrices[name].factors
        factors.update({column: factors.get(column, 1) * factor for column in columns})
        self.conversions.append(line)

    def _scalar(self, code: str) -> Fraction:
        if len(code) > matlab.MAX_EXPRESSION:
            raise matlab.NotArithmetic
        return matlab.scalar(code, self._variables, self._entry)

    def _entry(self, target: str, row: Fraction, position: Fraction) -> Fraction:
        name = target.removeprefix(self._prefix)
        column = {Fraction(_POSITIONS[column]): column for column in _KEPT[name]}[position]
        if row < 1 or row.denominator != 1 or not target.startswith(self._prefix):
            raise matlab.NotArithmetic
        return Fraction(self.matrices[name].column(column)[row.numerator - 1])

    def _matrix(self, name: str, body: str, start: int) -> CaseTable:
        kept = _KEPT[name]
        pick, least = itemgetter(*(_POSITIONS[column] - 1 for column in kept)), _POSITIONS[kept[-1]]
        lines, width = [], 0
        cells: list[str] = []
        for line, entries in matlab.matrix_rows(body, start):
            width = width or max(len(entries), least)
            if len(entries) != width:
                raise InputError(
                    f"{self.source.at(line)}: this row of {self._prefix}{name} has {len(entries)} entries "
                    f"where {width} are expected. Correct it; decimals take a point."
                )
            lines.append(line)
            cells += pick(entries)
        texts = {column: tuple(cells[k :: len(kept)]) for k, column in enumerate(kept)}
        return CaseTable(self.source, lines, texts)
