"""One system's curves over the delay, in doubles, ready to be plotted."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from symdelay.blocks import decisive_roots as decisive
from symdelay.errors import InputError, NoStateError, expect
from symdelay.modes.screening import LARGE
from symdelay.questions import delay
from symdelay.system import System

_MAX_MODES = 40


@dataclass(frozen=True, eq=False)
class Curves:
    """`largest` is negative where the system is stable. `modes` maps eigenvalues to their own curves.

    `quantity` is "dmsf", "abscissa" (the largest real part of a root), or "" if there are only `windows`.
    """

    tau: np.ndarray
    quantity: str
    largest: np.ndarray
    modes: dict[float, np.ndarray]
    windows: list[tuple[float, float]]


@dataclass(frozen=True, eq=False)
class RootCurves:
    """By eigenvalue: the decisive root y at each delay, and `centres`, which it stays within `band` of."""

    tau: np.ndarray
    roots: dict[float, np.ndarray]
    centres: dict[float, np.ndarray]
    band: float


def curves(system: System, delays: Any) -> Curves:
    """The dMSF by mode and its maximum; for a system that has none, the largest real part of a root."""
    expect(system, System, "a system from Model.on")
    tau = _delays(delays)
    windows = [(float(start), float(end)) for start, end in system.stability_windows(tau.max())]
    if len(system.nodes) > (LARGE if system.decomposes else _MAX_MODES):
        return Curves(tau, "", np.full(len(tau), np.nan), {}, windows)
    try:
        largest = system.dmsf(tau)
    except (InputError, NoStateError):
        return Curves(tau, "abscissa", np.array([_abscissa(system, x) for x in tau]), {}, windows)
    few = len(system.nodes) <= _MAX_MODES and system._course.has_plain_modes
    return Curves(
        tau,
        "dmsf",
        largest,
        {x: system.block(n).dmsf(tau) for x, n in _distinct(system).items()} if few else {},
        windows,
    )


def root_curves(system: System, delays: Any, modes: Sequence[int] = (-1,)) -> RootCurves:
    """The root that limits the delayed coefficient of each of `modes`, which index `system.eigenvalues`."""
    expect(system, System, "a system from Model.on")
    system._course.plain_members()
    tau, roots, centres = _delays(delays), {}, {}
    for index in modes:
        equation, eigenvalue = system.block(index)._equation, system.eigenvalues[index]
        if (kind := decisive.kind_of(equation)) is None:
            raise decisive.undefined(equation)
        a, b, a_tau, b_tau = (float(c.real) for c in equation.coefficients)
        limits = (decisive.bounds(equation, kind, delay(x)) for x in tau)
        found = [limit and limit[a_tau + b_tau > 0].root for limit in limits]
        roots[float(eigenvalue)] = np.array([np.nan if y is None else float(y) for y in found])
        centres[float(eigenvalue)] = tau * np.sqrt(max(0, b if a_tau else b - a * a / 2))
    return RootCurves(tau, roots, centres, 1.5 * np.pi if kind is decisive.Kind.FREQUENCY else 2 * np.pi)


def _delays(values: Any) -> np.ndarray:
    if not np.ndim(values) == 1 or not len(values):
        raise InputError("The delays must be a list or a flat array. Try np.linspace(0.01, 10, 500).")
    return np.array([float(delay(x)) for x in values])


def _distinct(system: System) -> dict[float, int]:
    return {float(x): n for n, x in enumerate(system.eigenvalues)}


def _abscissa(system: System, tau: float) -> float:
    try:
        roots = system.rightmost_roots(tau)
    except NoStateError:  # beyond a fold
        return np.nan
    return complex(roots[0]).real if roots else -np.inf
