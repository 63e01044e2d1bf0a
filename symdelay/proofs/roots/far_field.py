"""A radius beyond which Δ(s) has no root with Re s ≥ 0, and the turn of its determinant on that arc.

With whole a and b such that no entry has a power over a_i + b_j, let D_ij(s) be Δ_ij(s)/s^(a_i + b_j).
For constant P and Q, a matrix B bounds G = P·D·Q - I entry by entry wherever |s| ≥ R and Re s ≥ 0. If B has a
spectral radius below 1, so has G. Then Δ is regular there, and tr log(I + G) is continuous.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy  # which loads its slow optimize module only on use
from flint import acb, acb_mat, arb, arb_mat

from symdelay.errors import UndecidedError
from symdelay.proofs.roots.delays import Delay
from symdelay.proofs.roots.matrix import Matrix
from symdelay.proofs.roots.scaling import doubles, exponent, identity, levelling, rough_inverse, two_to
from symdelay.proofs.roots.winding import Budget, turning

_OCTAVES = 2048  # R lies between 2^-2048 and 2^2048
_MAX_NEUTRAL = 16  # delays of highest derivatives whose matrices are bounded one by one


class _Line(NamedTuple):
    """The path I + s·`slope`."""

    slope: acb_mat
    work: int

    def at(self, s: acb) -> acb_mat:
        return identity(self.slope.nrows()) + self.slope * s

    def along(self, centre: acb, step: acb) -> tuple[acb_mat, acb_mat]:
        return self.at(centre), self.slope * step


class FarField:
    """Making one is the proof. Use it at a working precision well above that of doubles."""

    def __init__(self, matrix: Matrix) -> None:
        self._matrix, size = matrix, matrix.size
        self._rows, self._columns = _degrees(matrix)
        leading, self._lower = self._by_degree()
        present = leading.pop(None, acb_mat(size, size))
        for self._left, self._right in _frames(present, list(leading.values())):
            self._limit = _sizes(self._left * present * self._right - identity(size))
            if not _is_contraction(self._limit):
                raise _unsolvable()
            for delay, x in leading.items():
                self._limit += _sizes(self._left * x * self._right) * delay.bound(arb(0), 0)  # type: ignore[union-attr]
            self._outer = _sizes(self._left), _sizes(self._right)
            if self._holds(two_to(_OCTAVES)):
                self.radius = self._least_radius()
                return
        raise UndecidedError(
            "Undecided, because the equation is neutral, and its difference part is not shown to be strongly "
            "stable. Use stability for the verdict."
        )

    def turn(self, budget: Budget) -> arb:
        """Of det Δ on the arc from -iR to iR."""
        degree = int(self._rows.sum() + self._columns.sum())
        return degree * arb.pi() + self._angle(1, budget) - self._angle(-1, budget)

    def _angle(self, side: int, budget: Budget) -> arb:
        """Im tr log(I + G) at one end, which is how far det(I + t·G) turns as t goes from 0 to 1."""
        s, size = acb(0, side * self.radius), self._matrix.size
        rows, columns = (_diagonal([s ** -int(n) for n in x]) for x in (self._rows, self._columns))
        rest = self._left * rows * self._matrix.at(s) * columns * self._right - identity(size)
        levels = levelling(np.array([[exponent(x) for x in row] for row in rest.tolist()], float))
        rest = _diagonal(list(map(two_to, -levels))) * rest * _diagonal(list(map(two_to, levels)))
        return turning(_Line(rest, Matrix(size, []).work), [acb(0), acb(1)], arb(1), budget)

    def _by_degree(self) -> tuple[dict[Delay | None, acb_mat], dict[int, arb_mat]]:
        """D's terms without a power of s, by delay; and bounds on the others, by their power of 1/s."""
        matrix, shape = self._matrix, (self._matrix.size,) * 2
        bounds = {None: arb(1)} | {x: x.bound(arb(0), 0) for x in matrix.delays}
        leading: dict[Delay | None, acb_mat] = defaultdict(lambda: acb_mat(*shape))
        lower: dict[int, arb_mat] = defaultdict(lambda: arb_mat(*shape))
        if not all(x.is_finite() for x in bounds.values()):
            raise UndecidedError("Undecided, because a kernel is not shown to be bounded. Use a smooth one.")
        for x, value in zip(matrix.entries, matrix.values(), strict=True):
            gap = int(self._rows[x.row] + self._columns[x.column]) - x.power
            if gap or (x.delay and x.delay not in leading and len(leading) > _MAX_NEUTRAL):
                lower[gap][x.row, x.column] += value.abs_upper() * bounds[x.delay]
            else:
                leading[x.delay][x.row, x.column] += value
        return leading, lower

    def _holds(self, radius: arb) -> bool:
        lower = sum((x / radius**gap for gap, x in self._lower.items()), self._limit * 0)
        return _is_contraction(self._limit + self._outer[0] * lower * self._outer[1])

    def _least_radius(self) -> arb:
        """With room to spare, since the bound falls as the radius grows."""
        octaves = range(-_OCTAVES, _OCTAVES + 1)
        place = bisect_left(octaves, True, key=lambda n: self._holds(two_to(n)))
        if place:
            return two_to(octaves[min(place, len(octaves) - 1)]) * 1.25
        reach = self._matrix.reach  # any radius will do
        return two_to(-int(max(-_OCTAVES, min(_OCTAVES, exponent(reach)))) if reach > 0 else 0)


def _degrees(matrix: Matrix) -> tuple[np.ndarray, np.ndarray]:
    """a and b, whose sum is the highest degree that a product of undelayed entries has."""
    present, highest = np.full((2, matrix.size, matrix.size), -np.inf)
    for x in matrix.entries:
        for degrees in (highest,) if x.delay else (highest, present):
            degrees[x[:2]] = max(degrees[x[:2]], x.power)
    try:
        places = scipy.optimize.linear_sum_assignment(present, maximize=True)
    except ValueError:
        raise _unsolvable() from None
    rows = np.zeros(matrix.size)
    for _ in range(matrix.size + 1):
        columns = (highest - rows[:, None]).max(axis=0)
        rows = present[places] - columns[places[1]]
        if (highest <= rows[:, None] + columns).all():
            return rows.astype(int), columns.astype(int)
    raise UndecidedError(
        "Undecided, because a delayed derivative is of a higher order than the present ones, so the roots "
        "have no bound. Use stability for the verdict."
    )


def _frames(present: acb_mat, delayed: list[acb_mat]) -> Iterator[tuple[acb_mat, acb_mat]]:
    """P and Q: in the given unknowns, and then in the eigenvectors of the difference part."""
    inverse = rough_inverse(present)
    yield inverse, identity(present.nrows())
    mixed = sum((inverse * x / (n + 1) for n, x in enumerate(delayed)), present * 0)
    try:
        vectors = acb_mat(np.linalg.eig(doubles(mixed))[1].tolist())
    except np.linalg.LinAlgError:
        return
    left = (rough_inverse(vectors) * inverse).mid()
    if _is_contraction(_sizes(left * present * vectors - identity(present.nrows()))):
        yield left, vectors


def _is_contraction(bounds: arb_mat) -> bool:
    """B ≥ 0 has a spectral radius below 1 exactly if all leading minors of I - B are positive."""
    rest = np.array((arb_mat(bounds.nrows(), bounds.nrows(), 1) - bounds).tolist(), dtype=object)
    while len(rest):
        if not rest[0, 0] > 0:
            return False
        rest = rest[1:, 1:] - np.outer(rest[1:, 0] / rest[0, 0], rest[0, 1:])
    return True


def _sizes(matrix: acb_mat) -> arb_mat:
    return arb_mat([[x.abs_upper() if x.is_finite() else arb.nan() for x in row] for row in matrix.tolist()])


def _diagonal(values: list) -> acb_mat:
    found = acb_mat(len(values), len(values))
    for n, x in enumerate(values):
        found[n, n] = x
    return found


def _unsolvable() -> UndecidedError:
    return UndecidedError(
        "Undecided, because the equations are not shown to determine their highest derivatives at the state. "
        "Move the operating point, or give a constraint a lag."
    )
