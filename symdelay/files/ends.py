"""Which two columns of a table name the ends of an edge. They come as a pair."""

from collections.abc import Sequence
from typing import NamedTuple

from symdelay.errors import InputError
from symdelay.files.tables import Column, heading_key
from symdelay.files.text import rival_headings

_USUAL = [
    (source + tail, target + tail)
    for source, target in (("source", "target"), ("from", "to"), ("src", "dst"))
    for tail in ("", " node", " bus", " id", " node id")
] + [
    (f"{kind} {source}", f"{kind} {target}")
    for kind in ("node", "bus", "vertex")
    for source, target in (("1", "2"), ("from", "to"), ("src", "dst"))
]
# In falling order. The first three are those of PyPSA, of SciGRID and GridKit, and of MATLAB's graph.
_RARER = [
    ("bus 0", "bus 1"),
    ("v id 1", "v id 2"),
    ("end nodes 1", "end nodes 2"),
    ("fbus", "tbus"),
    ("start", "end"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("source", "destination"),
    ("tail", "head"),
    ("sender", "receiver"),
    ("node a", "node b"),
    ("node 0", "node 1"),
    ("node i", "node j"),
    ("bus i", "bus j"),
    ("i", "j"),
    ("u", "v"),
    ("row", "col"),
    ("row", "column"),
]
_BY_INDEX = (("i", "j"), ("row", "col"), ("row", "column"))

SOURCE, TARGET = (
    Column(name, tuple(x[k] for x in _USUAL), tuple(x[k] for x in _RARER), required=True)
    for k, name in enumerate(("source", "target"))
)


class Ends(NamedTuple):
    """Two headings, and the other pairs that could have been meant."""

    source: str
    target: str
    rivals: tuple[tuple[str, str], ...] = ()

    @property
    def are_indices(self) -> bool:
        """Whether the table lists the entries of a matrix."""
        return (heading_key(self.source), heading_key(self.target)) in _BY_INDEX


def names_ends(headings: Sequence[str]) -> bool:
    return bool(SOURCE.matches(headings) and TARGET.matches(headings))


def ends_among(headings: Sequence[str], where: object) -> Ends:
    by_key: dict[str, list[str]] = {}
    for heading in headings:
        by_key.setdefault(heading_key(heading), []).append(heading)

    def present(pairs: list[tuple[str, str]]) -> list[tuple[str, str]]:
        keys = ((heading_key(a), heading_key(b)) for a, b in pairs)
        return [(u, v) for a, b in keys for u in by_key.get(a, ()) for v in by_key.get(b, ())]

    usual, rarer = present(_USUAL), present(_RARER)
    if usual and usual[0] == ("bus1", "bus2") and ("bus0", "bus1") in rarer:
        usual.pop(0)  # PyPSA's links may have a third end.
    if not usual and not rarer:
        usual = [
            (headings[u], headings[v]) for u in SOURCE.matches(headings) for v in TARGET.matches(headings)
        ]
    if len(usual) > 1:
        end = int(usual[0][0] == usual[1][0])
        raise rival_headings(where, (pair[end] for pair in usual[:2]), ("source", "target")[end])
    pairs = [pair for pair in usual + rarer if pair[0] != pair[1]]
    if not pairs:
        raise InputError(f"{where}: this names no source and target of an edge. Add them.")
    return Ends(*pairs[0], tuple(pair for pair in pairs[1:] if not set(pair) & set(pairs[0])))
