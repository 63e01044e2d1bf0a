"""What a network file says, in one form for every format."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from symdelay.files.text import Text, brief

_MISSING = ("n/a", "na", "nan", "#n/a", "null", "none", "-", "?")


class Place(NamedTuple):
    """A line of a file. Its words are put together only for a message."""

    source: Text
    line: int

    def __str__(self) -> str:
        return self.source.at(self.line)


class Node(NamedTuple):
    name: str
    attributes: dict[str, Any]
    where: str | Place


class Edge(NamedTuple):
    source: str
    target: str
    attributes: dict[str, Any]
    where: str | Place


@dataclass(frozen=True)
class Records:
    """`nodes`, `directed` and `weight`, the attribute that holds it, are None where the file does not say.

    The file has the nodes in `left_out` too, but they are no part of the network.
    """

    name: str
    edges: Sequence[Edge]
    nodes: Sequence[Node] | None = None
    directed: bool | None = None
    notes: tuple[str, ...] = ()
    weight: str | None = None
    left_out: Sequence[str] = ()


def stray_text(items: Sequence[Edge | Node]) -> tuple[str, ...]:
    """Text among a column's numbers matters only if the model uses the column, so it is only noted."""
    numeric = {key for item in items for key, value in item.attributes.items() if not isinstance(value, str)}
    notes: dict[str, str] = {}
    for item in items:
        for key, value in item.attributes.items():
            if isinstance(value, str) and key not in notes and (key in numeric or value.lower() in _MISSING):
                notes[key] = f"{item.where}: {key} is {brief(value)}, which is not a number."
    return tuple(notes.values())
