"""A pencil that changes with t in [−1, 1], by Chebyshev interpolation of its values and delays.

Constant coefficients give polynomials of low degree, which the series reproduce. Coefficients that
depend on τ are sampled, and accepted when the series have decayed to rounding.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from symdelay.errors import InputError
from symdelay.whole.dominance import dominant_from
from symdelay.whole.doubles import DoublePencil, DoubleTerms
from symdelay.whole.layout import ROUNDING, Layout
from symdelay.whole.values import Array

_TOLERANCE = 1e-12  # of a series' tail, relative to its term: a little above the rounding of the samples
_TAIL = 3  # last coefficients; more than one, since an even or odd function lacks every other
_TAIL_FACTOR = 8  # empirical: the misfit, with all that was cut off, is taken as this many tails
_FIT_ROUNDING = 8 * ROUNDING  # relative error that the sums of fitting and evaluating add
_SMALL_TERM = 1e-3  # of the largest of its kind; a smaller term is judged as if it were this large
_MAX_JUMP = 0.25  # of a term across a slab that is bounded loosely; with more, hardly a cell would be clear
_PADDING = 1.01  # keeps a root at the bound on ω inside the slab
_NODES = np.cos(np.pi * (np.arange(27) + 0.5) / 27)  # every third of them is again a Chebyshev grid


class ChebyshevSeries(NamedTuple):
    """One column per term. `curvature` bounds the second derivative, and `error` the misfit."""

    coefficients: Array
    derivative: Array
    curvature: Array
    error: Array

    @staticmethod
    def through(nodes: Array, samples: Array, kinds: Array) -> ChebyshevSeries | None:
        """A term that is zero but for rounding is judged by the largest of its kind."""
        coefficients = (
            chebyshev.chebvander(nodes, len(nodes) - 1).T @ (samples - samples[0]) * (2 / len(nodes))
        )
        coefficients[0] = coefficients[0] / 2 + samples[0]
        size, tail = np.abs(samples).max(0), np.abs(coefficients[-_TAIL:]).max(0)
        peers = np.array([size[kinds == kind].max(initial=0) for kind in range(kinds.max() + 1)])[kinds]
        if (tail > _TOLERANCE * np.maximum(size, _SMALL_TERM * peers)).any():
            return None
        coefficients[np.abs(coefficients) <= ROUNDING * size] = 0
        coefficients = coefficients[: np.flatnonzero(coefficients.any(1)).max(initial=1) + 1]
        squares = np.arange(len(coefficients)) ** 2
        curvature = (squares * (squares - 1) / 3) @ np.abs(coefficients)  # Markov's bound on each T″
        return ChebyshevSeries(
            coefficients,
            chebyshev.chebder(coefficients),
            curvature,
            _TAIL_FACTOR * tail + _FIT_ROUNDING * size,
        )

    @staticmethod
    def around(_: Array, samples: Array, kinds: Array) -> ChebyshevSeries | None:
        """Constants, with all the variation as their error."""
        spread = np.ptp(samples, axis=0)
        if (spread > _MAX_JUMP * np.maximum(np.abs(samples).max(0), 1)).any():
            return None
        coefficients = np.array([samples.mean(0), 0 * spread])
        return ChebyshevSeries(
            coefficients, coefficients[1:], 0 * spread, 2 * spread + _FIT_ROUNDING * np.abs(samples[0])
        )

    def at(self, t: Array) -> tuple[Array, Array]:
        basis = np.cos(np.arccos(t)[:, None] * np.arange(len(self.coefficients)))
        return basis @ self.coefficients, basis[:, :-1] @ self.derivative


class PencilSeries(NamedTuple):
    layout: Layout
    value: ChebyshevSeries
    delay: ChebyshevSeries

    @staticmethod
    def through(nodes: Array, samples: Sequence[DoubleTerms], loosely: bool) -> PencilSeries | None:
        series = ChebyshevSeries.around if loosely else ChebyshevSeries.through
        value = series(nodes, np.array([sample.value for sample in samples]), samples[0].layout.power)
        delay = series(nodes, np.array([sample.delay for sample in samples]), samples[0].layout.power)
        return PencilSeries(samples[0].layout, value, delay) if value and delay else None


class Slab(NamedTuple):
    """Roots on the axis lie below the frequency `top`. Below `near`, the deflated series serves."""

    plain: PencilSeries
    deflated: PencilSeries | None
    near: float
    top: float
    unit: float


def fit(rounded_at: Callable[[float], DoublePencil], loosely: bool = False) -> Slab | None:
    """None if the interval is too long for the series. `loosely` is for a very short one with a kink."""
    for nodes in (np.r_[-1, _NODES[1::3], 1],) if loosely else (_NODES[1::3], _NODES):
        samples = [rounded_at(t) for t in nodes.tolist()]
        if not (plain := PencilSeries.through(nodes, samples, loosely)):
            continue
        spread = np.abs(plain.value.coefficients[1:]).sum(0) + plain.value.error
        try:
            bound = samples[0].layout.envelope(plain.value.coefficients[0], spread)
        except InputError:  # the mean of the leading matrices is singular, which none of them need be
            return None
        if not np.isfinite(bound.radius):
            return None
        longest = np.abs(plain.delay.coefficients).sum(0) + plain.delay.error
        largest = replace(samples[0], value=plain.value.coefficients[0], delay=longest, bound=bound)
        deflated = (
            PencilSeries.through(nodes, [sample.deflate(largest.near) for sample in samples], loosely)
            if largest.order
            else None
        )
        if deflated or not largest.order:
            top = dominant_from(largest, 0.0, largest.radius(), spread)
            return Slab(plain, deflated, largest.near, _PADDING * top, largest.unit)
    return None
