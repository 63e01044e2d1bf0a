"""TOML with exact decimals, and errors that say where and why."""

import re
import tomllib
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

from symdelay.errors import InputError
from symdelay.files.limits import MAX_DEPTH, MAX_ITEMS, check_count, too_deep
from symdelay.files.text import Text, brief, suggestion

_HINTS = (
    (r"[“”„‘’]", 'Use straight quotes (").'),
    (r"\\", "Write / in a path, not a backslash."),
    (r"=\s*[-+]?\d+,\d", "Decimals take a point, as in 0.25."),
    (r"[=\[,\s]-?\.\d|\d\.(?!\d)", "A point needs a digit on each side, as in 0.25."),
    (r"=\s*(?:True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"=\s*(?:[^\W\d]|\d+\s*[/*])", 'Text and expressions go in quotes, as in "sqrt(63)".'),
    (r"^\s*\w+\s*:", "Write name = value."),
)
_KINDS = {
    str: "text in quotes",
    bool: "true or false",
    int: "a whole number",
    list: "a list",
    dict: "a table",
}


@dataclass(frozen=True)
class Section:
    """One table of a TOML file, which can point at the line of each key."""

    source: Text
    name: str
    values: dict[str, Any]

    def where(self, key: str) -> str:
        """The file, and the line if the key is written in the usual way."""
        return self.source.at(self._lines[key]) if key in self._lines else self.source.name

    @cached_property
    def _lines(self) -> dict[str, int]:
        current = ""
        lines: dict[str, int] = {}
        for number, line in enumerate(self.source.lines(), 1):
            if header := re.match(r"\s*\[\s*([A-Za-z_][\w.]*)\s*\]\s*(?:#|$)", line):
                current = header[1]
                if current.rpartition(".")[0] == self.name:
                    lines.setdefault(current.rpartition(".")[2], number)
            elif current == self.name and (key := re.match(r"""\s*+["']?([^"'=.]++)["']?\s*[=.]""", line)):
                lines.setdefault(key[1].strip(), number)
        return lines

    def get(self, key: str, *kinds: type) -> Any:
        value = self.values.get(key)
        if value is not None and type(value) not in kinds:
            raise InputError(
                f"{self.where(key)}: {key} must be {' or '.join(map(_KINDS.__getitem__, kinds))}."
            )
        return value

    def section(self, key: str) -> "Section":
        return Section(self.source, f"{self.name}.{key}" if self.name else key, self.get(key, dict) or {})

    def check_keys(self, layout: dict[str, tuple[str, ...]], like: str | None = None) -> None:
        """`layout` gives the keys of each section, so that a stray key can be sent to its own."""
        known = layout[like or self.name]
        for key in self.values:
            if key not in known:
                homes = [name for name, keys in layout.items() if key in keys]
                places = [f"under [{name}]" if name else "above the first [section]" for name in homes]
                remedy = f" It belongs {places[0]}." if places else suggestion(key, known)
                remedy = remedy or f" The keys here are {', '.join(known)}."
                raise InputError(f"{self.where(key)}: unknown key {brief(key)}.{remedy}")

    def check_one_of(self, first: str, second: str) -> None:
        if (first in self.values) == (second in self.values):
            place = f"under [{self.name}]" if self.name else "above the first [section]"
            found = "both" if first in self.values else "neither"
            raise InputError(f"{self.where(second)}: give either {first} or {second} {place}; found {found}.")


def parse_toml(text: Text) -> Section:
    check_count(text.name, sum(map(text.content.count, ",[{\n")), MAX_ITEMS, "values")
    # tomllib's time and memory grow with the square of a dotted key's length.
    if re.search(
        rf"""(?m)(?:^|[{{,])[ \t\[]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){{{MAX_DEPTH}}}""",
        text.content,
    ):
        raise too_deep(text.name)
    try:
        # Text pasted from a page brings no-break spaces.
        values = tomllib.loads(text.content.replace("\u00a0", " "), parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        raise _broken(text, str(error)) from None
    except (RecursionError, ValueError, ArithmeticError):
        raise InputError(f"{text.name} is nested too deeply or has a huge number. Simplify it.") from None
    return Section(text, "", values)


def _broken(text: Text, message: str) -> InputError:
    cause, _, place = message.rpartition(" (at ")
    lines = text.content.rstrip().split("\n")
    found = re.match(r"line (\d+)", place)
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line = lines[number - 1].strip()
    hints = (hint for sign, hint in _HINTS if re.search(sign, line))
    if text.notes and not line.isascii():
        remedy = "The file is not UTF-8: save it as UTF-8."
    elif cause.startswith(("Cannot overwrite", "Cannot declare")):
        remedy = "It is given twice: keep one."
    elif cause.startswith("Unclosed"):
        remedy = "Look for a missing comma or bracket here or above."
    else:
        remedy = next(hints, "Correct that line.")
    return InputError(f"{text.at(number)}: broken TOML in {brief(line)} ({cause}). {remedy}")
