"""Whether every matrix of the linearisation is c₀·I + c₁·M for one matrix M, and with which constants."""

from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy as sp
from flint import arb, ctx

from symdelay.modes.characteristic import Characteristic
from symdelay.modes.spectrum.matrix import ModeMatrix
from symdelay.modes.uniformity import Mismatch, Quantity, common
from symdelay.network.network import Evaluator
from symdelay.precision.number import NUMBERS, ZERO, Number, agrees_with_zero
from symdelay.precision.working import working
from symdelay.state.synchronous import State
from symdelay.symbolic.algebra import tidy
from symdelay.symbolic.determinant import Monomial, Quasipolynomial, determinant
from symdelay.symbolic.integrals import running
from symdelay.symbolic.symbolic_block import prefactor


class Decomposition(NamedTuple):
    """The eigenvalues that users see, those of w·A, are `scale` times those of `matrix`."""

    matrix: ModeMatrix
    scale: Number
    characteristic: Characteristic


class TermMatrix(NamedTuple):
    """One matrix: the row sums `local` + Σ_j A_ij·`excess`, less the Laplacian of A·`neighbour`."""

    place: tuple[int, int]
    monomial: Monomial
    local: sp.Expr
    excess: sp.Expr
    neighbour: sp.Expr


def decomposed(state: State) -> Decomposition | None:
    parts, forced = term_matrices(state), state.forced
    in_every = len(forced.conserved) // state.graph.size
    in_uniform = forced.count - in_every * (state.graph.size - 1)
    is_special = in_uniform > in_every  # then λ = 0 must be one mode, in which all nodes move alike
    if any(state.network.varies(sp.Tuple(x.monomial.delay, *x.monomial.kernels)) for x in parts) or (
        is_special and state.graph.sources[1:]
    ):
        return None
    scale, shape = shared_prefactor(state, parts)
    gains = [gain for part in parts if (gain := coupling_gain(state, part.neighbour, shape)) is not None]
    if len(gains) < len(parts):
        return None
    sums = [row_sum(state, part.local, part.excess) for part in parts]
    matrix = ModeMatrix(state, shape, None, state.is_exact(shape))
    uneven = [n for n, x in enumerate(sums) if isinstance(x, Mismatch)]
    # Row sums that differ, as behind a leader, can go into M if every matrix agrees.
    if uneven and not is_special and not any(agrees_with_zero(gains[n]) for n in uneven):
        exact = state.is_exact(shape, *(x for part in parts for x in part[2:]))
        diagonal = _diagonal(parts[uneven[0]], gains[uneven[0]])
        matrix = ModeMatrix(state, shape, diagonal, exact)
        for n in (n for n, gain in enumerate(gains) if not agrees_with_zero(gain)):
            sums[n] = ZERO if n == uneven[0] else _with(state, parts[n], gains[n], diagonal, exact)
    if any(isinstance(x, Mismatch) for x in sums):
        return None
    block: dict[tuple[int, int], Quasipolynomial] = defaultdict(dict)
    for part, total, gain in zip(parts, sums, gains, strict=True):
        block[part.place][part.monomial] = total * -1
        block[part.place] |= {part.monomial._replace(degree=1): gain} if part.neighbour != 0 else {}
    found = determinant(block, len(state.network.balances))
    if not found or any(x.kernels[1:] for x in found):  # a pencil has no product of two transforms
        return None
    characteristic = Characteristic.of(found, state, in_every, in_uniform)
    if forced.conserved and not characteristic.has_forced_roots(state.tau):  # they lie in other modes
        return None
    return Decomposition(matrix, state.scalar(scale), characteristic)


def shared_prefactor(state: State, parts: list[TermMatrix]) -> tuple[sp.Expr, sp.Expr]:
    """The derivation's w, as a factor that is the same on every arc and the rest.

    Where w vanishes at this state, another coupling term gives the shape.
    """
    if not len(state.graph.rows):
        return sp.S.One, sp.S.One
    scale, shape = _separated(state, state.bound(prefactor(state.network.linear)))
    if not _vanishes(state, shape):
        return scale, shape
    others = (_separated(state, x.neighbour)[1] for x in parts if x.neighbour != 0)
    return sp.S.Zero, next((x for x in others if not _vanishes(state, x)), sp.S.One)


def _vanishes(state: State, shape: sp.Expr) -> bool:
    """Whether the prefactor is exactly zero on every edge, as on a ring twisted by a right angle each."""
    if shape == 1 or not state.is_exact(shape):
        return False
    with working(64):
        if not all(x.contains(0) for x in state.balls(64).weighted(shape)):
            return False
    found = common(state, lambda evaluator: evaluator.weighted(shape), exact=True)
    return isinstance(found, Number) and found.rational == 0


def row_sum(state: State, local: sp.Expr, edge: sp.Expr) -> Number | Mismatch:
    """The common value of `local` + Σ_j A_ij·`edge`. A factor common to all arcs is kept exact."""
    factor, shape = _separated(state, edge)
    if not state.network.varies(local):
        total = (
            ZERO
            if edge == 0
            else common(state, lambda evaluator: evaluator.rows(sp.S.Zero, shape), state.is_exact(shape))
        )
        if not isinstance(total, Mismatch):
            return state.scalar(local) + state.scalar(factor) * total
    return common(state, lambda evaluator: evaluator.rows(local, edge), state.is_exact(local, edge))


def term_matrices(state: State) -> list[TermMatrix]:
    """Terms whose delays turn out equal are merged, and those that turn out zero are dropped."""
    merged: dict[tuple[tuple[int, int], Monomial], list[sp.Expr]] = {}
    for term in state.terms:
        found = [term.local, _excess(term.own, term.neighbour), term.neighbour]
        key = term.place, Monomial(term.delay, term.order, 0, (term.kernel,) if running(term.delay) else ())
        merged[key] = [x + y for x, y in zip(found, merged.get(key, (0, 0, 0)), strict=True)]
    return [TermMatrix(*key, *found) for key, found in merged.items() if any(x != 0 for x in found)]


@lru_cache(maxsize=256)
def _excess(own: sp.Expr, neighbour: sp.Expr) -> sp.Expr:
    return tidy(own + neighbour)


def _separated(state: State, expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """A factor that is the same on every arc, and the rest."""
    if not state.network.varies(expr):
        return expr, sp.S.One
    return expr.as_independent(*state.network.state_symbols, *state.network.fields, as_Add=False)


def coupling_gain(state: State, neighbour: sp.Expr, shape: sp.Expr) -> Number | None:
    """G with `neighbour` = G·`shape` on every arc."""
    if not len(state.graph.rows) or neighbour == 0:
        return ZERO
    ratio = neighbour / shape
    if state.network.varies(ratio):
        ratio = sp.factor_terms(neighbour) / sp.factor_terms(shape)
    if not state.network.varies(ratio):
        return state.scalar(ratio)
    sizes = np.abs(state.doubles.weighted(shape))
    largest, exact = int(np.argmax(sizes)), state.is_exact(neighbour, shape)
    with working(state.bits):
        if state.balls(state.bits).weighted(shape)[largest].rel_accuracy_bits() < state.bits - 32:
            return None

    def gain_with_error(evaluator: Evaluator) -> np.ndarray:
        top, bottom = evaluator.weighted(neighbour), evaluator.weighted(shape)
        gain = top[largest] / bottom[largest]
        return (top - bottom * gain) / bottom[largest] + gain

    found = common(state, gain_with_error, exact)
    return None if isinstance(found, Mismatch) else found


def _in(evaluator: Evaluator, number: Number) -> Number | arb:
    return number if evaluator.arithmetic is NUMBERS else number.ball(ctx.prec)


def _diagonal(part: TermMatrix, gain: Number) -> Quantity:
    return lambda evaluator: evaluator.rows(part.local, part.excess) / -_in(evaluator, gain)


def _with(state: State, part: TermMatrix, gain: Number, diagonal: Quantity, exact: bool) -> Number | Mismatch:
    return common(
        state,
        lambda evaluator: (
            evaluator.rows(part.local, part.excess) + diagonal(evaluator) * _in(evaluator, gain)
        ),
        exact,
    )
