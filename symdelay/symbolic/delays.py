"""The kinds of delay that an equation may have: constant, and of the form c·τ + d."""

from functools import lru_cache

import sympy as sp

from symdelay.errors import InputError
from symdelay.precision.functions import is_linear
from symdelay.precision.number import Number
from symdelay.symbolic.integrals import V, ends, running
from symdelay.symbolic.notation import Variable, t, tau

SHIFT = "Write each delay as c*tau + d with c and d of 0 or more; let tau be the shortest if need be."


def delay_of(variable: Variable) -> sp.Expr:
    return sp.expand(t - variable.args[1])


def times_moment(factor: sp.Expr, delay: sp.Expr, power: int) -> sp.Expr:
    """`factor` times the coefficient of s^`power` in exp(-s·delay), summand by summand."""
    return sp.Add(*(factor * x for x in sp.Add.make_args(sp.expand((-delay) ** power / sp.factorial(power)))))


def check_delay(variable: Variable, written: sp.Expr) -> None:
    """`written` is what the user wrote for it: itself, or the integral in which it stands."""
    delay = delay_of(variable)
    if delay.has(Variable):
        raise InputError(f"{written} has a state-dependent delay. Use a constant one, such as t - tau.")
    if delay.has(t):
        raise InputError(f"{written} has a delay that changes with time. Write its time as t - delay.")
    if not is_linear(delay, tau):
        raise InputError(
            f"The delay in {written} is not linear in tau. Use c*tau + d, or substitute for tau."
        )
    if (over := running(delay)) and not is_linear(delay, over):
        raise InputError(f"The delay in {written} is not linear in the integral's variable. Write t - u.")
    if any(x.is_negative for part in extremes(delay) for x in (part.diff(tau), part.subs(tau, 0))):
        raise InputError(f"{written} has a negative delay, which looks into the future. {SHIFT}")


def extremes(delay: sp.Expr) -> list[sp.Expr]:
    """What must not be negative: the delay, the two ends of a window, or a start and a time of decay."""
    if (over := running(delay)) is None:
        return [delay]
    first, last = ends(delay)
    return [first, last if over == V else last - first]


@lru_cache(maxsize=256)
def delay_line(delay: sp.Expr) -> tuple[Number, Number]:
    """The offset and the slope of a bound delay. Equal delays give the same Numbers."""
    return Number.of(delay.subs(tau, 0)), Number.of(delay.diff(tau))
