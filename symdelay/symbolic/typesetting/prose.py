"""Words and formulas, sorted into text and mathematics. The "a > 0" in a note is mathematics."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from symdelay.symbolic.latex import typeset
from symdelay.symbolic.letters import GREEK, SIGNS, in_ascii, in_text
from symdelay.symbolic.typesetting.boxes import TIMES

_COMMANDS = {x[1:]: x for x in GREEK.values() if x[1:]} | {"phi": r"\varphi"}
_COMMANDS |= {x: f"\\{x}" for x in ("arctan", "arccos", "arcsin", "sin", "cos", "tan", "exp", "log")}
_SPELLINGS = _COMMANDS | GREEK | SIGNS | {">=": r"\ge", "<=": r"\le", "...": r"\ldots", "*": ""}
_LETTER = rf"(?:{'|'.join(_COMMANDS)}|[a-zA-Z])(?![a-zA-Z])|[{''.join(GREEK)}]"
_SIGN = rf"[<>]=|\.\.\.|\d+(?:\.\d+)?(?!\d)|[-+*/=<>()\[\],'|{''.join(SIGNS)}]"
_PART = re.compile(rf"({_LETTER}|{_SIGN})(?:_(tau|[a-zA-Z0-9]{{1,2}})(?![a-zA-Z]))?(_tau)?")
_RELATION = re.compile(r"[-+=<>≤≥≠−]=?")
_LONG_WORD = 30  # letters, after which a word may break


class Run(NamedTuple):
    """LaTeX for text mode or for math mode."""

    latex: str
    is_math: bool = False


class _Word(NamedTuple):
    space: str
    text: str
    math: str | None  # if it can be read as mathematics
    mark: str = ""  # the punctuation after it


def runs(pieces: Sequence[Any]) -> list[Run]:
    """Text and mathematics alternate, and text comes first and last."""
    words = list(_words(pieces))
    found = [Run("")]
    for is_math, group in groupby(enumerate(words), lambda x: _is_math(words, x[0])):
        stretch = [word for _, word in group]
        for run in _mathematics(stretch) if is_math else [Run("".join(map(_text, stretch)))]:
            if run.is_math:
                found += [run, Run("")]
            else:
                found[-1] = Run(found[-1].latex + run.latex)
    return found


def _words(pieces: Sequence[Any]) -> Iterator[_Word]:
    space = ""
    for piece in pieces:
        if not isinstance(piece, str):
            yield _Word(space, "", in_ascii(typeset(piece, f" {TIMES} ")))
            space = ""
            continue
        for found in re.finditer(r"(\s*)(\S+)", space + piece):
            text, mark = re.fullmatch(r"(.*?(?:\.\.\.)?)([.,;:]?)", found[2]).groups()  # type: ignore[union-attr]
            yield _Word(found[1][:1] and " ", text, _as_math(text), mark)
        space = " " * piece[-1:].isspace()


def _as_math(word: str) -> str | None:
    if not word or _PART.sub("", word):
        return None
    scripts = {"": "", "tau": r"^\tau"}
    return " ".join(
        _SPELLINGS.get(x, x) + scripts.get(below, f"_{{{below}}}") + scripts[above[1:]]
        for x, below, above in _PART.findall(word)
    )


def _is_math(words: list[_Word], n: int) -> bool:
    """The article is a symbol only beside a sign, or after another symbol."""
    word, before, after = words[n], words[max(n - 1, 0) : n], words[n + 1 : n + 2]
    if word.text.lstrip("(") not in ("a", "A", "I"):
        return word.math is not None
    is_factor = word.text != "a" and any(x.math and not x.mark for x in before)
    return is_factor or any(_RELATION.fullmatch(x.text) for x in before + after)


def _text(word: _Word) -> str:
    if word.text == "=":
        return f"{word.space}is"
    if code := re.fullmatch(r"`(.+)`", word.text):
        return rf"{word.space}\texttt{{{in_text(code[1])}}}{word.mark}"
    parts = (word.text[n : n + _LONG_WORD] for n in range(0, len(word.text), _LONG_WORD))
    return word.space + r"\allowbreak{}".join(map(in_text, parts)) + word.mark


def _mathematics(words: list[_Word]) -> Iterator[Run]:
    """Punctuation ends a formula. So that a list can break, a comma does too, unless it is in brackets."""
    start = depth = 0
    for n, word in enumerate(words, 1):
        depth += sum(map(word.text.count, "([")) - sum(map(word.text.count, ")]"))
        is_inside = word.mark == "," and (depth > 0 or any(x.text == "..." for x in words))
        if n == len(words) or (word.mark and not is_inside):
            yield from _formula(words[start:n], depth < 0)
            start, depth = n, 0


def _formula(words: list[_Word], closes: bool) -> Iterator[Run]:
    if closes and words[-1].text == ")":
        yield from _formula(words[:-1], False)
        yield Run(_text(words[-1]))
    elif all(re.fullmatch(r"[-\d.(),]+", x.text) for x in words):
        yield Run("".join(map(_text, words)))
    elif words[0].text == "=":
        yield Run(_text(words[0]))
        yield from _formula(words[1:], closes)
    else:
        latex = " ".join(f"{x.math}{x.mark}" for x in words).removesuffix(words[-1].mark)
        yield from (Run(words[0].space), Run(latex, True), Run(words[-1].mark))
