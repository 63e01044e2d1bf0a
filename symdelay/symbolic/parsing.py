"""Text to SymPy through a whitelist over Python's syntax tree. Nothing is executed."""

import ast
import keyword
import operator
import re
import warnings
from collections.abc import Callable, Collection
from typing import Any

import numpy as np
import sympy as sp

from symdelay.errors import InputError, SymdelayError
from symdelay.precision import inputs
from symdelay.precision.evaluate import DOUBLES, evaluate
from symdelay.precision.functions import FUNCTIONS, REWRITES, Select
from symdelay.symbolic import notation

MAX_LENGTH = 20_000
MAX_DEPTH = 30
MAX_POWER = 100  # of a symbol; a number may have up to inputs.MAX_EXPONENT digits

_ESCAPE = "_keyword_"
_KEYWORDS = re.compile(rf"\b({'|'.join(set(keyword.kwlist) - {'True', 'False', 'and', 'or'})})\b")
_EQUALS = re.compile(r"(?<![<>!=])==?(?!=)")
_SPELLINGS = str.maketrans({"^": "**", "−": "-", "·": "*", "×": "*", "\n": " ", "\r": " ", "\u00a0": " "})

_NAMES = {"t": notation.t, "tau": notation.tau, "τ": notation.tau, "i": notation.i, "j": notation.j}
_NAMES |= {"pi": sp.pi, "π": sp.pi}
_CALLS: dict[str, Callable[..., Any]] = {
    **{f.__name__: f for f in [*FUNCTIONS, *REWRITES] if f not in (Select, sp.Pow)},
    **{f"arc{name}": getattr(sp, f"a{name}") for name in ("sin", "cos", "tan")},
    **{"abs": sp.Abs, "max": sp.Max, "min": sp.Min, "ln": sp.log, "Rational": operator.truediv},
    **{"phi": notation.phi, "φ": notation.phi, "omega": notation.omega, "ω": notation.omega},
    **{"coupling": notation.coupling, "acceleration": notation.acceleration, "Sum": sp.Sum},
    **{"And": sp.And, "Or": sp.Or, "Eq": lambda left, right: sp.Eq(left, right, evaluate=False)},
    **dict.fromkeys(("diff", "Derivative"), lambda *arguments: _derivative(*arguments)),
}
_COMPARISONS = {ast.Lt: sp.Lt, ast.LtE: sp.Le, ast.Gt: sp.Gt, ast.GtE: sp.Ge}
_CONNECTIVES = {ast.And: sp.And, ast.BitAnd: sp.And, ast.Or: sp.Or, ast.BitOr: sp.Or}
_CHAINS: dict[type, tuple[Any, Callable[[sp.Expr], sp.Expr]]] = {
    ast.Add: (sp.Add, operator.pos),
    ast.Sub: (sp.Add, operator.neg),
    ast.Mult: (sp.Mul, operator.pos),
    ast.Div: (sp.Mul, lambda x: 1 / x),
}


def parse(text: str, positive: Collection[str] = ()) -> sp.Basic:
    """An expression, an inequality or `left = right`. The names in `positive` become positive symbols."""
    if not isinstance(text, str) or not text.strip():
        raise InputError("The equation must be text, and not empty. Write the right-hand side of phi_i''.")
    if len(text) > MAX_LENGTH:
        raise InputError(f"The expression has over {MAX_LENGTH:,} characters. Name its parts as parameters.")
    source = _KEYWORDS.sub(rf"{_ESCAPE}\1", text.translate(_SPELLINGS))
    if "#" in source:
        raise InputError("The expression contains '#'. Remove the comment.")
    sides = [_Reader(side.strip(), positive).read() for side in _EQUALS.split(source)]
    if len(sides) > 2:
        raise InputError("The equation has more than one '='. Write one equation.")
    return sides[0] if len(sides) == 1 else sp.Eq(*sides, evaluate=False)


class _Reader:
    def __init__(self, source: str, positive: Collection[str]) -> None:
        self._source, self._positive = source, positive
        self._bytes = source.encode(errors="replace")

    def read(self) -> sp.Basic:
        try:
            with warnings.catch_warnings(action="ignore"):
                tree = ast.parse(self._source, mode="eval")
        except (SyntaxError, ValueError) as error:
            if "nested" in str(error):
                raise too_deep() from None
            at = max(0, (getattr(error, "offset", 0) or 1) - 16)
            raise InputError(
                f"The expression cannot be read near {self._source[at : at + 40].replace(_ESCAPE, '')!r}: "
                f"{getattr(error, 'msg', error)}. Check the brackets, and write products with *."
            ) from None
        except (RecursionError, MemoryError):
            raise too_deep() from None
        result = self._build(tree.body, 0)
        if not isinstance(result, sp.Expr | sp.logic.boolalg.Boolean):
            raise self._refused(tree.body)
        return result

    def _build(self, node: ast.expr, depth: int) -> Any:
        if depth > MAX_DEPTH:
            raise too_deep()
        method = getattr(self, f"_{type(node).__name__.lower()}_node", None)
        try:
            result = method(node, lambda child: self._build(child, depth + 1)) if method else None
        except SymdelayError:
            raise
        except (TypeError, ValueError, AttributeError, IndexError) as error:
            raise InputError(f"{self._text(node)!r} is not valid: {error}. Check its arguments.") from None
        if result is None:
            raise self._refused(node)
        return _bounded(result, lambda: self._text(node))

    def _constant_node(self, node: ast.Constant, build: Any) -> Any:
        if isinstance(node.value, bool):
            return sp.true if node.value else sp.false
        if isinstance(node.value, int):
            return sp.Integer(node.value)
        return inputs.exact(self._text(node), "A number") if isinstance(node.value, float) else None

    def _name_node(self, node: ast.Name, build: Any) -> Any:
        name = self._name(node)
        if name.lower() in ("nan", "inf", "oo", "zoo", "infinity"):
            raise InputError(f"The expression contains {name}, which is not finite. Use a finite number.")
        return _NAMES.get(name) or sp.Symbol(name, **self._signs(name))

    def _subscript_node(self, node: ast.Subscript, build: Any) -> Any:
        name = self._name(node.value)
        return sp.IndexedBase(name, **self._signs(name))[build(node.slice)]

    def _tuple_node(self, node: ast.Tuple, build: Any) -> Any:
        return tuple(map(build, node.elts))

    def _unaryop_node(self, node: ast.UnaryOp, build: Any) -> Any:
        signs = {ast.USub: -1, ast.UAdd: 1}
        return sp.Integer(signs[type(node.op)]) * build(node.operand) if type(node.op) in signs else None

    def _binop_node(self, node: ast.BinOp, build: Any) -> Any:
        if isinstance(node.op, ast.Pow):
            return _power(build(node.left), build(node.right), self._text(node))
        if type(node.op) in _CONNECTIVES:
            return self._joined(node, [build(node.left), build(node.right)])
        if type(node.op) not in _CHAINS:
            return None
        # A long sum or product is one level deep, although Python nests it.
        combine, parts = _CHAINS[type(node.op)][0], []
        rest: ast.expr = node
        while isinstance(rest, ast.BinOp) and _CHAINS.get(type(rest.op), (None,))[0] is combine:
            parts.append(_CHAINS[type(rest.op)][1](build(rest.right)))
            rest = rest.left
        return combine(+build(rest), *parts)

    def _boolop_node(self, node: ast.BoolOp, build: Any) -> Any:
        return self._joined(node, list(map(build, node.values)))

    def _joined(self, node: ast.BinOp | ast.BoolOp, parts: list[Any]) -> Any:
        if any(isinstance(x, sp.Expr) for x in parts):
            raise InputError(
                f"{self._text(node)[:60]!r} joins something that is not a condition. "
                "Put each in brackets, as in (a > b) & (b > 0)."
            )
        return _CONNECTIVES[type(node.op)](*parts)

    def _compare_node(self, node: ast.Compare, build: Any) -> Any:
        sides = [build(x) for x in (node.left, *node.comparators)]
        if any(type(op) not in _COMPARISONS for op in node.ops):
            return None
        return sp.And(*(_COMPARISONS[type(op)](*sides[n : n + 2]) for n, op in enumerate(node.ops)))

    def _call_node(self, node: ast.Call, build: Any) -> Any:
        if node.keywords or not node.args:
            return None
        if isinstance(node.func, ast.Attribute) and node.func.attr == "diff":
            return _derivative(build(node.func.value), *map(build, node.args))
        name = self._name(node.func)
        return (_CALLS.get(name) or sp.Function(name))(*map(build, node.args))

    def _name(self, node: ast.expr) -> str:
        if not isinstance(node, ast.Name) or node.id.removeprefix(_ESCAPE).startswith("_"):
            raise self._refused(node)
        return node.id.removeprefix(_ESCAPE)

    def _signs(self, name: str) -> dict[str, bool]:
        return {"positive": True} if name in self._positive else {}

    def _text(self, node: ast.expr) -> str:
        return self._bytes[node.col_offset : node.end_col_offset].decode().replace(_ESCAPE, "")

    def _refused(self, node: ast.expr) -> InputError:
        return InputError(
            f"{self._text(node)[:60]!r} is not allowed in an expression. Use numbers, names, P[i], "
            "+ - * / ** and functions such as sin(x), without a module prefix."
        )


def too_deep() -> InputError:
    return InputError(f"The expression is nested over {MAX_DEPTH} levels deep. Flatten it.")


def _derivative(expr: sp.Expr, *by: sp.Expr) -> sp.Expr:
    if by not in [(notation.t,), (notation.t, 1), (notation.t, 2), (notation.t, notation.t)]:
        raise InputError("Only .diff(t) and .diff(t, 2) can be read. Write other derivatives out.")
    if sp.count_ops(expr) > 20:
        raise InputError("A derivative of a long expression cannot be read. Write it out.")
    return expr.diff(*by)


def _power(base: sp.Expr, exponent: sp.Expr, text: str) -> sp.Expr:
    """Refused before it is formed, because SymPy would work out 9**9**9."""
    size = abs(exponent.as_coeff_Add()[0]) + abs(exponent.as_coeff_Mul()[0]) * (not exponent.is_Number)
    length = max([max(abs(x.p), x.q).bit_length() - 1 for x in base.atoms(sp.Rational)], default=0)
    if size * length > 4 * inputs.MAX_EXPONENT or (size > MAX_POWER and not base.is_Rational):
        raise _too_large(text)
    return base**exponent


def _bounded(value: Any, text: Callable[[], str]) -> Any:
    if not isinstance(value, sp.Expr):
        return value
    if value in (sp.zoo, sp.nan, sp.oo, -sp.oo):
        raise InputError(f"{text()[:60]!r} is not finite. Remove the division by zero or the pole.")
    if value.is_Rational:
        too_large = max(abs(value.p), value.q).bit_length() > 8 * inputs.MAX_EXPONENT
    elif value.is_number and not value.has(sp.I) and value.func in (sp.exp, sp.sinh, sp.cosh, sp.Pow):
        too_large = np.isinf(evaluate(value, {}, DOUBLES))
    else:
        too_large = any(
            x.exp.is_Number and abs(x.exp) > MAX_POWER for x in sp.Mul.make_args(value) if x.is_Pow
        )
    if too_large:
        raise _too_large(text())
    return value


def _too_large(text: str) -> InputError:
    return InputError(
        f"{text[:60]!r} is too large. Keep numbers below 1e{inputs.MAX_EXPONENT}, functions of numbers below "
        f"1e308, and powers of symbols within {MAX_POWER}."
    )
