"""Which edge attribute is the weight, and that every edge has it or none does."""

from collections.abc import Sequence
from fractions import Fraction

from symdelay.errors import InputError
from symdelay.files.numerals import exact_number
from symdelay.files.records import Edge, Records
from symdelay.files.tables import Column, heading_key
from symdelay.files.text import brief, listing, suggestion

_WEIGHT = Column("weight", fallbacks=("weights", "edge weight", "w", "coupling", "strength", "value"))


def weight_name(names: Sequence[str], chosen: str | None, where: str) -> str | None:
    """The one of `names` that holds the weight: the user's choice, or else one with a usual name."""
    if chosen in names:
        return chosen
    found = [names[index] for index in (Column(chosen) if chosen else _WEIGHT).matches(names)]
    if len(found) > 1:
        raise InputError(f"{where}: {' and '.join(map(brief, found))} each name the weight. Rename one.")
    if chosen and not found:
        raise InputError(
            f"{where}: the edges have no attribute {chosen!r} to take as the weight."
            + (suggestion(chosen, names) or f" They have: {listing(names) or 'none'}.")
        )
    return found[0] if found else None


def weigh(records: Records, chosen: str | None) -> tuple[str, ...]:
    """Give each edge an exact `weight`, if the file has weights. Returns notes on the choice."""
    names = list(dict.fromkeys(name for edge in records.edges for name in edge.attributes))
    name = weight_name(names, chosen, records.name)
    if name is None:
        return _unit_weights(records, names)
    renamed = heading_key(name) == "weight"
    for edge in records.edges:
        value = edge.attributes.get(name)
        if type(value) not in (int, Fraction):
            value = _weight(edge, name)
        if renamed:
            del edge.attributes[name]
        edge.attributes["weight"] = value
    unasked = chosen is None and not renamed
    return (f"The edge attribute {brief(name)} was taken as the weight.",) if unasked else ()


def _weight(edge: Edge, name: str) -> int | Fraction:
    if name not in edge.attributes:
        raise InputError(
            f"{edge.where}: the edge from {edge.source} to {edge.target} has no {name}, but others do. "
            "Give every edge a weight, or none."
        )
    return exact_number(edge.attributes[name], f"{edge.where}: {name}")


def _unit_weights(records: Records, names: list[str]) -> tuple[str, ...]:
    for name in names:
        if sorted(name.casefold()) == sorted("weight") or name.casefold() in (
            "weigt",
            "weigh",
            "wight",
            "weiht",
        ):
            raise InputError(
                f"{records.name}: the edges have {name!r} but no 'weight'. "
                f"Correct the spelling, or give the option weight={name!r}."
            )
    if not names:
        return ()
    return (
        f"The edges have no weight, so each counts as 1. To use one of {listing(map(brief, names))}, "
        "name it in the option weight.",
    )
