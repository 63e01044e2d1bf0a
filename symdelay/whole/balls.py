"""A pencil at one τ in ball arithmetic, for residuals and determinants. Call its methods inside `working`."""

import math

import numpy as np
from flint import acb, acb_mat, arb, ctx

from symdelay.whole.ball_kernels import spread_factor
from symdelay.whole.deflation import left_vectors
from symdelay.whole.doubles import DoublePencil
from symdelay.whole.pencil import Entry, Pencil
from symdelay.whole.spreads import delay_key, width
from symdelay.whole.values import Array, power_of_two, tight, times


class BallPencil:
    """The same matrix as `rounded.serving(centre)`. `pencil` is frozen, and `rounded` has the same terms."""

    def __init__(self, pencil: Pencil, rounded: DoublePencil, centre: complex) -> None:
        layout, self.size, self._lead, self._bits = rounded.layout, pencil.size, rounded.lead, 0
        self._entries, self._logs = list(pencil.entries), (layout.row_logs, layout.column_logs)
        if abs(centre) < rounded.near:
            self._entries = _deflated(pencil, rounded)
            self._logs = layout.deflation.rows.logs(rounded.near), layout.deflation.columns.logs(rounded.near)
        names = [(e.power, delay_key(e)) for e in self._entries]
        kinds = dict(zip(names, self._entries, strict=True))
        index = {name: k for k, name in enumerate(kinds)}
        self._kinds = list(kinds.values())
        self._terms = [(e.row, e.column, index[x]) for e, x in zip(self._entries, names, strict=True)]

    def _prepare(self) -> None:
        if self._bits < ctx.prec:
            bits = ctx.prec
            rows, self.column_scales = ([arb(x).exp() for x in logs.tolist()] for logs in self._logs)
            rows = [x / lead for x, lead in zip(rows, self._lead.tolist(), strict=True)]
            self._values = [
                tight(e.value, bits) * rows[e.row] * self.column_scales[e.column] for e in self._entries
            ]
            self._delays = [(e, tight(e.offset, bits), tight(width(e)[0], bits)) for e in self._kinds]
            self._bits = bits

    def entries(self, s: acb) -> list[tuple[int, int, acb]]:
        """Row, column and value; duplicates add."""
        self._prepare()
        factors = [
            spread_factor(s, e.power, delay, e.spread.kernel, size)
            if e.spread
            else _factor(s, e.power, delay)
            for e, delay, size in self._delays
        ]
        return [(i, j, factors[kind] * x) for (i, j, kind), x in zip(self._terms, self._values, strict=True)]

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


def _deflated(pencil: Pencil, rounded: DoublePencil) -> list[Entry]:
    """Entries whose powers may be negative."""
    plan, entries = rounded.layout.deflation, []
    left, right = plan.rows.coefficients(left_vectors(pencil)), plan.columns.coefficients(pencil.symmetries)
    fields = plan.row, plan.column, plan.power, plan.parent, plan.left, plan.right
    for row, column, power, parent, i, j in np.column_stack(fields).tolist():
        e = pencil.entries[parent]
        entries.append(Entry(row, column, power, times(times(e.value, left[i]), right[j]), *e[4:]))
    return entries


def _factor(s: acb, power: int, delay: arb) -> acb:
    """s^power · exp(−s·delay), without its pole at zero if the power is negative."""
    if power < 0:
        scale = math.prod([-delay] * -power) / math.factorial(-power)
        return (-s * delay).hypgeom_1f1(1, 1 - power) * scale
    return math.prod([s] * power, start=(-s * delay).exp())


def scaled_doubles(vector: list[acb], exponent: int) -> Array:
    """vector / 2^exponent, which stays within the range of doubles at any precision."""
    scale = power_of_two(-exponent)
    return np.array([complex(x * scale) for x in vector])


def corrected(vector: list[acb], correction: Array, exponent: int) -> list[acb]:
    scale = power_of_two(exponent)
    return [(x - acb(change) * scale).mid() for x, change in zip(vector, correction.tolist(), strict=True)]
