"""The units of a run, in which its speed is 1 and its variables are alike, whatever the user's units are."""

import math
from typing import NamedTuple

import numpy as np

from symdelay.simulate.equations import TINY, DeviationTerm, Input
from symdelay.whole.balancing import balancing
from symdelay.whole.transversals import Pattern

_DIRECTIONS = 16  # in which a term is tried
_ROUNDING = 1e-9  # of the linear force


class RunUnits(NamedTuple):
    """Times are in units of 1/`speed`, and variable k in units of `size`·`variables[k]`."""

    speed: float
    variables: np.ndarray
    size: float = 1.0

    def of(self, x: Input) -> float:
        """Without the `size`."""
        return float(self.variables[x.variable] * self.speed**x.order)


def balanced_units(terms: list[DeviationTerm], count: int, speed: float) -> RunUnits:
    """At this speed, the `count` variables act on each other most evenly. The first has the unit 1."""
    gains = [
        (term.equation, x.variable, x.order, False, math.log(slope))
        for term in terms
        for x in term.inputs
        if (slope := np.abs(term.slopes(x)).max())
    ]
    logs = balancing(Pattern(count, *map(np.array, zip(*gains, strict=True))), math.log(speed))[1]
    return RunUnits(speed, np.exp(logs - logs[0]))


def linear_up_to(terms: list[DeviationTerm], units: RunUnits, allowed: np.ndarray) -> float:
    """The units' size, or a power of ten less, at which nonlinear forces are below `allowed` times it."""
    random, size = np.random.default_rng(0), units.size
    for term in terms:
        shape = (_DIRECTIONS, len(term.rows))
        direction = {x.symbol: random.normal(size=shape) * units.of(x) for x in term.inputs}
        linear = term.secant(direction, TINY)
        bound = allowed[term.rows] + _ROUNDING * np.abs(linear).max()
        while size > 1e20 * TINY and not (np.abs(term.secant(direction, size) - linear) <= bound).all():
            size /= 10
    return size
