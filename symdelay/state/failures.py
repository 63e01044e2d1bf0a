"""Why no synchronous state was found, in the user's terms."""

import numpy as np
import sympy as sp
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from symdelay.errors import InputError, NoStateError, SymdelayError, UndecidedError
from symdelay.precision.evaluate import DOUBLES
from symdelay.state.continuation import LEAST_LOAD, Stalled
from symdelay.state.equations import DELAY, StateEquations
from symdelay.symbolic.notation import tau

PERIODIC = (
    "A state that keeps running at an uneven rate, as in a Josephson junction above its critical current, is "
    "periodic, and these methods do not cover it."
)


def check_finite(equations: StateEquations, z: np.ndarray) -> None:
    if np.isfinite(residual := equations.residual(z)).all():
        return
    if any(abs(x) > 10**300 for pair in equations.balances for x in sp.Tuple(*pair).atoms(sp.Rational)):
        raise InputError("A product of the parameters exceeds 1e300 in size. Rescale the units.")
    place = equations.network.site_name(int(np.argmin(np.isfinite(residual))))
    raise InputError(
        f"The equation has no finite value {'for' if equations.balances[1:] else 'at'} {place}. Check its "
        "parameters for a zero in a denominator, such as an inertia, or a root or logarithm of a negative "
        f"number; or give a guess.{starting_values(equations)}"
    )


def must_rest() -> InputError:
    return InputError(
        "In a rotating state, an integral of this model has a kink, or has no end and no closed form. "
        "Balance the drives, or use a smooth function and finite limits."
    )


def no_state(equations: StateEquations, stalled: Stalled) -> SymdelayError:
    network = equations.network
    if stalled.reached > 1 - 1e-9:
        return UndecidedError(
            "Undecided, because the drives are within rounding of the most that the network can carry. "
            "Lower them slightly, or give the exact state."
        )
    advice = _constraints(equations) + starting_values(equations) + f" {PERIODIC}" * _may_run(equations)
    if network.linear.is_distributed and equations.has(tau) and not stalled.point[DELAY]:
        advice += " The search was at τ = 0; give tau= to start it at another delay."
    if not stalled.reached:
        return NoStateError(
            "No synchronous state was found, because nothing at the starting phases resists the drive, or "
            f"not even {LEAST_LOAD:g} of it. Check the parameters, or give a guess (and a frequency).{advice}"
        )
    if network.graph.size == 1:
        return NoStateError(
            "No synchronous state was found: it was followed from the starting values, and vanishes at about "
            f"{100 * stalled.reached:.4g} % of the way to the given equation. Check the parameters, or start "
            f"nearer to the state. One that rotates must be written with its phase as a variable.{advice}"
        )
    graph, evaluator = network.graph, equations.evaluator(stalled.point, DOUBLES)
    angles = np.abs(evaluator.arcs(network.linear.dynamics.state[0].difference)[: graph.edge_count])
    worst = ", ".join(
        f"{graph.edge_name(n)} at {np.degrees(angles[n]):.0f}°"
        for n in np.argsort(-angles, kind="stable")[:5]
    )
    where = f" The most loaded edges there, by phase difference: {worst}." if angles.any() else ""
    if len(negative := np.flatnonzero(network.weights.doubles[: graph.edge_count] < 0)):
        where += f" Edges with a negative weight: {len(negative)}, first the {graph.edge_name(negative[0])}."
    return NoStateError(
        f"No synchronous state was found: the network is overloaded, and its state vanishes at about "
        f"{100 * stalled.reached:.4g} % of the given drives.{where} Lower the drives, strengthen the "
        f"coupling, or give a guess.{advice}"
    )


def starting_values(equations: StateEquations) -> str:
    names = equations.network.linear.dynamics.variables
    example = ", ".join(f"{x!r}: ..." for x in names if x != "phi")
    return f" Variables start from 0, unless given as variables={{{example}}}." if names[1:] else ""


def _constraints(equations: StateEquations) -> str:
    model = equations.network.linear.dynamics
    implicit = [x.label for n, x in enumerate(model.leading) if not x.order and n not in model.explicit]
    return f" Check that the constraint can be solved for {', '.join(implicit)}." if implicit else ""


def _may_run(equations: StateEquations) -> bool:
    """Whether a node's own terms are periodic in a variable, like the force on a pendulum."""
    own = [x.own for x in equations.network.linear.dynamics.state]
    return any(call.has(*own) for x in equations.balances for call in x.local.atoms(TrigonometricFunction))
