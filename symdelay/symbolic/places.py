"""Where an equation may have a node and a time: in its variables, at i or j and a constant delay."""

import sympy as sp

from symdelay.errors import InputError
from symdelay.symbolic.algebra import outside
from symdelay.symbolic.delays import check_delay
from symdelay.symbolic.integrals import as_pasts
from symdelay.symbolic.notation import Variable, i, j, t


def check_places(everything: sp.Tuple) -> None:
    integrals = sorted(everything.atoms(sp.Integral), key=str)
    for part in (*integrals, *sorted(outside(everything, sp.Integral).atoms(Variable), key=str)):
        for variable in sorted(as_pasts(part).atoms(Variable), key=str) if part in integrals else [part]:
            _check_variable(variable, part)
    _check_rest(as_pasts(everything))


def _check_variable(variable: Variable, written: sp.Expr) -> None:
    node = variable.args[0]
    if node != i and node.has(i) and not node.has(j):
        raise InputError(
            f"{written} picks a neighbour by its number, but the graph says who the neighbours are. Write "
            f"coupling({variable.func(j, variable.args[1])}), on a directed ring or path with an edge "
            f"from node {node} to node i."
        )
    if node not in (i, j):
        raise InputError(
            f"{written} names a node other than i and j, but sums over triples of nodes, and single nodes, "
            f"are not covered. Write {variable.label}(i, t) or use j."
        )
    check_delay(variable, written)


def _check_rest(expr: sp.Tuple) -> None:
    rest = outside(expr, Variable, sp.Indexed)
    if rest.has(t):
        raise InputError(
            "The equation depends on the time t explicitly, so it has no synchronous state. "
            "Remove that term, or move to a frame in which it is constant."
        )
    if rest.has(i, j):
        raise InputError("The equation uses i or j as a number. Use a per-node parameter such as P[i].")
    if rest.has(sp.DiracDelta):
        raise InputError(
            "The equation has an impulse. Write a point delay as t - tau, and use ordinary functions."
        )
