"""The structure that the reduction needs: one symmetric coupling matrix, and all else on the diagonal."""

from typing import NamedTuple

import numpy as np
import sympy as sp

from symdelay.errors import UndecidedError
from symdelay.modes.decomposition import _gain, _parts, _prefactor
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


class SymmetricForm(NamedTuple):
    """Δ(s) is the sum of the `terms`, of which the last is s²·I. `matrix` is M, and can be made symmetric."""

    matrix: ModeMatrix
    terms: tuple[Term, ...]
    has_symmetry: bool

    def diagonals(self, bits: int) -> list[np.ndarray]:
        """Those of the terms, as balls. Use it inside `working(bits)`."""
        evaluator = self.matrix.state.balls(bits)
        return [evaluator.rows(-x.local, -x.excess) for x in self.terms]

    def frozen(self) -> "SymmetricForm":
        """The form whose delays grow from nothing to this one's offsets, as τ goes from 0 to 1."""
        return self._replace(terms=tuple(x._replace(offset=ZERO, slope=x.offset) for x in self.terms))


def symmetric_form(state: State) -> SymmetricForm | None:
    forced, parts = state.forced, sorted(_parts(state), key=lambda x: x.monomial.power)
    if (
        state.network.balances[1:]
        or forced.count > 1
        or forced.conserved
        or any(x.monomial.kernels or state.network.varies(x.monomial.delay) for x in parts)
        or [x[1:] for x in parts if x.monomial.power > 1] != [(Monomial(sp.S.Zero, 2, 0, ()), -1, 0, 0)]
    ):
        return None
    shape = _prefactor(state, parts)[1]
    terms = []
    for part in parts:
        if (gain := _gain(state, part.neighbour, shape)) is None:
            return None
        terms.append(
            Term(part.monomial.power, *state.line(part.monomial.delay), gain, part.local, part.excess)
        )
    matrix = ModeMatrix(state, shape, None, state.is_exact(shape))
    return None if matrix.scaling is None else SymmetricForm(matrix, tuple(terms), bool(forced.count))
