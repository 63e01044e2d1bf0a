"""Enclosures of all eigenvalues of a symmetric matrix, however they repeat or cluster."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from flint import arb, arb_mat

from symdelay.errors import UndecidedError
from symdelay.precision.working import working
from symdelay.proofs.networks.contraction import identity, size_bound

_APART = 10**6  # a gap of this many residuals parts two clusters


class SymmetricSpectrum:
    """`matrix()` encloses one symmetric matrix S at the working precision. The rest is approximation."""

    def __init__(self, matrix: Callable[[], arb_mat]) -> None:
        self._matrix, self._bits = matrix, 0
        self._balls: list[arb] = []
        self._basis: arb_mat = None
        self._values: list[arb] = []

    def balls(self, bits: int) -> list[arb]:
        """The nth holds the nth eigenvalue in ascending order, to about 2^-bits of the largest."""
        if self._bits < bits:
            with working(bits + 32):
                matrix = self._matrix()
                self._refine(((matrix + matrix.transpose()) / 2).mid(), bits)
                self._balls, self._bits = enclosures(matrix, self._basis, self._values), bits
        return self._balls

    def _refine(self, matrix: arb_mat, bits: int) -> None:
        doubles, size = _in_doubles(matrix)
        if self._basis is None:
            values, vectors = np.linalg.eigh(doubles)
            self._basis, self._values = arb_mat(vectors.tolist()), [(size * x).mid() for x in values.tolist()]
        previous = arb("inf")
        while True:
            residual, error = _in_doubles(_residual(matrix, self._basis, self._values))
            if not size * arb((1, -bits - 8)) < error < previous / 2:
                return
            previous = error
            self._correct(_in_doubles(self._basis, arb(1))[0].T @ residual, error)

    def _correct(self, mixing: np.ndarray, unit: arb) -> None:
        """The residual is basis·`mixing`·`unit`. Newton's step parts clusters, and doubles resolve each."""
        values, size = self._values, len(self._values)
        cuts = [0, *(n for n in range(1, size) if values[n] - values[n - 1] > _APART * unit), size]
        step, turn, moved = identity(size), np.eye(size), []
        for low, high in pairwise(cuts):
            for n in range(low, high):
                for m in (*range(low), *range(high, size)):
                    step[m, n] = (unit * float(mixing[m, n]) / (values[n] - values[m])).mid()
            inner = mixing[low:high, low:high]
            offsets = [float((x - values[low]) / unit) for x in values[low:high]]
            shifts, turn[low:high, low:high] = np.linalg.eigh(np.diag(offsets) + (inner + inner.T) / 2)
            moved += [(values[low] + unit * x).mid() for x in shifts.tolist()]
        basis = self._basis * step
        self._basis = (basis * arb_mat(turn.tolist()) if len(cuts) <= size else basis).mid()
        self._values = moved


def enclosures(matrix: arb_mat, basis: arb_mat, values: list[arb]) -> list[arb]:
    """Proved for any `basis` X and exact `values` D, if `matrix` encloses a symmetric S.

    In ascending order, S's eigenvalues and D differ by at most |SX - XD|/σ, with the Frobenius norm and
    σ the least singular value of X. For with X = UΣV', the residual has the norm of AΣ - ΣB, where
    A = U'SU and B = V'DV are symmetric. That is at least σ|A - B|, and Weyl's inequality does the rest.
    """
    square = 1 - _norm(basis.transpose() * basis - identity(len(values)))
    radius = (_norm(_residual(matrix, basis, values)) / square.sqrt()).upper()
    if not (square > 0 and radius.is_finite()):
        raise _not_enclosed()
    return [x + arb(0, radius) for x in sorted(values)]


def _residual(matrix: arb_mat, basis: arb_mat, values: list[arb]) -> arb_mat:
    return matrix * basis - arb_mat(
        [[x * d for x, d in zip(row, values, strict=True)] for row in basis.tolist()]
    )


def _norm(matrix: arb_mat) -> arb:
    return sum((x * x for x in map(size_bound, matrix.entries())), arb(0)).upper().sqrt().upper()


def _in_doubles(matrix: arb_mat, scale: arb | None = None) -> tuple[np.ndarray, arb]:
    """The midpoints in units of the largest, since residuals fall below the range of doubles."""
    entries = matrix.mid().entries()
    scale = max(map(abs, entries)).mid() if scale is None else scale
    doubles = np.array([float(x) for x in (entries if scale.is_zero() else (matrix / scale).entries())])
    if not np.isfinite(doubles).all():
        raise _not_enclosed()
    return doubles.reshape(matrix.nrows(), -1), scale


def _not_enclosed() -> UndecidedError:
    return UndecidedError("Undecided, because the eigenvalues cannot be enclosed. Rescale the units.")
