"""The bounds on a block's delayed coefficient, with a proof of which decisive root sets each."""

import sympy as sp

from symdelay.blocks.decisive_roots import Bounds, Kind, Limit, decisive_root, kind_of
from symdelay.blocks.scalar import ScalarEquation
from symdelay.errors import UndecidedError
from symdelay.precision.number import ONE, PI, Number, apply

_RANGE = 10**200  # of aτ and of τ√b; beyond it, solving for the roots can take minutes


def proved_bounds(equation: ScalarEquation, tau: Number) -> Bounds | None:
    """None where no decisive roots apply. Unlike `decisive_roots.bounds`, it refuses an unbroken tie."""
    a, b, a_tau, b_tau = (c.real for c in equation.paper)
    kind = kind_of(equation)
    if kind is None or not tau or not (a_tau or b_tau):
        return None
    if (b * tau + a <= 0) if kind is Kind.PHASE else b < 0:
        return None
    even, odd = (_least(kind, a, b, tau, parity) for parity in (0, 1))
    (lower, root), upper = (odd, even) if kind is Kind.PHASE else (even, odd)
    if kind is Kind.PHASE and not equation.symmetry_roots and b <= lower:
        lower, root = b, None
    return Bounds(Limit(-lower, root), Limit(*upper))


def _least(kind: Kind, a: Number, b: Number, tau: Number, parity: int) -> tuple[Number, Number | None]:
    """The bound falls towards one valley in y and rises after it, so the roots beside the valley decide."""
    if kind is Kind.FREQUENCY and not parity and not b:
        return a, None
    p, q = a * tau, b * tau * tau
    if not (p * _RANGE > 1 and p < _RANGE and abs(q) < _RANGE**2):
        raise UndecidedError(
            "Undecided, because decisive roots are proved for aτ from 1e-200 to 1e200 and bτ² up to 1e400. "
            "Choose another delay."
        )
    valley = apply(sp.Max, q - p * p / 2 if kind is Kind.PHASE else q, ONE).sqrt()
    middle = (valley / PI).nearest()

    def limit(m: int) -> tuple[Number, Number]:
        y = decisive_root(kind, p, q, m)
        gap = y * y - q
        return (gap * gap + p * y * p * y).sqrt() / (tau * (tau if kind is Kind.PHASE else y)), y

    # y_m lies in ((m - 1/2)π, (m + 1)π), so this range has each parity on both sides of the valley.
    nearby = [limit(m) for m in range(max(0, middle - 3), middle + 4) if m % 2 == parity]
    return min(nearby, key=lambda pair: pair[0])
