"""Tuning: the public call."""

import numbers
from collections.abc import Iterator, Mapping
from typing import Any, Literal

import numpy as np
import sympy as sp

from symdelay.analysis.delays import holds_tau
from symdelay.blocks.tau_input import delay_for
from symdelay.design.decimals import shortened
from symdelay.design.gains import Gains
from symdelay.design.goals import CriticalDelay, Decay, Goal
from symdelay.design.result import Tuning
from symdelay.design.search import Landscape
from symdelay.design.starts import Multistart
from symdelay.errors import InputError, NoStateError, SymdelayError, UndecidedError, expect
from symdelay.model import Model, linearisation_of
from symdelay.network.binding import bind, graph_and_parameters
from symdelay.network.matrices import as_graph
from symdelay.network.names import by_name
from symdelay.notes import collected
from symdelay.precision.numerals import quoted
from symdelay.precision.working import DEFAULT_DIGITS, checked_digits
from symdelay.progress import hide, watched
from symdelay.state.coexisting import Branch
from symdelay.symbolic.linearisation import Linearisation
from symdelay.system import System

MAX_STARTS = 1000
_SEARCH_DIGITS = 12  # of the exact values that are compared; three more than the search's tolerance needs


@watched("design.tune")
def tune(
    model: Model,
    graph: Any = None,
    parameters: Mapping[Any, Any] | None = None,
    *,
    over: Mapping[Any, Any],
    goal: Literal["critical_delay", "decay"] = "critical_delay",
    tau: Any = None,
    starts: int = 4,
    seed: int = 0,
    digits: int = DEFAULT_DIGITS,
    progress: bool = True,
    guess: Any = None,
    state: Any = None,
    frequency: Any = None,
    variables: Mapping[Any, Any] | None = None,
    branch: Branch | None = None,
    method: Literal["auto", "whole"] = "auto",
) -> Tuning:
    """The gains, within bounds, that give the longest critical delay or the fastest decay.

    The search is BFGS with a weak line search and adjoint gradients. Its optimum is local. It may start from
    unstable gains, and passes over those that have no state or no decided answer.

    Parameters
    ----------
    model : Model
    graph : networkx graph or matrix, optional
        As in `Model.on`.
    parameters : mapping, optional
        The other values. A gain need not be among them. If it is, that is the first start.
    over : mapping
        The bounds (low, high) of each gain, by symbol or by name. A per-node gain is tuned at each node, and
        takes one pair for all, or pairs in node order or by node. Equal bounds hold a gain fixed.
    goal : "critical_delay" or "decay"
        To maximise the critical delay, or to minimise the largest real part of the roots.
    tau : number or str, optional
        The delay at which the decay is wanted. It may be left out where the equation has none.
    starts, seed : int
        The number of starts, and what the random ones follow from. The same call gives the same result.
    digits : int
        The correct digits of the value.
    progress : bool
        Whether a long search shows its progress.
    guess, state, frequency, variables, branch, method
        As in `Model.on`, at all gains.

    Returns
    -------
    Tuning
        The gains are decimals, as short as keeps nine digits of the optimum. Its value is what they reach.

    Raises
    ------
    InputError
        For an unknown name or goal, unusable bounds, a per-edge gain, over 500 gains, or a `tau` that is
        missing or has no use.
    NoStateError, UndecidedError
        If that is the outcome at all the gains that were tried.

    Examples
    --------
    >>> model, graph, over = sd.models.consensus, nx.path_graph(4), {"k_v": (0, 5)}
    >>> best = sd.design.tune(model, graph, {"k_p": 1}, over=over, digits=6, progress=False)
    >>> best.parameters, best.value
    ({'k_p': 1, 'k_v': 0.69207}, 0.401279)
    """
    if not progress:
        hide()
    expect(model, Model, "the model, its graph and its parameters")
    graph, parameters = graph_and_parameters(graph, parameters)
    _check_counts(starts, seed)
    digits, linear, given = (
        checked_digits(digits),
        linearisation_of(model),
        by_name(parameters, model.parameters),
    )
    graph = None if graph is None else as_graph(graph)
    gains = Gains.of(over, linear.dynamics, [0] if graph is None else list(graph))
    aim, first = _goal(goal, tau, linear), gains.start(given)
    options = {"guess": guess, "state": state, "frequency": frequency, "variables": variables}

    def system(x: np.ndarray, digits: int = _SEARCH_DIGITS) -> System:
        return model.on(graph, given | gains.named(x), digits=digits, branch=branch, method=method, **options)

    landscape = Landscape(gains, system)
    multistart = Multistart(landscape, aim, int(seed))
    with collected():  # only the last system's warnings are the user's
        bind(linear, graph, given | gains.named(first))
        multistart.run(first if given.keys() & gains.places.keys() else None, int(starts))
    for x, settled in _finalists(landscape, aim, multistart):
        try:
            value = aim.value(system(x, digits))
        except SymdelayError as error:
            landscape.errors[1:] = [error]
            continue
        tuned, unbounded = gains.named(x), goal == "critical_delay" and value == sp.oo
        return Tuning(given | tuned, value, goal, tuned, gains.on_bounds(x), unbounded, settled)
    raise _failure(landscape.errors)


def _check_counts(starts: Any, seed: Any) -> None:
    if (
        not all(isinstance(x, numbers.Integral) for x in (starts, seed))
        or not 0 < starts <= MAX_STARTS
        or seed < 0
    ):
        raise InputError(
            f"starts must be a whole number from 1 to {MAX_STARTS}, and seed one from 0. Correct them."
        )


def _goal(goal: Any, tau: Any, linear: Linearisation) -> Goal:
    if not isinstance(goal, str) or goal not in ("critical_delay", "decay"):
        raise InputError(f"goal is {quoted(goal)}. Give 'critical_delay' or 'decay'.")
    uses_tau = holds_tau(linear)
    if goal == "decay":
        return Decay(delay_for(tau, uses_tau).form())
    if tau is not None:
        raise InputError("The critical delay does not depend on tau. Leave it out, or give goal='decay'.")
    if not uses_tau:
        raise InputError(
            "The equation has no delay tau, so there is no critical delay to tune. "
            "Write the delay that varies as tau, or give goal='decay'."
        )
    return CriticalDelay()


def _finalists(landscape: Landscape, goal: Goal, multistart: Multistart) -> Iterator[tuple[np.ndarray, bool]]:
    """The best first. The others serve if its value cannot be had to all the digits."""
    for search in multistart.searches:
        with collected():
            short = shortened(landscape, goal, search.best)
        yield short.x, search.settled
    yield from ((x.x, True) for x in sorted(multistart.unstable, key=lambda x: x.value))


def _failure(errors: list[SymdelayError]) -> SymdelayError:
    if not errors:
        return UndecidedError(
            "Undecided, because no gains that were tried have a largest real part: the equation is advanced. "
            "Choose bounds within which it is not."
        )
    kind = next((x for x in (InputError, NoStateError) if isinstance(errors[0], x)), UndecidedError)
    return kind(f"None of the gains that were tried had an answer. At the first: {errors[0]}")
