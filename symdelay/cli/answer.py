"""What the reports of `windows`, `eigenvalues`, `hopf` and `tune` have in common."""

from collections.abc import Iterable, Iterator
from typing import Any

from symdelay.blocks.results import ParameterWindows, brief
from symdelay.cli.studies import digits_of
from symdelay.cli.terminal import paragraphs, show, show_object
from symdelay.cli.values import FORMAT, decimal, mode_as_json, window_lines
from symdelay.files.study import Study
from symdelay.model import Model, lines_of

_MOVES = {1: "moves right", -1: "moves left", 0: "touches the axis"}


def show_json(command: str, model: Model, study: Study, fields: dict[str, Any], notes: Iterable[str]) -> None:
    head = {"format": FORMAT, "command": command, "title": study.title, "equations": lines_of(model)}
    tail = {"notes": _notes(study, notes)}
    show_object(head | {"digits": digits_of(study)} | fields | tail)


def show_text(study: Study, lines: Iterable[str], notes: Iterable[str]) -> None:
    parts = [[study.title] if study.title else [], list(lines), [f"Note: {x}" for x in _notes(study, notes)]]
    show(paragraphs(parts))


def _notes(study: Study, notes: Iterable[str]) -> list[str]:
    return list(dict.fromkeys([*study.notes, *notes]))


def at_delay(tau: Any) -> str:
    return "" if tau is None else f" at τ = {float(tau):.12g}"


def windows_as_text(heading: str, name: str, found: ParameterWindows) -> Iterator[str]:
    yield from window_lines(heading, found)
    yield from ["Crossings:"] * bool(found.crossings)
    for x in found.crossings:
        root = f"a pair with frequency {brief(x.frequency)}" if x.frequency else "a real root"
        yield f"  {name} = {brief(x.value)}: {root} {_MOVES[x.direction]}" + f", {x.mode}" * bool(x.mode)


def windows_as_json(found: ParameterWindows) -> dict[str, Any]:
    return {
        "windows": [list(map(decimal, window)) for window in found],
        "complete": found.complete,
        "crossings": [
            {
                "value": decimal(x.value),
                "frequency": decimal(x.frequency),
                "direction": x.direction,
                "mode": mode_as_json(x.mode),
            }
            for x in found.crossings
        ],
    }
