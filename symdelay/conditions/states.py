"""Which values of φ_i, φ_j, Δφ and Ω belong to a synchronous state, as a counterexample must."""

from typing import Any

import sympy as sp

from symdelay.conditions.signs import plain_signs
from symdelay.symbolic.notation import PHASES, difference, equal_phases, frequency, i, other_phase, own_phase

STATE = (*PHASES, frequency)


def is_state(derivation: Any, phase: sp.Expr | None) -> sp.Basic:
    """A condition under which some graph has this state, with suitable values of what no block contains."""
    linear, model = derivation._linear, derivation._linear.dynamics
    given = {} if phase is None else equal_phases(phase)
    local, edge = map(model.written, linear.balances[0])

    def vanish(*gaps: sp.Expr) -> sp.Basic:
        return sp.And(*(sp.Eq(x, 0, evaluate=False) for gap in gaps if (x := gap.subs(given)) != 0))

    blocks = sp.Tuple(derivation.w, *(x for term in derivation.terms for x in term[1:3]))
    level = vanish(difference, other_phase - own_phase) if edge != 0 else sp.true
    driven = [
        _can_balance(p.written, local) & (sp.true if p.indices == (i,) else level)
        for p in model.parameters
        if not (p.is_degree or blocks.has(p.written) or linear.balances[0].edge.has(p.symbol))
    ]
    return sp.Or(*driven) if any(x != sp.false for x in driven) else level & vanish(local, edge)


def _can_balance(drive: sp.Expr, local: sp.Expr) -> sp.Basic:
    """Where it can give the node's own terms any value."""
    free = sp.Dummy(real=True)
    slope = local.xreplace({drive: free}).diff(free)
    return sp.false if len(plain_signs(drive)) < 3 or slope.has(free, *STATE) else sp.Ne(slope, 0)
