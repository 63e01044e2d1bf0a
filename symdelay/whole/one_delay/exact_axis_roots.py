"""Showing that a root which no precision separates from the imaginary axis lies exactly on it.

Rational reconstruction guesses ω as the root of a fraction, or a fraction of π. The determinant is then
shown to vanish there in exact arithmetic. At s = 0 an exact rank often does instead.
"""

from fractions import Fraction

import sympy as sp
from flint import acb, fmpq_mat

from symdelay.precision.exponentials import exponentials, integral
from symdelay.precision.number import PI, Number
from symdelay.precision.quadrature import V
from symdelay.precision.working import working
from symdelay.precision.zero import is_zero
from symdelay.whole import limits
from symdelay.whole.pencil import Entry, Pencil
from symdelay.whole.spreads import exact_shape, moment, value_at_zero, width
from symdelay.whole.undamped import is_even

# A double identifies p/q only while p·q is well below 10¹⁶. A wrong guess merely fails the exact test.
_MAX_DENOMINATOR = 10**9
_MAX_HEIGHT = 1e6  # of √(p·q)
_GUARD_BITS = 32  # so that comparing a guess with the root adds no rounding to speak of


def on_axis(pencil: Pencil, root: acb, multiplicity: int) -> bool:
    """`root` is a narrow ball that meets the axis and holds these roots of the frozen pencil, and no more."""
    if is_even(pencil):
        # The roots mirror in the axis, so a root without a partner is its own image.
        return not root.imag.is_zero() or _vanishes_at_zero(pencil, multiplicity)
    if root.imag.is_zero():
        return _vanishes_at_zero(pencil, multiplicity)
    height = float(root.imag)
    guesses = (sp.sqrt(_nearest(height**2)), sp.pi * _nearest(height / float(PI)))
    with working(root.imag.rel_accuracy_bits() + _GUARD_BITS):
        fitting = [y for y in guesses if Number.of(y).ball(root.imag.rel_accuracy_bits()).overlaps(root.imag)]
    return any(_vanishes(pencil, sp.I * y, multiplicity) for y in fitting)


def _nearest(value: float) -> sp.Rational:
    return sp.Rational(
        Fraction(value).limit_denominator(min(_MAX_DENOMINATOR, int(_MAX_HEIGHT / value**0.5) + 1))
    )


def has_pinned_root(pencil: Pencil) -> bool:
    """Whether Δ(0), which no delay changes, is shown to be more singular than the promises make it."""
    if (nullity := _nullity(pencil)) is not None:
        return nullity > len(pencil.symmetries) + len(pencil.conserved)
    return not pencil.symmetry_roots and _vanishes(pencil, sp.S.Zero, 1)


def _nullity(pencil: Pencil) -> int | None:
    """Of Δ(0), if it is small and rational."""
    phases = [e._replace(value=value_at_zero(e)) for e in pencil.entries if e.power == 0]
    if pencil.size > limits.MAX_DENSE or any(e.value.rational is None for e in phases):
        return None
    square = fmpq_mat(pencil.size, pencil.size)
    for e in phases:
        square[e.row, e.column] += e.value.rational
    return pencil.size - square.rank()


def _vanishes_at_zero(pencil: Pencil, multiplicity: int) -> bool:
    order = multiplicity + pencil.symmetry_roots
    if (_nullity(pencil) or 0) * (2 if is_even(pencil) else 1) >= order:
        return True
    return _vanishes(pencil, sp.S.Zero, order)


def _vanishes(pencil: Pencil, point: sp.Expr, order: int) -> bool:
    if pencil.size > limits.MAX_EXACT:
        return False
    s = sp.Dummy()
    square = sp.zeros(pencil.size)
    for e in pencil.entries:
        if (transform := _transform(e, s, point, order)) is None:
            return False
        square[e.row, e.column] += e.value.form() * s**e.power * sp.exp(-s * e.offset.form()) * transform
    determinant = square.det(method="berkowitz")
    return all(is_zero(determinant.diff(s, k).subs(s, point)) for k in range(order))


def _transform(e: Entry, s: sp.Symbol, point: sp.Expr, order: int) -> sp.Expr | None:
    """The first terms of the Taylor series of its kernel's transform. None if they have no closed form."""
    if not e.spread:
        return sp.S.One
    kernel, size = e.spread.kernel, width(e)[0].form()
    if point == 0:
        moments = [moment(kernel, k).form() for k in range(order)]
    elif (terms := exponentials(exact_shape(kernel), V)) is None:
        return None
    else:
        raised = (tuple(x._replace(power=x.power + k) for x in terms) for k in range(order))
        moments = [integral(x, point * size, kernel.infinite) for x in raised]
    series = sp.Add(*(x * (size * (point - s)) ** k / sp.factorial(k) for k, x in enumerate(moments)))
    return None if series.has(sp.nan, sp.zoo) else series
