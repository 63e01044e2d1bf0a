"""Exact values as text that reads back to the same value."""

import re
from decimal import Decimal

import sympy as sp
from flint import fmpz
from sympy.printing.str import StrPrinter

from symdelay.errors import UndecidedError

MAX_LENGTH = 20_000  # of a rational number's text, and of its exponent's value

_DECIMAL = re.compile(r"-?\d+(?:\.\d+)?(?:e([-+]?\d{1,5}))?", re.ASCII | re.IGNORECASE)
_RATIO = re.compile(r"(-?\d+)/([1-9]\d*)", re.ASCII)


def written(expr: sp.Basic) -> str:
    """A decimal if `expr` has one, and otherwise the notation of `Model.parse`."""
    if not expr.is_Rational:
        return _Printer().doprint(expr)
    places = expr.q.bit_length()
    scaled, rest = divmod(expr.p * 10**places, expr.q)
    if rest or (expr.q == 1 and abs(expr.p) < 10**20):
        return str(fmpz(expr.p)) + (f"/{fmpz(expr.q)}" if rest else "")
    padded = str(fmpz(scaled))  # Python's own str refuses long integers
    figures = padded.rstrip("0")
    return str(Decimal(f"{figures}e{len(padded) - len(figures) - places}")).lower()


def is_plain(text: str) -> bool:
    """Whether it is spelt as a decimal or as p/q."""
    return bool(_DECIMAL.fullmatch(text) or _RATIO.fullmatch(text))


def rational(text: str) -> sp.Rational | None:
    """The value of a decimal or of p/q. None for any other text, and for one past the limit."""
    if len(text) > MAX_LENGTH:
        return None
    if parts := _RATIO.fullmatch(text):
        return sp.Rational(*(int(fmpz(x)) for x in parts.groups()))
    if (parts := _DECIMAL.fullmatch(text)) and abs(int(parts[1] or 0)) <= MAX_LENGTH:
        return sp.Rational(*Decimal(text).as_integer_ratio())
    return None


class _Printer(StrPrinter):
    def _print_Exp1(self, expr: sp.Expr) -> str:
        return "exp(1)"

    def _print_GoldenRatio(self, expr: sp.Expr) -> str:
        return "((1 + sqrt(5))/2)"

    def _print_EulerGamma(self, expr: sp.Expr) -> str:
        raise UndecidedError(f"Undecided, because {expr} has no exact text. Give a rational number instead.")

    _print_Dummy = _print_EulerGamma

    def _print_And(self, expr: sp.Basic) -> str:
        return f"{type(expr).__name__}({self.stringify(expr.args, ', ')})"

    _print_Or = _print_And
