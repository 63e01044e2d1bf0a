"""A kernel that changes with t in [−1, 1], by Chebyshev interpolation between its samples."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from symdelay.whole.delay_range.chebyshev_series import (
    FIT_ROUNDING,
    TAIL,
    TAIL_FACTOR,
    TOLERANCE,
    Bounds,
    markov_bounds,
)
from symdelay.whole.double_kernels import PADDING, DoubleKernel
from symdelay.whole.layout import ROUNDING
from symdelay.whole.values import Array


class KernelSeries(NamedTuple):
    """`weights` turn the `kernels` into Chebyshev coefficients.

    `mass` bounds the integrals of |k|, of its derivatives by t and of the misfit. Against each of those, a
    polynomial of second degree with positive coefficients is bounded by its value at v = `mean`.
    """

    kernels: Sequence[DoubleKernel]
    weights: Array
    mass: Bounds
    mean: float
    variation: float

    @staticmethod
    def through(nodes: Array, kernels: Sequence[DoubleKernel], loosely: bool) -> KernelSeries | None:
        moments = [x.moments(0.0) for x in kernels]
        noise = ROUNDING * max(x.noise * y.mass for x, y in zip(kernels, moments, strict=True))
        if len(set(kernels)) == 1:
            mass, mean, variation = moments[0]
            return KernelSeries(kernels[:1], np.ones((1, 1)), Bounds(mass, 0, 0, noise), mean, variation)
        if len({x.span for x in kernels}) > 1:
            return None
        panels = max(x.panels for x in kernels)
        v, samples = kernels[0].rule(panels)[0], np.array([x.rule(panels)[1] for x in kernels])
        weights = chebyshev.chebvander(nodes, len(nodes) - 1).T * (2 / len(nodes))
        weights[0] /= 2
        norms, size = np.abs(weights @ samples).sum(1), max(x.mass for x in moments)
        if loosely:
            weights, misfit = weights[:1], 2 * np.ptp(samples, axis=0).sum()
        elif (tail := norms[-TAIL:].max()) > TOLERANCE * size + noise:
            return None
        else:
            weights = weights[: np.flatnonzero(norms > ROUNDING * size).max(initial=0) + 1]
            misfit = TAIL_FACTOR * tail + FIT_ROUNDING * size
        sizes = markov_bounds(len(weights)) @ np.abs(weights @ samples)
        mean = math.sqrt(sizes[0] @ v**2 / sizes[0].sum()) if sizes[0].any() else 1.0
        masses = PADDING * np.maximum(sizes.sum(1), sizes @ (v / mean) ** 2)
        lebesgue = 1 + 2 / math.pi * math.log(len(nodes))
        variation = lebesgue * max(x.variation for x in moments)
        return KernelSeries(
            kernels, weights, Bounds._make([*masses, misfit + lebesgue * noise]), mean, variation
        )

    def transforms(self, z: Array, t: Array) -> tuple[Array, Array, Array]:
        """K, −∂K/∂z and ∂K/∂t. Each row of `z` has its own t."""
        if len(self.kernels) == 1:
            return *self.kernels[0].transforms(z), 0 * z
        plain, first = np.moveaxis(np.array([x.transforms(z) for x in self.kernels]), 1, 0)
        shares, rates = (
            chebyshev.chebval(t, x)[..., None] for x in (self.weights, chebyshev.chebder(self.weights))
        )
        return (shares * plain).sum(0), (shares * first).sum(0), (rates * plain).sum(0)
