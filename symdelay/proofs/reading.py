"""A certificate's numbers and formulas from their text, within limits that keep a check short."""

from collections.abc import Iterable
from math import comb, prod

import sympy as sp

from symdelay.errors import InputError
from symdelay.precision.inputs import exact
from symdelay.precision.number import real
from symdelay.proofs.text import is_plain
from symdelay.symbolic.parsing import parse

MAX_FORMULA = 2000  # characters, of the equation or of an irrational number
MAX_TERMS = 2000
MAX_IRRATIONALS = 2000  # different values in one list that are not rational


def check_limit(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise InputError(
            f"Too large for a proof: {what} is {size:,}, over the limit of {limit:,}. Reduce it."
        )


def number(text: str, name: str) -> sp.Expr:
    """The exact real value that `written` wrote."""
    value = exact(text if is_plain(text) else parsed(text), name)
    real(value, name)
    return value


def parsed(text: str) -> sp.Basic:
    check_limit(len(text), MAX_FORMULA, "the length of a formula")
    _terms(expr := parse(text))
    return expr


def _terms(expr: sp.Basic) -> int:
    """A bound on the terms of `expr` multiplied out, which the tests for zero would have to form."""
    counts = [_terms(x) for x in expr.args]
    terms = sum(counts) if expr.is_Add else prod(counts) if expr.is_Mul else 1
    if expr.is_Pow and expr.exp.is_Rational:
        terms = comb(counts[0] - 1 + max(1, int(abs(expr.exp))), counts[0] - 1)
    check_limit(terms, MAX_TERMS, "the number of terms in a formula that is multiplied out")
    return terms


def check_irrationals(texts: Iterable[str]) -> None:
    check_limit(sum(not is_plain(x) for x in set(texts)), MAX_IRRATIONALS, "the number of irrational values")
