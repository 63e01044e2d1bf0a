"""A pencil that changes with t in [−1, 1], by Chebyshev interpolation of its values and delays.

Constant coefficients give polynomials of low degree, which the series reproduce. Coefficients that
depend on τ are sampled, and accepted when the series have decayed to rounding.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from symdelay.errors import InputError
from symdelay.whole.delay_range.chebyshev_series import ChebyshevSeries
from symdelay.whole.delay_range.spread_series import SpreadSeries
from symdelay.whole.dominance import dominant_from
from symdelay.whole.doubles import DoublePencil, DoubleTerms
from symdelay.whole.layout import Layout
from symdelay.whole.values import Array

_PADDING = 1.01  # keeps a root at the bound on ω inside the slab
_NODES = np.cos(np.pi * (np.arange(27) + 0.5) / 27)  # every third of them is again a Chebyshev grid


class PencilSeries(NamedTuple):
    layout: Layout
    value: ChebyshevSeries
    delay: ChebyshevSeries
    spreads: SpreadSeries | None = None

    @staticmethod
    def through(nodes: Array, samples: Sequence[DoubleTerms], loosely: bool) -> PencilSeries | None:
        layout = samples[0].layout
        value = ChebyshevSeries.fitted(nodes, np.array([x.value for x in samples]), layout.power, loosely)
        delay = ChebyshevSeries.fitted(nodes, np.array([x.delay for x in samples]), layout.power, loosely)
        if not (value and delay):
            return None
        if not (given := [x.spreads for x in samples if x.spreads]):
            return PencilSeries(layout, value, delay)
        spreads = SpreadSeries.through(nodes, given, loosely)
        return PencilSeries(layout, value, delay, spreads) if spreads else None

    @property
    def cost(self) -> float:
        return self.layout.cost + (self.spreads.cost if self.spreads else 0)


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
        if not (worst := _worst_case(samples[0], plain)):
            return None
        largest, spread = worst
        deflated = (
            PencilSeries.through(nodes, [sample.deflate(largest.near) for sample in samples], loosely)
            if largest.order
            else None
        )
        if deflated or not largest.order:
            top = dominant_from(largest, 0.0, largest.radius(), spread)
            return Slab(plain, deflated, largest.near, _PADDING * top, largest.unit)
    return None


def _worst_case(sample: DoublePencil, plain: PencilSeries) -> tuple[DoublePencil, Array] | None:
    """Point delays that stand for the whole slab on the axis, and how far their values vary."""
    centre, spread, longest = plain.value.coefficients[0], plain.value.variation, plain.delay.largest
    try:
        # Constant coefficients bring a bound along, which holds at any phases of their delays.
        shared = sample.bound if sample.layout.difference else None
        bound = shared or sample.layout.envelope(centre, sample.delay, spread)
    except InputError:  # the mean of the leading matrices is singular, which none of them need be
        return None
    radius = bound.radius
    if plain.spreads:
        mass, lag, decay = plain.spreads.majorant
        radius = bound.radius_with_decay(mass, decay)
        centre, spread, longest = centre * mass, spread * mass, longest + lag
    if not np.isfinite(radius):
        return None
    return replace(sample, value=centre, delay=longest, spreads=None, bound=bound, axis_radius=radius), spread
