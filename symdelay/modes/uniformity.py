"""Whether a quantity is the same at every node or on every arc."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from flint import arb

from symdelay.errors import UndecidedError
from symdelay.network.network import Evaluator
from symdelay.precision.number import ZERO, Number
from symdelay.precision.working import working
from symdelay.state.synchronous import State

Quantity = Callable[[Evaluator], np.ndarray]


class Mismatch(NamedTuple):
    """A quantity is not the same everywhere: it has `value` at `place`, and `first` at place 0."""

    place: int
    value: float
    first: float


def common(state: State, quantity: Quantity, exact: bool) -> Number | Mismatch:
    """The value that `quantity` has everywhere.

    Unless the values are rational, equality is seen in balls, and seen again at each higher precision.
    """
    if exact:
        values = quantity(state.numbers)
        if all(x.rational is not None for x in values):
            odd = next((n for n, x in enumerate(values) if x.rational != values[0].rational), None)
            return values[0] if odd is None else Mismatch(odd, float(values[odd]), float(values[0]))
    found = _hull(state, quantity, 2 * state.bits if state.graph.size <= 300 else state.bits)
    if isinstance(found, Mismatch):
        return found

    if exact and found.contains(0):
        with suppress(UndecidedError):
            if not any(values):
                return ZERO

    def enclose(bits: int) -> arb:
        ball = found if bits <= state.bits else _hull(state, quantity, bits)
        if isinstance(ball, Mismatch):
            raise UndecidedError(
                "Undecided, because nodes or edges differ beyond the digits asked for. Raise digits."
            )
        return ball

    return Number.computed(enclose, state.limit)


def _hull(state: State, quantity: Quantity, bits: int) -> arb | Mismatch:
    with working(bits):
        values = quantity(state.balls(bits))
        hull = values[0]
        for n, x in enumerate(values):
            if not x.overlaps(values[0]):
                return Mismatch(n, float(x), float(values[0]))
            hull = hull.union(x)
        return hull
