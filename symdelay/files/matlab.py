"""The little MATLAB that case files use, read as data: statements, matrices and scalar arithmetic."""

import ast
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

from symdelay.errors import InputError
from symdelay.files.numerals import exact_number
from symdelay.files.text import Text

MAX_EXPRESSION = 300
MAX_BITS = 4000

_STRING_OR_COMMENT = re.compile(r"""(?<![\w)\]}.])'(?:[^']|'')*'|"[^"]*"|([%#].*)|(?<=\.\.\.)(.+)""")
_BRACKET = re.compile(r"[\[\](){}]")
_BRACKET_OR_END = re.compile(r"\.\.\..*\n|[\[\](){};,\n]")
_OPERATORS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}


class Statement(NamedTuple):
    line: int
    code: str


class NotArithmetic(Exception):
    """The code does more than exact arithmetic on known numbers."""


def statements(text: Text) -> Iterator[Statement]:
    """Each statement, without comments and with its strings emptied."""
    code = "\n".join(_code_lines(text)) + "\n"
    start = position = depth = 0
    line = 1
    while found := (_BRACKET if depth else _BRACKET_OR_END).search(code, position):
        position = found.end()
        if found[0] in "[({":
            depth += 1
        elif found[0] in "])}":
            depth -= 1
        elif found[0] in ";,\n":
            if statement := code[start : found.start()].strip():
                yield Statement(line, statement)
            line += code.count("\n", start, position)
            start = position
    if depth:
        raise InputError(f"{text.at(line)}: the brackets here do not match. Is the file cut short?")


def matrix_rows(body: str, line: int) -> Iterator[tuple[int, list[str]]]:
    """The line and the entries of each row of the matrix whose text between the brackets is `body`."""
    carried = ""
    for number, text in enumerate(body.replace(",", " ").split("\n"), line):
        if "..." in text:
            carried += text.partition("...")[0] + " "
            continue
        for row in (carried + text).split(";"):
            if entries := row.split():
                yield number, entries
        carried = ""


def scalar(code: str, variables: Mapping[str, Fraction], entry: Callable[..., Fraction]) -> Fraction:
    """The exact value of `code`. `entry(name, row, column)` looks into a matrix."""
    source = re.sub(r"\.(?=[*/^])", "", " ".join(code.split())).replace("^", "**")

    def value(node: ast.expr) -> Fraction:
        match node:
            case ast.Constant():
                return Fraction(exact_number(ast.get_source_segment(source, node) or "", "A number"))
            case ast.Name() | ast.Attribute():
                return variables[ast.unparse(node)]
            case ast.UnaryOp(ast.USub(), operand):
                return -value(operand)
            case ast.BinOp(base, ast.Pow(), power) if not isinstance(power, ast.BinOp):
                return _bounded(_power(value(base), value(power)))
            case ast.BinOp(left, op, right):
                return _bounded(_OPERATORS[type(op)](value(left), value(right)))
            case ast.Call(matrix, [row, column], []):
                return entry(ast.unparse(matrix), value(row), value(column))
        raise NotArithmetic

    # MATLAB groups a^-b^c from the left and Python from the right.
    if len(source) > MAX_EXPRESSION or re.search(r"\*\* ?- ?[\w.]+ ?\*\*", source):
        raise NotArithmetic
    try:
        return value(ast.parse(source, mode="eval").body)
    except (SyntaxError, LookupError, ZeroDivisionError, RecursionError, InputError):
        raise NotArithmetic from None


def is_product(code: str) -> bool:
    """Whether `code`, written after a matrix, only multiplies and divides it."""
    while (flat := re.sub(r"\([^()]*\)", "x", code)) != code:
        code = flat
    return bool(
        re.fullmatch(r"(?:\.?[*/]-?\w(?:[eE][-+]\d|\.?\^-?|\w|\.(?![*/^]))*+)+", code.replace(" ", ""))
    )


def _bounded(value: Fraction) -> Fraction:
    if max(abs(value.numerator), value.denominator).bit_length() > MAX_BITS:
        raise NotArithmetic
    return value


def _power(base: Fraction, exponent: Fraction) -> Fraction:
    if exponent.denominator != 1 or abs(exponent) > 100:
        raise NotArithmetic
    return base**exponent.numerator


def _code_lines(text: Text) -> Iterator[str]:
    hidden = 0
    for line in text.content.split("\n"):
        if "%" in line and line.strip() in ("%{", "%}"):
            hidden = max(0, hidden + (1 if "{" in line else -1))
        code = "" if hidden else line.partition("%")[0]
        if "'" in code or '"' in code or "#" in code or "..." in code:
            code = _STRING_OR_COMMENT.sub(lambda found: "" if found.lastindex else "''", line)
        yield code
