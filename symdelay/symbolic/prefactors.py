"""Coupling Jacobians as a prefactor, which varies by edge, times constant gains."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from symdelay.symbolic.algebra import tidy, vanishes
from symdelay.symbolic.dynamics import Dynamics
from symdelay.symbolic.notation import frequency, i, j

_CANCEL_LIMIT = 80


class Factored(NamedTuple):
    """Each Jacobian is `w` times its gain. A gain still varies by edge where the prefactors differ."""

    w: sp.Expr
    gains: tuple[sp.Expr, ...]


def factored(jacobians: Sequence[sp.Expr], model: Dynamics) -> Factored:
    varying = {*model.by_place, frequency}
    parts = [_separated(x, varying, model) for x in jacobians]
    w = next((part for gain, part in parts if gain != 0), sp.S.One)
    return Factored(w, tuple(gain * _ratio(part, w, varying) for gain, part in parts))


def _separated(expr: sp.Expr, varying: set[sp.Symbol], model: Dynamics) -> tuple[sp.Expr, sp.Expr]:
    """A constant, and a varying factor that is positive at Δφ = 0 as far as its sign can be read."""
    if not expr.has(*varying):
        return expr, sp.S.One
    collected = sp.Add(*(c * part for part, c in _by_varying_part(expr, varying).items()))
    constant, part = sp.factor_terms(collected, clear=False).as_independent(*varying, as_Add=False)
    at_rest = part.subs(dict.fromkeys((*model.state[0], *(x.difference for x in model.state), frequency), 0))
    at_rest = at_rest.xreplace({x: sp.Dummy(positive=True) for x in at_rest.free_symbols})
    return (-constant, -part) if at_rest.is_negative else (constant, part)


def _by_varying_part(expr: sp.Expr, varying: set[sp.Symbol]) -> dict[sp.Expr, sp.Expr]:
    groups: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(expr):
        constant, part = term.as_independent(*varying, as_Add=False)
        groups[part] = groups.get(part, sp.S.Zero) + constant
    return groups


def _ratio(part: sp.Expr, w: sp.Expr, varying: set[sp.Symbol]) -> sp.Expr:
    ratio = part / w
    if ratio.has(*varying) and sp.count_ops(ratio) < _CANCEL_LIMIT:
        cancelled = sp.cancel(ratio)
        return ratio if cancelled.has(*varying) else cancelled
    return ratio


@lru_cache(maxsize=256)
def reversed_edge(expr: sp.Expr, model: Dynamics) -> sp.Expr:
    """`expr` seen from the other end of an undirected edge, where B[j, i] = B[i, j]."""
    swap: dict[sp.Symbol, sp.Expr] = {}
    for difference, own, other in model.state:
        swap |= {difference: -difference, own: other, other: own}
    for p in model.parameters:
        if len(p.indices) == 1:
            swap[p.symbol] = sp.Symbol(f"{p.name}[{j if p.indices == (i,) else i}]", real=True)
    return tidy(expr.subs(swap, simultaneous=True))


def is_symmetric(w: sp.Expr, model: Dynamics) -> bool:
    return vanishes(w - reversed_edge(w, model))
