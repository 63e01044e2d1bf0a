"""The left and right eigenvectors of a simple eigenvalue, to any precision."""

from functools import cached_property, partial

import numpy as np
from flint import acb, arb
from scipy import sparse

from symdelay.errors import UndecidedError
from symdelay.modes.spectrum.matrix import Eigenvalue, ModeMatrix
from symdelay.modes.spectrum.shifts import Shifts
from symdelay.network import linear_solvers
from symdelay.network.linear_solvers import Solve
from symdelay.precision.evaluate import elementwise
from symdelay.precision.working import working
from symdelay.state.equations import in_doubles, stepped

_OFFSET = 1e-13  # of the norm: how far beside the eigenvalue the matrix is inverted
_GUARD_BITS = 64  # a vector is less accurate than its residual, by the nearness of the next eigenvalue
_INVERSE_STEPS = 3


class Eigenvectors:
    """Newton's method with a residual in high precision. A higher precision goes on from the last."""

    def __init__(self, matrix: ModeMatrix, eigenvalue: Eigenvalue) -> None:
        self._matrix, self._eigenvalue = matrix, eigenvalue
        self._is_real = not eigenvalue.value.imag
        self._kind = arb if self._is_real else acb
        self._found: dict[bool, np.ndarray] = {}

    @cached_property
    def _in_doubles(self) -> tuple[list[Solve], list[np.ndarray]]:
        """For the right side and the left: how to undo M - λ, and the vector."""
        matrix, vector, scaling = self._matrix, self._eigenvalue.vector, self._matrix.scaling
        value = complex(self._eigenvalue.value.ball(64).mid())
        shift = (value.real if self._is_real else value) + _OFFSET * matrix.norm
        if scaling is not None and vector is not None:
            shifts = Shifts(matrix)
            solve = partial(shifts.solve, shift.real, iterate=shifts.fills_in)
            solves = [lambda r: solve(r * scaling) / scaling, lambda r: solve(r / scaling) * scaling]
            return solves, [_unit(vector), _unit(vector * scaling**2)]
        shifted = matrix.doubles - shift * sparse.eye_array(matrix.graph.size)
        factors = linear_solvers.factorised(shifted, 1.0, "COLAMD")
        solves = [factors.solve, lambda r: factors.solve(r, "T")]
        vectors = [np.random.default_rng(0).uniform(1, 2, matrix.graph.size)] * 2
        for _ in range(_INVERSE_STEPS):
            vectors = [_unit(solve(x)) for solve, x in zip(solves, vectors, strict=True)]
        return solves, vectors

    def at(self, bits: int) -> tuple[np.ndarray, np.ndarray]:
        """The left and the right one, as midpoints. Each has a largest component of about 1."""
        with working(bits + _GUARD_BITS + 32):
            right = self._refined(False, bits)
            return right if self._matrix.is_symmetric else self._refined(True, bits), right

    def _refined(self, left: bool, bits: int) -> np.ndarray:
        solve, own, other = (
            self._in_doubles[0][left],
            self._in_doubles[1][left],
            self._in_doubles[1][not left],
        )
        x = self._found[left] if left in self._found else elementwise(self._kind, own)
        value, previous = self._eigenvalue.value.ball(bits + _GUARD_BITS).mid(), arb("inf")
        value = value.real if self._is_real else value

        times = self._matrix.times_transposed if left else self._matrix.times

        def outside(y: np.ndarray) -> np.ndarray:
            return y - own * (other @ y / (other @ own))

        while True:
            residual, scale = in_doubles(times(x[:, None], bits + _GUARD_BITS)[:, 0] - x * value)
            step = outside(solve(outside(residual)))
            if (size := scale * float(np.abs(step).max())) < arb((1, -bits)):
                self._found[left] = x
                return x
            if not size < previous / 4:
                raise UndecidedError(
                    "Undecided, because the eigenvalue is too close to another to have a mode of its own. "
                    "Move the parameters slightly, or make the nodes or edges unequal."
                )
            x, previous = stepped(x, step, scale), size


def _unit(vector: np.ndarray) -> np.ndarray:
    return vector / vector[np.argmax(np.abs(vector))]
