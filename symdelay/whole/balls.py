"""A pencil at one τ in ball arithmetic, for residuals and determinants. Call its methods inside `working`."""

import numpy as np
from flint import acb, acb_mat, arb, ctx

from symdelay.whole.doubles import Array, DoublePencil
from symdelay.whole.pencil import Pencil
from symdelay.whole.values import key, power_of_two, tight


class BallPencil:
    """The same matrix as `rounded.serving(centre)`. `pencil` is frozen, and `rounded` has the same terms."""

    def __init__(self, pencil: Pencil, rounded: DoublePencil, centre: complex) -> None:
        self.size, self._entries = pencil.size, pencil.entries
        self._order = rounded.order if abs(centre) < rounded.near else 0
        self._scale = rounded.column_scale(rounded.near)
        kinds = {(e.power, key(e.offset)): (e.power, e.offset) for e in pencil.entries}
        index = {name: k for k, name in enumerate(kinds)}
        self._kinds = list(kinds.values())
        self._terms = [(e.row, e.column, index[e.power, key(e.offset)]) for e in pencil.entries]
        self._terms += [(k, k, len(kinds)) for k in range(pencil.size)]
        self._logs, self._pivot, self._bits = rounded.layout.logs, rounded.layout.pivot, 0

    def _prepare(self) -> None:
        if self._bits < ctx.prec:
            self._bits = ctx.prec
            self._values = [tight(e.value, self._bits) for e in self._entries] + [arb(1)] * self.size
            self.weights = [arb(x).exp() for x in self._logs.tolist()]
            if self._logs.any():
                pairs = zip(self._terms, self._values, strict=True)
                self._values = [value * self.weights[i] / self.weights[j] for (i, j, _), value in pairs]
            self._delays = [(power, tight(delay, self._bits)) for power, delay in self._kinds] + [(2, arb(0))]

    def entries(self, s: acb) -> list[tuple[int, int, acb]]:
        """Row, column and value; duplicates add."""
        self._prepare()
        plain = [_factor(s, power, delay) for power, delay in self._delays]
        pairs = list(zip(self._terms, self._values, strict=True))
        if not self._order:
            return [(i, j, plain[kind] * value) for (i, j, kind), value in pairs]
        kept = [(i, j, plain[kind] * value) for (i, j, kind), value in pairs if j != self._pivot]
        divided = [_factor(s, power - self._order, delay) * self._scale for power, delay in self._delays]
        return kept + [
            (i, self._pivot, divided[kind] * value * self.weights[j]) for (i, j, kind), value in pairs
        ]

    def times(self, entries: list[tuple[int, int, acb]], vector: list[acb]) -> list[acb]:
        result = [acb(0)] * self.size
        for row, column, value in entries:
            result[row] += value * vector[column]
        return result

    def determinant(self, s: acb) -> acb:
        square = acb_mat(self.size, self.size)
        for row, column, value in self.entries(s):
            square[row, column] += value
        return square.det()


def _factor(s: acb, power: int, delay: arb) -> acb:
    """s^power · exp(−s·delay), without its pole at zero if the power is negative."""
    if power < 0:
        scale = -delay if power == -1 else delay * delay / 2
        return (-s * delay).hypgeom_1f1(1, 1 - power) * scale
    factor = (-s * delay).exp()
    return factor * s * s if power == 2 else factor * s if power else factor


def scaled_doubles(vector: list[acb], exponent: int) -> Array:
    """vector / 2^exponent, which stays within the range of doubles at any precision."""
    scale = power_of_two(-exponent)
    return np.array([complex(x * scale) for x in vector])


def corrected(vector: list[acb], correction: Array, exponent: int) -> list[acb]:
    scale = power_of_two(exponent)
    return [(x - acb(change) * scale).mid() for x, change in zip(vector, correction.tolist(), strict=True)]
