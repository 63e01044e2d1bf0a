"""Eigenvalues that doubles cannot tell apart, refined together to any precision."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat, arb

from symdelay.errors import UndecidedError
from symdelay.modes.spectrum.exact import closed_form
from symdelay.modes.spectrum.matrix import Eigenvalue, ModeMatrix
from symdelay.precision.evaluate import elementwise, midpoints
from symdelay.precision.number import ZERO, Number
from symdelay.precision.pairs import Complex
from symdelay.precision.working import working
from symdelay.state.equations import in_doubles, stepped


class Basis(NamedTuple):
    """An invariant subspace in doubles: M·right ≈ right·block and left·right = I.

    `solve` undoes M - λ outside the subspace. Each vector stands for `copies` equal eigenvalues.
    A simple eigenvalue of an exactly symmetric matrix has the `gap` to all others, and any other has 0.
    """

    right: np.ndarray
    left: np.ndarray
    block: np.ndarray
    solve: Callable[[np.ndarray], np.ndarray]
    copies: int | None
    gap: float = 0.0


class EigenvalueCluster:
    """Newton's method on M·X = X·H, with the residual in high precision.

    It starts from one generic vector. If the eigenvalues are not all equal, the residual stops falling,
    and `widen(basis, residual)` must supply more vectors.
    """

    def __init__(
        self,
        matrix: ModeMatrix,
        basis: Basis,
        widen: Callable[[Basis, np.ndarray], Basis | None],
        condition: float,
    ) -> None:
        self._matrix, self._widen, self._condition = matrix, widen, condition
        self._found: tuple[int, list[acb]] = (0, [])
        self._restart(basis)

    def _restart(self, basis: Basis) -> None:
        kind = acb if np.iscomplexobj(basis.right) else arb
        x, h = elementwise(kind, basis.right), elementwise(kind, basis.block)
        self._basis, self._kind, self._x, self._h = basis, kind, x, h  # at once, because of Ctrl-C

    def _balls(self, values: np.ndarray) -> np.ndarray:
        return elementwise(self._kind, values)

    def eigenvalues(self) -> list[Eigenvalue]:
        """The eigenvalues that differ at the working precision, ascending."""
        groups: list[list[acb]] = []
        for ball in sorted(self._values(0), key=lambda z: z.real.mid()):
            if not ball.imag < 0:
                near = next((group for group in groups if group[0].overlaps(ball)), None)
                groups.append([ball]) if near is None else near.append(ball)
        copies, vector = self._basis.copies, self._basis.right[:, 0]
        return [Eigenvalue(self._value(group[0]), copies and copies * len(group), vector) for group in groups]

    def _value(self, first: acb) -> Complex:
        def enclose(bits: int) -> acb:
            near = [z for z in self._values(bits) if z.overlaps(first)] or [first]
            for z in near[1:]:
                near[0] = near[0].union(z)
            return near[0]

        def real_part(bits: int) -> arb:
            ball = enclose(bits)
            return ball.real if not is_real or ball.imag.contains(0) else arb("nan")

        is_real, limit = first.imag.contains(0), self._matrix.state.limit
        real = Number.computed(real_part, limit, lambda: closed_form(self._matrix, first, 0))
        if is_real:
            return Complex(real, ZERO)
        return Complex(
            real,
            Number.computed(
                lambda bits: enclose(bits).imag, limit, lambda: closed_form(self._matrix, first, 1)
            ),
        )

    def _values(self, bits: int) -> list[acb]:
        with working(max(bits, self._matrix.state.bits) + 40):
            if self._found[0] < max(bits, 1):
                bits = max(bits, self._matrix.state.bits)
                self._converge(bits)
                radius = arb((1, -bits)) * (self._condition * (self._matrix.norm + self._matrix.spread(bits)))
                self._found = (
                    bits,
                    [z + acb(arb(0, radius), arb(0, radius)) for z in block_eigenvalues(self._h)],
                )
            return self._found[1]

    def _converge(self, bits: int) -> None:
        # The margin covers the step from largest entry to norm, and a generic vector's small components.
        tolerance, previous = arb((1, -bits - 20)) * self._matrix.norm, arb("inf")
        while True:
            balls = self._matrix.times(self._x, bits) - self._x.dot(self._h)
            residual, scale = in_doubles(balls)
            if scale < tolerance:
                return
            # Kato and Temple: the Rayleigh quotient is off by |residual|²/gap at most.
            if len(balls) * scale * scale < tolerance * self._basis.gap:
                self._h = midpoints(self._h + self._x.T.dot(balls) / self._x.T.dot(self._x))
                return
            if not scale < previous / 10:
                if (wider := self._widen(self._basis, residual)) is None:
                    raise UndecidedError(
                        "Undecided, because too many eigenvalues lie too close together to be refined. "
                        "Make nearly equal weights exactly equal, or more different."
                    )
                self._restart(wider)
                previous = arb("inf")
                continue
            self._h = stepped(self._h, -self._basis.left @ residual, scale)
            self._x, previous = stepped(self._x, self._basis.solve(residual), scale), scale


def block_eigenvalues(block: np.ndarray) -> list[acb]:
    """Of a small array of balls, as midpoints."""
    if len(block) == 1:
        return [acb(block[0, 0]).mid()]
    return [z.mid() for z in acb_mat(block.tolist()).eig(algorithm="approx")]
