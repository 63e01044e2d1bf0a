"""The eigenvalues of a large real spectrum that lie at one value in doubles, counted and refined."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import product
from weakref import WeakKeyDictionary

import numpy as np
from flint import acb, arb

from symdelay.errors import UndecidedError
from symdelay.modes.spectrum import limbs
from symdelay.modes.spectrum.cluster import block_eigenvalues
from symdelay.modes.spectrum.elimination import CoreTooLargeError
from symdelay.modes.spectrum.exact import closed_form
from symdelay.modes.spectrum.limbs import LimbMatrix, Step
from symdelay.modes.spectrum.matrix import Eigenvalue, ModeMatrix
from symdelay.modes.spectrum.shifts import CHANCE, SMALL_CORE, Shifts, too_large
from symdelay.precision.number import ZERO, Number
from symdelay.precision.pairs import Complex
from symdelay.precision.working import working

MAX_LISTED = 100  # vectors
_FEW = 8  # vectors; more are counted by the inertia, where that works
_MAX_ENTRIES = 500_000  # of vectors that are refined together
_OFFSET = 0.1  # of a sliver: how far beside the value the matrix is inverted
_NEAR = 4  # slivers
_PASSES = 30
_GAIN = 20  # that a Newton step must reach; an eigenvalue within a sliver that is left out prevents it
_GUARD_BITS = 80  # for the products of limbs that are cut off
_limbs: WeakKeyDictionary[ModeMatrix, tuple[int, LimbMatrix]] = WeakKeyDictionary()


class Eigenspace:
    """The eigenvalues within a sliver of `value`. With a `vector`, it lies near an end of the spectrum.

    Newton's method on M·X = X·H starts from one generic vector, if the eigenvalues look equal. Where they
    are not, the residual stops falling, and the basis is widened.
    """

    def __init__(self, matrix: ModeMatrix, shifts: Shifts, value: float, vector: np.ndarray | None) -> None:
        assert matrix.scaling is not None
        self._matrix, self._scaling, self._shifts, self._value = matrix, matrix.scaling, shifts, value
        self._iterates = shifts.fills_in and vector is not None
        self._solve = partial(shifts.solve, value + _OFFSET * shifts.sliver, iterate=self._iterates)
        self._random = np.random.default_rng(1)
        self._listed = np.empty((0, shifts.size)) if vector is None else shifts.unit(vector)[None]
        self._is_complete = False
        self._list(_FEW)
        self._start()
        self._found: tuple[int, list[arb]] = (0, [])

    def _list(self, most: int) -> None:
        while not self._is_complete and len(self._listed) <= most:
            if (another := self._another()) is None:
                self._is_complete = True
            else:
                self._listed = np.vstack([self._listed, another])

    def _another(self) -> np.ndarray | None:
        """A further eigenvector near the value: what is left of a random one when the others are damped."""
        shifts, share = self._shifts, math.sqrt(self._shifts.size)
        x, near = self._outside(self._random.normal(size=shifts.size), self._listed), 0
        x /= np.linalg.norm(x)
        for _ in range(_PASSES):
            x = self._outside(self._damped(x), self._listed)
            if (share := share * (size := float(np.linalg.norm(x)))) < CHANCE:
                return None
            x /= size
            if (near := near + (shifts.residual(x, self._value) < _NEAR * shifts.sliver)) > 2:
                return x
        raise too_large("an eigenvalue could not be separated from its neighbours")

    def _damped(self, x: np.ndarray) -> np.ndarray:
        """No eigenvector at the value shrinks."""
        shifts = self._shifts
        if not self._iterates:
            return self._solve(x) * ((1 + 2 * _OFFSET) * shifts.sliver)
        rest = shifts.a @ x - self._value * x
        if (size := float(np.linalg.norm(rest))) < shifts.sliver / 100:
            return x
        return x - shifts.minres(self._value, rest, min(1e-14 * shifts.norm / size, 1e-6))

    def _outside(self, x: np.ndarray, basis: np.ndarray) -> np.ndarray:
        for _ in range(2):
            x = self._shifts.deflated(x - np.dot(basis @ x, basis))
        return x

    def _start(self) -> None:
        if not len(self._listed):
            raise too_large("an eigenvalue could not be found again")
        if (counted := None if self._is_complete else self._counted()) is None:
            self._list(MAX_LISTED)
        shifts, listed = self._shifts, self._listed
        ritz = np.linalg.eigvalsh(listed @ (shifts.a @ listed.T))
        self._copies: int | None = 1
        self._basis, self._at_least = listed, 1
        are_equal = np.ptp(ritz) < shifts.sliver / 100
        if are_equal or not self._is_complete:
            self._copies = len(listed) if self._is_complete else counted
            self._at_least = len(listed) if are_equal else 1
            # A trace of every other eigenvector makes the refinement stall on any that was not listed.
            trace = shifts.unit(shifts.start) * (1e-12 if self._iterates else 0)
            self._basis = shifts.unit(self._random.uniform(1, 2, len(listed)) @ listed + trace)[None]

    def _counted(self) -> int | None:
        with suppress(CoreTooLargeError):
            low, high = (
                self._shifts.below(self._value + x * self._shifts.sliver, SMALL_CORE) for x in (-1, 1)
            )
            if low is not None and high is not None and high - low > _FEW:
                return high - low
        return None

    def _widen(self, step: np.ndarray) -> None:
        most, self._at_least = min(MAX_LISTED, max(_MAX_ENTRIES // self._shifts.size, 2 * _FEW)), 1
        if not self._found[0]:
            self._list(most)
            if self._is_complete and len(self._basis) < len(self._listed) <= most:
                self._basis, self._copies = self._listed, 1
                return
        if (
            self._found[0]
            or not self._is_complete
            or len(self._listed) > most
            or len(self._basis) > len(self._listed) + _FEW
        ):
            raise UndecidedError(
                "Undecided, because too many eigenvalues lie too close together to be refined. "
                "Make nearly equal weights exactly equal, or more different."
            )
        extra = self._outside(step[np.argmax(np.abs(step).max(axis=1))] * self._scaling, self._basis)
        self._basis = np.vstack([self._basis, extra / np.linalg.norm(extra)])
        self._copies = None if self._iterates else 1

    def eigenvalues(self, is_own: Callable[[arb], bool]) -> list[Eigenvalue]:
        """Those that differ at the working precision, ascending. A multiplicity of None was not counted."""
        groups: list[list[tuple[arb, np.ndarray]]] = []
        for ball, vector in zip(self._values(0), self._vectors(), strict=True):
            if groups and groups[-1][0][0].overlaps(ball):
                groups[-1].append((ball, vector))
            else:
                groups.append([(ball, vector)])
        self._listed = self._listed[:0]
        return [self._eigenvalue(*same[0], len(same)) for same in groups if is_own(same[0][0].mid())]

    def _eigenvalue(self, ball: arb, vector: np.ndarray, equal: int) -> Eigenvalue:
        multiplicity = self._copies and self._copies * equal
        return Eigenvalue(Complex(self._number(ball), ZERO), multiplicity, vector, at_least=self._at_least)

    def _vectors(self) -> np.ndarray:
        """By rising eigenvalue. H less its first entry has the differences that doubles would lose."""
        with working(self._found[0] + 40):
            rest = self._block - np.eye(len(self._block), dtype=int).astype(object) * self._block[0, 0]
            size = max(abs(x).mid() for x in rest.flat)
            values, mixtures = np.linalg.eig((rest if size.is_zero() else rest / size).astype(float))
        return mixtures.real.T[np.argsort(values.real)] @ self._right

    def _number(self, first: arb) -> Number:
        def enclose(bits: int) -> arb:
            ball, *others = [x for x in self._values(bits) if x.overlaps(first)] or [first]
            for x in others:
                ball = ball.union(x)
            return ball

        return Number.computed(
            enclose, self._matrix.state.limit, lambda: closed_form(self._matrix, acb(first), 0)
        )

    def _values(self, bits: int) -> list[arb]:
        matrix = self._matrix
        if self._found[0] < max(bits, 1):
            bits = max(bits, matrix.state.bits)
            with working(bits + 40):
                while (stalled := self._converge(bits)) is not None:
                    self._widen(stalled)
                condition = self._scaling.max() / self._scaling.min()
                radius = arb((1, -bits)) * (condition * (matrix.norm + matrix.spread(bits)))
                values = sorted(z.real for z in block_eigenvalues(self._block))
                self._found = bits, [x + arb(0, radius) for x in values]
        return self._found[1]

    def _converge(self, bits: int) -> np.ndarray | None:
        """Sets X and H, or else gives the step at which the residual stopped falling."""
        basis, scaling, exponent = self._basis, self._scaling, math.frexp(self._matrix.norm)[1]
        size, unit = np.abs(basis / scaling).max(), 2.0**exponent
        newton = _Residual(self._matrix, len(basis), exponent, bits)
        step, change = basis / scaling / size, basis @ (self._shifts.a @ basis.T) / unit
        place, previous = 0, math.inf
        while newton.moved(step, change, place):
            residual, place = limbs.to_doubles(newton.residual)
            largest = math.log2(np.abs(residual).max() or 1e-300) - limbs.BITS * place
            if largest < -bits - 21:  # the margin covers the step to a norm, and small components
                self._right, self._block = limbs.to_doubles(newton.x)[0], newton.block()
                return None
            residual *= scaling
            step = -np.array([self._undone(x * unit) for x in residual]) / scaling
            change = basis @ residual.T * size
            if not largest < previous - math.log2(_GAIN):
                break
            previous = largest
        return step

    def _undone(self, residual: np.ndarray) -> np.ndarray:
        """(M - λ)⁻¹ outside the basis. The uniform mode is taken apart, as λ may lie close to it."""
        null, basis = self._shifts.null, self._basis
        x = self._outside(self._solve(self._outside(residual, basis)), basis)
        return (
            x - null * (null @ residual / self._value) if abs(self._value) > self._shifts.sliver / 1000 else x
        )


class _Residual:
    """M·X - X·H over 2^`exponent`, exactly, as X and H move by steps in doubles. X holds vectors as rows."""

    def __init__(self, matrix: ModeMatrix, vectors: int, exponent: int, bits: int) -> None:
        graph, self._exponent = matrix.graph, exponent
        count = (bits + _GUARD_BITS + int(np.bincount(graph.rows).max()).bit_length()) // limbs.BITS + 1
        self._matrix = _in_limbs(matrix, bits, exponent, count)
        self.x, self.residual = np.zeros((2, count, vectors, graph.size), dtype=np.int64)
        self._h, self._used = np.zeros((count, vectors, vectors), dtype=np.int64), 0

    def moved(self, step: np.ndarray, change: np.ndarray, place: int) -> bool:
        """Adds both, in units of the limb at `place`. False if they are far too large."""
        if not (np.isfinite(step).all() and np.isfinite(change).all()):
            return False
        by_x, by_h = limbs.of_doubles(step, place), limbs.of_doubles(change, place)
        if min(by_x.first, by_h.first) < 0:
            return False
        self._subtract(Step(0, self.x[: self._used]), by_h)
        self._used = max(self._used, by_x.first + len(by_x.limbs))
        limbs.add(self._h, by_h)
        limbs.add(self.x, by_x)
        self._matrix.add_product(self.residual, by_x)
        self._subtract(by_x, Step(0, self._h))
        limbs.carry(self.residual)
        return True

    def _subtract(self, x: Step, h: Step) -> None:
        factors = [(n, y) for n, y in enumerate(h.limbs, h.first) if y.any()]
        for (m, vectors), (n, y) in product(enumerate(x.limbs, x.first), factors):
            if m + n < len(self.residual):
                self.residual[m + n] -= vectors * y[0, 0] if len(y) == 1 else y.T @ vectors

    def block(self) -> np.ndarray:
        return np.array(
            [[limbs.to_ball(x, self._exponent) for x in row] for row in self._h.transpose(1, 2, 0)]
        )


def _in_limbs(matrix: ModeMatrix, bits: int, exponent: int, count: int) -> LimbMatrix:
    """Kept for the next eigenvalue of this matrix."""
    if _limbs.get(matrix, (None,))[0] != bits:
        weights, diagonal = matrix.entries(bits)
        own = None if diagonal is None else limbs.of_balls(diagonal, exponent, count)
        copies = 2 if matrix.is_symmetric else 1
        by_arc = np.tile(limbs.of_balls(weights[: len(weights) // copies], exponent, count), copies)
        _limbs[matrix] = bits, LimbMatrix(matrix.graph, by_arc, own)
    return _limbs[matrix][1]
