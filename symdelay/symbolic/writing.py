"""Expressions in the order in which they were typed, or else in the field's. SymPy keeps neither."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import sympy as sp
from sympy.printing.precedence import PRECEDENCE

from symdelay.errors import InputError
from symdelay.precision.numerals import Printer, printed
from symdelay.symbolic.dynamics import Dynamics
from symdelay.symbolic.notation import Variable, acceleration, coupling, i, j, s, t
from symdelay.symbolic.parsing import parse
from symdelay.symbolic.spelling import in_our_symbols

_ODD = (sp.sin, sp.tan, sp.cot, sp.csc, sp.sinh, sp.tanh, sp.coth, sp.csch, sp.erf, sp.sign)
_ODD += (sp.asin, sp.atan, sp.asinh, sp.atanh)  # type: ignore[assignment]
_EVEN = (sp.cos, sp.sec, sp.cosh, sp.sech, sp.Abs)
_MARKS = re.compile(r"\b\d[\d.]*[eE][-+]\d+|\w*[(\[]|[)\],;=\n+−-]")
_OPERAND_END = re.compile(r"[\w.)\]]\s*$")


class Written(NamedTuple):
    """An expression to be shown as its model's `source` has it. That is empty for a model built in SymPy."""

    expr: sp.Basic
    source: str = ""

    def __str__(self) -> str:
        return _TextPrinter(self.source).doprint(self.expr)


def sides(model: Dynamics, source: str) -> list[tuple[Written, Written]]:
    return [(Written(x.inertia * x.leading, source), Written(x.force, source)) for x in model.equations]


def lone_force(model: Dynamics, source: str) -> Written | None:
    """The right-hand side of φ_i'', if that is the whole model."""
    (left, right), *others = sides(model, source)
    return right if left.expr == acceleration(i, t) and not others else None


class _Typed(NamedTuple):
    """The terms of each sum in turn, and each function with its argument, as SymPy prints them."""

    sums: list[list[str]]
    calls: set[tuple[str, str]]


@lru_cache(maxsize=64)
def _typed(source: str) -> _Typed:
    found = _Typed([], set())
    for name, texts in _sums(source):
        terms = [x for text in texts for x in _read(text)] if texts[1:] else []
        found.sums.append([_unsigned(y) for x in terms for y in sp.Add.make_args(x)])
        found.calls.add((name.lower().replace("arc", "a"), printed(sp.Add(*terms))))
    return found


def _sums(source: str) -> Iterator[tuple[str, list[str]]]:
    """The name before each bracket, and the terms in it. The outermost sum runs over all equations."""
    opened = [("", [0])]
    for mark in _MARKS.finditer(source):
        cuts = opened[-1][1]
        if mark[0][-1] in "([":
            opened.append((mark[0][:-1], [mark.end()]))
        elif mark[0] in ")]" and opened[1:]:
            yield opened.pop()[0], _cut(source, [*cuts, mark.start()])
        elif mark[0] in ",;=\n+−-" and _OPERAND_END.search(source, cuts[-1], mark.start()):
            cuts.append(mark.start())
    yield "", _cut(source, [*opened[0][1], len(source)])


def _cut(source: str, cuts: list[int]) -> list[str]:
    return [source[start:end].lstrip(",;=") for start, end in pairwise(cuts)]


def _read(text: str) -> Iterator[sp.Expr]:
    """Nothing for what is no term, such as a condition or the limits of an integral."""
    with suppress(InputError):
        if isinstance(found := parse(text), sp.Expr):
            yield in_our_symbols(found)


def _unsigned(term: sp.Expr) -> str:
    """The same however the functions in it are turned."""
    return printed(term.replace(lambda x: isinstance(x, _ODD + _EVEN), _evaluated).as_coeff_Mul()[1])


def _evaluated(call: sp.Expr) -> sp.Expr:
    return call.func(*call.args)


def _is_negative(term: sp.Expr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_negative)


def _has_neighbour(term: sp.Expr) -> bool:
    return any(x.args[0] == j for x in term.atoms(Variable))


def _conventional(terms: list[sp.Expr]) -> list[sp.Expr]:
    """A node's drive, its own terms, then its coupling; φ_j - φ_i; and falling powers of s."""
    whole = sp.Tuple(*terms)
    if whole.has(s) and not whole.has(Variable):
        terms = sorted(terms, key=lambda x: (x.has(sp.exp), -_power_of_s(x)))
    elif _has_neighbour(whole) and not whole.has(coupling):
        terms = sorted(terms, key=lambda x: (not x.has(Variable), _is_negative(x), not _has_neighbour(x)))
    elif whole.has(Variable):
        terms = sorted(terms, key=lambda x: (x.has(coupling), x.has(Variable), _is_delayed(x)))
        if terms[2:] or whole.has(coupling):
            return terms
    first = next((x for x in terms if not _is_negative(x)), terms[0])
    return [first, *(x for x in terms if x is not first)]


def _power_of_s(term: sp.Expr) -> int:
    power = term.as_powers_dict().get(s, 0)
    return int(power) if sp.S(power).is_Integer else 0


def _is_delayed(term: sp.Expr) -> bool:
    return any(x.args[1] != t for x in term.atoms(Variable))


def _rank(factor: sp.Expr) -> int:
    """Numbers, parameters, variables, brackets, functions, and last what reaches to its right."""
    base = factor.base if factor.is_Pow else factor
    if isinstance(base, coupling | sp.Integral | sp.Derivative):
        return 7
    if base.is_Atom or base.is_Indexed:
        return 0 if factor.is_Number else 1 if factor.is_number else 3 if base == s else 2
    return 4 if isinstance(base, Variable) else 5 if base.is_Add else 6


class Product(NamedTuple):
    is_negative: bool
    above: list[sp.Expr]
    below: list[sp.Expr]


def product(expr: sp.Expr) -> Product:
    number, rest = expr.as_coeff_Mul(rational=True)
    above, below = ([sp.Integer(x)] * (x != 1) for x in (abs(number.p), number.q))
    for x in sorted(rest.as_ordered_factors(), key=_rank):
        if x.is_Pow and _is_negative(x.exp):
            below.append(x.base if x.exp == -1 else sp.Pow(x.base, -x.exp, evaluate=False))
        else:
            above.append(x)
    return Product(number.p < 0, above, below)


class InWrittenOrder:
    """For a SymPy printer."""

    def __init__(self, source: str = "", **settings: Any) -> None:
        super().__init__(settings)  # type: ignore[call-arg]
        self._typed = _typed(source)

    def doprint(self, expr: Any) -> str:
        return super().doprint(self._turned(expr))  # type: ignore[misc]

    def _as_ordered_terms(self, expr: sp.Expr, order: Any = None) -> list[sp.Expr]:
        try:
            terms = expr.as_ordered_terms()
        except ValueError:  # SymPy sorts powers by the text of their base, which can be too long an integer
            terms = list(expr.args)
        if self._typed.sums[1:]:
            keys = {x: _unsigned(x) for x in terms}
            sums = [x for x in self._typed.sums if set(keys.values()) <= set(x)]
            # φ_i - φ_j and φ_j - φ_i can both occur, and have the same terms.
            found = [sorted(terms, key=lambda x: typed.index(keys[x])) for typed in sorted(sums, key=len)]
            if found:
                return min(found, key=lambda x: _is_negative(x[0]))
        return _conventional(terms)

    def _turned(self, expr: Any) -> Any:
        """With sin(φ_j - φ_i) where SymPy has made -sin(φ_i - φ_j) of it."""
        if not isinstance(expr, sp.Basic) or expr.is_Matrix or not expr.has(Variable):
            return expr
        parts = tuple(map(self._turned, expr.args))
        if isinstance(expr, _ODD + _EVEN):
            if not self._is_reversed(expr):
                return expr.func(*parts, evaluate=False)
            return expr.func(-parts[0], evaluate=False) * (-1 if isinstance(expr, _ODD) else 1)
        if isinstance(expr, coupling) and _is_negative(parts[0]) and not _is_negative(expr.args[0]):
            return expr.func(*parts) if self._typed.sums[1:] else -coupling(-parts[0], *parts[1:])
        if isinstance(expr, sp.Function | sp.Pow) and not isinstance(expr, Variable):
            return expr.func(*parts, evaluate=False)
        return expr if parts == expr.args else expr.func(*parts)

    def _is_reversed(self, call: sp.Expr) -> bool:
        name, argument = call.func.__name__.lower(), call.args[0]
        for sign in (1, -1):
            if (name, printed(sign * argument)) in self._typed.calls:
                return sign < 0
        signs = {_is_negative(x) for x in sp.Add.make_args(argument) if _has_neighbour(x)}
        return signs == {True} and not argument.has(coupling)


class _TextPrinter(InWrittenOrder, Printer):
    def _print_Mul(self, expr: sp.Expr) -> str:
        is_negative, *factors = product(expr)
        above, below = ("*".join(self.parenthesize(x, PRECEDENCE["Mul"]) for x in xs) for xs in factors)
        below = f"({below})" if factors[1][1:] else below
        return "-" * is_negative + (above or "1") + f"/{below}" * bool(below)
