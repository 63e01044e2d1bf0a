"""The whole linearised system as a pencil, for models that do not decompose."""

from collections.abc import Iterator

import numpy as np
import sympy as sp

from symdelay.errors import InputError
from symdelay.state.synchronous import State
from symdelay.symbolic.linearisation import Term
from symdelay.symbolic.notation import tau
from symdelay.whole.pencil import Entry, Pencil

MAX_ARCS = 200_000


def pencil(state: State) -> Pencil:
    """Its pattern of entries is the same at every delay."""
    graph = state.graph
    if len(graph.rows) > MAX_ARCS:
        raise InputError(
            f"The model does not decompose here, and the whole system is limited to {MAX_ARCS:,} directed "
            "links. "
            "Use a smaller graph, or equal parameters at all nodes."
        )
    entries = tuple(entry for term in state.setting.linear.terms for entry in _entries(state, term))
    return Pencil(graph.size, entries, state.setting.symmetry_roots)


def _entries(state: State, term: Term) -> Iterator[Entry]:
    graph, view, nodes = state.graph, state.numbers, np.arange(state.graph.size)
    delay, local, own, neighbour = map(state.bound, (term.delay, *term[2:]))
    # Where the delay is the same on every arc, one entry per diagonal place is enough.
    summed, apart = (sp.S.Zero, own) if state.setting.varies(delay) else (own, sp.S.Zero)
    sets = [(nodes, nodes, view.rows(local, summed), view.nodes)] if local != 0 or summed != 0 else []
    for columns, expr in ((graph.rows, apart), (graph.columns, neighbour)):
        sets += [(graph.rows, columns, view.weighted(expr), view.arcs)] if expr != 0 else []
    for rows, columns, values, spread in sets:
        offsets, slopes = spread(delay.subs(tau, 0)), spread(delay.diff(tau))
        for row, column, value, offset, slope in zip(rows, columns, values, offsets, slopes, strict=True):
            yield Entry(int(row), int(column), term.order, -value, offset, slope)


def check_delays(state: State) -> None:
    linear, graph = state.setting.linear, state.graph
    for term in linear.terms:
        delay, on_arcs = state.bound(term.delay), term.local == 0
        for part in (delay.subs(tau, 0), delay.diff(tau)):
            varies = state.setting.varies(part)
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
                    "the "
                    "future. Give its parameters values of 0 or more."
                )
