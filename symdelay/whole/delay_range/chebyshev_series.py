"""Numbers that change with t in [−1, 1], as Chebyshev series with bounds on their curvature and misfit."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from symdelay.whole.layout import ROUNDING
from symdelay.whole.values import Array

TOLERANCE = 1e-12  # of a series' tail, relative to its term: a little above the rounding of the samples
TAIL = 3  # last coefficients; more than one, since an even or odd function lacks every other
TAIL_FACTOR = 8  # empirical: the misfit, with all that was cut off, is taken as this many tails
FIT_ROUNDING = 8 * ROUNDING  # relative error that the sums of fitting and evaluating add
_SMALL_TERM = 1e-3  # of the largest of its kind; a smaller term is judged as if it were this large
_MAX_JUMP = 0.25  # of a term across a slab that is bounded loosely; with more, hardly a cell would be clear


def markov_bounds(count: int) -> Array:
    """On the first `count` Chebyshev polynomials, on their first derivatives and on their second."""
    squares = np.arange(count) ** 2
    return np.array([np.ones(count), squares, squares * (squares - 1) / 3])


class Bounds(NamedTuple):
    """On the moduli of a function, of its first two derivatives and of its misfit."""

    size: Any
    rate: Any
    curvature: Any
    error: Any


class ChebyshevSeries(NamedTuple):
    """One column per term. `curvature` bounds the second derivative, and `error` the misfit."""

    coefficients: Array
    derivative: Array
    curvature: Array
    error: Array

    @staticmethod
    def fitted(nodes: Array, samples: Array, kinds: Array, loosely: bool) -> ChebyshevSeries | None:
        return ChebyshevSeries.around(samples) if loosely else ChebyshevSeries.through(nodes, samples, kinds)

    @staticmethod
    def through(nodes: Array, samples: Array, kinds: Array) -> ChebyshevSeries | None:
        """A term that is zero but for rounding is judged by the largest of its kind."""
        coefficients = (
            chebyshev.chebvander(nodes, len(nodes) - 1).T @ (samples - samples[0]) * (2 / len(nodes))
        )
        coefficients[0] = coefficients[0] / 2 + samples[0]
        size, tail = np.abs(samples).max(0), np.abs(coefficients[-TAIL:]).max(0)
        peers = np.array([size[kinds == kind].max(initial=0) for kind in range(kinds.max() + 1)])[kinds]
        if (tail > TOLERANCE * np.maximum(size, _SMALL_TERM * peers)).any():
            return None
        coefficients[np.abs(coefficients) <= ROUNDING * size] = 0
        coefficients = coefficients[: np.flatnonzero(coefficients.any(1)).max(initial=1) + 1]
        return ChebyshevSeries(
            coefficients,
            chebyshev.chebder(coefficients),
            markov_bounds(len(coefficients))[2] @ np.abs(coefficients),
            TAIL_FACTOR * tail + FIT_ROUNDING * size,
        )

    @staticmethod
    def around(samples: Array) -> ChebyshevSeries | None:
        """Constants, with all the variation as their error."""
        spread = np.ptp(samples, axis=0)
        if (spread > _MAX_JUMP * np.maximum(np.abs(samples).max(0), 1)).any():
            return None
        coefficients = np.array([samples.mean(0), 0 * spread])
        return ChebyshevSeries(
            coefficients, coefficients[1:], 0 * spread, 2 * spread + FIT_ROUNDING * np.abs(samples[0])
        )

    def at(self, t: Array) -> tuple[Array, Array]:
        basis = np.cos(np.arccos(t)[:, None] * np.arange(len(self.coefficients)))
        return basis @ self.coefficients, basis[:, :-1] @ self.derivative

    def bounds(self, value: Array, rate: Array) -> Bounds:
        """About the points at which it has these values and derivatives."""
        return Bounds(np.abs(value), np.abs(rate), self.curvature, self.error)

    @property
    def variation(self) -> Array:
        """How far it can be from its first coefficient."""
        return np.abs(self.coefficients[1:]).sum(0) + self.error

    @property
    def largest(self) -> Array:
        return np.abs(self.coefficients[0]) + self.variation
