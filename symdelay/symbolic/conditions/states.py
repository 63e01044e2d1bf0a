"""Which values of φ_i, φ_j, Δφ and Ω belong to a synchronous state, as a counterexample must."""

from typing import Any

import sympy as sp

from symdelay.symbolic.conditions.signs import plain_signs
from symdelay.symbolic.notation import PHASES, difference, equal_phases, frequency, i, other_phase, own_phase

STATE = (*PHASES, frequency)


def is_state(derivation: Any, phase: sp.Expr | None) -> sp.Basic:
    """A condition under which some graph has this state, with suitable values of what no block contains."""
    linear = derivation._linear
    model, blocks = (
        linear.dynamics,
        sp.Tuple(derivation.w, *(x for term in derivation.terms for x in term[1:3])),
    )
    drives = [
        p
        for p in model.parameters
        if not p.is_degree
        and not blocks.has(p.written)
        and not linear.edge.has(p.symbol)
        and _can_balance(p.written, model.written(linear.local))
    ]
    gaps = [difference, other_phase - own_phase] if linear.edge != 0 else []
    if linear.edge != 0 and any(p.indices == (i,) for p in drives):
        return sp.true
    if not drives:
        gaps += [model.written(x) for x in (linear.local, linear.edge)]
    given = {} if phase is None else equal_phases(phase)
    return sp.And(*(sp.Eq(x, 0, evaluate=False) for gap in gaps if (x := gap.subs(given)) != 0))


def _can_balance(drive: sp.Expr, local: sp.Expr) -> bool:
    """Whether it can give the node's own terms any value."""
    free = sp.Dummy(real=True)
    slope = local.xreplace({drive: free}).diff(free)
    return len(plain_signs(drive)) == 3 and slope != 0 and not slope.has(free, *STATE)
