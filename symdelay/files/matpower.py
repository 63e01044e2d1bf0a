"""A MATPOWER case as a lossless network: weight 1/(x·tap) and balanced injections P, per unit."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Context
from fractions import Fraction
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from symdelay.errors import InputError
from symdelay.files.case import Case, CaseTable
from symdelay.files.numerals import Number, exact_sum, quotients, simplest
from symdelay.files.records import Edge, Node, Records
from symdelay.files.text import Text, listing
from symdelay.network.fields import objects
from symdelay.network.notes import Caution

_SLACK, _ISOLATED = 3, 4
_LOSSES = Fraction(1, 10)  # up to this share of the load, a surplus of generation is no surprise


class _Branch(NamedTuple):
    line: int
    start: Number
    end: Number
    reactance: Number
    tap: Number


def parse_matpower(text: Text, balance: str | None) -> Records:
    """Parallel branches are merged, since they carry nothing but their weight."""
    case = Case(text)
    kinds = _bus_kinds(case.matrices["bus"])
    branches = list(_branches(case.matrices["branch"], kinds))
    if not branches:
        raise InputError(f"{text.name} has no branch in service. Set the status of some to 1.")
    weights = _weights(text, branches)
    buses = [bus for bus, kind in kinds.items() if kind != _ISOLATED]
    place = dict(zip(buses, range(len(buses)), strict=True))
    ends = np.sort(np.fromiter(map(place.__getitem__, chain.from_iterable(weights)), np.intp).reshape(-1, 2))
    islands = _islands(buses, ends)
    powers, balancing = _injections(case, kinds, islands, balance)
    notes = (*_omissions(case, kinds, branches), balancing, *_oddities(weights, islands, branches))
    names = list(map(str, buses))
    nodes = [Node(name, {"P": x}, text.name) for name, x in zip(names, powers.values(), strict=True)]
    loops = {place[x.start]: text.at(x.line) for x in branches if x.start == x.end}
    order = np.argsort(ends[:, 0], kind="stable")  # as a graph lists its edges
    edges = [
        Edge(names[u], names[v], {"weight": weight}, loops[u] if u == v else text.name)
        for u, v, weight in zip(*ends[order].T.tolist(), objects(weights.values())[order], strict=True)
    ]
    isolated = [str(bus) for bus, kind in kinds.items() if kind == _ISOLATED]
    return Records(text.name, edges, nodes, False, notes, left_out=isolated)


def _islands(buses: list[Number], ends: np.ndarray) -> list[list[Number]]:
    """In the order of their first buses."""
    links = sparse.csr_array((np.ones(len(ends)), tuple(ends.T)), shape=(len(buses), len(buses)))
    islands = defaultdict(list)
    for bus, label in zip(buses, connected_components(links, directed=False)[1].tolist(), strict=True):
        islands[label].append(bus)
    return list(islands.values())


def _bus_kinds(buses: CaseTable) -> dict[Number, Number]:
    kinds: dict[Number, Number] = {}
    for line, bus, kind in zip(buses.lines, buses.column("BUS_I"), buses.column("BUS_TYPE"), strict=True):
        if bus in kinds or bus.denominator != 1 or abs(bus.numerator) > 1e29:
            raise InputError(
                f"{buses.source.at(line)}: bus {bus} needs a whole number that no other bus has."
            )
        if kind not in (1, 2, _SLACK, _ISOLATED):
            raise InputError(f"{buses.source.at(line)}: bus {bus} has the type {kind}. Give 1, 2, 3 or 4.")
        kinds[bus] = kind
    return kinds


def _connected(matrix: CaseTable, line: int, bus: Number, kinds: dict[Number, Number]) -> bool:
    if bus not in kinds:
        raise InputError(f"{matrix.source.at(line)}: bus {bus} is not in the bus table. Add it there.")
    return kinds[bus] != _ISOLATED


def _branches(matrix: CaseTable, kinds: dict[Number, Number]) -> Iterator[_Branch]:
    columns = map(matrix.column, ("F_BUS", "T_BUS", "BR_X", "TAP", "BR_STATUS"))
    for line, u, v, reactance, tap, status in zip(matrix.lines, *columns, strict=True):
        if status > 0 and _connected(matrix, line, u, kinds) and _connected(matrix, line, v, kinds):
            yield _Branch(line, u, v, reactance, tap or 1)


def _weights(text: Text, branches: list[_Branch]) -> dict[tuple[Number, Number], Number]:
    if shorts := [branch for branch in branches if not branch.reactance]:
        raise InputError(
            f"{text.at(shorts[0].line)}: zero reactance makes the weight 1/(x·tap) infinite, on the "
            f"branches {_names(shorts)}. Give each a reactance, or merge its two buses."
        )
    weights: dict[tuple[Number, Number], Number] = {}
    inverses = quotients(repeat(1), (x if tap == 1 else x * tap for _, _, _, x, tap in branches))
    for (_, u, v, _, _), weight in zip(branches, inverses, strict=True):
        pair = (u, v) if u < v else (v, u)
        weights[pair] = simplest(weights[pair] + weight) if pair in weights else weight
    return weights


def _injections(
    case: Case, kinds: dict[Number, Number], islands: list[list], balance: str | None
) -> tuple[dict[Number, Number], str]:
    demands = zip(kinds, case.matrices["bus"].column("PD"), strict=True)
    load = {bus: demand for bus, demand in demands if kinds[bus] != _ISOLATED}
    generators = case.matrices["gen"]
    supply: dict[Number, Number] = {}
    columns = map(generators.column, ("GEN_BUS", "PG", "GEN_STATUS"))
    for line, bus, power, status in zip(generators.lines, *columns, strict=True):
        if status > 0 and _connected(generators, line, bus, kinds):
            supply[bus] = supply.get(bus, 0) + power
    needed, made = exact_sum(load.values()), exact_sum(supply.values())
    scalable = needed == made or (made and needed * made >= 0)
    if balance == "slack" or (balance is None and not scalable):
        shares = _slack_shares(case, kinds, islands, {bus: x - supply.get(bus, 0) for bus, x in load.items()})
        supply |= {bus: supply.get(bus, 0) + share for bus, share in shares.items()}
        who = f"bus {listing(shares)} makes" if len(shares) == 1 else f"buses {listing(shares)} make"
        note = f"The slack {who} up {_short(needed - made)} MW, so that generation meets the load."
        if len(shares) > 1:
            note = Caution(f"{note} Each serves its own island, and those of one island take equal shares.")
        if balance is None:
            note = Caution(
                f"The generators give {_short(made)} MW, which cannot be scaled to the load. {note}"
            )
    else:
        factor = _proportion(case, needed, made)
        supply = {bus: power * factor for bus, power in supply.items()}
        note = f"Generation was scaled by {_short(factor)} to meet the load of {_short(needed)} MW."
        if balance is None and abs(factor - 1) > _LOSSES:
            note = Caution(f"{note} With the option balance='slack', the slack bus makes up the difference.")
    shortfall = load | {bus: load[bus] - power for bus, power in supply.items()}
    return dict(
        zip(shortfall, quotients(shortfall.values(), repeat(-simplest(case.base))), strict=True)
    ), note


def _proportion(case: Case, needed: Number, made: Number) -> Fraction:
    if needed == made:
        return Fraction(1)
    if not made or needed * made < 0:
        raise InputError(
            f"{case.source.name}: the generators in service give {_short(made)} MW, which cannot be scaled "
            f"to the load of {_short(needed)} MW. Set their Pg, or give the option balance='slack'."
        )
    return Fraction(needed) / made


def _slack_shares(
    case: Case, kinds: dict[Number, Number], islands: list[list], shortfall: dict[Number, Number]
) -> dict[Number, Number]:
    """What each slack bus adds: a share of its island's shortfall, and of that of islands without one."""
    shares: dict[Number, Number] = {}
    for island in islands:
        slack = [bus for bus in island if kinds[bus] == _SLACK]
        shares |= dict.fromkeys(slack, Fraction(sum(map(shortfall.__getitem__, island)), len(slack) or 1))
    if not shares:
        raise InputError(
            f"{case.source.name} has no slack bus to make up the load. Give one bus the type 3, or set the "
            "generators' Pg and leave out the option balance."
        )
    rest = Fraction(sum(shortfall.values()) - sum(shares.values()), len(shares))
    return {bus: shares[bus] + rest for bus in sorted(shares)}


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
        yield Caution("The DC lines and the power that they carry are left out.")
    if case.conversions:
        yield f"The file's own unit conversions were applied (line {listing(case.conversions)})."


def _oddities(weights: dict, islands: list[list], branches: list[_Branch]) -> Iterator[str]:
    negative = [branch for branch in branches if branch.reactance.numerator < 0]
    outweighed = {branch for branch in negative if weights[tuple(sorted(branch[1:3]))] > 0}
    if bare := [branch for branch in negative if branch not in outweighed]:
        yield f"These branches have a negative reactance: {_names(bare)}."
    if outweighed:
        yield f"A parallel branch outweighs the negative reactance of these: {_names(sorted(outweighed))}."
    if alone := [bus for island in islands if len(island) == 1 for bus in island]:
        yield f"These buses have no branch in service, yet are not marked as type 4: {listing(alone)}."
    if len(islands) - len(alone) > 1:
        yield f"The branches in service form {len(islands) - len(alone)} islands. Analyse each by itself."


def _names(branches: list[_Branch]) -> str:
    return listing((f"{branch.start}–{branch.end}" for branch in branches), most=20)


def _short(value: Number) -> str:
    return f"{Context(prec=7).divide(value.numerator, value.denominator):g}"
