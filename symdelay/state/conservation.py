"""Conserved linear quantities: the sums of equations in which nothing is left but rates and constants.

At a state, each equation is a sum of coefficients times functions of the variables. A conservation law is a
left null vector of those coefficients. It lies within one node, as for an integral controller, or it sums
over the nodes with weights of one sign, or it holds whatever the weights are. Any other is a coincidence of
values, which no equation forces.
"""

import heapq
from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np
import sympy as sp
from scipy.sparse import csr_array
from scipy.sparse.csgraph import structural_rank

from symdelay.errors import UndecidedError
from symdelay.network.general_position import with_generic_weights
from symdelay.network.network import Evaluator, Network, Point
from symdelay.precision.number import NUMBERS, ONE, ZERO, Number, agrees_with_zero, total
from symdelay.state.definitions import Law, Reduction, subtract
from symdelay.symbolic.notation import frequency, i, tau
from symdelay.symbolic.prefactors import reversed_edge

MAX_UNPAIRED = 300  # sites, up to which a sum is found even if the flows do not cancel edge by edge
_PLAINLY_REGULAR = 1e-9  # a least singular value, relative to the largest, that rounding cannot explain

_Rows = dict[int, dict[Hashable, Number]]  # by site, the coefficient of each function at each place


class Laws(NamedTuple):
    """`totals` sum over the nodes. There is one of the `others` for each node, or nearly."""

    others: list[Law]
    totals: list[Law]

    @property
    def size(self) -> int:
        return len(self.others) + len(self.totals)

    def reduced(self) -> list[Law]:
        """All of them, with no law at another's pivot."""
        found = [dict(law) for law in self.others]
        for law in self.totals:
            for other in (x for x in found if next(iter(law)) in x):
                subtract(other, law, other[next(iter(law))])
        return found + self.totals


def conservation_laws(reduction: Reduction) -> Laws:
    """Each site of the outputs, which act on nothing, is the pivot of one, if only of its own row."""
    network, size = reduction.network, reduction.network.graph.size
    kept = {site for n in reduction.outputs for site in range(n * size, (n + 1) * size)}
    rows, local = _coefficients(reduction, by_pairs=True), []
    for node in range(size):
        local += _left_null({x: dict(rows[x]) for x in range(node, network.sites, size) if x in rows}, kept)
    pivots = {next(iter(law)) for law in local}
    rest = [
        x
        for x in _left_null({x: row for x, row in rows.items() if x not in pivots}, kept)
        if _is_total(x, network) or next(iter(x)) in kept
    ]
    if size > 1 and network.sites <= MAX_UNPAIRED:
        rest = max(rest, _unpaired(reduction, pivots, kept, len(rest)), key=len)
    pivots |= {next(iter(law)) for law in rest}
    is_total = [_is_total(x, network) and next(iter(x)) not in kept for x in rest]
    others = [x for x, total in zip(rest, is_total, strict=True) if not total]
    totals = [x for x, total in zip(rest, is_total, strict=True) if total]
    found = Laws([*local, *({site: ONE} for site in sorted(kept - pivots)), *others], totals)
    may_set_frequency = any(x.has(frequency) for pair in reduction.balances.values() for x in pair)
    if found.size < size * _surplus(reduction) - may_set_frequency:
        raise UndecidedError(
            "Undecided, because more equations depend on some variables than there are of these, so states "
            "come in families, whose conserved quantities could not be found. Give an integrator a leak, or "
            "write a flow as a function of the phases that it integrates."
        )
    return found


def _unpaired(reduction: Reduction, pivots: set[int], kept: set[int], known: int) -> list[Law]:
    """The laws besides those with these `pivots`, if there can be more than are `known`."""

    def rows_of(reduction: Reduction) -> _Rows:
        return {site: x for site, x in _coefficients(reduction, by_pairs=False).items() if site not in pivots}

    network, rows = reduction.network, rows_of(reduction)
    if _rough_nullity(rows) <= known:
        return []
    found = _left_null({site: dict(row) for site, row in rows.items()}, kept)
    generic = Reduction(with_generic_weights(network), reduction.outputs, reduction.rotates)
    if len(reduction.balances) > 1 and _rough_nullity(rows_of(generic)) >= _rough_nullity(rows):
        return found
    return [
        x
        for x in found
        if next(iter(x)) in kept or (_is_total(x, network) and _is_forced(x, rows, network.graph.size))
    ]


def _surplus(reduction: Reduction) -> int:
    """The number of equations that no matching can give a variable of their own."""
    state = reduction.network.linear.dynamics.state
    holds = [
        [x.own in reduction.unknown and sp.Tuple(*pair).has(*x) for x in state]
        for pair in reduction.balances.values()
    ]
    return len(holds) - structural_rank(csr_array(np.array(holds, dtype=float))) if holds else 0


def _coefficients(reduction: Reduction, by_pairs: bool) -> _Rows:
    """With `by_pairs` every coupling term belongs to its edge, which keeps the elimination sparse."""
    network, graph = reduction.network, reduction.network.graph
    evaluator = Evaluator(network, NUMBERS, Point(None, ZERO, ZERO))
    rows: _Rows = {}
    for n, (local, edge) in reduction.balances.items():
        own: list[dict[Hashable, Number]] = [{} for _ in graph.nodes]
        for function, factor in reduction.summands(local).items():
            for node, value in enumerate(evaluator.nodes(factor) if function != 1 else ()):
                subtract(own[node], {(function, node): value}, -ONE)
        for function, factor in _edge_summands(edge, reduction, by_pairs):
            places, values = _places(network, function, by_pairs), evaluator.weighted(factor)
            for node, (key, sign), value in zip(graph.rows.tolist(), places, values, strict=True):
                subtract(own[node], {key: value}, Number.of(-sign))
        rows.update(enumerate(own, n * graph.size))
    return rows


def _edge_summands(edge: sp.Expr, reduction: Reduction, by_pairs: bool) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    ends = {x.difference: x for x in reduction.network.linear.dynamics.state}
    for function, factor in reduction.summands(edge).items():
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


def _left_null(rows: _Rows, kept: set[int]) -> list[Law]:
    """Gaussian elimination, the shortest column first, with no pivot among the `kept`. It uses up `rows`."""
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
        if not count or count != len(users[key := keys[n]]) or users[key] <= kept:
            continue
        pivot = min(users[key] - kept, key=lambda site: (len(rows[site]) + len(laws[site]), -site))
        row, law, others = rows.pop(pivot), laws.pop(pivot), users[key] - {pivot}
        for site in others:
            factor = rows[site][key] / row[key]
            subtract(rows[site], row, factor)
            subtract(laws[site], law, factor)
        for touched in row:
            users[touched] -= others | {pivot}
            users[touched] |= {site for site in others if touched in rows[site]}
            heapq.heappush(queue, (len(users[touched]), numbers[touched]))
    return [law for site, law in laws.items() if not rows[site]]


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
