"""Proofs, from signs alone, that the largest eigenvalue ends the first window of the transversal modes."""

from typing import NamedTuple

import sympy as sp

from symdelay.conditions.crossings import SymbolicCoefficients
from symdelay.conditions.signs import is_nonnegative, is_positive


class DecidingMode(NamedTuple):
    """If `proved`, λ_N has the least critical delay of all λ > 0, and `reason` is the proof."""

    proved: bool
    reason: str

    def __str__(self) -> str:
        return f"λ_N decides, because {self.reason}" if self.proved else f"not proved: {self.reason}"


def deciding_eigenvalue(block: SymbolicCoefficients, lam: sp.Symbol) -> DecidingMode:
    a, b, a_tau, b_tau = block
    slope = SymbolicCoefficients(*(sp.diff(x, lam) for x in block))
    if not (is_positive(a + a_tau) and is_positive(b + b_tau)):
        return DecidingMode(
            False, "the signs of the symbols do not show that every mode is stable without delay"
        )
    rising = all(map(is_nonnegative, (slope.b, slope.a_tau, -slope.a)))
    if b_tau == 0 and rising and (is_nonnegative(a) or slope.a == slope.a_tau == 0):
        return DecidingMode(
            True,
            "the critical delay is arccos(-a/a_tau)/ω, and as λ grows the angle does not rise and ω does "
            "not fall",
        )
    if (
        b == 0
        and slope.a == 0
        and not any((x / lam).has(lam) for x in (a_tau, b_tau))
        and all(map(is_nonnegative, (a, a_tau)))
    ):
        return DecidingMode(
            True,
            "λ scales the delayed term, which raises ω, and the critical delay "
            "(arctan(a/ω) + arctan(ω a_tau/b_tau))/ω falls as ω rises",
        )
    away_from_zero = any(
        is_nonnegative(sign * b_tau) and is_nonnegative(sign * slope.b_tau) for sign in (1, -1)
    )
    if a_tau == 0 and slope.a == slope.b == 0 and is_nonnegative(b) and away_from_zero:
        return DecidingMode(
            True,
            "at each delay the stable values of b_tau form one interval that reaches to zero, and only b_tau "
            "changes with λ, away from zero",
        )
    return DecidingMode(
        False, "the signs of the symbols do not show that the critical delay falls as λ grows"
    )
