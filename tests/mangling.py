"""Seeded random formulas, and damage to text and to JSON.

FUZZ_SCALE=100 pytest -k fuzz runs a hundred times as many cases. A failure names its seed.
"""

import copy
import operator
import os
import random
import re

import sympy as sp

from symdelay import omega, phi, t, tau

NUMBERS = ["0", "1", "2", "3", "12", "0.5", "0.25", "1.5", "0.1", "9.65", ".75", "1e-3", "2.5E1", "0.6666667"]
NAMES = ["a", "gamma", "lambda", "E", "I", "N", "S", "k_p", "β"]
_UNARY = ["sin", "cos", "tan", "tanh", "sinh", "exp", "log", "sqrt", "cbrt", "atan", "asinh", "erf", "Abs"]
_UNARY += ["sign", "Heaviside", "sech"]
_SPELT = {"Abs": "abs", "log": "ln", "atan": "arctan", "Max": "max", "Min": "min"}
_BINARY = {"+": (1, operator.add), "-": (1, operator.sub), "*": (2, operator.mul), "/": (2, operator.truediv)}
_VARIABLES = {"phi(t)": phi(t), "ω(i, t)": omega(t), "phi(i, t - tau)": phi(t - tau), "tau": tau}
_VARIABLES["phi(t - 2*τ).diff(t)"] = omega(t - 2 * tau)

PIECES = [*NUMBERS, *NAMES, *_UNARY, *"+-*/^(),[]<>=&|.~%@:{}'\"\\# \t\n\0−·µ²٣\ud800", "**", "==", "<="]
PIECES += [
    "t",
    "tau",
    "i",
    "j",
    "pi",
    "phi",
    "omega",
    "coupling",
    "Sum",
    "Integral",
    "Piecewise",
    "Max",
    "Eq",
]
PIECES += [
    "Rational",
    "diff",
    ".diff(t)",
    "acceleration",
    "atan2",
    "DiracDelta",
    "And",
    "Not",
    "Ne",
    "Pow",
    "h",
]
PIECES += [
    "True",
    "None",
    "and",
    "or",
    "not",
    "if",
    "nan",
    "1j",
    "0x1f",
    "1_0",
    "1e400",
    "1e-4500",
    "9" * 4400,
]
PIECES += ["()", "(k, 1, 3)", "(j, 1, N)", "P[i]", "A[i, j]", "degree[i]", "(1 < 2)", "(a > 0)", "sqrt(-1)"]

VALUES = [
    None,
    True,
    0,
    -1,
    1,
    2,
    10**9,
    0.5,
    float("nan"),
    "",
    "x",
    "0",
    "-1",
    "1/0",
    "oo",
    "1e99999",
    [],
    {},
]
VALUES += ["1e-400", "1e400", "sqrt(-1)", "sqrt(2)", "(1 < 2)", "t", "9" * 4400, "\ud800", [[]], ["1", "0"]]
VALUES += [{"low": "1", "high": "0"}, {"re": 1}, {"re": "x", "im": None}, {"exact": 1}, {"decimal": "1"}]


def run_cases(case, count):
    for seed in range(count * int(os.environ.get("FUZZ_SCALE", "1"))):
        try:
            case(random.Random(seed))
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise


def formula(dice, depth, constant=False):
    """The text, with no needless brackets; the same built in SymPy; and how tightly the text binds."""

    def part(binding=0):
        text, expr, own = formula(dice, depth - 1, constant)
        return (text if own >= binding else f"({text})"), expr

    kind = dice.choice(["chain"] * 5 + ["call"] * 2 + ["power", "minus", "other"]) if depth > 0 else "leaf"
    if kind == "chain":
        sign = dice.choice(list(_BINARY))
        binding, operation = _BINARY[sign]
        (left, x), (right, y) = part(binding), part(binding + 1)
        spelt = dice.choice([sign, f" {sign} ", {"-": "−", "*": "·"}.get(sign, sign)])
        return left + spelt + right, operation(x, y), binding
    if kind == "call":
        name, (text, x) = dice.choice(_UNARY), part()
        return f"{dice.choice([name, _SPELT.get(name, name)])}({text})", getattr(sp, name)(x), 5
    if kind == "power":
        (text, x), exponent = part(5), dice.choice(["2", "3", "-1", "0", "0.5", "-1.5", "9.65", "(1/3)"])
        return f"{text}{dice.choice(['^', '**'])}{exponent}", x ** sp.Rational(exponent.strip("()")), 4
    if kind == "minus":
        text, x = part(3)
        return f"-{text}", -x, 3
    return (*(_leaf(dice, constant) if kind == "leaf" else _other(dice, part(), part(), constant)), 5)


def _leaf(dice, constant):
    if constant or dice.random() < 0.35:
        return dice.choice([("pi", sp.pi), *((x, sp.Rational(x)) for x in NUMBERS)])
    if dice.random() < 0.5:
        return dice.choice(list(_VARIABLES.items()))
    return (name := dice.choice(NAMES)), sp.Symbol(name)


def _other(dice, first, second, constant):
    (left, x), (right, y), k = first, second, sp.Symbol("k")
    name = dice.choice(["Max", "Min", "Piecewise"] + ["Sum"] * (not constant))
    if name == "Sum":
        return f"Sum(k*({left}) + phi(t - k*tau), (k, 1, 2))", 3 * x + phi(t - tau) + phi(t - k * tau).subs(
            k, 2
        )
    if name == "Piecewise":
        return f"Piecewise(({left}, {right} > 1), (2, True))", sp.Piecewise((x, y > 1), (2, True))
    return f"{dice.choice([name, _SPELT[name]])}({left}, {right})", getattr(sp, name)(x, y)


def mangled(dice, text):
    """With a few tokens replaced, added, repeated or dropped. Most keep their kind, so it often parses."""
    tokens = re.findall(r"[\w.]+|\s+|.", text) or [""]
    for _ in range(dice.choice([1, 1, 2, 3])):
        at = dice.randrange(len(tokens))
        alike = [x for x in PIECES if (x[0].isalnum() or len(x) > 2) == tokens[at][:1].isalnum()]
        new = dice.choice(
            [dice.choice(alike)] * 5 + [dice.choice(PIECES) + tokens[at], dice.choice(tokens), ""]
        )
        tokens[at] = new
    return "".join(tokens)


def damaged(dice, document):
    """A copy of a JSON value with one entry replaced, mangled, repeated or dropped."""
    document, places = copy.deepcopy(document), []

    def collect(value):
        for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
            places.append((value, key))
            collect(value[key])

    collect(document)
    (parent, key), roll = dice.choice(places), dice.random()
    if roll < 0.1:
        del parent[key]
    elif roll < 0.2 and isinstance(parent, list):
        parent.append(parent[key])
    elif roll < 0.6 and isinstance(parent[key], str):
        parent[key] = mangled(dice, parent[key])
    else:
        parent[key] = copy.deepcopy(dice.choice(VALUES))
    return document
