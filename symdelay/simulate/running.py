"""A perturbed run, and the growth rate that it shows."""

import math
import numbers
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from symdelay.blocks.tau_input import delay_for
from symdelay.errors import InputError, expect
from symdelay.precision.number import real
from symdelay.precision.numerals import shown
from symdelay.progress import watched
from symdelay.simulate.constraints import consistent, differentiated
from symdelay.simulate.distance import distances, lags
from symdelay.simulate.integration import SAMPLES, check_installed, integrated
from symdelay.simulate.leading import Leading, leading
from symdelay.simulate.pace import Pace, pace_of
from symdelay.simulate.units import RunUnits, balanced_units, linear_up_to
from symdelay.simulate.unknowns import Unknowns
from symdelay.state.synchronous import State
from symdelay.system import System, problem_of

MAX_LINKS = 20_000
_E_FOLDS = 12  # of growth or decay in a run of the default length
_DEFAULT_RADIANS = 1e5  # at most
_MAX_RADIANS = 1e8
_RANGE = 1e200


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """A perturbed run, in doubles. `plot.trajectories` and `plot.distance` draw it.

    Attributes
    ----------
    nodes : tuple
    times : array
        4,000 even samples.
    phases, frequencies : array
        The first variable and its rate, less the synchronous state: a row per time and a column per node.
    distance : array
        From the family of states that the symmetries and the conserved quantities give.
    measured_rate, predicted_rate : float
        The slope of its logarithm over the last half of the run, and the real part of the rightmost root.
        If no root lies right of a neutral chain or of a kernel's rate of decay, that is the prediction.
    variables : dict of arrays
        Every variable by name, in the form of `phases`.
    """

    nodes: tuple
    times: np.ndarray
    phases: np.ndarray
    frequencies: np.ndarray
    distance: np.ndarray
    measured_rate: float
    predicted_rate: float
    variables: dict[str, np.ndarray] = field(default_factory=dict)

    def __post_init__(self) -> None:
        vars(self)["variables"] = self.variables or {"phi": self.phases}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Release 0.1.0 knew one variable."""
        vars(self).update({"variables": {"phi": state["phases"]}} | state)

    def __repr__(self) -> str:
        return f"growth rate: measured {self.measured_rate:.4g}, predicted {self.predicted_rate:.4g}"


@watched("simulate.run")
def run(
    system: System, tau: Any = None, *, duration: Any = None, perturbation: Any = None, seed: int = 0
) -> Simulation:
    """Integrate the full nonlinear system from a constant past that is off the synchronous state.

    It needs jitcdde and a C compiler.

    Parameters
    ----------
    system : System
        With 20,000 one-way links at most.
    tau : number or str, optional
        The delay, 0 or more, taken exactly. It may be left out where the equation has none.
    duration : number, optional
        By default 12/|rate|, in which the predicted rate changes the distance over 100,000-fold, but 100,000
        radians of the rightmost root at most.
    perturbation : number, optional
        About how far each phase and frequency is off. Other variables are off by as much in their natural
        units, and algebraic ones follow from their equations. The default keeps the run linear, and adds
        a bump to the past of a delayed highest derivative, to stir the roots of a neutral chain.
    seed : int
        Of the random offsets; 0 or more.

    Returns
    -------
    Simulation

    Raises
    ------
    InputError
        If an argument is out of range, or `tau` is missing, or the highest derivatives cannot be solved for.
        Also if the equation is advanced, or an integral needs over 400 point delays, or 20,000 on the graph.
    UndecidedError
        If the integration fails, as where time scales lie far apart or a switch chatters.
    SymdelayError
        If jitcdde or the compiler is missing.

    Examples
    --------
    >>> system = sd.models.dsgc.on(nx.path_graph(2), {"alpha": 0.1, "gamma": 0.25, "P": 0}, digits=6)
    >>> result = sd.simulate.run(system, tau=2)  # doctest: +SKIP
    >>> round(result.measured_rate, 3), round(result.predicted_rate, 3)  # doctest: +SKIP
    (0.059, 0.059)
    """
    expect(system, System, "a system from Model.on")
    at = delay_for(tau, problem_of(system).uses_tau)
    if len(problem_of(system).network.graph.rows) > MAX_LINKS:
        raise InputError(f"Simulation is limited to {MAX_LINKS:,} one-way links. Use a smaller graph.")
    if not isinstance(seed, numbers.Integral) or seed < 0:
        raise InputError(f"seed is {shown(seed)}. Give a whole number of 0 or more.")
    check_installed()
    state = problem_of(system).branch.at(at)
    rate, speed = pace = pace_of(system, tau, state)
    times = np.linspace(0, _duration(duration, rate, speed), SAMPLES + 1)[1:]
    size = None if perturbation is None else _positive(perturbation, "perturbation")
    variables, frequencies, distance = _perturbed(state, times, pace, size, seed)
    late = slice(len(times) // 2, None)
    logs = np.log(distance[late] / (distance.max() or 1) + 1e-300)
    measured = np.polyfit(times[late] / times[-1], logs, 1)[0] / times[-1]
    phases = next(iter(variables.values()))
    return Simulation(system.nodes, times, phases, frequencies, distance, float(measured), rate, variables)


def _perturbed(
    state: State, times: np.ndarray, pace: Pace, size: float | None, seed: int
) -> tuple[dict[str, np.ndarray], np.ndarray, np.ndarray]:
    """The variables, the rate of the first, and the distance, in the user's units."""
    (rate, speed), (terms, constraints) = pace, differentiated(state, pace)
    model, unknowns = state.network.linear.dynamics, Unknowns(state.network, terms)
    if not unknowns.lower:
        raise InputError("With these values no derivative is left, so nothing moves. Give a variable a lag.")
    units = balanced_units(terms, len(model.labels), speed)
    tops = leading(unknowns, units)
    sizes = (size, size / speed) if size else (_linear_size(unknowns, tops, units, rate),) * 2
    offsets = np.array([sizes[order > 0] for _, order in unknowns.lower])
    units = units._replace(size=offsets.max())
    random = np.random.default_rng(seed)
    start = offsets / units.size * random.normal(size=len(offsets))
    bumps = random.normal(size=len(unknowns.recorded)) * (size is None)
    start = consistent(start, constraints, unknowns, tops.forces, units)
    # A run that only grows needs fewer digits of its start than one that may fall far below it.
    tolerance = 1e-5 if rate > 0 and size is None else 1e-9 * np.abs(start).max()
    wanted = np.maximum(times * speed - lags(state, unknowns)[:, None], 0)
    instants = np.unique(wanted)
    motion = integrated(unknowns, tops, units, start, bumps, instants, tolerance)
    rows = np.searchsorted(instants, wanted)
    variables = {
        name: motion.values[rows[0], state.network.sites_of(n)] * units.size * units.variables[n]
        for n, name in enumerate(model.variables)
    }
    distance = distances(state, unknowns, units, motion.lower[rows])
    return variables, motion.rates[rows[0]] * units.size * speed, distance * units.size * speed


def _duration(given: Any, rate: float, speed: float) -> float:
    if given is None:
        return min(_E_FOLDS / abs(rate) if rate else math.inf, _DEFAULT_RADIANS / speed)
    if (duration := _positive(given, "duration")) * speed > _MAX_RADIANS:
        raise InputError(
            f"duration is {shown(given)}, over {_MAX_RADIANS:,.0f} radians of the rightmost root. "
            f"Give {_MAX_RADIANS / speed:.3g} at most."
        )
    return duration


def _linear_size(unknowns: Unknowns, tops: Leading, units: RunUnits, rate: float) -> float:
    """A nonlinear force shifts the rate by about the speed times its share of the leading force."""
    allowed = 0.03 * max(abs(rate) / units.speed, 1e-4) * tops.forces
    largest = linear_up_to(unknowns.terms, units._replace(size=1e-4), allowed)
    return largest * 1e-5 if rate > 0 else largest


def _positive(value: Any, name: str) -> float:
    if not 1 / _RANGE <= (number := float(real(value, name))) <= _RANGE:
        raise InputError(f"{name} is {shown(value)}. Give a positive number, from 1e-200 to 1e200.")
    return number
