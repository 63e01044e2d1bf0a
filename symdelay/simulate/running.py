"""A perturbed run, and the growth rate that it shows."""

import math
import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np

from symdelay.blocks.tau_input import delay_for
from symdelay.errors import InputError, expect
from symdelay.precision.number import real
from symdelay.precision.numerals import shown
from symdelay.simulate import equations
from symdelay.simulate.c_code import RunUnits
from symdelay.simulate.integration import check_installed, integrated
from symdelay.system import System, problem_of

MAX_LINKS = 20_000
_SAMPLES = 4000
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
        A row per time and a column per node, less the synchronous state.
    distance : array
        Their size, with the symmetry directions removed.
    measured_rate, predicted_rate : float
        The slope of its logarithm over the last half of the run, and the real part of the rightmost root.
    """

    nodes: tuple
    times: np.ndarray
    phases: np.ndarray
    frequencies: np.ndarray
    distance: np.ndarray
    measured_rate: float
    predicted_rate: float

    def __repr__(self) -> str:
        return f"growth rate: measured {self.measured_rate:.4g}, predicted {self.predicted_rate:.4g}"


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
        About how far each phase and frequency is off. The default keeps the run linear.
    seed : int
        Of the random offsets; 0 or more.

    Returns
    -------
    Simulation

    Raises
    ------
    InputError
        If an argument is out of range, or `tau` is missing.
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
    terms, count = equations.terms(problem_of(system).branch.at(at)), len(system.nodes)
    rate, speed = _rate_and_speed(system, tau, float(at))
    times = np.linspace(0, _duration(duration, rate, speed), _SAMPLES + 1)[1:]
    offsets = np.repeat(_offsets(perturbation, terms, rate, speed), count)
    units = RunUnits(offsets.max(), speed)
    start = offsets / units.size * np.random.default_rng(seed).normal(size=2 * count)
    # A run that only grows needs fewer digits of its start than one that may fall far below it.
    tolerance = 1e-5 if rate > 0 and perturbation is None else 1e-9 * np.abs(start).max()
    phases, frequencies = np.hsplit(integrated(terms, units, start, times * speed, tolerance), 2)
    # In these units, an oscillation at the root's frequency has a steady size.
    parts = [
        x - x.mean(axis=1, keepdims=True) * (problem_of(system).network.symmetry_roots > n)
        for n, x in enumerate((phases, frequencies))
    ]
    # Behind a free leader the phases settle at other gaps, which are states as well.
    distance = np.hypot.reduce(np.hstack(parts[problem_of(system).network.has_free_leader :]), axis=1)
    late = slice(len(times) // 2, None)
    measured = np.polyfit(times[late] / times[-1], np.log(distance[late] + 1e-300), 1)[0] / times[-1]
    frequencies, distance = (x * units.size * speed for x in (frequencies, distance))
    return Simulation(system.nodes, times, phases * units.size, frequencies, distance, float(measured), rate)


def _rate_and_speed(system: System, tau: Any, delay: float) -> tuple[float, float]:
    """The rightmost root's real part and modulus. For one at zero, the next root sets the time scale."""
    roots = [complex(s) for s in system.rightmost_roots(tau)]
    if roots == [0]:
        roots = [complex(s) for s in system.rightmost_roots(tau, 3)]
    return (roots[0].real if roots else 0.0), next((abs(s) for s in roots if s), 1 / delay if delay else 1.0)


def _duration(given: Any, rate: float, speed: float) -> float:
    if given is None:
        return min(_E_FOLDS / abs(rate) if rate else math.inf, _DEFAULT_RADIANS / speed)
    if (duration := _positive(given, "duration")) * speed > _MAX_RADIANS:
        raise InputError(
            f"duration is {shown(given)}, over {_MAX_RADIANS:,.0f} radians of the rightmost root. "
            f"Give {_MAX_RADIANS / speed:.3g} at most."
        )
    return duration


def _offsets(
    given: Any, terms: list[equations.DeviationTerm], rate: float, speed: float
) -> tuple[float, float]:
    """The sizes by which the phases, and the frequencies over `speed`, are off in the past."""
    if given is not None:
        return (size := _positive(given, "perturbation")), size / speed
    # A nonlinear force shifts the rate by about its share of the speed.
    largest = equations.linear_up_to(terms, 1e-4, speed, 0.03 * max(abs(rate) / speed, 1e-4))
    return (size := largest * 1e-5 if rate > 0 else largest), size


def _positive(value: Any, name: str) -> float:
    if not 1 / _RANGE <= (number := float(real(value, name))) <= _RANGE:
        raise InputError(f"{name} is {shown(value)}. Give a positive number, from 1e-200 to 1e200.")
    return number
