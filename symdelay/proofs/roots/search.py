"""A guess at one root right of the axis, for where the roots cannot be counted. It proves nothing."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from flint import acb, arb

from symdelay.errors import UndecidedError
from symdelay.precision.working import working
from symdelay.proofs.roots.matrix import Matrix
from symdelay.proofs.roots.scaling import doubles, exponent, rough_inverse, two_to
from symdelay.proofs.roots.winding import MAX_WORK, Budget

_BITS = 128
_STARTS = 24  # frequencies
_MARGIN = 5  # octaves by which they pass the natural rates
_ITERATIONS = 16
_CONVERGED = 2.0**-44  # of the root's size
_CLEAR = 2.0**-36  # the least real part, likewise
_PROBE = 2.0**-40  # the step that gives a derivative


def unstable_guess(matrix: Matrix) -> tuple[acb, arb] | None:
    """A point, and a distance within which a root should lie, right of the axis."""
    budget = Budget(MAX_WORK // 4)
    with working(_BITS), suppress(UndecidedError):
        for part in matrix.parts():
            for start in _starts(part):
                root = _iterated(part.scaled(abs(start)), start, budget)
                if root is not None and root.real > abs(root) * _CLEAR:
                    return root, abs(root) * _CLEAR / 4
    return None


def _starts(matrix: Matrix) -> Iterator[acb]:
    """Beside the axis, over the rates that the delays and the rows' powers of s suggest."""
    sizes: list[dict[int, float]] = [{} for _ in range(matrix.size)]
    for x, value in zip(matrix.entries, matrix.values(), strict=True):
        sizes[x.row][x.power] = max(sizes[x.row].get(x.power, -math.inf), exponent(value))
    rates = [(row[m] - row[n]) / (n - m) for row in sizes for m in row for n in row if m < n]
    rates = [x for x in (*rates, -exponent(matrix.reach)) if math.isfinite(x)] or [0]
    for octave in np.linspace(min(rates) - 1, max(rates) + _MARGIN, _STARTS):
        rate = two_to(math.floor(octave)) * 2 ** float(octave % 1)
        for side in (1,) if matrix.is_real else (1, -1):
            yield acb(rate / (4 + rate * matrix.reach), side * rate).mid()


def _iterated(matrix: Matrix, s: acb, budget: Budget) -> acb | None:
    """Newton's method on Δ(s)·v = 0. The first step goes to the rightmost of the roots that it sees."""
    for n in range(_ITERATIONS):
        budget.spend(matrix.work, _BITS)
        middle, slope = matrix.along(s, s * _PROBE)
        rates = doubles(rough_inverse(middle) * slope / _PROBE)
        if not np.isfinite(rates).all():
            return None
        if not rates.any():
            return s
        moves = [-1 / x for x in np.linalg.eigvals(rates).tolist() if x]  # relative to s
        near, direction = [x for x in moves if abs(x) < 1], complex(s / abs(s))
        move = min(moves, key=abs, default=math.inf)
        move = move if n else max(near, key=lambda x: (x * direction).real, default=move)
        if abs(move) < _CONVERGED:
            return s
        s = (s * (1 + acb(move))).mid()
        if not s.is_finite() or (n > 2 and s.real < -abs(s * move)):
            return None
    return None
