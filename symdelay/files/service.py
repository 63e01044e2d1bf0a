"""Columns that say whether a line or a bus is in service."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from symdelay.files.numerals import word_of
from symdelay.files.records import Edge, Node, Records
from symdelay.files.tables import heading_key
from symdelay.files.text import brief, listing
from symdelay.network.notes import Caution

_ON = (
    "status",
    "inservice",
    "inoperation",
    "active",
    "closed",
    "enabled",
    "online",
    "energized",
    "energised",
)
_OFF = ("outofservice", "outserv", "underconstruction", "open", "disabled", "inactive", "offline")
_PREFIXES = ("", "is", "br", "branch", "line", "edge", "link")
_SENSE = {prefix + word: word in _ON for prefix in _PREFIXES for word in _ON + _OFF}
# Under these, words such as "open" show a status, but 0 and 1 may mean anything.
_VAGUE = ("status", "state", "stat", "service", "connected", "available", "switch", "breaker", "outage")
_FLAGS = dict.fromkeys(("1", "true", "t", "yes", "y", "wahr", "vrai"), True)
_FLAGS |= dict.fromkeys(("0", "false", "f", "no", "n", "falsch", "faux"), False)
_STATES = dict.fromkeys(("on", "closed", "in", "inservice", "active", "online", "existing"), True)
_STATES |= dict.fromkeys(("off", "open", "out", "outofservice", "inactive", "offline"), False)


def status_columns(names: Iterable[str]) -> list[str]:
    return [name for name in names if heading_key(name) in _SENSE]


def in_service(column: str, value: Any) -> bool | None:
    """None if the value does not say."""
    word = _word(value)
    if word in _FLAGS:
        return _FLAGS[word] == _SENSE[heading_key(column)]
    return _STATES.get(word)


def only_in_service(records: Records, names: Iterable[str]) -> Records:
    """The records without the edges that one of the attributes `names` takes out of service."""
    edges, notes = records.edges, records.notes
    names = list(names)
    columns = status_columns(names)
    for column in (x for x in names if x not in columns and _is_vague(x)):
        words = {_word(edge.attributes.get(column, "")) for edge in edges}
        if words <= _STATES.keys():
            columns.append(column)
        elif words <= _FLAGS.keys() and len(words) > 1:
            doubt = f"{records.name}: every edge counts, whatever {brief(column)} says"
            notes += (Caution(f"{doubt}. If it marks those in service, rename it to status."),)
    for column in columns:
        kept, out, note = _split(edges, column)
        edges, notes = kept, notes + note
        if out:
            pairs = listing(f"{edge.source}–{edge.target}" for edge in out)
            notes += (
                Caution(f"As {brief(column)} marks them as out of service, these are left out: {pairs}."),
            )
    return replace(records, edges=edges, notes=notes)


def idle_nodes(nodes: Sequence[Node]) -> list[Node]:
    """Only pandapower's heading counts here, since a node's status may be that of its generator."""
    marked = (node for node in nodes if "in_service" in node.attributes)
    return [node for node in marked if in_service("in_service", node.attributes["in_service"]) is False]


def _word(value: Any) -> str:
    return heading_key(value) if isinstance(value, str) else word_of(value).lower()


def _is_vague(column: str) -> bool:
    return heading_key(column) == "st" or heading_key(column).endswith(_VAGUE)


def _split(edges: Sequence[Edge], column: str) -> tuple[list[Edge], list[Edge], tuple[str, ...]]:
    states = [in_service(column, edge.attributes.get(column, "")) for edge in edges]
    odd = [edge for edge, state in zip(edges, states, strict=True) if state is None]
    notes: tuple[str, ...] = ()
    if odd:
        values = listing(map(brief, dict.fromkeys(word_of(edge.attributes.get(column, "")) for edge in odd)))
        notes = (Caution(f"{odd[0].where}: {column} is {values}, which counts as in service. Write 1 or 0."),)
    kept = [edge for edge, state in zip(edges, states, strict=True) if state is not False]
    return kept, [edge for edge, state in zip(edges, states, strict=True) if state is False], notes
