"""The number of roots right of the imaginary axis, or in a square, by the argument principle."""

from contextlib import suppress
from typing import NamedTuple

from flint import acb, arb

from symdelay.errors import UndecidedError
from symdelay.precision.working import working
from symdelay.proofs.roots.far_field import FarField
from symdelay.proofs.roots.matrix import Matrix
from symdelay.proofs.roots.scaling import two_to
from symdelay.proofs.roots.winding import Budget, RootInTheWay, turning

BITS = 192  # of all but the steps, which choose their own

_OCTAVES = (5, 8, 12, 18, 28, 44, 70, 110, 170)  # by which the square around zero is smaller than the scale
_UNEVEN = 0.7390851332  # so that no round number lies on its edge


class _Part(NamedTuple):
    matrix: Matrix
    far: FarField


def unstable_roots(matrix: Matrix, at_zero: int, budget: Budget) -> int:
    """The caller has proved that at least `at_zero` roots are zero. No other may be on the axis."""
    with working(BITS):
        parts = [_Part(x.scaled((far := FarField(x)).radius), far) for x in matrix.parts()]
        gaps = _gaps(parts, at_zero, budget) if at_zero else [arb(0)] * len(parts)
        return sum(_right_of_axis(part, gap, budget) for part, gap in zip(parts, gaps, strict=True))


def has_root_near(matrix: Matrix, centre: acb, radius: arb, budget: Budget) -> bool:
    """Whether one is proved within `radius` of `centre`, in both the real and the imaginary part."""
    with working(BITS):
        scale = centre.abs_upper()
        for part in matrix.parts():
            with suppress(RootInTheWay):
                if _in_square(part.scaled(scale), centre, radius, scale, budget):
                    return True
    return False


def _gaps(parts: list[_Part], at_zero: int, budget: Budget) -> list[arb]:
    """Half the sides of squares around zero that hold `at_zero` roots in all, which are those at zero."""
    gaps, counts = [arb(0)] * len(parts), dict[int, int]()
    for octave in _OCTAVES:
        for n, (matrix, far) in enumerate(parts):
            if counts.get(n) != 0:
                gap = (far.radius / (1 + far.radius * matrix.reach) * two_to(-octave) * _UNEVEN).mid()
                with suppress(RootInTheWay):
                    counts[n], gaps[n] = _in_square(matrix, acb(0), gap, far.radius, budget), gap
        if len(counts) == len(parts) and sum(counts.values()) == at_zero:
            return gaps
    raise UndecidedError(
        "Undecided, because a further root cannot be told from those that are forced to be zero. The state "
        "may be on a fold: move the parameters slightly."
    )


def _in_square(matrix: Matrix, centre: acb, radius: arb, scale: arb, budget: Budget) -> int:
    if not all(x.bound(centre.real - radius, 0).is_finite() for x in matrix.delays):
        raise RootInTheWay  # a transform may have a pole in it
    # The determinant of a real matrix turns alike on the two halves of a symmetric path.
    halves = 2 if matrix.is_real and centre.imag.is_zero() else 1
    units = (1, 1 + 1j, -1 + 1j, -1) if halves == 2 else (1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j, 1 + 1j)
    return _turns(halves * turning(matrix, [centre + radius * acb(x) for x in units], scale, budget))


def _right_of_axis(part: _Part, gap: arb, budget: Budget) -> int:
    """The path up the axis passes right of the square around zero."""
    matrix, far = part

    def outward(side: int) -> arb:
        corners = [acb(gap), acb(gap, side * gap)] if gap > 0 else []
        corners += [acb(0, side * gap), acb(0, side * far.radius)]
        return turning(matrix, corners, far.radius, budget)

    upper = outward(1)
    return _turns(far.turn(budget) - upper + (-upper if matrix.is_real else outward(-1)))


def _turns(angle: arb) -> int:
    count = (angle / (2 * arb.pi())).unique_fmpz()
    if count is None or count < 0:
        raise UndecidedError("Undecided, because the count of roots is not sharp. Move the delay slightly.")
    return int(count)
