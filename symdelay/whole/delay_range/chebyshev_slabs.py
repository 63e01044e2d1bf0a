"""A table that changes with a parameter t in [−1, 1], as Chebyshev series of its values and delays.

Constant coefficients give polynomials of low degree, which the series reproduce. Coefficients that
depend on τ are sampled, and accepted when the series have decayed to rounding.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from symdelay.whole.doubles import Array, Layout, Table

TOLERANCE = 1e-12
_NODES = np.cos(np.pi * (np.arange(27) + 0.5) / 27)  # every third of them is again a Chebyshev grid


class Series(NamedTuple):
    """One column per term. `curvature` bounds the second derivative, and `error` the misfit."""

    coefficients: Array
    derivative: Array
    curvature: Array
    error: Array

    @staticmethod
    def through(nodes: Array, samples: Array, kinds: Array) -> Series | None:
        """A term that is zero but for rounding is judged by the largest of its kind."""
        coefficients = (
            chebyshev.chebvander(nodes, len(nodes) - 1).T @ (samples - samples[0]) * (2 / len(nodes))
        )
        coefficients[0] = coefficients[0] / 2 + samples[0]
        size, tail = np.abs(samples).max(0), np.abs(coefficients[-3:]).max(0)
        peers = np.array([size[kinds == kind].max(initial=0) for kind in range(3)])[kinds]
        if (tail > TOLERANCE * np.maximum(size, 1e-3 * peers)).any():
            return None
        coefficients[np.abs(coefficients) <= 1e-15 * size] = 0
        coefficients = coefficients[: np.flatnonzero(coefficients.any(1)).max(initial=1) + 1]
        squares = np.arange(len(coefficients)) ** 2
        curvature = (squares * (squares - 1) / 3) @ np.abs(coefficients)
        return Series(coefficients, chebyshev.chebder(coefficients), curvature, 8 * tail + 8e-15 * size)

    def at(self, t: Array) -> tuple[Array, Array]:
        basis = np.cos(np.arccos(t)[:, None] * np.arange(len(self.coefficients)))
        return basis @ self.coefficients, basis[:, :-1] @ self.derivative


class Family(NamedTuple):
    layout: Layout
    value: Series
    delay: Series

    @staticmethod
    def through(nodes: Array, tables: list[Table]) -> Family | None:
        value = Series.through(nodes, np.array([table.value for table in tables]), tables[0].layout.power)
        delay = Series.through(nodes, np.array([table.delay for table in tables]), tables[0].layout.power)
        return Family(tables[0].layout, value, delay) if value and delay else None


class Slab(NamedTuple):
    """Roots on the axis lie below the frequency `top`. Below `near`, the deflated family serves."""

    plain: Family
    deflated: Family | None
    near: float
    top: float
    unit: float


def fit(table_at: Callable[[float], Table]) -> Slab | None:
    """None if the interval is too long for the series."""
    for nodes in (_NODES[1::3], _NODES):
        tables = [table_at(t) for t in nodes.tolist()]
        if not (plain := Family.through(nodes, tables)):
            continue
        value, delay = (np.abs(series.coefficients).sum(0) for series in (plain.value, plain.delay))
        largest = Table(plain.layout, value, delay, tables[0].order)
        deflated = Family.through(nodes, [t.deflate(largest.near) for t in tables]) if largest.order else None
        if deflated or not largest.order:
            return Slab(plain, deflated, largest.near, 1.01 * largest.radius(), largest.unit)
    return None
