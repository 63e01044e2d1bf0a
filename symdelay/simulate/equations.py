"""The equations for jitcdde, in the deviation from the synchronous state. Only numbers reach its C code."""

from typing import Any

import sympy as sp

from symdelay.state.synchronous import State
from symdelay.symbolic.dynamics import delay_of
from symdelay.symbolic.notation import Variable, i, j, tau


def right_sides(state: State, delay: float, y: Any, t: sp.Symbol) -> tuple[list[sp.Expr], list[float]]:
    """For all phases and then all frequencies, with the delays that occur."""
    setting, graph, delays = state.setting, state.graph, {0.0}
    point, model = state.balls(state.bits).point, setting.linear.dynamics
    phases, rate = point.phases.astype(float), float(point.frequency)

    def term(expr: sp.Expr, ends: dict[sp.Symbol, int], arc: int | None) -> sp.Expr:
        values = {tau: sp.Float(delay)}
        for symbol, (field, indices) in setting.fields.items():
            if expr.has(symbol):
                values[symbol] = sp.Float(field.doubles[arc if len(indices) == 2 else ends[indices[0]]])
        variables = {}
        for x in expr.atoms(Variable):
            node, lag = ends[x.args[0]], float(delay_of(x).xreplace(values))
            delays.add(lag)
            deviation = y(x.order * graph.size + node, *([t - lag] if lag else []))
            variables[x] = deviation + (rate if x.order else phases[node] - rate * lag)
        return expr.xreplace(values | variables)

    local, edge = setting.bound(model.local), setting.bound(model.edge)
    sums = [[term(local, {i: n}, None)] for n in range(graph.size)]
    for arc, (row, column) in enumerate(zip(graph.rows.tolist(), graph.columns.tolist(), strict=True)):
        sums[row].append(graph.weights.doubles[arc] * term(edge, {i: row, j: column}, arc))
    accelerations = [
        sp.Add(*terms).replace(sp.Heaviside, lambda x, *_: (1 + sp.sign(x)) / 2) for terms in sums
    ]
    return [y(graph.size + n) for n in range(graph.size)] + accelerations, sorted(delays)
