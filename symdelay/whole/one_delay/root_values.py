"""A resolved root as a pair of Numbers, whose real part is zero only where that is shown."""

from collections.abc import Sequence

import sympy as sp

from symdelay.precision.number import Number
from symdelay.precision.pairs import Complex
from symdelay.whole.one_delay import exact_axis_roots
from symdelay.whole.one_delay.cluster_resolution import Root
from symdelay.whole.pencil import Pencil
from symdelay.whole.values import first_bits, last_bits


def value_of(pencil: Pencil, root: Root, digits: int, frequencies: Sequence[Number] = ()) -> Complex:
    """`pencil` is frozen, and has roots on the axis at these `frequencies` by definition."""
    limit = last_bits(digits)

    def zero_if_shown() -> sp.Expr | None:
        ball = root.value.at(limit if root.multiplicity > 1 else 0)
        if not ball.real.contains(0):
            return None
        if any(y.ball(first_bits(digits)).overlaps(ball.imag) for y in frequencies):
            return sp.S.Zero if root.value.at(limit).real.contains(0) else None
        return sp.S.Zero if exact_axis_roots.on_axis(pencil, ball, root.multiplicity) else None

    real = Number.computed(lambda bits: root.value.at(bits).real, limit, zero_if_shown)
    if root.value.ball.imag.is_zero():
        return Complex(real)
    return Complex(real, Number.computed(lambda bits: root.value.at(bits).imag, limit))
