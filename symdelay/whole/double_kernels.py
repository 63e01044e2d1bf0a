"""A kernel in doubles: its transform K(z) = ∫ k(v)·exp(−z·v) dv to rounding, and bounds on it.

A finite kernel takes Gauss–Legendre quadrature on equal panels, as many as the kernel and each z need. An
infinite one has a rational transform. Its panels end where it has decayed, and serve for the bounds.
"""

from __future__ import annotations

import math
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import sympy as sp
from flint import acb, arb
from numpy.polynomial import chebyshev, legendre

from symdelay.errors import UndecidedError
from symdelay.precision.evaluate import BALLS, evaluate
from symdelay.precision.kernels import Kernel
from symdelay.precision.quadrature import V
from symdelay.precision.working import working
from symdelay.whole.values import DOUBLE_BITS, Array, double, from_double

_NODES, _WEIGHTS = legendre.leggauss(32)
_TO_TAIL = (legendre.legvander(_NODES, 31) * _WEIGHTS[:, None])[:, 24:]  # the last Legendre coefficients
_RESOLVED = 1e-13  # of the kernel's peak: with such a tail, what lies beyond the nodes' degree is rounding
_RADIANS = 32  # of exp(−z·v) on one panel, for which the nodes have degree enough to spare
_MAX_PANELS = 1 << 13
_BATCH = 1 << 20  # points times panels; keeps the arrays small
_PROBES = np.array([0.013, 0.11, 0.29, 0.47, 0.71, 0.97])  # arbitrary shares of the interval
_CHECK_AT, _CHECK_TOLERANCE = 0.7 + 1.9j, 1e-11  # an arbitrary z, and far more than rounding there
_BALL_BITS = 256  # for a kernel whose formula cancels in doubles
PADDING = 1.1  # for |k| and its variation, whose kinks the nodes miss by less than half of this
_SPAN, _SPAN_PER_POWER = 16, 2  # vⁿ·exp(−v) has all but 1e-7 of its integral before this,
_TAIL_SPANS = 5  # and is rounding after so many times that, whatever polynomial of ours it meets
_NEAREST_POLE = -0.25  # left of this z the end of those panels would show
NEAR_POINTS = 14  # exact to rounding for |z|·span ≤ 1/2


class Moments(NamedTuple):
    """Of |k(v)|·exp(−x·v): its integral, and the root mean square of v.

    Integration by parts gives |K(z)| ≤ `variation`/|z| for Re z = x.
    """

    mass: float
    mean: float
    variation: float


class DoubleKernel:
    """All but a trifle of it lies before `span`. The rounding of K is `noise` times that of its mass."""

    def __init__(self, kernel: Kernel) -> None:
        self._kernel, self._values, self._in_balls = kernel, dict[int, Array](), False
        terms = (kernel.exponentials or []) if kernel.infinite else []
        self._poles = [(complex(c) * math.factorial(n), n + 1, complex(rate)) for c, n, rate in terms]
        self.span = max((_SPAN + _SPAN_PER_POWER * n for _, n, _ in terms), default=1)
        self._length = self.span * (_TAIL_SPANS if kernel.infinite else 1)
        self.moments = lru_cache(maxsize=64)(self._moments)
        probes = _PROBES * self.span
        true = self._from_balls(probes)
        self._in_balls = not np.abs(self._at(probes) - true).max() <= _RESOLVED * np.abs(true).max()
        self.panels = 1
        while not self._is_resolved():
            self.panels *= 2
            if self.panels > _MAX_PANELS:
                raise UndecidedError(
                    "Undecided, because a kernel has a singularity or varies too fast for the quadrature. "
                    "Split its integral into shorter ones."
                )
        mass = self.moments(0.0).mass
        gross = sum(abs(c) / abs(rate) ** n for c, n, rate in self._poles)
        self.noise = max(gross / mass, 1) + self.panels if mass else 1.0

    def _at(self, v: Array) -> Array:
        with np.errstate(all="ignore"):
            return self._from_balls(v) if self._in_balls else self._kernel.doubles(v)

    def _from_balls(self, v: Array) -> Array:
        with working(_BALL_BITS):
            balls = {x: value.ball(_BALL_BITS) for x, value in self._kernel.values.items()}
            found = [evaluate(self._kernel.shape, balls | {V: arb(x)}, BALLS) for x in v.ravel().tolist()]
        return np.array([float(x) for x in found]).reshape(v.shape)

    def _nodes(self, panels: int) -> Array:
        return (np.arange(panels)[:, None] + (_NODES + 1) / 2) * (self._length / panels)

    def _on(self, panels: int) -> Array:
        if panels not in self._values:
            self._values[panels] = self._at(self._nodes(panels))
        return self._values[panels]

    def rule(self, panels: int) -> tuple[Array, Array]:
        """Nodes, and weights with the kernel in them."""
        weights = self._on(panels) * _WEIGHTS * (self._length / panels / 2)
        return self._nodes(panels).ravel(), weights.ravel()

    def _is_resolved(self) -> bool:
        """A peak can hide between the nodes, so the rigorous quadrature has the last word."""
        values = self._on(self.panels)
        if not np.abs(values @ _TO_TAIL).max() <= _RESOLVED * np.abs(values).max():
            return False
        if self._kernel.infinite:
            return True
        v, weights = self.rule(self.panels)
        misfit = abs(weights @ np.exp(-_CHECK_AT * v) - self._check_value)
        return bool(misfit <= _CHECK_TOLERANCE * np.abs(weights).sum())

    @cached_property
    def _check_value(self) -> complex:
        with working(_BALL_BITS if self._in_balls else 2 * DOUBLE_BITS):
            return complex(self._kernel.transform(acb(_CHECK_AT)))

    def panels_for(self, modulus: float) -> int:
        """For |z| up to this, as far as the limit allows."""
        wanted = min(max(modulus * self._length / _RADIANS, self.panels), _MAX_PANELS)
        return 1 << math.ceil(math.log2(wanted))

    def transforms(self, z: Array) -> tuple[Array, Array]:
        """K and −K′. They are nan where z is too large for the panels."""
        if self._kernel.infinite:
            terms = [(c / (z - rate) ** n, n / (z - rate)) for c, n, rate in self._poles]
            return sum((x for x, _ in terms), 0 * z), sum((x * y for x, y in terms), 0 * z)
        flat = z.ravel()
        flat = np.where(np.abs(flat) <= _RADIANS * _MAX_PANELS, flat, math.nan)
        panels = self.panels_for(np.nan_to_num(np.abs(flat)).max(initial=0))
        v, weights = (x.reshape(panels, -1) for x in self.rule(panels))
        both, starts, step = np.vstack([weights, weights * v]).T, np.arange(panels) / panels, _BATCH // panels
        found = np.empty((len(flat), 2), complex)
        for k in range(0, len(flat), step):
            some = flat[k : k + step, None]
            # The exponential is that of a panel's start times that of the place within it.
            within = (np.exp(-some * v[0]) @ both).reshape(-1, 2, panels)
            found[k : k + step] = (within * np.exp(-some * starts)[:, None]).sum(-1)
        return found[:, 0].reshape(z.shape), found[:, 1].reshape(z.shape)

    def _moments(self, x: float) -> Moments:
        if self._kernel.infinite and x < _NEAREST_POLE:
            return Moments(math.inf, self.span, math.inf)
        panels = self.panels_for(abs(x))
        v, weights = self.rule(panels)
        ends = self._at(np.array([0.0, self._length]))
        with np.errstate(all="ignore"):
            growth = np.exp(-x * np.r_[0, v, self._length])
            sizes = np.abs(weights) * growth[1:-1]
            steps = np.abs(np.diff(np.r_[ends[0], self._on(panels).ravel(), ends[1]]))
            variation = steps @ np.maximum(growth[1:], growth[:-1]) + np.abs(ends) @ growth[[0, -1]]
            if not np.isfinite(variation):
                return Moments(math.inf, self.span, math.inf)
            mean = math.sqrt(sizes @ v**2 / sizes.sum()) if sizes.any() else self.span
        return Moments(PADDING * float(sizes.sum()), mean, PADDING * float(variation))

    @cached_property
    def near_rule(self) -> tuple[Array, Array]:
        """For small z: the same few nodes for every kernel of this span, and weights by interpolation."""
        nodes = chebyshev.chebpts1(NEAR_POINTS)
        v, weights = self.rule(self.panels)
        moments = weights @ chebyshev.chebvander(2 * v / self.span - 1, NEAR_POINTS - 1)
        basis = chebyshev.chebvander(nodes, NEAR_POINTS - 1)
        return self.span * (nodes + 1) / 2, np.linalg.solve(basis.T, moments)


def in_doubles(kernel: Kernel) -> DoubleKernel:
    """One object for all kernels that are equal in doubles, by which a slab knows that it does not move."""
    values = frozenset((x, double(value)) for x, value in kernel.values.items())
    return _shared(kernel.shape, values, kernel.infinite)


@lru_cache(maxsize=4096)
def _shared(shape: sp.Expr, values: frozenset[tuple[sp.Symbol, float]], infinite: bool) -> DoubleKernel:
    return DoubleKernel(Kernel(shape, {x: from_double(y) for x, y in values}, infinite))
