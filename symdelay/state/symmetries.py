"""The common moves that are symmetries of a model at its parameter values, on all nodes or on some."""

from collections.abc import Callable, Collection, Iterable, Iterator

import numpy as np
import sympy as sp

from symdelay.errors import InputError
from symdelay.network.network import Evaluator, Network, Point
from symdelay.precision.elimination import Echelon, Row, Scalars
from symdelay.precision.number import NUMBERS, ONE, ZERO, Number, agrees_with_zero, shown_zero
from symdelay.symbolic.algebra import tidy
from symdelay.symbolic.dynamics import Balance
from symdelay.symbolic.invariance import Chain, by_function, chains, invariants, longest_chain

EXACT = Scalars(ZERO, ONE, lambda x: ZERO if shown_zero(x) else x)
AGREEING = Scalars(ZERO, ONE, lambda x: ZERO if agrees_with_zero(x) else x)

_FEW, _MANY = 8, 50  # nodes

MoreRows = Callable[[int], Iterable[Row]]


def symmetries(
    network: Network,
    nodes: np.ndarray,
    tau: Number,
    more: MoreRows | None = None,
    outputs: Collection[int] = (),
) -> list[Chain]:
    """Those of the equations at `nodes`, which hear no others, without the variables that are `outputs`.

    `more` gives further conditions.
    """
    model, evaluator = network.linear.dynamics, Evaluator(network, NUMBERS, Point(None, ZERO, tau))
    heard = (np.bincount(nodes, minlength=network.graph.size) > 0)[network.graph.rows] & (
        network.graph.weights.doubles != 0
    )

    def rows(length: int) -> Iterator[Row]:
        for series, on_arcs in conditions(network, length, outputs):
            yield from _basis(evaluator, series, nodes, heard, on_arcs)
        yield from ([ONE if k == n else ZERO for k in range(length * len(model.labels))] for n in outputs)
        yield from more(length) if more else ()

    try:
        return chains(rows, len(model.labels), longest_chain(model), AGREEING if more else EXACT)
    except InputError:  # a pole is left for the search for a state, which names the node
        return []


def conditions(
    network: Network, length: int, outputs: Collection[int] = ()
) -> Iterator[tuple[list[Balance], bool]]:
    """The bound rows that a symmetry must annul, and whether on each arc. Of τ they hold only powers."""
    model = network.linear.dynamics
    for invariant in (x for x in invariants(model) if x.equation not in outputs):
        entries = (_tidied(network.bound(x)) for pair in invariant.series(model.labels, length) for x in pair)
        for row in by_function(entries):
            yield list(map(Balance, row[::2], row[1::2])), invariant.on_arcs


def _tidied(expr: sp.Expr) -> sp.Expr:
    """Functions of τ may cancel only at these values, as those of a normalised kernel do."""
    return tidy(expr) if expr.has(sp.Function) else expr


def _basis(
    evaluator: Evaluator, series: list[Balance], nodes: np.ndarray, heard: np.ndarray, on_arcs: bool
) -> Iterator[Row]:
    """Few rows that span those of all the nodes or arcs."""
    if not heard.any():
        series = [x._replace(edge=sp.S.Zero) for x in series]
    if not (places := [n for n, x in enumerate(series) if x != (0, 0)]):
        return
    chosen = [series[n] for n in places]
    rows: Iterable[tuple[Number, ...]]
    if not any(evaluator.network.varies(x.local + x.edge) or (x.edge != 0 and not on_arcs) for x in chosen):
        rows = [tuple(evaluator.scalar(x.local + x.edge) for x in chosen)]
    elif on_arcs:
        rows = zip(*(evaluator.arcs(x.edge)[heard] for x in chosen), strict=True)
    else:
        rows = _by_node(evaluator, chosen, nodes)
    for found in Echelon(EXACT, _distinct(rows)).rows.values():
        by_place = dict(zip(places, found, strict=True))
        yield [by_place.get(n, ZERO) for n in range(len(series))]


def _by_node(evaluator: Evaluator, series: list[Balance], nodes: np.ndarray) -> Iterator[tuple[Number, ...]]:
    """Where nodes differ, the first few mostly span everything, and the others are never asked for."""
    first = _FEW if len(nodes) > _MANY and all(x.edge == 0 for x in series) else 0
    for node in nodes[:first].tolist():
        yield tuple(evaluator.exactly_at(x.local, node) for x in series)
    yield from zip(*(evaluator.rows(*x)[nodes[first:]] for x in series), strict=True)


def _distinct(rows: Iterable[tuple[Number, ...]]) -> Iterator[tuple[Number, ...]]:
    seen = set()
    for row in rows:
        if (key := tuple(x if x.rational is None else x.rational for x in row)) not in seen:
            seen.add(key)
            yield row
