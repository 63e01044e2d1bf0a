"""A formula's LaTeX as a tree, and a bound on its width in points, in Computer Modern at 10 pt."""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

TIMES = r"\*"  # between factors; it shows only where a line breaks
AND, OR = r"\wedge", r"\vee"
RELATIONS = {"=", "<", ">", r"\leq", r"\geq", r"\neq", r"\le", r"\ge", r"\ne", r"\in", r"\to", r"\approx"}
RELATIONS |= {r"\iff"}
OPERATORS = {"+", "-", r"\pm", r"\cdot", r"\times"}
SCRIPTS = ("^", "_")

_TOKEN = re.compile(
    r"\\text\{(?:[^{}]|\{[^{}]*\})*\}|\\(?:left|right)(?![a-zA-Z])\s*(?:\\[a-zA-Z]+|\\?.)"
    r"|\\(?:begin|end)\{\w+\}|\\sqrt\[\d+\]|\\[a-zA-Z]+|\\.|\S"
)
_ARGUMENTS = {r"\frac": 2, r"\sqrt": 1, "^": 1, "_": 1}
_SPELLINGS = {TIMES: "", AND: r"\;\;\text{and}\;\;", OR: r"\;\;\text{or}\;\;"}
_TALL = (r"\frac", r"\sum", r"\int", r"\prod", r"\begin", r"\sqrt", r"\substack")

# Rounded up, and with the italic correction and the spaces that a sign brings with it.
_BY_WIDTH = {
    0: r"\* \\ \limits \dot \ddot \hat \bar \tilde \vec \check \breve \acute \grave \mathring \substack \!"
    r" \mathrm \mathcal \mathit",
    2: r"\, \mathbf \boldsymbol",
    3.7: r"i l t . ! ' | [ ] \iota \: \; \operatorname",
    4: "( )",
    5.01: r"0 1 2 3 4 5 6 7 8 9 b c e j o r s , ; * / \epsilon \varepsilon \ell \{ \} \_",
    5.8: r"a d g h k p q u v x y z I \tau \delta \theta \rho \nu \xi \zeta \eta \kappa",
    6.6: r"f n J \alpha \beta \gamma \lambda \mu \pi \sigma \phi \varphi \chi \omega",
    8: r"w A E F G L O P Q R S T Z \psi \Omega \Theta \Phi \Psi \Sigma \Lambda \Gamma \Pi \Xi",
    9.3: r"m B C D H K N U V X Y \Delta",
    11: r"M W \infty \quad",
    15: r"\int \ldots \dots",
    17: r"\sum \prod \sin \cos \log \ln \cot \sec \csc \det",
    24: r"\tan \exp \sinh \cosh \tanh \coth \max \min \vee \qquad",
    31: r"\arcsin \arccos \arctan \wedge \iff",
}
_WIDTHS = dict.fromkeys(RELATIONS, 13.4) | dict.fromkeys(OPERATORS, 12.3)
_WIDTHS |= {x: points for points, names in _BY_WIDTH.items() for x in names.split()}
_UNKNOWN = 12
_SCRIPT_SCALE = 0.86  # small type is wider than its size suggests
_COLUMN_GAP = 10


class Box(NamedTuple):
    """A token, or a command, group or bracket with its `parts`. Those of a matrix are its cells."""

    head: str
    parts: tuple[tuple["Box", ...], ...] = ()
    tail: str = ""
    columns: int = 0

    @property
    def is_bracket(self) -> bool:
        return self.tail.startswith(r"\right")


Formula = tuple[Box, ...]


def parsed(latex: str) -> Formula:
    return _until_closed(iter(_TOKEN.findall(latex)))[0]


def _until_closed(tokens: Iterator[str]) -> tuple[Formula, str]:
    found: list[Box] = []
    for token in tokens:
        if token == "}" or re.match(r"\\right(?!arrow)|\\end\{", token):
            return tuple(found), token
        found.append(_box(token, tokens))
    return tuple(found), ""


def _box(token: str, tokens: Iterator[str]) -> Box:
    if token == "{" or re.match(r"\\left(?!arrow)", token):
        inside, tail = _until_closed(tokens)
        return Box(token, (inside,), tail)
    if token.startswith(r"\begin"):
        inside, tail = _until_closed(tokens)
        cells: list[Formula] = [()]
        for x in inside:
            cells[-1:] = [cells[-1], ()] if x.head in ("&", r"\\") else [(*cells[-1], x)]
        return Box(token, tuple(cells), tail, len(cells) // (1 + inside.count(Box(r"\\"))))
    arguments = [_box(next(tokens), tokens) for _ in range(_ARGUMENTS.get(token.partition("[")[0], 0))]
    return Box(token, tuple(x.parts[0] if x.head == "{" else (x,) for x in arguments))


def source(formula: Formula) -> str:
    found = ""
    for box in formula:
        text = _source(box)
        is_attached = box.head in (*SCRIPTS, "{", ",", ".", "'") or (found[-1:] + text[:1]).isdigit()
        found += text if is_attached or not text or not found or found[-1] == "." else f" {text}"
    return found


def _source(box: Box) -> str:
    parts = list(map(source, box.parts))
    if box.columns:
        rows = (" & ".join(parts[n : n + box.columns]) for n in range(0, len(parts), box.columns))
        return " ".join([box.head, r" \\ ".join(rows), box.tail])
    if box.is_bracket:
        return f"{box.head} {parts[0]} {box.tail}"
    if box.head in SCRIPTS and re.fullmatch(r"\\tau|\*", parts[0]):
        return box.head + parts[0]
    return _SPELLINGS.get(box.head, box.head.removeprefix("{")) + "".join(f"{{{x}}}" for x in parts)


def is_tall(formula: Formula) -> bool:
    return any(x.head.startswith(_TALL) or any(map(is_tall, x.parts)) for x in formula)


def width(formula: Formula) -> float:
    """A subscript and a superscript share their room."""
    runs = groupby(formula, lambda x: x.head in SCRIPTS)
    return sum((max if are_scripts else sum)(map(_width, run)) for are_scripts, run in runs)


@lru_cache(maxsize=4096)
def _width(box: Box) -> float:
    parts = list(map(width, box.parts))
    if box.columns:
        columns = sum(max(parts[n :: box.columns]) + _COLUMN_GAP for n in range(box.columns))
        return columns + (12 if "cases" in box.head else -_COLUMN_GAP)
    if box.is_bracket:
        return parts[0] + (21 if is_tall(box.parts[0]) else 13)
    if box.head in SCRIPTS:
        return _SCRIPT_SCALE * parts[0] + 0.5
    if parts:
        return max(parts) + {"{": 0, r"\frac": 2.4, r"\sqrt": 10.6}.get(box.head, len(box.head) + 10)
    if box.head.startswith(r"\text{"):
        return sum(8.4 if x in "mw" else 5.6 if x.islower() else 10.3 for x in box.head[6:-1])
    return _WIDTHS.get(box.head, _UNKNOWN)
