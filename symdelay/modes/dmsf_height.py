"""σ as a function of λ in doubles, with its level sets.

σ = L only where the block has a root on the axis once its delayed coefficient x is scaled by 1 - L, or where
(1 + L)·x = -b > 0. It jumps only where a, b, x or bτ + a changes its sign.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import cache

import numpy as np

from symdelay.blocks import evidence
from symdelay.blocks.decisive_roots import Kind
from symdelay.blocks.family import BlockFamily, Line
from symdelay.blocks.level_sets import on_line
from symdelay.blocks.rough_dmsf import rough_dmsf
from symdelay.blocks.scalar import ScalarEquation
from symdelay.blocks.spans import Family, Interval, around
from symdelay.errors import InputError, UndecidedError
from symdelay.modes.eigenmodes import Eigenmodes
from symdelay.modes.summit import Height
from symdelay.precision.number import ONE, ZERO, Number, shown_zero
from symdelay.precision.pairs import Complex
from symdelay.precision.rough import EPSILON, Rough

_UNDEFINED = 1e300  # a mode with no σ decides, unless that of another is +∞
_DIGITS = 17
_BELOW_PLATEAU = 1e-9  # on it, every scaled block has a root on the axis
_AT_ONCE = 5  # samples that are worth high precision where doubles give no σ


def kind_of(family: Family | None) -> Kind | None:
    """None unless the blocks are the paper's, with just one of phase and frequency delayed."""
    if not isinstance(family, BlockFamily):
        return None
    by_frequency, by_phase = (not all(map(shown_zero, line)) for line in family.lines[2:])
    return None if by_frequency == by_phase else Kind.PHASE if by_phase else Kind.FREQUENCY


def rough_sigma(family: BlockFamily, kind: Kind, lam: Rough, delays: np.ndarray) -> Rough:
    a, b, a_tau, b_tau = family.coefficients(lam)
    return rough_dmsf(kind, a, b, b_tau if kind is Kind.PHASE else a_tau, delays * family.rate)


class Sigma(Height):
    def __init__(self, eigenmodes: Eigenmodes, kind: Kind, tau: Number) -> None:
        assert isinstance(eigenmodes.family, BlockFamily)
        self._eigenmodes, self._family, self._kind, self._tau = eigenmodes, eigenmodes.family, kind, tau
        self._a, self._b, a_tau, b_tau = self._family.lines
        self._x = b_tau if kind is Kind.PHASE else a_tau
        self._exact: Callable[[float], float] = cache(self._exactly)
        self._known = (
            self._of(eigenmodes.block_at(Complex(ZERO), True, _DIGITS)) if eigenmodes.uniform else -np.inf
        )
        self._plateau, self._on_plateau = self._constant(), False

    def _of(self, equation: ScalarEquation) -> float:
        try:
            return float(evidence.dmsf(equation, self._tau, _DIGITS))
        except InputError:
            return _UNDEFINED

    def _exactly(self, lam: float) -> float:
        """nan where it is undecided."""
        try:
            return self._of(self._eigenmodes.block_at(Complex(Number.of(Fraction(lam))), False, _DIGITS))
        except UndecidedError:
            return np.nan

    def _constant(self) -> float | None:
        """Where x < 0, σ ≥ 1 + b/x, or 1 + a/x for a frequency at τ = 0. That, if λ leaves it fixed."""
        if self._kind is Kind.FREQUENCY and self._tau:
            return None
        top, x = self._b if self._kind is Kind.PHASE else self._a, self._x
        if not shown_zero(top.constant * x.gain - top.gain * x.constant):
            return None
        return float(1 + (top.constant / x.constant if shown_zero(x.gain) else top.gain / x.gain))

    def _rough(self, lam: Rough) -> Rough:
        return rough_sigma(self._family, self._kind, lam, np.array(float(self._tau)))

    def _bounds(self, lam: Rough) -> tuple[np.ndarray, np.ndarray]:
        """Where doubles give none, σ is monotone between its jumps, so the ends of each λ bound it."""
        sigma = self._rough(lam)
        low, high = sigma.low, sigma.high
        for n in np.flatnonzero(np.isnan(low)):
            ends = np.array([self._exact(float(x)) for x in (lam.low[n], lam.high[n])])
            error = np.where(np.abs(ends) < _UNDEFINED, EPSILON * np.abs(ends), 0)
            low[n], high[n] = (ends - error).min(), (ends + error).max()
        return low, high

    def level(self, located: Rough) -> float:
        if self._plateau is not None:
            self._on_plateau |= bool(self._is_on_plateau(located).any())
        level = float(np.fmax.reduce(self._bounds(located)[0], initial=self._known - _error(self._known)))
        is_flat = self._on_plateau and self._plateau is not None and level <= self._plateau
        return level - _BELOW_PLATEAU * (1 + abs(level)) if is_flat else level

    def _is_on_plateau(self, lam: Rough) -> np.ndarray:
        assert self._plateau is not None
        (low, high), (_, _, a_tau, b_tau) = self._bounds(lam), self._family.coefficients(lam)
        return ((a_tau + b_tau).high < 0) & (low <= self._plateau) & (self._plateau <= high)

    def breaks(self, level: float, span: Interval) -> list[Interval]:
        a, b, x = self._a, self._b, self._x
        is_phase, found = self._kind is Kind.PHASE, []
        roots = [root for line in (a, b, x, *[_sum(a, b, self._tau)] * is_phase) for root in _roots(line)]
        if abs(level) < _UNDEFINED:
            exact = Number.of(Fraction(level))
            scaled = [c * (1 - exact) for c in x]
            delayed = [scaled] if is_phase else [[ZERO], scaled]
            found = on_line([[b, a, [ONE]], delayed], self._family.rate, 0.0, self._tau, span)
            lower = _roots(_sum(b, x, 1 + exact)) if is_phase else []
            roots += [lam for lam in lower if not (b.constant + b.gain * lam).ball(128) > 0]
        return found + [around(lam) for lam in roots]

    def is_below(self, lam: np.ndarray, level: float) -> np.ndarray:
        points = Rough(lam.ravel(), np.zeros(lam.size))
        below = (self._bounds(points)[1] <= level).reshape(lam.shape).any(axis=1)
        if self._on_plateau:
            below |= self._is_on_plateau(points).reshape(lam.shape).all(axis=1)
        return np.asarray(below)

    def highest(self, lam: np.ndarray) -> int:
        sigma = self._rough(Rough(lam, np.zeros(len(lam))))
        values, special = sigma.mid, np.flatnonzero(np.isnan(sigma.rad))
        values[special] = np.nan
        for n in special[np.linspace(0, len(special) - 1, _AT_ONCE).astype(int)] if len(special) else ():
            values[n] = self._exact(float(lam[n]))
        return int(np.argmax(np.where(np.isnan(values), -np.inf, values)))


def _sum(first: Line, second: Line, factor: Number) -> Line:
    return Line(*(x + y * factor for x, y in zip(first, second, strict=True)))


def _roots(line: Line) -> list[Number]:
    return [] if shown_zero(line.gain) else [-line.constant / line.gain]


def _error(value: float) -> float:
    return EPSILON * abs(value) if abs(value) < _UNDEFINED else 0.0
