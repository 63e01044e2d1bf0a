"""Proof in exact algebra that every matrix of the linearisation is -(c·I + g·M) for one matrix M.

The characteristic determinant is then the product of one block for each eigenvalue of M.
"""

from typing import NamedTuple

import numpy as np
import sympy as sp

from symdelay.blocks.family import Line
from symdelay.errors import UndecidedError
from symdelay.precision.evaluate import elementary
from symdelay.precision.number import ONE, ZERO, Number
from symdelay.proofs.networks.pairs import zero_by_algebra
from symdelay.proofs.networks.state import ProvedState
from symdelay.symbolic.algebra import tidy
from symdelay.symbolic.delays import delay_line
from symdelay.symbolic.notation import PHASES


class ProvedDecomposition(NamedTuple):
    """M is the Laplacian of A·`shape`, plus `diagonal` if there is one. Users see `scale` times it."""

    shape: sp.Expr
    diagonal: np.ndarray | None
    scale: Number
    lines: list[Line]  # a, b, a_tau and b_tau, by an eigenvalue of M
    lag: tuple[Number, Number]


class _TermMatrix(NamedTuple):
    """The diagonal matrix of the `sums`, less `gain` times the Laplacian."""

    sums: np.ndarray
    gain: Number


def decomposed(state: ProvedState, w: sp.Expr) -> ProvedDecomposition:
    """`w` only proposes M. Nothing about it is assumed."""
    network, (delay, terms) = state.network, _terms(state)
    scale, shape = sp.S.One, sp.S.One
    if len(network.graph.rows) and (w := state.at_state(elementary(w), True)) != 0:
        scale, shape = w.as_independent(*PHASES, *network.fields, as_Add=False)
    parts = [
        _TermMatrix(state.numbers.rows(local, tidy(own + neighbour)), _gain(state, neighbour, shape))
        for local, own, neighbour in terms
    ]
    # Row sums that differ, as behind a leader, can go into M if every matrix agrees.
    uneven = next((part for part in parts if not _is_even(part.sums)), None)
    if uneven is not None and (state.symmetry_roots or not uneven.gain):
        raise _not_shown("the nodes' own terms are alike")
    diagonal = None if uneven is None else uneven.sums / -uneven.gain
    lines = [Line(ZERO if x is uneven else _constant(x, diagonal), x.gain) for x in parts]
    lag = delay_line(delay)
    if lag[0] < 0 or lag[1] < 0:
        raise UndecidedError("Undecided, because the delay is negative. Give its parameters other values.")
    return ProvedDecomposition(shape, diagonal, state.numbers.scalar(scale), lines, lag)


def _terms(state: ProvedState) -> tuple[sp.Expr, list[list[sp.Expr]]]:
    """The one delay, and the local, own and neighbour derivatives behind a, b, a_tau and b_tau."""
    delays, terms = set(), [[sp.S.Zero] * 3 for _ in range(4)]
    for term in (x for x in state.network.linear.terms if x.order < 2):
        delay = sp.expand(state.bound(term.delay))
        found = [
            state.at_state(x, on_arcs) for x, on_arcs in zip(term.slopes, (False, True, True), strict=True)
        ]
        if any(x != 0 for x in found):
            delays |= {delay} - {0}
            place = 2 * (delay != 0) + 1 - term.order
            terms[place] = [x + y for x, y in zip(terms[place], found, strict=True)]
    if len(delays) > 1 or any(map(state.network.varies, delays)):
        raise UndecidedError("Undecided, because a proof by modes needs one delay, and there are several.")
    return next(iter(delays), sp.S.Zero), terms


def _gain(state: ProvedState, neighbour: sp.Expr, shape: sp.Expr) -> Number:
    """g with `neighbour` = g·`shape` on every link."""
    evaluator = state.numbers
    if neighbour == 0 or not len(state.network.graph.rows):
        return ZERO
    for ratio in (neighbour / shape, sp.factor_terms(neighbour) / sp.factor_terms(shape)):
        if not state.network.varies(ratio):
            return evaluator.scalar(ratio)
    links = list(zip(evaluator.weighted(neighbour), evaluator.weighted(shape), strict=True))
    top, bottom = next(((x, y) for x, y in links if not y.ball(128).contains(0)), (ZERO, ONE))
    if not all(zero_by_algebra(x * bottom - y * top) for x, y in links):
        raise _not_shown("all coupling terms share one prefactor")
    return top / bottom


def _constant(part: _TermMatrix, diagonal: np.ndarray | None) -> Number:
    if diagonal is None:
        return -part.sums[0]
    if not _is_even(sums := part.sums + diagonal * part.gain):
        raise _not_shown("the nodes' own terms are alike")
    return -sums[0]


def _is_even(values: np.ndarray) -> bool:
    return all(zero_by_algebra(x - values[0]) for x in values)


def _not_shown(what: str) -> UndecidedError:
    return UndecidedError(
        f"Undecided, because a proof by modes needs a model that decomposes, and exact algebra does not show "
        f"that {what}. If that holds only at this state, give the state exactly."
    )
