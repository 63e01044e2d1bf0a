"""The little MATLAB that case files use, read as data: statements, matrices and scalar arithmetic."""

import ast
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from symdelay.errors import InputError
from symdelay.files.limits import MAX_STATEMENTS, check_count
from symdelay.files.numerals import exact_number
from symdelay.files.text import Text, brief
from symdelay.precision.numerals import bit_length

MAX_EXPRESSION = 300
MAX_BITS = 4000
_NEAR, _STRETCH = 2**8, 2**14  # characters

_STRING_OR_COMMENT = re.compile(r"""(?<![\w)\]}.])'(?:[^']|'')*'|"[^"]*"|([%#].*)|(?<=\.\.\.)(.+)""")
_BRACKET = re.compile(r"[\[\](){}]")
_BRACKET_OR_END = re.compile(r"\.\.\..*\n|[\[\](){};,\n]")
_BLOCK = re.compile(r"(?:if|for|parfor|while|switch|try)\b")
_BRANCH = re.compile(r"(if|elseif|else|endif|end(?:for|while|switch)?(?=$))\b\s*(.*)", re.DOTALL)
# MATLAB groups a^-b^c from the left and Python from the right. Python also warns of 2x, and of some strings.
_UNLIKE_PYTHON = re.compile(r"""\*\* ?- ?[\w.]+ ?\*\*|\b\d[\d.]*+(?:[eE][-+]?\d++)?+[^\W\d]|['"]""")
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
    while found := _next_bracket(code, position) if depth else _BRACKET_OR_END.search(code, position):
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


def _next_bracket(code: str, position: int) -> re.Match[str] | None:
    """A pattern reads a large matrix slowly, so stretches without a bracket are skipped."""
    while position < len(code):
        if found := _BRACKET.search(code, position, position + _NEAR):
            return found
        stretch = code[position : position + _STRETCH]
        position += min((n for x in "[](){}" if (n := stretch.find(x)) >= 0), default=_STRETCH)
    return None


def reached(text: Text, value: Callable[[str], Fraction]) -> Iterator[Statement]:
    """The statements that would run. `value` gives the condition of an `if`, which must be known."""
    blocks: list[str] = []  # Each is "running", "waiting" for a later branch, or "done".
    found = list(islice(statements(text), MAX_STATEMENTS + 1))
    check_count(text.name, len(found), MAX_STATEMENTS, "statements")
    for line, code in found:
        branch, running = _BRANCH.fullmatch(code), not blocks or blocks[-1] == "running"
        if not running and _BLOCK.match(code):
            blocks.append("done")
        elif branch and (blocks or branch[1] == "if"):
            try:
                _take_branch(blocks, branch[1], branch[2], value)
            except NotArithmetic:
                raise not_followed(text, line, code) from None
        elif running:
            yield Statement(line, code)
    if blocks:
        raise InputError(f"{text.name}: an if has no end. Is the file cut short?")


def not_followed(text: Text, line: int, code: str) -> InputError:
    return InputError(
        f"{text.at(line)}: the code {brief(' '.join(code[:1000].split()))} may change the data, and code is "
        "never run. Write the final numbers out with MATPOWER: savecase('plain.m', loadcase('name'))."
    )


def _take_branch(blocks: list[str], word: str, rest: str, value: Callable[[str], Fraction]) -> None:
    if word == "if":
        blocks.append("waiting")
    if word in ("else", "endif") and rest:
        raise NotArithmetic
    if word.startswith("end"):
        blocks.pop()
    elif blocks[-1] != "waiting":
        blocks[-1] = "done"
    elif word == "else" or value(rest):
        blocks[-1] = "running"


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

    if len(source) > MAX_EXPRESSION or _UNLIKE_PYTHON.search(source):
        raise NotArithmetic
    try:
        return value(ast.parse(source, mode="eval").body)
    except (SyntaxError, ValueError, LookupError, ZeroDivisionError, RecursionError):
        raise NotArithmetic from None


def is_product(code: str) -> bool:
    """Whether `code`, written after a matrix, only multiplies and divides it."""
    while (flat := re.sub(r"\([^()]*\)", "x", code)) != code:
        code = flat
    return bool(
        re.fullmatch(r"(?:\.?[*/]-?\w(?:[eE][-+]\d|\.?\^-?|\w|\.(?![*/^]))*+)+", code.replace(" ", ""))
    )


def _bounded(value: Fraction) -> Fraction:
    if bit_length(value) > MAX_BITS:
        raise NotArithmetic
    return value


def _power(base: Fraction, exponent: Fraction) -> Fraction:
    if exponent.denominator != 1 or abs(exponent) > 100:
        raise NotArithmetic
    return base**exponent.numerator


def _code_lines(text: Text) -> Iterator[str]:
    """A passage with no comment and no string, as in a large matrix, comes whole."""
    hidden = 0
    for passage in text.passages():
        if not hidden and not _has_words(passage) and "%" not in passage:
            yield passage
            continue
        for line in passage.split("\n"):
            if "%" in line and line.strip() in ("%{", "%}"):
                hidden = max(0, hidden + (1 if "{" in line else -1))
            code = "" if hidden else line.partition("%")[0]
            if _has_words(code):
                code = _STRING_OR_COMMENT.sub(lambda found: "" if found.lastindex else "''", line)
            yield code


def _has_words(code: str) -> bool:
    return "'" in code or '"' in code or "#" in code or "..." in code
