"""The mode of any eigenvalue λ at one delay: the master stability function, with no graph."""

import math
from typing import Any

import numpy as np
from flint import acb

from symdelay.analysis.legs import GENERIC_SHARE, Leg, at_fixed_delay
from symdelay.analysis.range_windows import Kind, Mark, RangeWindows, special_marks
from symdelay.blocks.equation import Equation
from symdelay.blocks.results import ParameterWindows
from symdelay.errors import InputError
from symdelay.modes.all_modes import answers
from symdelay.modes.decomposition import Decomposition
from symdelay.modes.eigenmodes import Eigenmodes
from symdelay.modes.spectrum.matrix import Eigenvalue
from symdelay.network.fields import exact_real
from symdelay.precision.number import ZERO, Number, agrees_with_zero
from symdelay.precision.numerals import shown
from symdelay.precision.pairs import Complex
from symdelay.precision.working import working
from symdelay.whole.parts import frozen, merged
from symdelay.whole.pencil import Pencil
from symdelay.whole.transversals import Pattern

_SCALES = 16  # in a range of λ; the first slab of a search is one of them


class AnyMode:
    """A `Family`. λ is the user's, and no mode is the uniform one."""

    name = "λ"

    def __init__(self, decomposition: Decomposition, tau: Number) -> None:
        self._characteristic, self._scale, self.tau = decomposition.characteristic, decomposition.scale, tau
        self._eigenmodes, self.digits = Eigenmodes(decomposition), decomposition.matrix.state.digits

    def _pencil(self, value: Number) -> Pencil:
        return frozen(self._characteristic.pencil(Complex(value / self._scale), False), self.tau)

    def pencils(self, value: Number) -> list[Pencil]:
        return [self._pencil(value)]

    def rate(self, value: Number) -> float:
        """The fastest of this mode."""
        return math.exp(Pattern.of(merged(self._pencil(value))).tropical_root(1))

    def leg(self, start: Number, end: Number) -> Leg:
        return Leg.of(start, end, abs(float(end)) / _SCALES, self.rate(start + (end - start) * GENERIC_SHARE))

    def equation(self, leg: Leg) -> Equation:
        return leg.solver(self._pencil, self.digits)

    def is_stable(self, value: Number | Complex) -> bool:
        lam, lag = (
            (value if isinstance(value, Complex) else Complex(value)) / self._scale,
            self._eigenmodes.lag,
        )
        mode = self._eigenmodes.build(Eigenvalue(lam, 1, None))
        tau = self.tau if lag is None else lag[0] + lag[1] * self.tau
        return next(answers([mode], lambda x: x.equation.is_stable(tau)))[1]

    def poles(self) -> list[Mark]:
        """Where the leading coefficient vanishes, as that of a mass matrix can."""
        terms = {key: x for key, x in self._characteristic.terms.items() if not all(map(agrees_with_zero, x))}
        leading = terms.get((0, max(power for _, power, _ in terms), None), [])
        if len(leading) != 2 or agrees_with_zero(leading[1]):
            return []
        return [Mark(-leading[0] / leading[1] * self._scale, Kind.SINGULAR)]

    def with_root_at(self, frequency: float) -> np.ndarray:
        """The λ whose mode has a root at i·`frequency`, in doubles."""
        with working(64):
            found = np.array(
                [complex(x) for x in self._characteristic.in_lambda(acb(0, frequency), self.tau, 64)]
            )
        return np.roots(found[::-1]) * float(self._scale) if np.isfinite(found).all() else np.empty(0)


def stable_eigenvalues(modes: AnyMode, lam_max: Any) -> ParameterWindows:
    if not (end := Number.of(exact_real(lam_max, "lam_max"))) > 0:
        raise InputError(f"lam_max is {shown(lam_max)}. Give a positive eigenvalue up to which to search.")
    found = RangeWindows(modes, special_marks(modes.poles(), ZERO, end, modes.digits))
    return found.rounded(
        [end], lambda x: at_fixed_delay(modes.name, x.rounded(modes.digits), modes.tau, modes.digits)
    )
