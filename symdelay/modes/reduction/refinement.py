"""The digits of a crossing: Newton's method with the residual in high precision, and one factorisation."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import acb, arb

from symdelay.blocks.equation import Event
from symdelay.errors import UndecidedError
from symdelay.modes.reduction.doubles import DoubleForm
from symdelay.modes.reduction.enclosures import Enclosure
from symdelay.modes.reduction.form import OutOfReach, SymmetricForm
from symdelay.modes.spectrum.cluster import block_eigenvalues
from symdelay.network.linear_solvers import Solve
from symdelay.precision.evaluate import elementwise, midpoints
from symdelay.precision.number import Number
from symdelay.precision.working import working
from symdelay.progress import stage
from symdelay.state.equations import in_doubles, stepped

_ENCLOSED = 64  # bits up to which the enclosure in doubles is given
_GUARD = 40


class _Iterate(NamedTuple):
    """Δ(iω, τ)·`x` = B·`h`, with B fixed. The eigenvalues of `h` are how far iω lies from each root."""

    omega: arb
    tau: arb
    x: np.ndarray
    h: np.ndarray


class _Result(NamedTuple):
    """`offsets` are those eigenvalues."""

    bits: int
    omega: arb
    tau: arb
    offsets: list[acb]


class RefinedCrossing:
    """That of the root at `place` in the order of crossing, among those of one enclosure."""

    def __init__(
        self, form: SymmetricForm, doubles: DoubleForm, found: Enclosure, place: int = 0, left: bool = False
    ) -> None:
        """With `left`, it works on the transposed matrix."""
        self._form, self._doubles, self._found, self._place = form, doubles, found, place
        self._state, self._result = form.matrix.state, _Result(0, None, None, [])
        self._iterate: _Iterate | None = None
        self._is_left = left
        assert form.matrix.scaling is not None
        self._scaling = form.matrix.scaling[:, None] ** (-1 if left else 1)

    def event(self, roots: int) -> Event:
        cell, rate = self._found.cell, self._doubles.rate
        delay = self._number(arb(cell.tau[0], cell.dtau[0]), 1 / rate, lambda x: x.tau)
        frequency = self._number(arb(cell.s[0].imag, cell.ds[0]), rate, lambda x: x.omega)
        return Event(delay, frequency, 1 if self._found.velocity.real > 0 else -1, 2 * roots)

    def is_multiple(self) -> bool:
        """Whether all the roots of the enclosure agree at the working precision."""
        return all(x.contains(0) for x in self._refined(0).offsets)

    def null_vectors(self, bits: int) -> tuple[list[acb], list[acb]]:
        """The left one and the right one, as midpoints. Each has a largest component of 1."""
        if self._found.vectors.shape[1] > 1:
            raise OutOfReach("the root is multiple, or too close to another, to have a mode of its own")
        bits += _GUARD  # a vector is less accurate than its root, by the nearness of the next
        left, right, rate = self._transposed._null_vector(bits), self._null_vector(bits), self._doubles.rate
        with working(bits):
            s, tau = acb(0, self._result.omega * rate), self._result.tau / rate
            left, right = (
                midpoints(x / x[np.argmax(abs(x.astype(complex)))])
                for x in self._form.by_site(left, right, s, tau, bits)
            )
        return left.tolist(), right.tolist()

    @cached_property
    def _transposed(self) -> "RefinedCrossing":
        return RefinedCrossing(self._form, self._doubles, self._found, left=True)

    def _null_vector(self, bits: int) -> np.ndarray:
        self._refined(bits)
        assert self._iterate is not None
        return self._iterate.x[:, 0]

    def _number(self, rough: arb, unit: float, pick: Callable[[_Result], arb]) -> Number:
        return Number.computed(
            lambda bits: (rough if bits <= _ENCLOSED else pick(self._refined(bits))) * unit, self._state.limit
        )

    def _refined(self, bits: int) -> _Result:
        bits = max(bits, self._state.bits)
        with working(bits + _GUARD):
            if self._result.bits < bits:
                with stage("finding the digits"):
                    self._result = self._converged(bits)
            return self._result

    def _converged(self, bits: int) -> _Result:
        cell, vectors, velocity = self._found
        now = self._iterate or _Iterate(
            arb(cell.s[0].imag),
            arb(cell.tau[0]),
            _balls(vectors / self._scaling),
            _balls(np.zeros((vectors.shape[1],) * 2)),
        )
        diagonals, previous, tolerance = self._form.diagonals(bits), arb("inf"), arb((1, -bits))
        while True:
            residual = self._residual(now, diagonals, bits)
            now, size = self._stepped(now, *in_doubles(residual))
            if size < tolerance:
                break
            if not size < previous / 4:
                raise _not_converging()
            previous = size
        self._iterate = now
        # The radii of the coefficients move the roots as far as this.
        away = max(x.rad() for x in (_balls(self._left) @ residual).flat) * len(now.h) * 4 + tolerance
        dtau = away / abs(velocity.real)
        omega, tau = now.omega + arb(0, away + dtau * abs(velocity.imag)), now.tau + arb(0, dtau)
        if not (
            omega.overlaps(arb(cell.s[0].imag, cell.ds[0])) and tau.overlaps(arb(cell.tau[0], cell.dtau[0]))
        ):
            raise _not_converging()
        return _Result(
            bits, omega, tau, [x + acb(arb(0, away), arb(0, away)) for x in block_eigenvalues(now.h)]
        )

    def _residual(self, now: _Iterate, diagonals: list[np.ndarray], bits: int) -> np.ndarray:
        rate = arb(self._doubles.rate)
        s, tau = acb(0, now.omega * rate), now.tau / rate
        residual = self._form.times(now.x, s, tau, diagonals, bits, self._is_left) / rate**2
        return residual - self._border_balls @ now.h if len(now.h) > 1 else residual

    def _stepped(self, now: _Iterate, residual: np.ndarray, scale: arb) -> tuple[_Iterate, arb]:
        """With the size of the step."""
        velocity, h = self._found.velocity, now.h + _balls(self._left @ residual) * scale
        offset = sorted(block_eigenvalues(h), key=lambda x: (x.real / velocity.real).mid())[self._place]
        dtau = (offset.real / velocity.real).mid()
        domega = (dtau * velocity.imag - offset.imag).mid()
        size = max(scale, abs(offset).mid())
        if size.is_zero():
            return now, size
        right = residual * float(scale / size) + self._drift * float(dtau / size)
        step = self._solve((right - self._border @ (self._left @ right)) * self._scaling) / self._scaling
        step -= self._found.vectors / self._scaling @ (self._dual @ step)
        x = stepped(now.x, step, size)
        h = midpoints(h - np.eye(len(h), dtype=object) * offset)
        largest = max(1.0, float(abs(step * self._scaling).max()))
        return _Iterate((now.omega + domega).mid(), (now.tau + dtau).mid(), x, h), size * largest

    @cached_property
    def _slopes(self) -> tuple[np.ndarray, np.ndarray]:
        """Δ_s and Δ_τ times the null vectors."""
        images = self._doubles.images(self._found.vectors) / self._scaling
        by_s, by_tau = (np.tensordot(x[0], images, 1) for x in self._doubles.slopes(self._found.cell))
        return by_s, by_tau

    @cached_property
    def _border(self) -> np.ndarray:
        return self._slopes[0]

    @cached_property
    def _border_balls(self) -> np.ndarray:
        return _balls(self._border)

    @cached_property
    def _drift(self) -> np.ndarray:
        return self._slopes[1] + self._found.velocity * self._slopes[0]

    @cached_property
    def _left(self) -> np.ndarray:
        """The left null vectors, dual to the border."""
        left = (self._found.vectors * self._scaling).T
        return np.linalg.solve(left @ self._border, left)

    @cached_property
    def _dual(self) -> np.ndarray:
        """It gives the part of a vector that lies along the null vectors."""
        return np.linalg.pinv(self._found.vectors) * self._scaling.T

    @cached_property
    def _solve(self) -> Solve:
        """Just beside the axis, where Δ is regular."""
        cell = self._found.cell
        return self._doubles.solver(cell._replace(s=cell.s + cell.ds))


def events(form: SymmetricForm, doubles: DoubleForm, found: Enclosure) -> list[tuple[Event, RefinedCrossing]]:
    first, count = RefinedCrossing(form, doubles, found), found.vectors.shape[1]
    if count == 1 or first.is_multiple():
        return [(first.event(count), first)]
    later = (RefinedCrossing(form, doubles, found, place) for place in range(1, count))
    return [(x.event(1), x) for x in (first, *later)]


def _balls(values: np.ndarray) -> np.ndarray:
    return elementwise(acb, values)


def _not_converging() -> UndecidedError:
    return UndecidedError(
        "Undecided, because a crossing lies too close to others for its digits to be found. "
        "Make nearly equal values exactly equal, or more different."
    )
