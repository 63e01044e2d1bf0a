"""A user's delay as an exact number."""

from typing import Any

from symdelay.errors import InputError
from symdelay.precision.number import ZERO, Number, real
from symdelay.precision.numerals import shown


def delay(value: Any, name: str = "tau") -> Number:
    tau = real(value, name)
    if tau < 0:
        raise InputError(f"{name} is {shown(value)}, but a delay cannot be negative. Give 0 or more.")
    return tau


def delay_for(value: Any, uses_tau: bool) -> Number:
    """It may be left out where the equation has none."""
    if value is None and uses_tau:
        raise InputError("The equation has the delay tau, so it needs a value. Pass one, as in tau=0.5.")
    return ZERO if value is None else delay(value)
