"""How far the argument of det M(s) turns along a polygon, with proof that it has no zero there.

On each step, C is near the inverse of M at the middle, and F < 1 bounds the Frobenius norm of E = C·M - I
after a diagonal similarity. Then M is regular, tr log(I + E) is a continuous logarithm of det(C·M), and it
differs from tr E by at most Σ F^k/k over k ≥ 2. Before those errors add up to π, a determinant removes them.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np
from flint import acb, acb_mat, arb, arb_mat, fmpq

from symdelay.errors import UndecidedError
from symdelay.precision.working import working
from symdelay.proofs.roots.scaling import DOUBLE_BITS, balancing, exponent, identity, rough_inverse

MAX_WORK = 30_000_000  # in the units of `Matrix.work`
MAX_DEPTH = 200  # no step is shorter than 2^-200 of the scale

_AIM = 0.6  # for F
_MAX_DOUBT = 3  # in an angle; less than π
_SHARP = 0.125  # the doubt that a determinant may leave
_MAX_GROWTH = 4  # of a step's length over that of the last


class Path(Protocol):
    """A matrix as a function of s, with the meanings of `Matrix`."""

    @property
    def work(self) -> int: ...

    def at(self, s: acb) -> acb_mat: ...

    def along(self, centre: acb, step: acb) -> tuple[acb_mat, acb_mat]: ...


class RootInTheWay(UndecidedError):
    def __init__(self, *_: object) -> None:
        super().__init__(
            "Undecided, because a root cannot be told from the imaginary axis at 60 digits, and no count "
            "proves that one lies on it. The input is probably on a boundary: move it slightly."
        )


class Budget:
    def __init__(self, work: int = MAX_WORK) -> None:
        self._left = work

    def spend(self, work: int, bits: int) -> None:
        self._left -= work * (bits + DOUBLE_BITS) // (2 * DOUBLE_BITS)
        if self._left < 0:
            raise UndecidedError(
                "Undecided, because the count of roots needs more steps than its limit. Very many roots may "
                "lie near the imaginary axis, as with a long delay, or a repeated root on it. Use stability "
                "for the verdict."
            )


class _Step(NamedTuple):
    norm: float  # F, roughly
    turn: arb | None  # None where the step is too long for a proof


def turning(path: Path, corners: Sequence[acb], scale: arb, budget: Budget) -> arb:
    """Precision rises as the steps become short against `scale`."""
    return sum((_along(path, a, b, scale, budget) for a, b in pairwise(corners)), arb(0))


def _along(path: Path, start: acb, end: acb, scale: arb, budget: Budget) -> arb:
    def point(place: Fraction) -> acb:
        return start + (end - start) * _ball(place)

    def bits_for(length: float) -> int:
        if (depth := exponent(scale) - exponent(end - start) - math.log2(length)) > MAX_DEPTH:
            raise RootInTheWay
        return DOUBLE_BITS * (1 + max(0, int(depth + 8) // 32))

    def sharpened(angle: arb | None, place: Fraction) -> arb:
        for finer in (bits, 2 * bits, 8 * bits):
            budget.spend(path.work // 2, finer)
            with working(finer):
                if (found := _argument(path.at(point(place)).det(), angle)).rad() < _SHARP:
                    return found
        raise RootInTheWay

    done, length, bits, last = Fraction(0), 1.0, bits_for(1), None
    first = angle = sharpened(None, done)
    while done < 1:
        half = min(Fraction(length), 1 - done) / 2
        budget.spend(path.work, bits := bits_for(length))
        with working(bits):
            step = _step(*path.along(point(done + half), (end - start) * _ball(half)))
        if step.turn is None:
            length, last = float(half) * max(min(_AIM / step.norm, 1), 1 / _MAX_GROWTH), None
            continue
        if not (angle + step.turn).rad() < _MAX_DOUBT:
            angle = sharpened(angle, done)
        angle, done = angle + step.turn, done + 2 * half
        length, last = _next_length(float(half), step.norm, last), (float(half), step.norm)
    return sharpened(angle, done) - first


def _next_length(half: float, norm: float, last: tuple[float, float] | None) -> float:
    """half/norm is about the distance to the nearest root, whose trend is carried on."""
    distance = half / norm
    trend = 0 if last is None else max(-1, min(1, (distance - last[0] / last[1]) / (half + last[0])))
    aimed = _AIM * (distance + trend * half) / (1 - _AIM * trend)
    return 2 * max(half / _MAX_GROWTH**2, min(aimed, half * _MAX_GROWTH))


def _step(middle: acb_mat, slope: acb_mat) -> _Step:
    inverse = rough_inverse(middle)
    fixed, moving = inverse * middle - identity(middle.nrows()), inverse * slope
    norm = _balanced_norm(fixed, moving)
    rough = min(max(float(norm), 1e-9), 1e9) if norm.is_finite() else 1e9
    if not norm < 1:
        return _Step(rough, None)
    # The ends can take different members of a ball, so this difference is not zero.
    traces = 2 * moving.trace() + (fixed.trace() - fixed.trace())
    turn = traces.imag + arb(0, (2 * (-(1 - norm).log() - norm)).abs_upper())
    return _Step(rough, turn if turn.rad() < _MAX_DOUBT - 2 * _SHARP else None)


def _balanced_norm(fixed: acb_mat, moving: acb_mat) -> arb:
    """It holds for `fixed` + t·`moving`, for every t from -1 to 1."""
    size = fixed.nrows()
    bounds = [x.abs_upper() + y.abs_upper() for x, y in zip(fixed.entries(), moving.entries(), strict=True)]
    scales = list(map(arb, balancing(np.array(list(map(float, bounds))).reshape(size, size)).tolist()))
    left, right = arb_mat([[1 / (x * x) for x in scales]]), arb_mat([[x * x] for x in scales])
    square = (left * arb_mat(size, size, [x * x for x in bounds]) * right)[0, 0]
    return square.abs_upper().sqrt().abs_upper() if square.is_finite() else arb.nan()


def _argument(value: acb, angle: arb | None) -> arb:
    """The one in `angle`, which is known to hold one, and is narrower than 2π. Without it, any one."""
    if not value.is_finite() or value.contains(0):
        return arb(0, 4)
    guess = (value.mid().arg() if angle is None else angle).mid()
    return guess + (value * acb(0, -guess).exp()).arg()


def _ball(x: Fraction) -> arb:
    return arb(fmpq(x.numerator, x.denominator))
