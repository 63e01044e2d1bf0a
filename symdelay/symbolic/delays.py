"""The kinds of delay that an equation may have: constant, and of the form c·τ + d."""

from functools import lru_cache

import sympy as sp

from symdelay.errors import InputError
from symdelay.precision.number import Number
from symdelay.symbolic.notation import Variable, t, tau


def delay_of(variable: Variable) -> sp.Expr:
    return sp.expand(t - variable.args[1])


def check_delay(variable: Variable) -> None:
    delay = delay_of(variable)
    if delay.has(Variable):
        raise InputError(f"{variable} has a state-dependent delay. Use a constant one, such as t - tau.")
    if delay.has(t):
        raise InputError(f"{variable} has a delay that changes with time. Write its time as t - delay.")
    if delay.diff(tau).has(tau):
        raise InputError(
            f"The delay in {variable} is not linear in tau. Use c*tau + d, or substitute for tau."
        )
    if any(part.is_negative for part in (delay.diff(tau), delay.subs(tau, 0))):
        raise InputError(f"{variable} has a negative delay, which looks into the future. Write t - tau.")


@lru_cache(maxsize=256)
def delay_line(delay: sp.Expr) -> tuple[Number, Number]:
    """The offset and the slope of a bound delay. Equal delays give the same Numbers."""
    return Number.of(delay.subs(tau, 0)), Number.of(delay.diff(tau))
