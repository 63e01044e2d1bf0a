"""The distributed delays among a pencil's terms, in doubles. Each term has the further factor K(s·width)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from symdelay.whole.double_kernels import NEAR_POINTS, DoubleKernel, in_doubles
from symdelay.whole.pencil import Entry
from symdelay.whole.spreads import width
from symdelay.whole.values import Array, double


class Majorant(NamedTuple):
    """By term, right of a line: |K| is at most `mass`, and at most `decay`/|s|.

    Its first two derivatives are bounded as if it were a point delay of `lag`.
    """

    mass: Array
    lag: Array
    decay: Array


class Samples(NamedTuple):
    """Point delays that stand for the terms, in order: each has its `term`, a `lag` and a `weight`."""

    term: Array
    lag: Array
    weight: Array


@dataclass(frozen=True)
class DoubleSpreads:
    """`groups` has the terms of each kernel. Arrays are by term, and treat a point delay as K = 1."""

    groups: dict[DoubleKernel, Array]
    width: Array

    @staticmethod
    def of(entries: Sequence[Entry], tau: float) -> DoubleSpreads | None:
        members, widths = defaultdict(list), np.zeros(len(entries))
        for k, e in enumerate(entries):
            if e.spread:
                offset, slope = width(e)
                members[e.spread.kernel].append(k)
                widths[k] = double(offset) + double(slope) * tau
        groups: dict[DoubleKernel, list[int]] = defaultdict(list)
        for kernel, terms in members.items():
            groups[in_doubles(kernel)] += terms
        return DoubleSpreads({x: np.array(terms) for x, terms in groups.items()}, widths) if groups else None

    @cached_property
    def _distinct(self) -> list[tuple[DoubleKernel, Array, Array, Array]]:
        """Each kernel with its terms, their distinct widths, and which of those each has."""
        return [(x, k, *np.unique(self.width[k], return_inverse=True)) for x, k in self.groups.items()]

    def by_term(self, values: Iterator[float], otherwise: float) -> Array:
        """From one value for each kernel."""
        found = np.full(len(self.width), otherwise, float)
        for terms, value in zip(self.groups.values(), values, strict=True):
            found[terms] = value
        return found

    @cached_property
    def extent(self) -> Array:
        """How much further than its own delay a term reads."""
        return np.maximum(self.width, 0) * self.by_term((x.span for x in self.groups), 0)

    @cached_property
    def noise(self) -> Array:
        return self.by_term((x.noise for x in self.groups), 0)

    def transforms(self, s: Array) -> tuple[Array, Array]:
        """K(s·width) and its derivative by s, for s with a last axis of length 1."""
        shape = (*s.shape[:-1], len(self.width))
        factor, slope = np.ones(shape, complex), np.zeros(shape, complex)
        for kernel, terms, widths, which in self._distinct:
            plain, first = kernel.transforms(s * widths)
            factor[..., terms], slope[..., terms] = plain[..., which], (-widths * first)[..., which]
        return factor, slope

    def majorant(self, line: float) -> Majorant:
        found = np.tile([1.0, 0.0, np.inf], (len(self.width), 1))
        for kernel, terms, widths, which in self._distinct:
            found[terms] = np.array([kernel.moments(line * x) for x in widths.tolist()])[which]
        with np.errstate(divide="ignore", invalid="ignore"):
            decay = np.where(self.width != 0, found[:, 2] / np.abs(self.width), np.inf)
        return Majorant(found[:, 0], found[:, 1] * np.abs(self.width), decay)

    def samples(self, modulus: float) -> Samples:
        """Good for |s| up to this, and for an infinite kernel only near the right half-plane."""
        points = np.flatnonzero(self.noise == 0)
        found = [(points, np.zeros(len(points)), np.ones(len(points)))]
        for kernel, terms, widths, _ in self._distinct:
            v, weights = kernel.rule(kernel.panels_for(modulus * np.abs(widths).max()))
            v, weights = v[v <= kernel.span], weights[v <= kernel.span]
            lags = np.outer(self.width[terms], v).ravel()
            found.append((np.repeat(terms, len(v)), lags, np.tile(weights, len(terms))))
        term, lag, weight = map(np.concatenate, zip(*found, strict=True))
        order = np.argsort(term, kind="stable")
        return Samples(term[order], lag[order], weight[order])

    def near_rules(self) -> tuple[Array, Array]:
        """Lags and weights by term and node, which hold near s = 0. A point delay has only its first."""
        lags, weights = np.zeros((2, len(self.width), NEAR_POINTS))
        weights[:, 0] = 1
        for kernel, terms in self.groups.items():
            v, weights[terms] = kernel.near_rule
            lags[terms] = np.outer(self.width[terms], v)
        return lags, weights
