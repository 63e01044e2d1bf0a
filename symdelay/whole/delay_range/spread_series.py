"""The distributed delays of a slab: their widths and their kernels as functions of t."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from symdelay.whole.delay_range.chebyshev_series import Bounds, ChebyshevSeries
from symdelay.whole.delay_range.kernel_series import KernelSeries
from symdelay.whole.double_spreads import DoubleSpreads, Majorant
from symdelay.whole.values import Array

_TRANSFORM_WORK = 3e-6  # empirical: of one kernel at one point


class _Group(NamedTuple):
    """The `terms` of one kernel. Each has the width of one of the `distinct` terms, and `which` says."""

    kernel: KernelSeries
    terms: Array
    distinct: Array
    which: Array


class SpreadSeries(NamedTuple):
    """`mass`, `mean` and `variation` are by term, as `KernelSeries` has them; a point delay has K = 1."""

    groups: list[_Group]
    width: ChebyshevSeries
    mass: Bounds
    mean: Array
    variation: Array

    @staticmethod
    def through(nodes: Array, samples: Sequence[DoubleSpreads], loosely: bool) -> SpreadSeries | None:
        widths = np.array([x.width for x in samples])
        if not (width := ChebyshevSeries.fitted(nodes, widths, np.zeros(widths.shape[1], int), loosely)):
            return None
        paths, members = defaultdict(list), defaultdict(list)
        for kernel, terms in (pair for x in samples for pair in x.groups.items()):
            for k in terms.tolist():
                paths[k].append(kernel)
        for k, path in paths.items():
            members[tuple(path)].append(k)
        groups, table = [], np.tile([1.0, 0, 0, 0, 0, np.inf], (widths.shape[1], 1))
        for kernels, terms in ((x, np.array(k)) for x, k in members.items()):
            if not (series := KernelSeries.through(nodes, kernels, loosely)):
                return None
            _, first, which = np.unique(widths[:, terms], axis=1, return_index=True, return_inverse=True)
            groups.append(_Group(series, terms, terms[first], which.ravel()))
            table[terms] = *series.mass, series.mean, series.variation
        return SpreadSeries(groups, width, Bounds(*table.T[:4]), table[:, 4], table[:, 5])

    @property
    def cost(self) -> float:
        return _TRANSFORM_WORK * sum(len(x.kernel.kernels) * len(x.distinct) for x in self.groups)

    @property
    def majorant(self) -> Majorant:
        """On the axis, for the whole slab. Its lag is how much further than its own delay a term reads."""
        least = np.abs(self.width.coefficients[0]) - self.width.variation
        spans = np.zeros(len(least))
        for group in self.groups:
            spans[group.terms] = group.kernel.kernels[0].span
        decay = np.divide(self.variation, least, out=np.full(len(least), np.inf), where=least > 0)
        return Majorant(self.mass.size + self.mass.error, spans * self.width.largest, decay)

    def transforms(self, s: Array, t: Array) -> tuple[Array, Array, Array]:
        """By cell and term: K(s·width), and its derivatives by s and by t."""
        width, rate = self.width.at(t)
        factor, first, by_t = np.ones(width.shape, complex), *np.zeros((2, *width.shape), complex)
        for kernel, terms, distinct, which in self.groups:
            found = kernel.transforms(s * width[:, distinct], t)
            factor[:, terms], first[:, terms], by_t[:, terms] = (x[:, which] for x in found)
        return factor, -width * first, by_t - s * rate * first

    def widened(self, value: Bounds, delay: Bounds, t: Array, span: Array) -> tuple[Bounds, Bounds]:
        """The bounds of a point delay whose changes across the cells exceed those of the distributed one."""
        width, mass = self.width.bounds(*self.width.at(t)), self.mass
        rate = value.rate + span * value.curvature
        size = value.size + span * rate
        amplitude = Bounds(
            value.size * mass.size,
            value.rate * mass.size + value.size * mass.rate,
            value.curvature * mass.size + 2 * rate * mass.rate + size * mass.curvature,
            value.error * mass.size + size * mass.error,
        )
        return amplitude, Bounds(*(x + self.mean * y for x, y in zip(delay, width, strict=True)))
