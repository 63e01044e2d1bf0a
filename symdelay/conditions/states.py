"""Which values of φ_i, φ_j, Δφ, Ω and their kin belong to a synchronous state, as a counterexample must."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import sympy as sp

from symdelay.conditions.signs import plain_signs
from symdelay.precision.functions import is_linear
from symdelay.symbolic.dynamics import Balance
from symdelay.symbolic.notation import StateSymbol, equal_phases, i
from symdelay.symbolic.symbolic_block import in_phase


def check_phase(derivation: Any, phase: sp.Expr) -> None:
    """It must be a real number, off every kink, at which the prefactors can be positive."""
    in_phase(replace(derivation, terms=()), phase)


def at_phase(derivation: Any, phase: sp.Expr | None) -> Callable[[sp.Expr], sp.Expr]:
    """Puts in that value of the first variable at all nodes."""
    if phase is None:
        return lambda x: x
    values = equal_phases(phase, derivation._linear.dynamics.state[0])
    return lambda x: x.subs(values)


def is_state(derivation: Any, phase: sp.Expr | None) -> sp.Basic:
    """A condition under which some graph has this state, with suitable values of what no block contains."""
    linear, model, placed = derivation._linear, derivation._linear.dynamics, at_phase(derivation, phase)

    def vanish(*gaps: sp.Expr) -> sp.Basic:
        return sp.And(*(sp.Eq(x, 0, evaluate=False) for gap in gaps if (x := placed(gap)) != 0))

    slopes = sp.Tuple(*(x for term in linear.terms for x in term.slopes))
    equal = vanish(*(x for values in model.state for x in (values.difference, values.other - values.own)))

    def balanced(balance: Balance) -> sp.Basic:
        local, edge = map(model.written, balance)
        level = equal if edge != 0 else sp.true
        elsewhere = sp.Tuple(
            slopes, balance.edge, *(x for other in linear.balances if other is not balance for x in other)
        )
        driven = [
            _can_balance(p.written, local) & (sp.true if p.indices == (i,) else level)
            for p in model.parameters
            if not (p.is_degree or elsewhere.has(p.symbol))
        ]
        return sp.Or(*driven) if any(x != sp.false for x in driven) else level & vanish(local, edge)

    return sp.And(*map(balanced, linear.balances))


def _can_balance(drive: sp.Expr, local: sp.Expr) -> sp.Basic:
    """Where it can give the node's own terms any value."""
    free = sp.Dummy(real=True)
    slope = (moved := local.xreplace({drive: free})).diff(free)
    is_free = len(plain_signs(drive)) == 3 and is_linear(moved, free) and not slope.has(StateSymbol)
    return sp.Ne(slope, 0) if is_free else sp.false
