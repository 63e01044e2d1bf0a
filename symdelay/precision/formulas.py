"""Text to SymPy through a whitelist over Python's syntax tree. Nothing is executed."""

import ast
import keyword
import operator
import re
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

import sympy as sp

from symdelay.errors import InputError, SymdelayError
from symdelay.precision.bounded import bounded, power
from symdelay.precision.functions import FUNCTIONS, REWRITES, Select
from symdelay.precision.numerals import MAX_LENGTH, decimal, shown

MAX_DEPTH = 30
EQUALS = re.compile(r"(?<![<>!=])==?(?!=)")

_ESCAPE = "_keyword_"
_KEYWORDS = re.compile(rf"\b({'|'.join(set(keyword.kwlist) - {'True', 'False', 'and', 'or'})})\b")
# Python warns of a number that touches a keyword, and refuses a long integer but not a long decimal.
_TOUCHING = re.compile(r"(?<![\w.])\.?[0-9][0-9a-fA-FjJoOxX_.]*?(?=and|or|else|for|if|in|is|not)")
_LONG_INTEGER = re.compile(r"(?<![\w.])\d{600,}(?![\w.])")
_SPELLINGS = str.maketrans({"^": "**", "−": "-", "·": "*", "×": "*", "\n": " ", "\r": " ", "\u00a0": " "})

_NAMES = {"pi": sp.pi, "π": sp.pi}
_CALLS: dict[str, Callable[..., Any]] = {
    **{f.__name__: f for f in [*FUNCTIONS, *REWRITES] if f not in (Select, sp.Pow)},
    **{f"arc{name}": getattr(sp, f"a{name}") for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{"abs": sp.Abs, "max": sp.Max, "min": sp.Min, "ln": sp.log, "Rational": operator.truediv},
    **{"Pow": power, "sqrt": lambda x: power(x, sp.S.Half), "cbrt": lambda x: power(x, sp.Rational(1, 3))},
    **{"And": sp.And, "Or": sp.Or, "Eq": lambda left, right: sp.Eq(left, right, evaluate=False)},
    **{"Not": sp.Not, "Ne": sp.Ne},
}
_INFINITIES = {
    sign + name: x for name in ("oo", "inf", "infinity") for sign, x in (("", sp.oo), ("-", -sp.oo))
}
_OF_CONDITIONS = {"And", "Or", "Not"}
_OF_TUPLES = {"Piecewise": 0, "Sum": 1, "Integral": 1, "integrate": 1}  # from this argument on
_COMPARISONS = {ast.Lt: sp.Lt, ast.LtE: sp.Le, ast.Gt: sp.Gt, ast.GtE: sp.Ge}
_CONNECTIVES = {ast.And: sp.And, ast.BitAnd: sp.And, ast.Or: sp.Or, ast.BitOr: sp.Or}
_CHAINS: dict[type, tuple[Any, Callable[[sp.Expr], sp.Expr]]] = {
    ast.Add: (sp.Add, operator.pos),
    ast.Sub: (sp.Add, operator.neg),
    ast.Mult: (sp.Mul, operator.pos),
    ast.Div: (sp.Mul, lambda x: 1 / x),
}


class Vocabulary(NamedTuple):
    """What is known beyond pi and the elementary functions. Other names become symbols."""

    names: Mapping[str, sp.Expr] = {}
    calls: Mapping[str, Callable[..., Any]] = {}
    positive: Collection[str] = ()
    if_imaginary: str = ""  # the remedy for a number such as 1j


def read(text: str, vocabulary: Vocabulary) -> sp.Basic:
    """An expression, a condition or `left = right`."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"The expression has over {MAX_LENGTH:,} characters. Name its parts as parameters.")
    if odd := re.search(r"""[#'"\\]""", text):
        remedy = {"#": "Remove the comment", "'": "Write a derivative as omega(i, t) or phi(i, t).diff(t, 2)"}
        raise InputError(
            f"{odd[0]} is not allowed in an expression. {remedy.get(odd[0], 'Use plain names')}."
        )
    source = _TOUCHING.sub(r"\g<0> ", _LONG_INTEGER.sub(r"\g<0>.", text.translate(_SPELLINGS)))
    parts = EQUALS.split(_KEYWORDS.sub(rf"{_ESCAPE}\1", source))
    sides = [_Reader(side.strip(), vocabulary).read() for side in parts]
    if len(sides) > 2:
        raise InputError("The equation has more than one '='. Write one equation.")
    if len(sides) == 2 and not all(isinstance(x, sp.Expr) for x in sides):
        raise beside_equals()
    return sides[0] if len(sides) == 1 else sp.Eq(*sides, evaluate=False)


class _Reader:
    def __init__(self, source: str, vocabulary: Vocabulary) -> None:
        self._source, self._positive = source, vocabulary.positive
        self._names, self._calls = {**_NAMES, **vocabulary.names}, {**_CALLS, **vocabulary.calls}
        self._bytes, self._if_imaginary = source.encode(errors="replace"), vocabulary.if_imaginary

    def read(self) -> sp.Basic:
        try:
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
            bounded(result, lambda: self._text(node))
        except SymdelayError:
            raise
        except Exception as error:  # SymPy refuses arguments with exceptions of every kind
            raise InputError(f"{self._quoted(node)} is not valid: {error}. Check its arguments.") from None
        if result is None:
            raise self._refused(node)
        return result

    def _constant_node(self, node: ast.Constant, build: Any) -> Any:
        if isinstance(node.value, bool):
            return sp.true if node.value else sp.false
        if isinstance(node.value, int):
            return sp.Integer(node.value)
        if isinstance(node.value, complex) and self._if_imaginary:
            raise InputError(f"{self._quoted(node)} is imaginary. {self._if_imaginary}")
        return sp.Rational(decimal(self._text(node), "A number")) if isinstance(node.value, float) else None

    def _name_node(self, node: ast.Name, build: Any) -> Any:
        name = self._name(node)
        if name.lower() in ("nan", "inf", "oo", "zoo", "infinity"):
            raise InputError(f"The expression contains {name}, which is not finite. Use a finite number.")
        return self._names.get(name) or sp.Symbol(name, **self._signs(name))

    def _subscript_node(self, node: ast.Subscript, build: Any) -> Any:
        name = self._name(node.value)
        indices = node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]
        return sp.IndexedBase(name, **self._signs(name))[tuple(self._quantity(x, build) for x in indices)]

    def _tuple_node(self, node: ast.Tuple, build: Any) -> Any:
        return tuple(map(build, node.elts))

    def _unaryop_node(self, node: ast.UnaryOp, build: Any) -> Any:
        signs = {ast.USub: -1, ast.UAdd: 1}
        return signs[type(node.op)] * self._quantity(node.operand, build) if type(node.op) in signs else None

    def _binop_node(self, node: ast.BinOp, build: Any) -> Any:
        if isinstance(node.op, ast.Pow):
            return power(self._quantity(node.left, build), self._quantity(node.right, build))
        if type(node.op) in _CONNECTIVES:
            return _CONNECTIVES[type(node.op)](*self._conditions(node, [build(node.left), build(node.right)]))
        if type(node.op) not in _CHAINS:
            return None
        # A long sum or product is one level deep, although Python nests it.
        combine, parts = _CHAINS[type(node.op)][0], []
        rest: ast.expr = node
        while isinstance(rest, ast.BinOp) and _CHAINS.get(type(rest.op), (None,))[0] is combine:
            parts.append(_CHAINS[type(rest.op)][1](self._quantity(rest.right, build)))
            rest = rest.left
        return combine(self._quantity(rest, build), *parts)

    def _boolop_node(self, node: ast.BoolOp, build: Any) -> Any:
        return _CONNECTIVES[type(node.op)](*self._conditions(node, list(map(build, node.values))))

    def _conditions(self, node: ast.expr, parts: list[Any]) -> list[Any]:
        if any(isinstance(x, sp.Expr | tuple) for x in parts):
            raise InputError(
                f"{self._quoted(node)} joins something that is not a condition. "
                "Put each in brackets, as in (a > b) & (b > 0)."
            )
        return parts

    def _compare_node(self, node: ast.Compare, build: Any) -> Any:
        sides = [self._quantity(x, build) for x in (node.left, *node.comparators)]
        if any(type(op) not in _COMPARISONS for op in node.ops):
            return None
        return sp.And(*(_COMPARISONS[type(op)](*sides[n : n + 2]) for n, op in enumerate(node.ops)))

    def _call_node(self, node: ast.Call, build: Any) -> Any:
        if node.keywords or not node.args:
            return None
        if isinstance(node.func, ast.Attribute) and node.func.attr == "diff":
            name, given = "diff", [node.func.value, *node.args]
        else:
            name, given = self._name(node.func), node.args
        if name in _OF_CONDITIONS:
            return self._calls[name](*self._conditions(node, list(map(build, given))))
        plain = _OF_TUPLES.get(name, len(given))
        rest = (
            self._limits(x, build) if name in ("Integral", "integrate") else build(x) for x in given[plain:]
        )
        arguments = [*(self._quantity(x, build) for x in given[:plain]), *rest]
        if name == "Piecewise":
            self._check_pieces(node, arguments)
        return (self._calls.get(name) or sp.Function(name))(*arguments)

    def _limits(self, node: ast.expr, build: Any) -> Any:
        """Only those of an integral may be infinite."""

        def limit(x: ast.expr) -> Any:
            return _INFINITIES.get(self._text(x).replace(" ", "").lower()) or self._quantity(x, build)

        return tuple(map(limit, node.elts)) if isinstance(node, ast.Tuple) else build(node)

    def _check_pieces(self, node: ast.expr, pieces: list[Any]) -> None:
        for piece in pieces:
            kinds = [isinstance(x, sp.Expr | tuple) for x in piece] if isinstance(piece, tuple) else []
            if kinds != [True, False] or isinstance(piece[0], tuple):
                raise InputError(
                    f"{self._quoted(node)} needs pairs of a value and a condition. "
                    "Write Piecewise((a, x > 0), (b, True))."
                )

    def _quantity(self, node: ast.expr, build: Any) -> sp.Expr:
        if not isinstance(value := build(node), sp.Expr):
            raise InputError(
                f"{self._quoted(node)} is a condition or a list, where a quantity must stand. "
                "Write decimals with a point, and a switch with Heaviside or Piecewise."
            )
        return value

    def _name(self, node: ast.expr) -> str:
        if not isinstance(node, ast.Name) or node.id.removeprefix(_ESCAPE).startswith("_"):
            raise self._refused(node)
        return node.id.removeprefix(_ESCAPE)

    def _signs(self, name: str) -> dict[str, bool]:
        return {"positive": True} if name in self._positive else {}

    def _text(self, node: ast.expr) -> str:
        return self._bytes[node.col_offset : node.end_col_offset].decode().replace(_ESCAPE, "")

    def _quoted(self, node: ast.expr) -> str:
        return repr(shown(self._text(node)))

    def _refused(self, node: ast.expr) -> InputError:
        return InputError(
            f"{self._quoted(node)} is not allowed in an expression. Use numbers, names, P[i], "
            "+ - * / ** and functions such as sin(x), without a module prefix."
        )


def too_deep() -> InputError:
    return InputError(f"The expression is nested over {MAX_DEPTH} levels deep. Flatten it.")


def beside_equals() -> InputError:
    return InputError("A condition stands beside '='. Write an expression on each side.")
