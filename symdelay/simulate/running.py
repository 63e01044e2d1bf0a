"""A perturbed run, and the growth rate that it shows."""

import math
import os
import warnings
from contextlib import chdir
from dataclasses import dataclass
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from symdelay.errors import InputError, SymdelayError, UndecidedError, expect
from symdelay.precision.number import real
from symdelay.simulate.equations import right_sides
from symdelay.state.synchronous import State
from symdelay.system import System

MAX_LINKS = 20_000
_SAMPLES = 4000
_E_FOLDS = 12  # of growth or decay in a run of the default length
_MAX_RADIANS = 1e5


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """`phases` and `frequencies` have a row per time and a column per node, less the synchronous state.

    `distance` is their size with the symmetry directions removed. `measured_rate` is the slope of its
    logarithm over the last half of the run, and `predicted_rate` the real part of the rightmost root.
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
    """Integrate from a constant past in which each phase and frequency is off by about `perturbation`.

    By default the run is long enough for the predicted rate to change the distance 100,000-fold, and starts
    at a size that keeps it between rounding and nonlinearity.
    """
    expect(system, System, "a system from Model.on")
    at = system._delay(tau)
    if len(system._setting.graph.rows) > MAX_LINKS:
        raise InputError(f"Simulation is limited to {MAX_LINKS:,} one-way links. Use a smaller graph.")
    integrator = _integrator(system._course.path.at(at), float(at))
    root = next((complex(s) for s in system.rightmost_roots(tau)), 0j)
    speed = abs(root) or 1.0
    size = (
        (1e-9 if root.real > 0 else 1e-4) if perturbation is None else _positive(perturbation, "perturbation")
    )
    default = min(_E_FOLDS / abs(root.real) if root.real else math.inf, _MAX_RADIANS / speed)
    times = np.linspace(0, default if duration is None else _positive(duration, "duration"), _SAMPLES + 1)[1:]
    count = len(system.nodes)
    samples = _integrated(integrator, size * np.random.default_rng(seed).normal(size=2 * count), times, speed)
    phases, frequencies = samples[:, :count], samples[:, count:]
    # Weighted so that an oscillation at the root's frequency has a steady size.
    parts = [
        x - x.mean(axis=1, keepdims=True) * (system._setting.symmetry_roots > n)
        for n, x in enumerate((speed * phases, frequencies))
    ]
    distance = np.linalg.norm(np.hstack(parts), axis=1)
    late = slice(len(times) // 2, None)
    rate = np.polyfit(times[late], np.log(distance[late] + 1e-300), 1)[0]
    return Simulation(system.nodes, times, phases, frequencies, distance, float(rate), root.real)


def _positive(value: Any, name: str) -> float:
    if (number := real(value, name)) <= 0:
        raise InputError(f"{name} is {value}. Give a positive number.")
    return float(number)


def _integrator(state: State, delay: float) -> Any:
    try:
        from jitcdde import jitcdde
        from jitcdde.sympy_symbols import t, y
    except ImportError:
        raise SymdelayError(
            'Simulation needs jitcdde. In the symdelay folder, run: pip install ".[simulate]"'
        ) from None
    equations, delays = right_sides(state, delay, y, t)
    integrator = jitcdde(equations, delays=delays, max_delay=delays[-1] or 1e-3, verbose=False)
    try:
        # setuptools would read any project file in the working folder.
        with warnings.catch_warnings(action="ignore"), TemporaryDirectory() as empty, chdir(empty):
            integrator.compile_C(
                simplify=False, extra_compile_args=None if os.name == "nt" else ["-std=c11", "-O1", "-w"]
            )
    except (Exception, SystemExit) as error:  # setuptools exits when the compiler fails
        raise SymdelayError(
            f"Simulation needs a C compiler and Python's headers ({error}). Install them."
        ) from None
    return integrator


def _integrated(integrator: Any, start: np.ndarray, times: np.ndarray, speed: float) -> np.ndarray:
    from jitcdde import UnsuccessfulIntegration

    with warnings.catch_warnings(action="ignore"):  # about samples that fall inside one step
        integrator.constant_past(start)
        longest = min(times[0], 0.04 / speed)  # longer steps damp a small oscillation noticeably
        first = min(longest, integrator.max_delay) / 100
        integrator.set_integration_parameters(
            atol=max(1e-9 * np.abs(start).max(), 1e-14),
            rtol=1e-8,
            first_step=first,
            min_step=first * 1e-9,
            max_step=longest,
        )
        integrator.adjust_diff()
        try:
            return np.array([integrator.integrate(time) for time in times])
        except UnsuccessfulIntegration:
            raise UndecidedError(
                f"The integration failed at t = {integrator.t:.6g}. Shorten the duration, or perturb less."
            ) from None
