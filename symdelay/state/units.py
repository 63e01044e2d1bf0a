"""The natural units of an equation, against which its doubles are judged, whatever the user's units are."""

import numpy as np
import sympy as sp

from symdelay.network.network import Evaluator
from symdelay.precision.evaluate import elementary
from symdelay.precision.functions import Select
from symdelay.symbolic.notation import PHASES

_SCALE_FREE = (sp.log, sp.Abs, sp.Max, sp.Min, sp.atan2, Select)


@np.errstate(all="ignore")
def fastest_rate(evaluator: Evaluator) -> float:
    """The largest frequency or damping rate that a summand of the linearisation sets; 0 if none does."""
    network, rates = evaluator.network, [0.0]
    for term in network.linear.terms:
        for expr, on_arcs in ((term.local, False), (term.own, True), (term.neighbour, True)):
            for summand in sp.Add.make_args(network.bound(expr)) if expr != 0 else ():
                sizes = (
                    evaluator.summed(np.abs(evaluator.weighted(summand)))
                    if on_arcs
                    else np.abs(evaluator.nodes(summand))
                )
                rates.append(float(sizes.max()) ** (1 / (2 - term.order)))
    return max(rate for rate in rates if np.isfinite(rate))


def natural_rate(evaluator: Evaluator) -> float:
    """`fastest_rate` at τ = 0, or if every term has a pole there, 1/τ where the delay begins to tell."""

    def at(tau: float) -> float:
        return fastest_rate(evaluator._replace(point=evaluator.point._replace(tau=np.float64(tau))))

    if rate := at(0.0):
        return rate
    delays = 2.0 ** np.arange(-340, 341, 4) if at(1.0) else np.empty(0)
    turns = np.array([tau * at(tau) for tau in delays])
    late = np.flatnonzero(turns > max(1, 2 * turns[turns > 0].min(initial=np.inf)))
    return 1 / delays[late[0]] if len(late) and late[0] else 1.0


def angle_unit(evaluator: Evaluator, local: sp.Expr, edge: sp.Expr) -> float:
    """The change of a phase that moves the argument of a sine or its kin by 1; 0 if there is none."""
    slopes = [0.0]
    for spread, expr in ((evaluator.nodes, local), (evaluator.arcs, edge)):
        for call in elementary(expr).atoms(sp.Function):
            for x in PHASES if call.func not in _SCALE_FREE else ():
                if (slope := call.args[0].diff(x)) != 0 and not slope.has(*PHASES):
                    slopes.append(np.abs(spread(slope)).max(initial=0))
    return 1 / max(slopes) if 0 < max(slopes) < np.inf else 0.0


def term_sizes(evaluator: Evaluator, local: sp.Expr, edge: sp.Expr) -> np.ndarray:
    """By node, the sum of the sizes of the summands, to which the rounding of their sum is relative."""
    sizes = np.sum([np.abs(evaluator.nodes(x)) for x in sp.Add.make_args(local)], axis=0)
    return sizes + sum(
        evaluator.summed(np.abs(evaluator.weighted(x))) for x in sp.Add.make_args(edge) if x != 0
    )
