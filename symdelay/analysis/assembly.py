"""The whole linearised system as a pencil, for models that do not decompose."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import sympy as sp

from symdelay.errors import InputError
from symdelay.network.network import Evaluator
from symdelay.precision.number import ONE, ZERO
from symdelay.state.synchronous import State
from symdelay.symbolic.notation import tau
from symdelay.whole.pencil import Entry, Pencil, Symmetry

MAX_ARCS = 200_000


def pencil(state: State) -> Pencil:
    """Its pattern of entries is the same at every delay."""
    graph = state.graph
    if len(graph.rows) > MAX_ARCS:
        raise InputError(
            f"The model does not decompose here, and the whole system is limited to {MAX_ARCS:,} directed "
            "links. Use a smaller graph, or equal parameters at all nodes."
        )
    entries = tuple(entry for place in places(state) for entry in _entries(place, state.numbers))
    entries += tuple(Entry(n, n, 2, ONE, ZERO, ZERO) for n in range(graph.size))
    order = state.network.symmetry_roots
    shift = (Symmetry(dict.fromkeys(graph.leaders.tolist(), (ONE,)), order),) if order else ()
    return Pencil(graph.size, entries, shift)


class TermPlace(NamedTuple):
    """Entries of one term: `local` + Σ_j A_ij·`edge` on the diagonal, or A_ij·`edge` on each arc."""

    order: int
    delay: sp.Expr
    rows: np.ndarray
    columns: np.ndarray
    local: sp.Expr | None
    edge: sp.Expr

    def values(self, evaluator: Evaluator) -> np.ndarray:
        return evaluator.weighted(self.edge) if self.local is None else evaluator.rows(self.local, self.edge)


def places(state: State) -> Iterator[TermPlace]:
    graph, nodes = state.graph, np.arange(state.graph.size)
    for term in state.network.linear.terms:
        delay, local, own, neighbour = map(state.bound, (term.delay, *term[2:]))
        # Where the delay is the same on every arc, one entry per diagonal place is enough.
        summed, apart = (sp.S.Zero, own) if state.network.varies(delay) else (own, sp.S.Zero)
        if local != 0 or summed != 0:
            yield TermPlace(term.order, delay, nodes, nodes, local, summed)
        for columns, expr in ((graph.rows, apart), (graph.columns, neighbour)):
            if expr != 0:
                yield TermPlace(term.order, delay, graph.rows, columns, None, expr)


def _entries(place: TermPlace, evaluator: Evaluator) -> Iterator[Entry]:
    spread = evaluator.arcs if place.local is None else evaluator.nodes
    offsets, slopes = spread(place.delay.subs(tau, 0)), spread(place.delay.diff(tau))
    for row, column, value, offset, slope in zip(
        place.rows, place.columns, place.values(evaluator), offsets, slopes, strict=True
    ):
        yield Entry(int(row), int(column), place.order, -value, offset, slope)


def check_delays(state: State) -> None:
    linear, graph = state.network.linear, state.graph
    for term in linear.terms:
        delay, on_arcs = state.bound(term.delay), term.local == 0
        for part in (delay.subs(tau, 0), delay.diff(tau)):
            varies = state.network.varies(part)
            values = (
                (state.numbers.arcs if on_arcs else state.numbers.nodes)(part)
                if varies
                else [state.scalar(part)]
            )
            if (n := next((n for n, x in enumerate(values) if x < 0), None)) is not None:
                place = (
                    f" at {graph.edge_name(n) if on_arcs else f'node {graph.nodes[n]!r}'}" if varies else ""
                )
                raise InputError(
                    f"The delay {linear.dynamics.written(term.delay)} is negative{place}, which looks into "
                    "the future. Give its parameters values of 0 or more."
                )
