"""The assumptions that the equation left open, settled on the real state and graph."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
import sympy as sp

from symdelay.modes.decomposition import row_sum
from symdelay.modes.uniformity import Mismatch, common
from symdelay.precision.working import working
from symdelay.state.synchronous import State
from symdelay.symbolic.assumptions import Assumption, Assumptions
from symdelay.symbolic.prefactors import Factored, factored


def settled(state: State, open_: Assumptions) -> Assumptions:
    """Each check gives the place that breaks the assumption, or an empty string."""
    linear = state.network.linear
    neighbour, own = (
        factored([getattr(x, side) for x in linear.terms], linear.dynamics) for side in ("neighbour", "own")
    )
    checks = {
        "single delay": lambda: _several_delays(state),
        "no communication delay": lambda: "",
        "antisymmetry": lambda: _first(_nonzero(state, x.own + x.neighbour) for x in linear.terms),
        "identical nodes": lambda: _first(_uneven(state, x.local, on_arcs=False) for x in linear.terms),
        "shared prefactor": lambda: _unshared(state, neighbour),
        "positive prefactor": lambda: _not_positive(state, neighbour.w),
        "factorisation": lambda: _unshared(state, neighbour) or _unshared(state, own),
        "commutation": lambda: _differs(state, row_sum(state, sp.S.Zero, state.bound(own.w)), on_arcs=False),
    }

    def settle(assumption: Assumption) -> Assumption:
        if assumption.status == "fails":
            return assumption
        place = checks[assumption.name]()
        return (
            Assumption(assumption.name, "fails", assumption.term, place)
            if place
            else Assumption(assumption.name, "holds")
        )

    return Assumptions(map(settle, open_))


def _first(places: Iterable[str]) -> str:
    return next(filter(None, places), "")


def _place(state: State, index: int, on_arcs: bool) -> str:
    return state.graph.edge_name(index) if on_arcs else f"node {state.graph.nodes[index]!r}"


def _differs(state: State, found: object, on_arcs: bool) -> str:
    if not isinstance(found, Mismatch):
        return ""
    digits = next((n for n in (6, 12) if f"{found.value:.{n}g}" != f"{found.first:.{n}g}"), 17)
    here, there = _place(state, found.place, on_arcs), _place(state, 0, on_arcs)
    there = "its other direction" if here == there else there
    return f"{here} has {found.value:.{digits}g}, but {there} has {found.first:.{digits}g}"


def _uneven(state: State, expr: sp.Expr, on_arcs: bool) -> str:
    expr = state.bound(expr)
    if not state.network.varies(expr) or (on_arcs and not len(state.graph.rows)):
        return ""
    found = common(
        state,
        lambda evaluator: evaluator.arcs(expr) if on_arcs else evaluator.nodes(expr),
        state.is_exact(expr),
    )
    return _differs(state, found, on_arcs)


def _several_delays(state: State) -> str:
    return _first(_uneven(state, x.delay, on_arcs=x.local == 0) for x in state.network.linear.terms)


def _balls(state: State, expr: sp.Expr) -> np.ndarray:
    with working(state.bits):
        return state.balls(state.bits).weighted(state.bound(expr))


def _nonzero(state: State, expr: sp.Expr) -> str:
    values: Iterable = () if expr == 0 else _balls(state, expr)
    return _first(
        f"it is not zero on {state.graph.edge_name(n)}" for n, x in enumerate(values) if not x.contains(0)
    )


def _not_positive(state: State, w: sp.Expr) -> str:
    values, weights = _balls(state, w)[: state.graph.edge_count], state.graph.weights.doubles
    places = [
        f"{state.graph.edge_name(n)} has {float(x):.6g}"
        for n, x in enumerate(values)
        if weights[n] and not x > 0
    ]
    more = f", and {len(places) - 5} more" if len(places) > 5 else ""
    return f"w·A is not positive: {', '.join(places[:5])}{more}" if places else ""


def _unshared(state: State, split: Factored) -> str:
    return _first(_uneven(state, gain, on_arcs=True) for gain in split.gains) or _one_sided(state, split.w)


def _one_sided(state: State, w: sp.Expr) -> str:
    graph, values = state.graph, _balls(state, w)
    if graph.directed:
        sums: dict[tuple[int, int], Any] = defaultdict(int)
        with working(state.bits):
            for row, column, x in zip(graph.rows, graph.columns, values, strict=True):
                sums[row, column] += x
        pairs = [
            (sums[pair], sums.get(pair[::-1], 0)) for pair in zip(graph.rows, graph.columns, strict=True)
        ]
    else:
        pairs = list(zip(*np.split(values, 2), strict=True))
    return _first(
        f"{graph.edge_name(n)} has w·A = {float(x):.6g} one way and {float(y):.6g} the other"
        for n, (x, y) in enumerate(pairs)
        if not x.overlaps(y)
    )
