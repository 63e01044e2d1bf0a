"""Lower bounds on how far Δ is from singular, from a few modes and a bound on what the others add."""

from typing import NamedTuple

import numpy as np

from symdelay.modes.reduction.doubles import Cells, DoubleForm
from symdelay.modes.reduction.form import OutOfReach
from symdelay.modes.reduction.high_modes import Modes

CLEARANCE = 8  # the modes that a reduction leaves out lie this many times the nodes' differences away,
_LEAST_CLEARANCE = 1e-6  # and at least this far
_MAX_KEPT = 64


class Margin(NamedTuple):
    """A cell holds no root if `least` exceeds `remainder` and the variation. Halving it lessens only that."""

    least: np.ndarray
    remainder: np.ndarray


class Unperturbed:
    """Δ on the modes that are not `kept`, as the system of equal nodes plus the differences between them."""

    kept = 0

    def __init__(self, form: DoubleForm, modes: Modes, kept: np.ndarray | None = None) -> None:
        self._form, self._rest = form, modes.rest
        self._values = modes.values if kept is None else modes.values[~kept]
        self.norms, self._spread = form.norms, form.spread + abs(form.gain) * modes.residual

    def distances(self, cells: Cells) -> np.ndarray:
        """The moduli of that system's eigenvalues by cell and mode, and last the least for all the rest."""
        a = self._form.factors(cells)
        slope, level = (a @ self._form.gain)[:, None], (a @ self._form.mean)[:, None]
        rest = np.full(level.shape, np.inf)
        if self._rest is not None:
            with np.errstate(all="ignore"):
                rest = abs(slope * np.clip(np.nan_to_num((-level / slope).real), *self._rest) + level)
        return np.hstack([abs(slope * self._values + level), rest])

    def margin(self, cells: Cells) -> Margin:
        differences = abs(self._form.factors(cells)) @ self._spread
        return Margin(self.distances(cells).min(axis=1), differences + self._form.rounding(cells))

    def least_singular_value(self, cells: Cells) -> np.ndarray:
        """A bound that holds throughout each cell."""
        least, remainder = self.margin(cells)
        return least - remainder - self._form.changes(cells) @ self.norms


class Reduction:
    """The Schur complement of Δ on the modes near one cell.

    For any Z whose part in those modes is the identity, it is ZᵀΔZ less rᵀ·Δ_rest⁻¹·r, where r is the part
    of ΔZ outside them. If `corrected`, Z makes r vanish at the cell's centre. Otherwise Z is the modes.
    """

    def __init__(self, form: DoubleForm, modes: Modes, cell: Cells, corrected: bool) -> None:
        everything = Unperturbed(form, modes)
        reach = form.changes(cell) @ form.norms + CLEARANCE * everything.margin(cell).remainder
        distances = everything.distances(cell)[0, :-1]
        kept = distances <= max(reach[0] + _LEAST_CLEARANCE, distances.min())
        self._form, self.others, self.kept = form, Unperturbed(form, modes, kept), int(kept.sum())
        if self.kept > _MAX_KEPT:
            raise OutOfReach(f"the differences between the nodes mix more than {_MAX_KEPT} modes")
        self.basis = vectors = modes.vectors[:, kept]
        if corrected:
            solved = form.solver(cell)(vectors)
            solved = solved @ np.linalg.inv(vectors.T @ solved)
            self.basis = vectors + solved - vectors @ (vectors.T @ solved)
        images = form.images(self.basis)
        self.matrices = self.basis.T @ images
        self.norms = np.linalg.norm(self.matrices, 2, axis=(1, 2))
        outside = np.hstack(list(images - vectors @ (vectors.T @ images)))
        self._outside = np.array(np.hsplit(np.linalg.qr(outside, mode="r"), len(images)))  # as long as r
        self._outside_norms = np.linalg.norm(self._outside, 2, axis=(1, 2))

    def combined(self, factors: np.ndarray) -> np.ndarray:
        return np.tensordot(factors, self.matrices, 1)

    def margin(self, cells: Cells) -> Margin:
        a, form = self._form.factors(cells), self._form
        r = np.linalg.norm(np.tensordot(a, self._outside, 1), 2, axis=(1, 2))
        r += form.changes(cells) @ self._outside_norms + form.rounding(cells)
        clear = self.others.least_singular_value(cells)
        remainder = np.divide(r * r, clear, out=np.full(cells.size, np.inf), where=clear > 0)
        return Margin(
            np.linalg.svd(self.combined(a), compute_uv=False)[:, -1], remainder + form.rounding(cells)
        )
