"""The structure that the reduction needs: one symmetric coupling matrix, and all else on the diagonal."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from flint import acb, arb

from symdelay.errors import UndecidedError
from symdelay.modes.decomposition import TermMatrix, coupling_gain, shared_prefactor, term_matrices
from symdelay.modes.spectrum.matrix import ModeMatrix
from symdelay.precision.number import ZERO, Number
from symdelay.state.synchronous import State
from symdelay.symbolic.determinant import Monomial


class OutOfReach(UndecidedError):
    """The reduction cannot answer. Its one argument is the cause, as a clause."""


class Term(NamedTuple):
    """s^power·exp(-s·(offset + slope·τ)) times gain·M, less the diagonal `local` + Σ_j A_ij·`excess`."""

    power: int
    offset: Number
    slope: Number
    gain: Number
    local: sp.Expr
    excess: sp.Expr


class Rate(NamedTuple):
    """The variable at `place` was substituted, since the equation at `row` says that x' is `factor` times it.

    The other equation was multiplied by `factor`. `terms` are those that it had in the substituted variable.
    """

    row: int
    place: int
    factor: Number
    terms: tuple[Term, ...]


class SymmetricForm(NamedTuple):
    """Δ(s) is the sum of the `terms`, of which one is s²·I. `matrix` is M, and can be made symmetric."""

    matrix: ModeMatrix
    terms: tuple[Term, ...]
    has_symmetry: bool
    rate: Rate | None = None

    def diagonals(self, bits: int) -> list[np.ndarray]:
        """Those of the terms, as balls. Use it inside `working(bits)`, as the next two."""
        evaluator = self.matrix.state.balls(bits)
        return [evaluator.rows(-x.local, -x.excess) for x in self.terms]

    def times(
        self, x: np.ndarray, s: acb, tau: arb, diagonals: list[np.ndarray], bits: int, transposed: bool
    ) -> np.ndarray:
        """Δ·x, for an N×k array of balls."""
        gain: Any = 0
        local: Any = 0
        for term, diagonal in zip(self.terms, diagonals, strict=True):
            factor = s**term.power * (-s * (term.offset.ball(bits) + term.slope.ball(bits) * tau)).exp()
            gain += factor * term.gain.ball(bits)
            local += diagonal[:, None] * factor if term.local != 0 or term.excess != 0 else 0
        coupled = (self.matrix.times_transposed if transposed else self.matrix.times)(x, bits)
        return coupled * gain + local * x

    def by_site(
        self, left: np.ndarray, right: np.ndarray, s: acb, tau: arb, bits: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Null vectors, as those of the model's own equations and variables."""
        if self.rate is None:
            return left, right
        own, factor = self._replace(terms=self.rate.terms), self.rate.factor.ball(bits)
        defining = own.times(left[:, None], s, tau, own.diagonals(bits), bits, True)[:, 0] / factor
        rows, columns = [left], [right]
        rows.insert(self.rate.row, defining)
        columns.insert(self.rate.place, right * (s / factor))
        return np.concatenate(rows), np.concatenate(columns)

    def frozen(self) -> "SymmetricForm":
        """The form whose delays grow from nothing to this one's offsets, as τ goes from 0 to 1."""
        return self._replace(terms=tuple(x._replace(offset=ZERO, slope=x.offset) for x in self.terms))


def symmetric_form(state: State) -> SymmetricForm | None:
    forced, parts, variables = state.forced, term_matrices(state), len(state.network.balances)
    if (
        variables > 2
        or forced.count > 1
        or forced.conserved
        or any(x.monomial.kernels or state.network.varies(x.monomial.delay) for x in parts)
    ):
        return None
    if variables == 1:
        return _form(state, parts)
    for row, place in np.ndindex(2, 2):
        own = {(x.place[1], *x[1:]) for x in parts if x.place[0] == row}
        factor = next((x[2] for x in own if x[0] == place), sp.S.Zero)
        wanted = {(1 - place, _undelayed(1), -1, 0, 0), (place, _undelayed(0), factor, 0, 0)}
        if own == wanted and factor.is_number:
            return _substituted(state, [x for x in parts if x.place[0] != row], row, place, factor)
    return None


def _undelayed(power: int) -> Monomial:
    return Monomial(sp.S.Zero, power, 0, ())


def _substituted(
    state: State, parts: list[TermMatrix], row: int, place: int, factor: sp.Expr
) -> SymmetricForm | None:
    merged: dict[Monomial, np.ndarray] = defaultdict(lambda: np.full(3, sp.S.Zero))
    for x in parts:
        is_rate = x.place[1] == place
        monomial = x.monomial._replace(power=x.monomial.power + is_rate)
        merged[monomial] += np.array(x[2:]) * (1 if is_rate else factor)
    if (form := _form(state, [TermMatrix((0, 0), key, *x) for key, x in merged.items()])) is None:
        return None
    terms = _terms(state, [x for x in parts if x.place[1] == place], form.matrix.shape)
    return None if terms is None else form._replace(rate=Rate(row, place, Number.of(factor), terms))


def _form(state: State, parts: list[TermMatrix]) -> SymmetricForm | None:
    if [x[1:] for x in parts if x.monomial.power > 1] != [(_undelayed(2), -1, 0, 0)]:
        return None
    shape = shared_prefactor(state, parts)[1]
    if (terms := _terms(state, parts, shape)) is None:
        return None
    matrix = ModeMatrix(state, shape, None, state.is_exact(shape))
    return None if matrix.scaling is None else SymmetricForm(matrix, terms, bool(state.forced.count))


def _terms(state: State, parts: list[TermMatrix], shape: sp.Expr) -> tuple[Term, ...] | None:
    """None unless each part's coupling has this shape."""
    found = []
    for x in parts:
        if (gain := coupling_gain(state, x.neighbour, shape)) is None:
            return None
        found.append(Term(x.monomial.power, *state.line(x.monomial.delay), gain, x.local, x.excess))
    return tuple(found)
