"""Whether the spectral radius of Σ L⁻¹·H·exp(iθ) is below 1 at all phases θ of the distinct delays."""

from collections.abc import Iterable

import numpy as np

from symdelay.errors import UndecidedError
from symdelay.precision.number import total
from symdelay.whole.difference import Loop
from symdelay.whole.layout import SUM_ROUNDING
from symdelay.whole.parts import Part
from symdelay.whole.values import Array

_TRIALS, _TRIAL_WORK = 400, 2e8  # phases tried for a counterexample, and their most times the size cubed
_CLEARLY = 1e-6  # above 1, a spectral radius is no rounding


def is_strongly_stable(parts: Iterable[Part]) -> bool | None:
    """None if it was not established."""
    found = {
        _of_loop(loop, part.rounded.value[loop.terms])
        for part in parts
        if (difference := part.rounded.layout.difference)
        for loop in difference.loops
    }
    return False if False in found else None if None in found else True


def _of_loop(loop: Loop, values: Array) -> bool | None:
    if loop.by_moduli(values) is not None:
        return True
    if loop.size == 1:
        sizes = (abs(e.value) * (1 if late else -1) for e, late in zip(loop.entries, loop.late, strict=True))
        try:
            return total(sizes) < 0
        except UndecidedError:
            return None
    (label, multiple, members), turned = loop.distinct, values.astype(complex)
    generator, largest = np.random.default_rng(0), 0.0
    for _ in range(int(min(_TRIALS, _TRIAL_WORK / loop.size**3)) + 1 if members[1:] else 1):
        turned[loop.late] = values[loop.late] * np.exp(2j * np.pi * generator.random(len(members)))[label]
        if (
            largest := max(largest, np.abs(np.linalg.eigvals(loop.companion(turned, multiple))).max())
        ) > 1 + _CLEARLY:
            return False
    # No eigenvalue can leave the unit disc without making D singular on the torus.
    is_inside = largest < 1 - SUM_ROUNDING and loop.by_cells(values, loop.distinct) is not None
    return True if is_inside else None
