"""The whole linearised system as a pencil, for models that do not decompose."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import sympy as sp
from scipy import sparse
from scipy.sparse.csgraph import maximum_bipartite_matching

from symdelay.errors import InputError
from symdelay.network.network import Evaluator
from symdelay.precision.number import ZERO
from symdelay.precision.working import working
from symdelay.state.forced_roots import GroupSymmetry
from symdelay.state.spreads import spreads
from symdelay.state.synchronous import State
from symdelay.symbolic.integrals import ends, running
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
    entries = tuple(entry for place in places(state) for entry in _entries(place, state))
    symmetries = tuple(_symmetry(x, graph.size) for x in state.forced.at(state.tau))
    return Pencil(state.network.sites, entries, symmetries, tuple(state.forced.conserved_at(state.numbers)))


def _symmetry(found: GroupSymmetry, size: int) -> Symmetry:
    columns = dict(enumerate(zip(*found.chain.vector, strict=True)))
    moved = sorted(
        (n for n, x in columns.items() if any(c is not ZERO for c in x)), key=lambda n: n != found.chain.pivot
    )
    # A constant needs no more terms, and the solver has a shorter way for it.
    short = {n: x if any(c is not ZERO for c in x[1:]) else x[:1] for n, x in columns.items()}
    return Symmetry(
        {n * size + node: short[n] for n in moved for node in found.nodes.tolist()}, len(found.chain.vector)
    )


class TermPlace(NamedTuple):
    """Entries of one term, by site: `local` + Σ_j A_ij·`edge` at each node, or A_ij·`edge` on each arc."""

    order: int
    delay: sp.Expr
    rows: np.ndarray
    columns: np.ndarray
    local: sp.Expr | None
    edge: sp.Expr
    kernel: sp.Expr

    def values(self, evaluator: Evaluator) -> np.ndarray:
        return evaluator.weighted(self.edge) if self.local is None else evaluator.rows(self.local, self.edge)


def places(state: State) -> Iterator[TermPlace]:
    graph, nodes = state.graph, np.arange(state.graph.size)
    for term in state.terms:
        (local, own, neighbour), delay = term.slopes, term.delay
        row, column = term.equation * graph.size, term.variable * graph.size
        # Where the delay is the same on every arc, one entry per node is enough.
        summed, apart = (
            (sp.S.Zero, own) if state.network.varies(sp.Tuple(delay, term.kernel)) else (own, sp.S.Zero)
        )
        if local != 0 or summed != 0:
            yield TermPlace(term.order, delay, row + nodes, column + nodes, local, summed, term.kernel)
        for columns, expr in ((graph.rows, apart), (graph.columns, neighbour)):
            if expr != 0:
                yield TermPlace(
                    term.order, delay, row + graph.rows, column + columns, None, expr, term.kernel
                )


def _entries(place: TermPlace, state: State) -> Iterator[Entry]:
    each, first = state.numbers.arcs if place.local is None else state.numbers.nodes, ends(place.delay)[0]
    lines = [each(x) for x in state.network.line(first)]
    spread = (
        spreads(state, place.delay, place.kernel, each) if running(place.delay) else [None] * len(place.rows)
    )
    for row, column, value, *delay in zip(
        place.rows.tolist(), place.columns.tolist(), place.values(state.numbers), *lines, spread, strict=True
    ):
        yield Entry(row, column, place.order, -value, *delay)


def check_constraints(state: State) -> None:
    """At the state, each variable's highest derivative must still have an equation that holds it."""
    network = state.network
    model, size = network.linear.dynamics, state.graph.size
    if not any(x.inertia == 0 for x in model.equations):
        return
    pattern = sparse.lil_array((network.sites, network.sites))
    for n in model.undivided:  # their order differs by node, and the solver finds it
        pattern[network.sites_of(n), network.sites_of(n)] = sparse.eye_array(size)
    with working(state.bits):
        for x in places(state):
            if x.delay == 0 and len(x.rows) and x.order == model.leading[x.columns[0] // size].order:
                held = np.array([not value.contains(0) for value in x.values(state.balls(state.bits))])
                pattern[x.rows[held], x.columns[held]] = 1
    for site in np.flatnonzero(maximum_bipartite_matching(pattern.tocsr(), "row") < 0)[:1]:
        raise InputError(
            f"At the state, the constraint cannot be solved for {network.site_name(site)}: its slope by "
            f"{model.leading[site // size]} is zero. Move the operating point, or give that variable a lag."
        )
