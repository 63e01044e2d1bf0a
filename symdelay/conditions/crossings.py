"""One real block's conditions that follow from its crossing frequencies, in closed form.

With x = ω², a root can lie at iω only where F = x² + c·x + d vanishes, for c = a² - a_tau² - 2b and
d = b² - b_tau². It moves right at the larger root of F, which therefore ends the first window.
"""

from typing import NamedTuple

import sympy as sp

from symdelay.conditions.signs import above_zero, is_nonnegative, is_positive


class SymbolicCoefficients(NamedTuple):
    a: sp.Expr
    b: sp.Expr
    a_tau: sp.Expr
    b_tau: sp.Expr


class Formula(NamedTuple):
    """`value` is right exactly where the condition `holds_if` is true."""

    value: sp.Expr
    holds_if: sp.Basic


class ModeConditions(NamedTuple):
    """Each condition is necessary and sufficient.

    `crossing_frequencies` has the frequency at which roots enter the right half-plane, and then any at
    which they leave. `critical_delay` is None if the mode is never both stable at τ = 0 and unstable later.
    """

    stable_without_delay: sp.Basic | None
    stable_for_every_delay: sp.Basic | None
    crossing_frequencies: tuple[Formula, ...]
    critical_delay: Formula | None


def explicit(mode: ModeConditions, omega: sp.Symbol) -> ModeConditions:
    """With the entering frequency put in for its symbol."""
    if (delay := mode.critical_delay) is None or not mode.crossing_frequencies:
        return mode
    value = delay.value.xreplace({omega: mode.crossing_frequencies[0].value})
    return mode._replace(critical_delay=delay._replace(value=value))


def mode_conditions(block: SymbolicCoefficients, omega: sp.Symbol, symmetry_roots: int) -> ModeConditions:
    """In the critical delay, `omega` stands for the first crossing frequency."""
    if symmetry_roots:
        return _with_symmetry(block, omega, symmetry_roots)
    a, b, a_tau, b_tau = block
    start = above_zero(a + a_tau) & above_zero(b + b_tau)
    if a_tau == 0 and b_tau == 0:
        return ModeConditions(start, start, (), None)
    always, crosses, frequencies = _frequency_delay(block) if b_tau == 0 else _any_delay(block)
    delay = Formula(_angle(block, omega) / omega, start & crosses)
    possible = tuple(x for x in frequencies if x.holds_if != sp.false)
    return ModeConditions(start, start & always, possible, None if delay.holds_if == sp.false else delay)


def _with_symmetry(block: SymbolicCoefficients, omega: sp.Symbol, symmetry_roots: int) -> ModeConditions:
    """For a uniform mode, where b + b_tau = 0 and so d = 0. With two symmetry roots b = a + a_tau = 0 too."""
    a, b, a_tau, _ = block
    if symmetry_roots == 2:
        passage = Formula(-1 / a, above_zero(-a)) if not is_nonnegative(a) else None
        return ModeConditions(sp.true, above_zero(a, strict=False), (), passage)
    start, c = above_zero(a + a_tau), a**2 - a_tau**2 - 2 * b
    if a_tau == 0 and b == 0:
        return ModeConditions(start, start, (), None)
    # Where b < 0, a real root passes through zero as well, and the formula is not claimed.
    firm = start & above_zero(b, strict=False)
    frequency = Formula(sp.sqrt(-c), above_zero(-c))
    delay = Formula(_angle(block, omega) / omega, firm & frequency.holds_if) if c != 0 else None
    return ModeConditions(
        start,
        firm & above_zero(c, strict=False),
        (frequency,) if frequency.holds_if != sp.false else (),
        delay if delay and delay.holds_if != sp.false else None,
    )


def _frequency_delay(block: SymbolicCoefficients) -> tuple[sp.Basic, sp.Basic, list[Formula]]:
    """Where b > 0, F factorises. The first two results take stability at τ = 0 as given."""
    a, b, a_tau, _ = block
    excess = a_tau**2 - a**2
    half, middle = sp.sqrt(excess) / 2, sp.sqrt(excess / 4 + b)
    exists = [above_zero(b) & above_zero(excess, strict) for strict in (False, True)]
    frequencies = [Formula(middle + half, exists[0]), Formula(middle - half, exists[1])]
    return above_zero(a - a_tau), above_zero(a_tau - a, strict=False), frequencies


def _any_delay(block: SymbolicCoefficients) -> tuple[sp.Basic, sp.Basic, list[Formula]]:
    a, b, a_tau, b_tau = block
    c, d, drag = a**2 - a_tau**2 - 2 * b, b**2 - b_tau**2, a**2 - a_tau**2
    square = drag**2 - 4 * b * drag + 4 * b_tau**2
    always = above_zero(b - b_tau, strict=False) & (above_zero(c, strict=False) | above_zero(-square))
    two = above_zero(-c) & above_zero(square, strict=False)
    entering = Formula(sp.sqrt((sp.sqrt(square) - c) / 2), above_zero(-d) | two)
    leaving = Formula(
        sp.sqrt((-sp.sqrt(square) - c) / 2), above_zero(d) & above_zero(-c) & above_zero(square)
    )
    return always, above_zero(b_tau - b) | two, [entering, leaving]


def _angle(block: SymbolicCoefficients, omega: sp.Expr) -> sp.Expr:
    """ωτ at the first crossing of a block that is stable at τ = 0: the argument of -Q/P in (0, 2π)."""
    a, b, a_tau, b_tau = block
    if b_tau == 0:
        return sp.acos(-a / a_tau)
    if b == 0:
        return sp.atan(a / omega) + sp.atan(a_tau * omega / b_tau)
    if a_tau == 0 and (is_positive(b_tau) or is_positive(-b_tau)):
        turn = sp.acos((omega**2 - b) / abs(b_tau))
        return turn if is_positive(b_tau) else sp.pi + turn
    gap = omega**2 - b
    return sp.pi + sp.atan2(
        -omega * (a_tau * gap + a * b_tau), a * a_tau * omega**2 - b_tau * gap, evaluate=False
    )
