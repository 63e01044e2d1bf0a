"""Cheap estimates of each goal near one exact system, from roots and crossings that are followed in doubles.

They count nothing, so they can miss a root and be too good. The search checks each against an exact system.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from symdelay.design.descent import NO_ESTIMATE, Estimate
from symdelay.design.rough_pencil import Root, RoughPencil
from symdelay.errors import SymdelayError

MAX_COLLOCATED = 12  # unknowns; up to here, a fresh look at all roots costs little more than following some
FAILURES = (SymdelayError, ArithmeticError, RuntimeError, np.linalg.LinAlgError)  # of work in doubles

# These are empirical, and relative to |s| and the natural rate.
_NEWTON_STEPS, _CROSSING_STEPS = 30, 12
_CONVERGED = 1e-9  # after such a step, Newton's method is at the rounding
_NOISE = 1e-4  # steps below this that stop shrinking have met the noise about a multiple root
_AT_ZERO = 1e-6  # a root this small is taken for one that a symmetry forces
_SAME = 1e-7  # two roots or crossings this near are one
_LIFT = 1e-3  # of a real root off the axis, which Newton's method could not leave
_PROBE = 0.05  # right of the rightmost root, from where a pair that has split on the real axis is found
_MAX_REFINED = 6  # candidates
_MARGIN = 10  # times the error of a candidate, within which the next one can be the rightmost
_MAX_STRETCH = 1.0  # a longer step leads to another root or crossing, if to any
_SPARE_CROSSINGS = 4  # are followed, beyond one for each gain
_DIFFERENCE = 1e-6  # of the width of the bounds


class _AboveCeiling(Exception):
    """One root or crossing shows it, so the others need not be found."""


class Seed(NamedTuple):
    """A root at some gains, and the delay at which it was found."""

    root: Root
    delay: float


def differences(function: Callable[[np.ndarray], float], x: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """A gradient for what is no root, and so has no adjoint. A side without a value is left out."""
    middle, found = function(x), np.zeros(len(x))
    for k in np.flatnonzero(widths):
        for step in (_DIFFERENCE * widths[k], -_DIFFERENCE * widths[k]):
            if math.isfinite(value := function(x + step * (np.arange(len(x)) == k))):
                found[k] = (value - middle) / step
                break
    return found


class Follower(ABC):
    """It starts from the seeds of its best estimate so far, and from those that it was told of."""

    def __init__(self, pencil: RoughPencil, seeds: list[Seed]) -> None:
        self._pencil, self._seeds, self._told, self._best = pencil, seeds, list[Seed](), math.inf

    def estimate(self, x: np.ndarray, ceiling: float = math.inf) -> Estimate:
        """There is none above the `ceiling`. Its gradient must be asked for before the next estimate."""
        self._ceiling = ceiling
        try:
            with np.errstate(all="ignore"):
                (value, gradient), seeds = self._estimate(x)
        except (*FAILURES, _AboveCeiling):
            return NO_ESTIMATE
        if value < self._best:
            self._best, self._seeds = value, seeds

        def guarded() -> np.ndarray:
            try:
                with np.errstate(all="ignore"):
                    return gradient()
            except FAILURES:
                return NO_ESTIMATE.gradient()

        return Estimate(value, guarded)

    def tell(self, seeds: Iterable[Seed]) -> None:
        """Of roots elsewhere that an estimate has missed."""
        self._told += seeds

    @abstractmethod
    def _estimate(self, x: np.ndarray) -> tuple[Estimate, list[Seed]]: ...

    def _size(self, s: complex) -> float:
        return abs(s) + self._pencil.rate

    def _distinct(self, seeds: Iterable[Seed]) -> list[Seed]:
        found: list[Seed] = []
        for x in seeds:
            near = (y for y in found if abs(x.root.s - y.root.s) < _SAME * self._size(x.root.s))
            if not any(abs(x.delay - y.delay) <= _SAME * x.delay for y in near):
                found.append(x)
        return found


class RootFollower(Follower):
    """Of the largest real part at one delay. `zeros` is the number of roots that the symmetries force."""

    def __init__(
        self, pencil: RoughPencil, seeds: list[Seed], delay: float, zeros: int, widths: np.ndarray
    ) -> None:
        super().__init__(pencil, seeds)
        self._delay, self._zeros, self._widths = delay, zeros, widths

    def _estimate(self, x: np.ndarray) -> tuple[Estimate, list[Seed]]:
        pencil = self._pencil
        pencil.move(x, self._delay)
        roots: list[Root] | None
        if pencil.size <= MAX_COLLOCATED:
            known = (y.root for y in self._seeds + self._told)
            roots = self._collocated() + self._refined(filter(pencil.is_fast, known))
        elif (roots := self._followed()) is None:
            return NO_ESTIMATE, []
        roots.sort(key=lambda root: -root.s.real)
        seeds, floor = self._distinct(Seed(root, self._delay) for root in roots), pencil.floor
        if roots and roots[0].s.real > floor:
            return Estimate(roots[0].s.real, lambda: pencil.gradient(roots[0])[:-1].real), seeds
        if not math.isfinite(floor):
            return NO_ESTIMATE, []
        return Estimate(floor, lambda: differences(self._floor, x, self._widths)), seeds

    def _floor(self, x: np.ndarray) -> float:
        self._pencil.move(x, self._delay)
        return self._pencil.floor

    def _collocated(self) -> list[Root]:
        candidates, found, error = self._pencil.candidates(), list[Root](), 0.0
        nearest = np.argsort(np.abs(candidates))
        forced = nearest[np.cumsum(1 + (candidates[nearest].imag > 0)) <= self._zeros]
        for s in np.delete(candidates, forced)[:_MAX_REFINED].tolist():
            if found and s.real < max(root.s.real for root in found) - _MARGIN * error:
                break
            for root in self._refined([Root(s)]):
                found.append(root)
                error = max(error, abs(root.s - s))
        return found

    def _followed(self) -> list[Root] | None:
        """None if the rightmost root is lost."""
        roots = [
            x.root._replace(s=complex(x.root.s.real, max(x.root.s.imag, _LIFT * abs(x.root.s))))
            for x in self._seeds + self._told
        ]
        if not (first := self._refined(roots[:1])):
            return None if roots else []
        probe = first[0]._replace(s=first[0].s.real + _PROBE * self._size(first[0].s))
        is_low = first[0].s.imag < _PROBE * self._size(first[0].s)
        return first + self._refined(roots[1:] + [probe] * is_low)

    def _refined(self, roots: Iterable[Root]) -> list[Root]:
        return [x for x in map(self._newton, roots) if x and not self._is_forced(x.s)]

    def _is_forced(self, s: complex, error: float = 0.0) -> bool:
        return self._zeros > 0 and abs(s) < error + _AT_ZERO * self._pencil.rate

    def _newton(self, root: Root) -> Root | None:
        last = math.inf
        for _ in range(_NEWTON_STEPS):
            better = self._pencil.improved(root)
            if not (step := abs(better.s - root.s) / self._size(root.s)) < _MAX_STRETCH:
                return None
            error = _MARGIN * abs(better.s - root.s)
            if (
                step < _NOISE
                and better.s.real - error > self._ceiling
                and not self._is_forced(better.s, error)
            ):
                raise _AboveCeiling
            if last <= step < _NOISE:
                return _upper(root)
            if step < _CONVERGED:
                return _upper(better)
            root, last = better, step
        return None


def _upper(root: Root) -> Root:
    assert root.left is not None and root.right is not None
    return root if root.s.imag >= 0 else Root(root.s.conjugate(), root.left.conj(), root.right.conj())


class CrossingFollower(Follower):
    """Of 1/τ_c, which is 0 once all crossings are lost. `at_zero` tells whether there is a first window."""

    def __init__(self, pencil: RoughPencil, seeds: list[Seed], at_zero: Follower) -> None:
        super().__init__(pencil, seeds)
        self._at_zero = at_zero

    def _estimate(self, x: np.ndarray) -> tuple[Estimate, list[Seed]]:
        if not self._at_zero.estimate(x, 0.0).value < 0:
            return NO_ESTIMATE, []
        crossings = filter(None, (self._crossing(x, seed) for seed in self._seeds + self._told))
        seeds = self._distinct(sorted(crossings, key=lambda seed: seed.delay))[: len(x) + _SPARE_CROSSINGS]
        if not seeds:
            return Estimate(0.0, lambda: np.zeros(len(x))), seeds
        root, delay = seeds[0]
        self._pencil.move(x, delay)
        if self._pencil.floor >= 0:
            return NO_ESTIMATE, []

        def gradient() -> np.ndarray:
            slopes = self._pencil.gradient(root).real
            return slopes[:-1] / slopes[-1] / delay**2

        return Estimate(1 / delay, gradient), seeds

    def _crossing(self, x: np.ndarray, seed: Seed) -> Seed | None:
        """By Newton's method in the frequency and the delay together."""
        root, delay = seed
        for _ in range(_CROSSING_STEPS):
            self._pencil.move(x, delay)
            better = self._pencil.improved(root)
            slope = self._pencil.by_delay(better)
            step = -better.s.real / slope.real if slope.real else math.nan
            turn = better.s.imag + slope.imag * step - root.s.imag
            if not math.isfinite(size := max(abs(step) / delay, abs(turn) / self._size(root.s))):
                return None
            share = 1 / max(1, 2 * size / _MAX_STRETCH)
            root, delay = better._replace(s=1j * (root.s.imag + share * turn)), delay + share * step
            if size < _CONVERGED:
                if seed.root.s != 0 and abs(root.s) < _AT_ZERO * self._pencil.rate:
                    return None  # a root that a symmetry forces
                if 1 / delay > self._ceiling:
                    raise _AboveCeiling
                return Seed(_upper(root), delay)
        return None
