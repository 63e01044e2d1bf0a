"""Showing that a root which no precision separates from the imaginary axis lies exactly on it."""

from fractions import Fraction

import sympy as sp
from flint import acb, fmpq_mat

from symdelay.precision.number import PI, Number
from symdelay.precision.working import working
from symdelay.precision.zero import is_zero
from symdelay.whole import limits
from symdelay.whole.pencil import Pencil
from symdelay.whole.values import plainly_zero

_MAX_DENOMINATOR = 10**9


def on_axis(pencil: Pencil, root: acb, multiplicity: int) -> bool:
    """`root` is a narrow ball that meets the axis and holds these roots of the frozen pencil, and no more."""
    if all(e.power == 0 and plainly_zero(e.offset) for e in pencil.entries):
        # The roots mirror in the axis, so a root without a partner is its own image.
        return not root.imag.is_zero() or _vanishes_at_zero(pencil, multiplicity)
    if root.imag.is_zero():
        return _vanishes_at_zero(pencil, multiplicity)
    height = float(root.imag)
    guesses = (sp.sqrt(_nearest(height**2)), sp.pi * _nearest(height / float(PI)))
    with working(root.imag.rel_accuracy_bits() + 32):
        fitting = [y for y in guesses if Number.of(y).ball(root.imag.rel_accuracy_bits()).overlaps(root.imag)]
    return any(_vanishes(pencil, sp.I * y, multiplicity) for y in fitting)


def _nearest(value: float) -> sp.Rational:
    return sp.Rational(Fraction(value).limit_denominator(min(_MAX_DENOMINATOR, int(1e6 / value**0.5) + 1)))


def _vanishes_at_zero(pencil: Pencil, multiplicity: int) -> bool:
    order = multiplicity + pencil.symmetry_roots
    phases = [e for e in pencil.entries if e.power == 0]
    if pencil.size <= limits.MAX_DENSE and all(e.value.rational is not None for e in phases):
        square = fmpq_mat(pencil.size, pencil.size)
        for e in phases:
            square[e.row, e.column] += e.value.rational
        even = len(phases) == len(pencil.entries) and all(plainly_zero(e.offset) for e in phases)
        if (pencil.size - square.rank()) * (2 if even else 1) >= order:
            return True
    return _vanishes(pencil, sp.S.Zero, order)


def _vanishes(pencil: Pencil, point: sp.Expr, order: int) -> bool:
    if pencil.size > limits.MAX_EXACT:
        return False
    s = sp.Dummy()
    square = s**2 * sp.eye(pencil.size)
    for e in pencil.entries:
        square[e.row, e.column] += e.value.form() * s**e.power * sp.exp(-s * e.offset.form())
    determinant = square.det(method="berkowitz")
    return all(is_zero(determinant.diff(s, k).subs(s, point)) for k in range(order))
