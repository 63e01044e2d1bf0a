"""A symmetric form in doubles and in natural units, on cells of (s, τ)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from symdelay.modes.reduction.form import OutOfReach, SymmetricForm
from symdelay.network import linear_solvers
from symdelay.precision.rough import Rough
from symdelay.precision.working import working

ROUNDING = 1e-13  # of the terms of Δ; it covers the entries, their symmetry and the sums over the nodes
_ALWAYS_FACTORISE = 4000  # nodes
_KRYLOV_STEPS = 150


class Cells(NamedTuple):
    """Each holds the points within `ds` of `s` and within `dtau` of `tau`."""

    s: np.ndarray
    ds: np.ndarray
    tau: np.ndarray
    dtau: np.ndarray

    @staticmethod
    def one(s: complex, tau: float, ds: float = 0.0, dtau: float = 0.0) -> Cells:
        return Cells(np.array([s], complex), np.array([ds]), np.array([tau]), np.array([dtau]))

    @staticmethod
    def spanning(low: float, high: float, start: float, end: float) -> Cells:
        """One cell for these frequencies and delays."""
        return Cells.one(0.5j * (low + high), (start + end) / 2, (high - low) / 2, (end - start) / 2)

    @staticmethod
    def joined(groups: list[Cells]) -> Cells:
        return Cells(*map(np.concatenate, zip(*groups, strict=True)))

    @property
    def size(self) -> int:
        return len(self.s)

    def only(self, chosen: np.ndarray | slice) -> Cells:
        return Cells(*(x[chosen] for x in self))

    def hull(self) -> Cells:
        omega, ds, tau, dtau = self.s.imag, *self[1:]
        return Cells.spanning((omega - ds).min(), (omega + ds).max(), (tau - dtau).min(), (tau + dtau).max())

    def halved(self, along_tau: np.ndarray) -> Cells:
        """Of cells on the imaginary axis."""
        up, later = np.where(along_tau, 0, self.ds / 2), np.where(along_tau, self.dtau / 2, 0)
        return Cells.joined(
            [
                Cells(self.s + 1j * k * up, self.ds - up, self.tau + k * later, self.dtau - later)
                for k in (-1, 1)
            ]
        )


@dataclass(frozen=True, eq=False)
class DoubleForm:
    """Δ = Σ_t a_t·(gain_t·`coupling` + diag(local_t)), with a_t = s^power·exp(-s·(offset + slope·τ)).

    The unit of s is `rate`, and that of τ its inverse. `coupling` is symmetric, and its norm at most 1.
    """

    rate: float
    coupling: sparse.csr_array
    power: np.ndarray
    offset: np.ndarray
    slope: np.ndarray
    gain: np.ndarray
    local: np.ndarray
    iterates: bool

    @staticmethod
    def of(form: SymmetricForm) -> DoubleForm:
        matrix, power = form.matrix, np.array([x.power for x in form.terms])
        offset, slope, gain = np.array([[Rough.of(x).mid for x in term[1:4]] for term in form.terms]).T
        if not abs(stiffness := gain[power == 0].sum()) > ROUNDING * abs(gain[power == 0]).sum():
            raise OutOfReach("the coupling of the phases cancels")
        with working(matrix.state.bits):
            local = np.array([x.astype(float) for x in form.diagonals(matrix.state.bits)])
        norm = math.copysign(abs(matrix.symmetric).sum(axis=1).max() or 1.0, stiffness)
        rate = 2.0 ** (math.frexp(stiffness * norm)[1] // 2)
        unit = rate ** (2.0 - power)
        return DoubleForm(
            rate,
            matrix.symmetric / norm,
            power,
            offset * rate,
            slope,
            gain * norm / unit,
            local / unit[:, None],
            matrix.graph.size > _ALWAYS_FACTORISE and linear_solvers.fills_in(matrix.graph),
        )

    @property
    def size(self) -> int:
        return self.local.shape[1]

    @cached_property
    def mean(self) -> np.ndarray:
        """The middle of each diagonal. With it in the diagonal's place, the system would decompose."""
        return (self.local.max(axis=1) + self.local.min(axis=1)) / 2

    @cached_property
    def spread(self) -> np.ndarray:
        return (self.local.max(axis=1) - self.local.min(axis=1)) / 2

    @cached_property
    def norms(self) -> np.ndarray:
        return abs(self.gain) + abs(self.mean) + self.spread

    @cached_property
    def top(self) -> float:
        """No root on the axis or right of it has a larger modulus."""
        stiffness, damping = (self.norms[self.power == k].sum() for k in (0, 1))
        return float(damping / 2 + math.sqrt(damping**2 / 4 + stiffness)) * (1 + ROUNDING)

    def factors(self, cells: Cells) -> np.ndarray:
        """The a_t at the centres, by cell and term."""
        s = cells.s[:, None]
        return s**self.power * np.exp(-s * self._delays(cells))

    def slopes(self, cells: Cells) -> tuple[np.ndarray, np.ndarray]:
        """Their derivatives by s and by τ."""
        a, s = self.factors(cells), cells.s[:, None]
        return a * (self.power / s - self._delays(cells)), -a * s * self.slope

    def turns(self, cells: Cells) -> np.ndarray:
        """Bounds on the change of each exponent within each cell."""
        later = self.slope * cells.dtau[:, None]
        return cells.ds[:, None] * (self._delays(cells) + later) + abs(cells.s[:, None]) * later

    def changes(self, cells: Cells) -> np.ndarray:
        """Bounds on the change of each a_t within cells on the axis, where |exp(ix) - 1| ≤ min(|x|, 2)."""
        size, ds = abs(cells.s[:, None]), cells.ds[:, None]
        growth = self.power * ds * (size + ds) ** (self.power - 1.0)
        return growth + size**self.power * np.minimum(self.turns(cells), 2)

    def rounding(self, cells: Cells) -> np.ndarray:
        exponents = abs(cells.s[:, None]) * self._delays(cells)
        return ROUNDING * ((abs(self.factors(cells)) * (1 + exponents)) @ self.norms + abs(self.gain).sum())

    def _delays(self, cells: Cells) -> np.ndarray:
        return self.offset + self.slope * cells.tau[:, None]

    def images(self, vectors: np.ndarray) -> np.ndarray:
        """Each term's matrix times the columns of `vectors`."""
        return self.gain[:, None, None] * (self.coupling @ vectors) + self.local[:, :, None] * vectors

    def solver(self, point: Cells) -> linear_solvers.Solve:
        """Undoes Δ at the centre of one cell, on the columns of an array. Callers check what they get."""
        a = self.factors(point)[0]
        matrix = self.coupling * (a @ self.gain) + sparse.diags_array(a @ self.local)
        if self.iterates:
            return lambda right: np.column_stack([_iterated(matrix, x) for x in right.T.astype(complex)])
        try:
            factors = linear_solvers.factorised(matrix)
        except linear_solvers.Singular:
            raise OutOfReach("the characteristic matrix could not be factorised") from None
        return lambda right: factors.solve(right.astype(complex))


def _iterated(matrix: sparse.csr_array, right: np.ndarray) -> np.ndarray:
    """Few modes lie above the frequency, so few steps do. Near a root the tolerance cannot be met."""
    return linalg.gmres(matrix, right, rtol=1e-12, restart=_KRYLOV_STEPS, maxiter=1)[0]
