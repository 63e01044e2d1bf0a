"""The characteristic matrix at a proved state."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator

import numpy as np
import sympy as sp

from symdelay.network.network import Evaluator
from symdelay.precision.kernels import Kernel
from symdelay.precision.number import Number, total
from symdelay.precision.pairs import Complex
from symdelay.proofs.networks.pairs import zero_by_algebra
from symdelay.proofs.roots.delays import Delay
from symdelay.proofs.roots.matrix import Entry, Matrix
from symdelay.symbolic.integrals import U, V, ends, running
from symdelay.symbolic.linearisation import Term


def characteristic_matrix(state: Evaluator) -> Matrix:
    """`state` is in Numbers. Entries that are shown to vanish are left out."""
    known: dict[Hashable, Delay] = {}
    sums = defaultdict(list)
    for term in state.network.linear.terms:
        for part, each in _by_place(term, state):
            if entries := list(state.entries(part)):
                delays = _delays(term, state, each, known)
                for n, (row, column, value) in enumerate(entries):
                    sums[row, column, term.order, delays[n % len(delays)]].append(value)
    values = ((place, -total(terms)) for place, terms in sums.items())
    found = [Entry(*place, Complex(x)) for place, x in values if not zero_by_algebra(x)]
    return Matrix(state.network.sites, found)


def _by_place(term: Term, state: Evaluator) -> Iterator[tuple[Term, Callable[[sp.Expr], np.ndarray]]]:
    """The node's term and the edge's, each with the way to evaluate an expression where it stands."""
    yield term._replace(own=sp.S.Zero, neighbour=sp.S.Zero), state.nodes
    yield term._replace(local=sp.S.Zero), state.arcs


def _delays(
    term: Term, state: Evaluator, each: Callable[[sp.Expr], np.ndarray], known: dict[Hashable, Delay]
) -> list[Delay | None]:
    """At each node or arc. Those that are `known` are used again."""
    bound, over = state.network.bound, running(term.delay)
    first, last = ends(term.delay)
    shape = bound(term.kernel).xreplace({U: V})
    symbols = sorted(shape.free_symbols - {V}, key=str)
    columns = [each(x) for x in (bound(first), bound(last - first), *symbols)]

    def delay(start: Number, width: Number, *values: Number) -> Delay | None:
        if over is None and zero_by_algebra(start):
            return None
        key = (over, shape, *(x.form() for x in (start, width, *values)))
        if key not in known:
            kernel = Kernel(shape, dict(zip(symbols, values, strict=True)), over == U) if over else None
            known[key] = Delay(start, width, kernel)
        return known[key]

    return list(map(delay, *columns))
