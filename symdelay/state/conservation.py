"""Conserved linear quantities: the sums of equations in which nothing is left but rates and constants.

At a state, each equation is a sum of coefficients times functions of the variables. A conservation law is a
left null vector of those coefficients. It lies within one node, as for an integral controller, or it sums
over the nodes with weights of one sign. Any other is a coincidence of values, which no equation forces.
Variables that only stand for a rate are put in first, so that the spelling does not matter.
"""

import heapq
from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np
import sympy as sp

from symdelay.network.network import Evaluator, Network, Point
from symdelay.precision.number import NUMBERS, ONE, ZERO, Number, agrees_with_zero, total
from symdelay.symbolic.notation import frequency, i, tau
from symdelay.symbolic.prefactors import reversed_edge

MAX_UNPAIRED = 300  # sites, up to which a sum is found even if the flows do not cancel edge by edge
_PLAINLY_REGULAR = 1e-9  # a least singular value, relative to the largest, that rounding cannot explain

Law = dict[int, Number]  # weights by site; the first is 1, and no other law has that site
_Rows = dict[int, dict[Hashable, Number]]  # by site, the coefficient of each function at each place


class Laws(NamedTuple):
    local: list[Law]
    summed: list[Law]


def conservation_laws(network: Network) -> Laws:
    size, rows, local = network.graph.size, _coefficients(network, by_pairs=True), []
    for node in range(size):
        local += _left_null(
            {site: dict(rows[site]) for site in range(node, network.sites, size) if site in rows}
        )
    pivots = {next(iter(law)) for law in local}
    summed = _left_null({site: row for site, row in rows.items() if site not in pivots})
    if size > 1 and network.sites <= MAX_UNPAIRED:
        rows = {site: x for site, x in _coefficients(network, by_pairs=False).items() if site not in pivots}
        if _rough_nullity(rows) > len(summed):
            found = _left_null({site: dict(row) for site, row in rows.items()})
            summed = max(summed, [x for x in found if _is_forced(x, rows, size)], key=len)
    return Laws(local, [law for law in summed if _is_total(law, network)])


def reduced(laws: Laws) -> list[Law]:
    """All of them, with no law at another's pivot."""
    found = [dict(law) for law in laws.local]
    for law in laws.summed:
        for other in (x for x in found if next(iter(law)) in x):
            _subtract(other, law, other[next(iter(law))])
    return found + laws.summed


def completed(laws: list[Law], evaluator: Evaluator) -> list[Law]:
    """With the weights of the definitions, which cancel what the defined variables do at this point."""
    linear, size = evaluator.network.linear, evaluator.network.graph.size
    laws = [dict(law) for law in laws]
    for equation, variable, _ in reversed(linear.definitions if laws else ()):
        slopes: dict[int, Number] = defaultdict(lambda: ZERO)
        effects: _Rows = defaultdict(dict)
        for term in (x for x in linear.terms if x.variable == variable and not x.order):
            for row, column, value in evaluator.entries(term):
                if term.equation == equation:
                    slopes[row] += value
                else:
                    _subtract(effects[row], {equation * size + column % size: value}, -ONE)
        for law in laws:
            for site, weight in list(law.items()):
                _subtract(law, {k: x / slopes[k] for k, x in effects[site].items()}, weight)  # type: ignore[index]
    return laws


def summands(expr: sp.Expr, network: Network) -> dict[sp.Expr, sp.Expr]:
    """The coefficient of each function of the state. Under 1 is all that does not depend on it."""
    found: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for term in sp.Add.make_args(sp.expand_mul(expr, deep=False)):
        factor, function = term.as_independent(*network.state_symbols, frequency, tau, as_Add=False)
        if not function.has(*network.state_symbols):
            found[sp.S.One] += term
        elif function.is_Add or (function.is_Mul and any(x.is_Add for x in function.args)):
            for inner, value in summands(function, network).items():
                found[inner] += factor * value
        else:
            found[function] += factor
    return found


def _coefficients(network: Network, by_pairs: bool) -> _Rows:
    """With `by_pairs` every coupling term belongs to its edge, which keeps the elimination sparse."""
    graph, evaluator = network.graph, Evaluator(network, NUMBERS, Point(None, ZERO, ZERO))
    defining = {x.equation for x in network.linear.definitions}
    rows: _Rows = {site: {} for site in range(network.sites) if site // graph.size not in defining}
    for n, (local, edge) in enumerate(network.reduced_balances):
        first = n * graph.size
        for function, factor in summands(local, network).items():
            for node, value in enumerate(evaluator.nodes(factor) if function != 1 else ()):
                _subtract(rows[first + node], {(function, node): value}, -ONE)
        for function, factor in _edge_summands(edge, network, by_pairs):
            places = _places(network, function, by_pairs)
            for node, (key, sign), value in zip(
                graph.rows.tolist(), places, evaluator.weighted(factor), strict=True
            ):
                _subtract(rows[first + node], {key: value}, Number.of(-sign))
    return rows


def _edge_summands(edge: sp.Expr, network: Network, by_pairs: bool) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    ends = {x.difference: x for x in network.linear.dynamics.state}
    for function, factor in summands(edge, network).items():
        if function in ends and not by_pairs:
            yield from ((ends[function].other, factor), (ends[function].own, -factor))
        elif function != 1:
            yield function, factor


def _places(network: Network, function: sp.Expr, by_pairs: bool) -> Iterator[tuple[Hashable, int]]:
    """For each arc, a key that is the same wherever the function has the same value, up to the sign."""
    graph, model = network.graph, network.linear.dynamics
    sign, turned = network.bound(reversed_edge(function, model)).as_coeff_Mul()
    sign, turned = (int(sign), turned) if abs(sign) == 1 else (1, sign * turned)
    inner = [f.values for x, (f, indices) in network.fields.items() if len(indices) == 2 and function.has(x)]
    own = (
        {x.own for x in model.state}
        | {x for x, (_, at) in network.fields.items() if at == (i,)}
        | {frequency, tau}
    )
    at_receiver, at_sender = (not by_pairs and x.free_symbols <= own for x in (function, turned))
    for receiver, sender, *values in zip(graph.rows.tolist(), graph.columns.tolist(), *inner, strict=True):
        if at_receiver or at_sender:
            yield ((function, receiver), 1) if at_receiver else ((turned, sender), sign)
        elif receiver < sender:
            yield (function, receiver, sender, *values), 1
        else:
            yield (turned, sender, receiver, *values), sign


def _subtract(row: dict, other: dict, factor: Number) -> None:
    for key, value in other.items():
        row[key] = row.get(key, ZERO) - factor * value
        if agrees_with_zero(row[key]):
            del row[key]


def _left_null(rows: _Rows) -> list[Law]:
    """Gaussian elimination, the shortest column first. It uses up `rows`."""
    laws = {site: {site: ONE} for site in rows}
    users: dict[Hashable, set[int]] = defaultdict(set)
    for site, row in rows.items():
        for key in row:
            users[key].add(site)
    keys = list(users)
    queue = sorted((len(users[key]), n) for n, key in enumerate(keys))
    numbers = {key: n for n, key in enumerate(keys)}
    while queue:
        count, n = heapq.heappop(queue)
        if not count or count != len(users[key := keys[n]]):
            continue
        pivot = min(users[key], key=lambda site: (len(rows[site]) + len(laws[site]), -site))
        row, law, others = rows.pop(pivot), laws.pop(pivot), users[key] - {pivot}
        for site in others:
            factor = rows[site][key] / row[key]
            _subtract(rows[site], row, factor)
            _subtract(laws[site], law, factor)
        for touched in row:
            users[touched] -= others | {pivot}
            users[touched] |= {site for site in others if touched in rows[site]}
            heapq.heappush(queue, (len(users[touched]), numbers[touched]))
    return list(laws.values())


def _rough_nullity(rows: _Rows) -> int:
    """At least the true one."""
    columns = {key: n for n, key in enumerate({key: None for row in rows.values() for key in row})}
    matrix = np.zeros((len(rows), len(columns)))
    for n, row in enumerate(rows.values()):
        matrix[n, [columns[key] for key in row]] = [float(x) for x in row.values()]
    if not matrix.size:
        return len(rows)
    for axis in (0, 1):
        matrix /= np.maximum(np.abs(matrix).max(axis, keepdims=True), np.finfo(float).tiny)
    return len(rows) - int(np.linalg.matrix_rank(matrix, rtol=_PLAINLY_REGULAR))


def _is_forced(law: Law, rows: _Rows, size: int) -> bool:
    """Whether it is the plain sum, or its terms cancel at each node by itself when all nodes are equal."""
    by_equation = {site // size: weight for site, weight in law.items()}
    if all(agrees_with_zero(weight - by_equation[site // size]) for site, weight in law.items()):
        return True
    sums = defaultdict(list)
    for site, weight in law.items():
        for key, value in rows[site].items():
            sums[site % size, key[0]].append(weight * value)  # type: ignore[index]
    return all(agrees_with_zero(total(x)) for x in sums.values())


def _is_total(law: Law, network: Network) -> bool:
    """Whether it sums with one sign over a group of nodes that hears nobody else."""
    size = network.graph.size
    signs = {(site // size, weight.sign()) for site, weight in law.items()}
    nodes = {site % size for site in law}
    return len(dict(signs)) == len(signs) and any(nodes == set(x.tolist()) for x in network.graph.sources)
