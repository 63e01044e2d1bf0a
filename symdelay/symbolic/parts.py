"""The equation sorted into the paper's functions f, f^τ, g, g^τ and g^0τ."""

from typing import NamedTuple

import sympy as sp

from symdelay.symbolic.delays import delay_of
from symdelay.symbolic.dynamics import Dynamics
from symdelay.symbolic.notation import Variable, i, j


class PaperTerms(NamedTuple):
    f: sp.Expr
    f_tau: sp.Expr
    g: sp.Expr
    g_tau: sp.Expr
    g_mixed: sp.Expr


def parts(model: Dynamics) -> PaperTerms:
    """With several equations, each is a tuple."""
    found = [
        _parts(local.xreplace({x: sp.S.Zero}) if x.order else local, edge)
        for x, (local, edge) in zip(model.leading, model.balances, strict=True)
    ]
    return PaperTerms(*(sp.Tuple(*x) for x in zip(*found, strict=True))) if found[1:] else found[0]


def _parts(node_term: sp.Expr, edge_term: sp.Expr) -> PaperTerms:
    local, edge = _summands(node_term), _summands(edge_term)
    f = sp.Add(*(x for x in local if _delays(x) <= {0}))
    f_tau = sp.Add(*(x for x in local if _delays(x) - {0}))
    g = sp.Add(*(x for x in edge if _delays(x) <= {0}))
    g_tau = sp.Add(*(x for x in edge if len(_delays(x)) == 1 and 0 not in _delays(x)))
    mixed = sp.Add(*(x for x in edge if len(_delays(x)) > 1))
    # Linear coupling falls apart into one summand per variable, but still compares different times.
    if _nodes(g_tau) == {j} and i in _nodes(g):
        unmatched = [x for x in _summands(g) if _nodes(x) == {i}] if j not in _nodes(g) else []
        g, g_tau, mixed = g - sp.Add(*unmatched), sp.S.Zero, mixed + g_tau + sp.Add(*unmatched)
    return PaperTerms(f, f_tau, g, g_tau, mixed)


def _delays(expr: sp.Expr) -> set:
    return {delay_of(x) for x in expr.atoms(Variable)}


def _nodes(expr: sp.Expr) -> set:
    return {x.args[0] for x in expr.atoms(Variable)}


def _summands(expr: sp.Expr) -> list[sp.Expr]:
    """Constant factors are multiplied out only where that separates different delays."""
    if expr.is_Add:
        return [x for term in expr.args for x in _summands(term)]
    constant, rest = expr.as_independent(Variable, as_Add=False) if len(_delays(expr)) > 1 else (1, expr)
    return [constant * x for x in _summands(rest)] if rest.is_Add else [expr]
