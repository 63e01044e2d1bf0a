"""A MATPOWER case as a lossless network: weight 1/(x·tap) and balanced injections P, per unit."""

from collections.abc import Iterator
from decimal import Context
from fractions import Fraction
from typing import NamedTuple

import networkx as nx

from symdelay.errors import InputError
from symdelay.files.case import Case, Matrix
from symdelay.files.numerals import Number, simplest
from symdelay.files.text import Text, listing

_SLACK, _ISOLATED = 3, 4


class _Branch(NamedTuple):
    line: int
    start: Number
    end: Number
    reactance: Number
    tap: Number


def parse_matpower(text: Text, balance: str) -> nx.Graph:
    """Parallel branches are merged, since they carry nothing but their weight."""
    case = Case(text)
    kinds = _bus_kinds(case.matrices["bus"])
    branches = list(_branches(case.matrices["branch"], kinds))
    if not branches:
        raise InputError(f"{text.name} has no branch in service. Set the status of some to 1.")
    powers, balancing = _injections(case, kinds, balance)
    graph = nx.Graph()
    graph.add_nodes_from((bus, {"P": power}) for bus, power in powers.items())
    graph.add_weighted_edges_from((u, v, weight) for (u, v), weight in _weights(text, branches).items())
    graph.graph["notes"] = (*_omissions(case, kinds, branches), balancing, *_oddities(graph, branches))
    return graph


def _bus_kinds(buses: Matrix) -> dict[Number, Number]:
    kinds: dict[Number, Number] = {}
    for line, bus, kind in zip(buses.lines, buses.column("BUS_I"), buses.column("BUS_TYPE"), strict=True):
        if bus in kinds or bus.denominator != 1:
            raise InputError(
                f"{buses.source.at(line)}: bus {bus} needs a whole number that no other bus has."
            )
        if kind not in (1, 2, _SLACK, _ISOLATED):
            raise InputError(f"{buses.source.at(line)}: bus {bus} has the type {kind}. Give 1, 2, 3 or 4.")
        kinds[bus] = kind
    return kinds


def _connected(matrix: Matrix, line: int, bus: Number, kinds: dict[Number, Number]) -> bool:
    if bus not in kinds:
        raise InputError(f"{matrix.source.at(line)}: bus {bus} is not in the bus table. Add it there.")
    return kinds[bus] != _ISOLATED


def _branches(matrix: Matrix, kinds: dict[Number, Number]) -> Iterator[_Branch]:
    columns = map(matrix.column, ("F_BUS", "T_BUS", "BR_X", "TAP", "BR_STATUS"))
    for line, u, v, reactance, tap, status in zip(matrix.lines, *columns, strict=True):
        if status > 0 and _connected(matrix, line, u, kinds) and _connected(matrix, line, v, kinds):
            if u == v:
                raise InputError(f"{matrix.source.at(line)}: a self-loop joins bus {u} to itself. Remove it.")
            yield _Branch(line, u, v, reactance, tap or 1)


def _weights(text: Text, branches: list[_Branch]) -> dict[tuple[Number, Number], Number]:
    if shorts := [branch for branch in branches if not branch.reactance]:
        raise InputError(
            f"{text.at(shorts[0].line)}: zero reactance makes the weight 1/(x·tap) infinite, on the "
            f"branches {_names(shorts)}. Give each a reactance, or merge its two buses."
        )
    weights: dict[tuple[Number, Number], Number] = {}
    for _, u, v, x, tap in branches:
        weight = Fraction(x.denominator * tap.denominator, x.numerator * tap.numerator)
        pair = (u, v) if u < v else (v, u)
        weights[pair] = simplest(weights[pair] + weight if pair in weights else weight)
    return weights


def _injections(case: Case, kinds: dict[Number, Number], balance: str) -> tuple[dict[Number, Number], str]:
    demands = zip(kinds, case.matrices["bus"].column("PD"), strict=True)
    load = {bus: demand for bus, demand in demands if kinds[bus] != _ISOLATED}
    generators = case.matrices["gen"]
    supply: dict[Number, Number] = {}
    columns = map(generators.column, ("GEN_BUS", "PG", "GEN_STATUS"))
    for line, bus, power, status in zip(generators.lines, *columns, strict=True):
        if status > 0 and _connected(generators, line, bus, kinds):
            supply[bus] = supply.get(bus, 0) + power
    needed, made = sum(load.values()), sum(supply.values())
    if balance == "slack":
        slack = _slack_bus(case, kinds)
        supply[slack] = supply.get(slack, 0) + needed - made
        note = (
            f"The slack bus {slack} makes up {_short(needed - made)} MW, so that generation meets the load."
        )
    else:
        factor = _proportion(case, needed, made)
        supply = {bus: power * factor for bus, power in supply.items()}
        note = f"Generation was scaled by {_short(factor)} to meet the load of {_short(needed)} MW."
    net = {bus: supply[bus] - demand if bus in supply else -demand for bus, demand in load.items()}
    return {bus: simplest(power / case.base) if power else 0 for bus, power in net.items()}, note


def _proportion(case: Case, needed: Number, made: Number) -> Fraction:
    if needed == made:
        return Fraction(1)
    if not made or needed * made < 0:
        raise InputError(
            f"{case.source.name}: the generators in service give {_short(made)} MW, which cannot be scaled "
            f"to the load of {_short(needed)} MW. Set their Pg, or give the option balance='slack'."
        )
    return Fraction(needed) / made


def _slack_bus(case: Case, kinds: dict[Number, Number]) -> Number:
    slack = [bus for bus, kind in kinds.items() if kind == _SLACK]
    if len(slack) != 1:
        raise InputError(
            f"{case.source.name} has {len(slack)} slack buses (type 3), and balance='slack' needs one. "
            "Mark one, or use balance='proportional'."
        )
    return slack[0]


def _omissions(case: Case, kinds: dict[Number, Number], branches: list[_Branch]) -> Iterator[str]:
    yield "Each branch has the weight 1/(x·tap) per unit. Losses, shunts and phase shifts are left out."
    counts = {
        "isolated buses (type 4)": sum(kind == _ISOLATED for kind in kinds.values()),
        "branches out of service": len(case.matrices["branch"].lines) - len(branches),
        "generators out of service": sum(s <= 0 for s in case.matrices["gen"].column("GEN_STATUS")),
    }
    if left_out := [f"{what}: {count}" for what, count in counts.items() if count]:
        yield f"Also left out are {'; '.join(left_out)}."
    if "dcline" in case.fields:
        yield "The DC lines and the power that they carry are left out."
    if case.conversions:
        yield f"The file's own unit conversions were applied (line {listing(case.conversions)})."


def _oddities(graph: nx.Graph, branches: list[_Branch]) -> Iterator[str]:
    negative = [branch for branch in branches if branch.reactance.numerator < 0]
    outweighed = {branch for branch in negative if graph[branch.start][branch.end]["weight"] > 0}
    if bare := [branch for branch in negative if branch not in outweighed]:
        yield f"These branches have a negative reactance: {_names(bare)}."
    if outweighed:
        yield f"A parallel branch outweighs the negative reactance of these: {_names(sorted(outweighed))}."
    if alone := list(nx.isolates(graph)):
        yield f"These buses have no branch in service, yet are not marked as type 4: {listing(alone)}."


def _names(branches: list[_Branch]) -> str:
    return listing((f"{branch.start}–{branch.end}" for branch in branches), most=20)


def _short(value: Number) -> str:
    return f"{Context(prec=7).divide(value.numerator, value.denominator):g}"
