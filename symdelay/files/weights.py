"""Which edge attribute gives the weight, and that every edge has it or none does."""

import re
from collections.abc import Sequence
from fractions import Fraction

from symdelay.errors import InputError
from symdelay.files.numerals import Number, exact_number, simplest, word_of
from symdelay.files.options import ReadOptions, UnfitOption
from symdelay.files.records import Edge, Records
from symdelay.files.service import status_columns
from symdelay.files.tables import Column, heading_key
from symdelay.files.text import brief, listing, rival_headings, suggestion
from symdelay.network.notes import Caution

_WEIGHT = Column("weight", fallbacks=("weights", "edge weight", "w", "coupling", "strength", "value"))
_MISSPELT = ("weigt", "weigh", "wight", "weiht")
_COUPLING = re.compile(r"(?:edge)?weights?|coupling(?:strength)?|strength|susceptance|admittance|[kw](?:ij)?")
_REACTANCE = re.compile(r"(?:br)?x(?:pu|pueff|ohms?|ohmkm|ohmperkm|perlength)?|reactance")
# A reactance per length, as pandapower, SciGRID and PyPSA name it: its length, and that in its own unit.
_LENGTHS = {
    "xohmperkm": ("length_km", Fraction(1)),
    "xohmkm": ("length_m", Fraction(1, 1000)),
    "xperlength": ("length", Fraction(1)),
}


def weight_name(names: Sequence[str], chosen: str | None, where: str, role: str = "weight") -> str | None:
    """The one of `names` that holds the weight: the user's choice, or else one with a usual name."""
    if chosen in names:
        return chosen
    found = [names[index] for index in (Column(chosen) if chosen else _WEIGHT).matches(names)]
    if len(found) > 1:
        raise rival_headings(where, found, role)
    if chosen and not found:
        raise UnfitOption(
            f"{where}: the edges have no attribute {chosen!r} to take as the {role}."
            + (suggestion(chosen, names) or f" They have: {listing(names) or 'none'}."),
            role,
        )
    return found[0] if found else None


def weigh(records: Records, options: ReadOptions) -> tuple[str, ...]:
    """Give each edge an exact `weight`, if the file has weights. Returns notes on the choice."""
    names = list(dict.fromkeys(name for edge in records.edges for name in edge.attributes))
    if options.reactance:
        return _from_reactance(
            records, names, str(weight_name(names, options.reactance, records.name, "reactance"))
        )
    name = records.weight or weight_name(names, options.weight, records.name)
    if name is None:
        return _unit_weights(records, names)
    renamed = heading_key(name) == "weight"
    for edge in records.edges:
        value = _number(edge, name)
        if renamed:
            del edge.attributes[name]
        edge.attributes["weight"] = value
    if options.weight:
        return ()
    note = f"The edge attribute {brief(name)} was taken as the weight."
    taken = () if renamed else (note if "weight" in heading_key(name) else Caution(note),)
    rivals = [x for x in names if x != name and _COUPLING.fullmatch(heading_key(x))]
    if all(edge.attributes["weight"] == 1 for edge in records.edges):
        rivals += [x for x in names if x != name and heading_key(x) == "value"] + _reactances(names)
    return taken + tuple(
        Caution(f"The weight is {brief(name)}, and not {brief(rival)}. {_how_to_use(rival)}")
        for rival in rivals
    )


def _number(edge: Edge, name: str) -> Number:
    if type(value := edge.attributes.get(name)) in (int, Fraction):
        return value  # type: ignore[return-value]
    if name not in edge.attributes:
        raise InputError(
            f"{edge.where}: the edge from {edge.source} to {edge.target} has no {name}, but others do. "
            "Give every edge one."
        )
    return exact_number(edge.attributes[name], f"{edge.where}: {name}")


def _reactances(names: list[str]) -> list[str]:
    return sorted((name for name in names if _REACTANCE.fullmatch(heading_key(name))), key=len)


def _how_to_use(name: str) -> str:
    if _reactances([name]):
        return f"The option reactance={name!r} makes the weight one over that reactance."
    return f"To use that, give the option weight={name!r}."


def _unit_weights(records: Records, names: list[str]) -> tuple[str, ...]:
    for name in names:
        if sorted(name.casefold()) == sorted("weight") or name.casefold() in _MISSPELT:
            raise InputError(
                f"{records.name}: the edges have {name!r} but no 'weight'. "
                f"Correct the spelling, or give the option weight={name!r}."
            )
    numeric = {
        key for edge in records.edges for key, x in edge.attributes.items() if type(x) in (int, Fraction)
    }
    usable = [name for name in names if name in numeric and not status_columns([name])]
    if not names:
        return ()
    note = (
        "The edges have no weight, so each counts as 1. To use one of "
        f"{listing(map(brief, usable or names))}, name it in the option weight."
    )
    hint = "".join(f" {_how_to_use(name)}" for name in _reactances(usable)[:1])
    return (Caution(note + hint) if usable else note,)


def _spelling(heading: str) -> str:
    """Here the unit in brackets matters: length (km) is not length (m)."""
    return re.sub(r"[\W_]", "", heading.casefold())


def _from_reactance(records: Records, names: list[str], name: str) -> tuple[str, ...]:
    length, unit = _LENGTHS.get(_spelling(name), (None, Fraction(1)))
    if length:
        found = [x for x in names if _spelling(x) == _spelling(length)]
        if not found:
            raise InputError(f"{records.name}: {name} is a reactance per length. Add the column {length}.")
        length = found[0]
    taps = [x for x in names if heading_key(x) in ("tap", "ratio", "tapratio")][:1]
    circuits = [x for x in names if heading_key(x) == "parallel"][:1]
    for edge in records.edges:
        reactance = _number(edge, name) * (_number(edge, length) if length else 1) * unit
        if not reactance and "num_parallel" in names and "type" in edge.attributes:
            raise InputError(
                f"{edge.where}: this line has a type and no reactance of its own. "
                "In PyPSA, call calculate_dependent_values(), and save the table with lines.to_csv."
            )
        if not reactance:
            raise InputError(
                f"{edge.where}: zero reactance makes the weight infinite. Give the line from {edge.source} "
                f"to {edge.target} a reactance, or merge its two buses."
            )
        tap = _number(edge, taps[0]) if taps and taps[0] in edge.attributes else 1
        edge.attributes["weight"] = simplest(
            (_number(edge, circuits[0]) if circuits else 1) / reactance / (tap or 1)
        )
    divisor = "·".join([name, *([length + "/1000" * (unit != 1)] if length else []), *taps])
    notes = [f"Each line has the weight {(circuits or ['1'])[0]}/({divisor}), in the file's own units."]
    for level in (x for x in names if heading_key(x) in ("voltage", "vnom", "vnkv") and "pu" not in name):
        if len({word_of(edge.attributes.get(level)) for edge in records.edges}) > 1:
            notes.append(
                Caution(f"The lines differ in {brief(level)}, which 1/x in ohms leaves out. Use per unit.")
            )
    return tuple(notes)
