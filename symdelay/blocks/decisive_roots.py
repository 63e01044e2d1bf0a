"""The decisive roots of Bhatt and Hsu, the bounds that they set, and the dMSF."""

from enum import Enum
from functools import cache
from typing import NamedTuple

import sympy as sp

from symdelay.blocks.scalar import ScalarEquation
from symdelay.errors import InputError
from symdelay.precision.bracketed import Bracketed
from symdelay.precision.number import PI, ZERO, Number, apply, ordered
from symdelay.precision.working import bits_for

WITHOUT_DMSF = "Use is_stable, or the real part of rightmost_roots as a margin."


class Kind(Enum):
    """Which coefficient is delayed. The value is n in y + arg(q - y² + ipy) = (2m + n)·π/2."""

    PHASE = 2
    FREQUENCY = 1


class Limit(NamedTuple):
    """A limit on the delayed coefficient (None is infinite), and the decisive root that sets it, if any."""

    bound: Number | None
    root: Number | None = None


class Bounds(NamedTuple):
    lower: Limit
    upper: Limit


def kind_of(equation: ScalarEquation) -> Kind | None:
    """None where decisive roots do not apply."""
    if equation.coefficients is None:
        return None
    a, b, a_tau, b_tau = equation.paper
    if not equation.paper.is_real or a.real <= 0 or (a_tau and b_tau) or equation.symmetry_roots > 1:
        return None
    if not a_tau:
        return Kind.PHASE
    return Kind.FREQUENCY if b or equation.symmetry_roots else None


@cache
def _phase_condition() -> Bracketed:
    """Both decisive-root equations say that (q - y² + ipy)·exp(iy) points along an axis.

    In this form the left side rises with y, so a sign change names the interval as well as the root.
    """
    y, p, q, target = sp.symbols("y p q target", real=True)
    return Bracketed(y + sp.atan2(p * y, q - y * y) - target, y, [p, q, target])


def decisive_root(kind: Kind, p: Number, q: Number, m: int) -> Number:
    """y_m, for p = aτ > 0 and q = bτ²."""
    target = PI * (2 * m + kind.value) / 2
    return _phase_condition().root(target - PI if 2 * m + kind.value > 2 else ZERO, target, [p, q, target])


def bounds(equation: ScalarEquation, kind: Kind, tau: Number) -> Bounds | None:
    """The limits that σ is measured against. None if no value of the delayed coefficient is stable."""
    a, b = equation.paper.a.real, equation.paper.b.real
    if (b * tau + a <= 0) if kind is Kind.PHASE else b < 0:
        return None
    if not tau:
        return Bounds(Limit(-b if kind is Kind.PHASE else -a), Limit(None))
    even, odd = (_least(kind, a, b, tau, parity, equation.digits) for parity in (0, 1))
    lower, upper = (odd, even) if kind is Kind.PHASE else (even, odd)
    assert lower.bound is not None
    limits = Bounds(Limit(-lower.bound, lower.root), upper)
    # With a symmetry root the block sits on the limit -b, and stays there as the parameters change.
    return limits if equation.symmetry_roots else _above_minus_b(limits, equation, kind)


def stable_range(equation: ScalarEquation, kind: Kind, tau: Number) -> Bounds | None:
    """Where the delayed coefficient can lie if it alone changes, which breaks a symmetry."""
    limits = bounds(equation, kind, tau)
    return _above_minus_b(limits, equation, kind) if limits and equation.symmetry_roots else limits


def _above_minus_b(limits: Bounds, equation: ScalarEquation, kind: Kind) -> Bounds:
    """Below b_tau = -b a real root is unstable."""
    least, lower = -equation.paper.b.real, limits.lower.bound
    assert lower is not None
    tighter = kind is Kind.PHASE and least.compare(lower, bits_for(equation.digits)) > 0
    return Bounds(Limit(least), limits.upper) if tighter else limits


def _least(kind: Kind, a: Number, b: Number, tau: Number, parity: int, digits: int) -> Limit:
    """The least bound among the roots of one parity. It is not always set by the root nearest τ√b."""
    p, q = a * tau, b * tau * tau
    if kind is Kind.FREQUENCY and not b and not parity:
        return Limit(a)
    square = q - p * p / 2 if kind is Kind.PHASE else q
    valley = apply(sp.Max, square, ZERO).sqrt() if square.ball(64) > 1 else ZERO
    middle = (valley / PI).nearest()
    limits = []
    for m in range(max(0, middle - 3), middle + 4):
        if m % 2 == parity:
            y = decisive_root(kind, p, q, m)
            gap = y * y - q
            size = (gap * gap + p * y * p * y).sqrt()
            limits.append((size / (tau * tau if kind is Kind.PHASE else y * tau), y))
    return Limit(*ordered(limits, lambda limit: limit[0], 2 * bits_for(digits))[0])


def dmsf(equation: ScalarEquation, tau: Number) -> Number | sp.Expr:
    """σ, which is negative exactly where the block is stable. Infinite values are SymPy's."""
    if equation.coefficients is None:
        raise undefined(equation)
    _, b, a_tau, b_tau = equation.paper
    if not a_tau and not b_tau:
        return -sp.oo if equation.count(tau).stable else sp.oo
    kind = kind_of(equation)
    if kind is None:
        raise undefined(equation)
    limits = bounds(equation, kind, tau)
    if limits is None:
        return sp.oo
    unstable, on_axis = equation.count(tau)
    if on_axis and not unstable:
        return ZERO
    x, lower, upper = (a_tau + b_tau).real, limits.lower.bound, limits.upper.bound
    assert lower is not None
    if equation.symmetry_roots and b and not tau:
        return -sp.oo
    if x < 0:
        return 1 - lower / x
    margins = ([] if upper is None else [1 - upper / x]) + ([lower / x - 1] if lower > 0 else [])
    return ordered(margins, lambda margin: margin, 2 * bits_for(equation.digits))[-1] if margins else -sp.oo


def undefined(equation: ScalarEquation) -> InputError:
    remedy = WITHOUT_DMSF
    if (paper := equation.coefficients) is None:
        cause = f"decisive roots need the paper's form, and {equation.unlike_paper}"
    elif not paper.is_real:
        cause = "its coefficients are complex"
    elif paper.a_tau and paper.b_tau:
        cause = "both its phase and its frequency are delayed"
    elif paper.a.real <= 0 or equation.symmetry_roots > 1:
        cause = "it has no undelayed damping (a ≤ 0)"
    else:
        cause, remedy = "b = 0 puts a root at zero", "For a uniform mode, pass symmetry_roots=1 to Block."
    return InputError(f"A block here has no dMSF, because {cause}. {remedy}")
