"""What a network file says, in one form for every format."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple


class Node(NamedTuple):
    name: str
    attributes: dict[str, Any]
    where: str


class Edge(NamedTuple):
    source: str
    target: str
    attributes: dict[str, Any]
    where: str


@dataclass(frozen=True)
class Records:
    """`nodes` and `directed` are None where the file does not say."""

    name: str
    edges: Sequence[Edge]
    nodes: Sequence[Node] | None = None
    directed: bool | None = None
    notes: tuple[str, ...] = ()
