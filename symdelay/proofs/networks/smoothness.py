"""Proof that the equation, as it was written, is analytic on a whole box of states."""

from collections.abc import Callable, Iterator
from itertools import combinations
from typing import Any

import numpy as np
import sympy as sp
from flint import arb

from symdelay.errors import UndecidedError
from symdelay.network.network import Evaluator
from symdelay.precision.evaluate import elementary
from symdelay.precision.functions import Select
from symdelay.symbolic.integrals import Past, U, V, integrated
from symdelay.symbolic.linearisation import Linearisation, at_state
from symdelay.symbolic.notation import Variable, tau

# What must be positive for each function to be analytic at its arguments.
_MARGINS: dict[Any, Callable[..., list[sp.Expr]]] = {
    Select: lambda switch, *_: [abs(switch)],
    sp.Abs: lambda x: [abs(x)],
    sp.log: lambda x: [x],
    sp.tan: lambda x: [abs(sp.cos(x))],
    sp.acosh: lambda x: [x - 1],
    sp.atan2: lambda y, x: [sp.Max(abs(y), x, evaluate=False)],
    sp.Pow: lambda x, n: [x] if not n.is_Integer else [abs(x)] if n < 0 else [],
    **dict.fromkeys((sp.asin, sp.acos, sp.atanh), lambda x: [1 - x, 1 + x]),
    **dict.fromkeys((sp.Max, sp.Min), lambda *xs: [abs(x - y) for x, y in combinations(xs, 2)]),
}


def check_smooth(evaluator: Evaluator) -> None:
    """`evaluator` is in balls."""
    # A distributed delay has all its values at once.
    network, evaluator = evaluator.network, evaluator._replace(others={V: arb(0.5, 0.5), U: arb(0, "inf")})
    for node, on_arcs in _sharp_parts(evaluator):
        for margin in _MARGINS[node.func](*node.args):
            value = network.bound(_at_state(margin, network.linear)).replace(Past, integrated)
            values = (evaluator.arcs if on_arcs else evaluator.nodes)(value)
            if not all(x > 0 for x in values):
                raise UndecidedError(
                    f"Undecided, because {network.linear.dynamics.written(node)} may have a kink, a jump or "
                    "a pole at the state. Smooth that term, or move the operating point."
                )


def resolved(expr: sp.Expr, values: Callable[[sp.Expr], np.ndarray]) -> sp.Expr:
    """`expr` with each Select replaced by its branch, where the balls `values(switch)` all take the same."""

    def branch(switch: sp.Expr, above: sp.Expr, below: sp.Expr) -> sp.Expr:
        balls = values(switch)
        if all(x > 0 for x in balls):
            return above
        return below if all(x < 0 for x in balls) else Select(switch, above, below)

    return expr.replace(Select, branch)


def sharp_in_delay(evaluator: Evaluator) -> list[sp.Expr]:
    """The parts that `check_smooth` examined at one delay only, at the state."""
    parts = [node for node, _ in _sharp_parts(evaluator) if _MARGINS[node.func](*node.args)]
    found = (_at_state(x, evaluator.network.linear) for node in parts for x in node.args)
    return [x for x in found if x.has(tau)]


def _at_state(expr: sp.Expr, linear: Linearisation) -> sp.Expr:
    return expr.xreplace({x: at_state(x, linear.dynamics, linear.drift) for x in expr.atoms(Variable)})


def _sharp_parts(evaluator: Evaluator) -> Iterator[tuple[sp.Expr, bool]]:
    model = evaluator.network.linear.dynamics
    for expr, on_arcs in (x for pair in model.balances for x in zip(pair, (False, True), strict=True)):
        for node in dict.fromkeys(sp.postorder_traversal(elementary(evaluator.network.bound(expr)))):
            if node.func in _MARGINS and node.has(Variable):
                yield node, on_arcs
