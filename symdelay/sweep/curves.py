"""One system's curves over the delay, in doubles, ready to be plotted."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from symdelay.blocks import decisive_roots
from symdelay.blocks.tau_input import delay
from symdelay.errors import InputError, NoStateError, expect
from symdelay.modes.screening import LARGE
from symdelay.progress import counted
from symdelay.questions import exclusive, spectral_abscissa
from symdelay.system import System, problem_of

_MAX_MODES = 40


@dataclass(frozen=True, eq=False)
class Curves:
    """A system's margin at each of the delays `tau`, in doubles. `plot.curves` draws it.

    Attributes
    ----------
    quantity : str
        "dmsf", "abscissa" (the largest real part of a root), or "" if there are only `windows`.
    largest : array
        That quantity, which is negative where the system is stable.
    modes : dict
        By eigenvalue, each mode's own σ.
    windows : list
        The stable intervals, as (start, end).
    """

    tau: np.ndarray
    quantity: str
    largest: np.ndarray
    modes: dict[float, np.ndarray]
    windows: list[tuple[float, float]]


@dataclass(frozen=True, eq=False)
class RootCurves:
    """By eigenvalue: the decisive `roots` y at the delays `tau`, within `band` of their `centres`."""

    tau: np.ndarray
    roots: dict[float, np.ndarray]
    centres: dict[float, np.ndarray]
    band: float


@exclusive
def curves(system: System, delays: Any) -> Curves:
    """The dMSF by mode and its maximum; for a system that has none, the largest real part of a root.

    Parameters
    ----------
    system : System
    delays : sequence
        The delays at which to evaluate. The windows are computed up to the largest.

    Returns
    -------
    Curves
        It has each mode's σ for up to 40 nodes. It has only the windows above 1,000 nodes, or above 40 if the
        system is analysed whole.

    Raises
    ------
    InputError
        If `delays` is not a flat list of delays, with a positive one among them.
    UndecidedError
        If the answer cannot be established.

    Examples
    --------
    >>> system = sd.models.dsgc.on(nx.path_graph(2), {"alpha": 0.1, "gamma": 0.25, "P": 0}, digits=6)
    >>> found = sd.sweep.curves(system, [1, 2])
    >>> found.quantity, found.largest.round(3).tolist()
    ('dmsf', [-1.389, 0.583])
    """
    expect(system, System, "a system from Model.on")
    tau = _delays(delays)
    windows = [(float(start), float(end)) for start, end in system.stability_windows(tau.max())]
    if len(system.nodes) > (LARGE if system.decomposes else _MAX_MODES):
        return Curves(tau, "", np.full(len(tau), np.nan), {}, windows)
    try:
        largest = system.dmsf(tau)
    except (InputError, NoStateError):
        return Curves(
            tau, "abscissa", np.array([_abscissa(system, x) for x in counted(tau, "delays")]), {}, windows
        )
    few = len(system.nodes) <= _MAX_MODES and problem_of(system).has_plain_modes
    return Curves(
        tau,
        "dmsf",
        largest,
        {x: system.block(n).dmsf(tau) for x, n in _distinct(system).items()} if few else {},
        windows,
    )


@exclusive
def root_curves(system: System, delays: Any, modes: Sequence[int] = (-1,)) -> RootCurves:
    """The decisive root that limits the delayed coefficient of some modes, over the delay.

    Parameters
    ----------
    system : System
        It must decompose, with the one delay τ and fixed coefficients.
    delays : sequence
        The delays at which to evaluate.
    modes : sequence of int
        Places in `system.eigenvalues`; by default the largest.

    Returns
    -------
    RootCurves
        It has nan where no root sets the limit.

    Raises
    ------
    InputError
        If the system is not as above, a mode is missing or has no dMSF, or `delays` is no flat list of
        delays.

    Examples
    --------
    >>> system = sd.models.dsgc.on(nx.path_graph(2), {"alpha": 0.1, "gamma": 0.25, "P": 0}, digits=6)
    >>> sd.sweep.root_curves(system, [1, 2]).roots[2].round(3).tolist()
    [1.739, 2.858]
    """
    expect(system, System, "a system from Model.on")
    problem_of(system).plain_eigenmodes()
    tau, roots, centres = _delays(delays), {}, {}
    for index in modes:
        equation, eigenvalue = problem_of(system).block(index)[0], system.eigenvalues[index]
        if (kind := decisive_roots.kind_of(equation)) is None:
            raise decisive_roots.undefined(equation)
        a, b, a_tau, b_tau = (float(c.real) for c in equation.paper)
        limits = (decisive_roots.bounds(equation, kind, delay(x)) for x in counted(tau, "delays"))
        found = [limit and limit[a_tau + b_tau > 0].root for limit in limits]
        roots[float(eigenvalue)] = np.array([np.nan if y is None else float(y) for y in found])
        centres[float(eigenvalue)] = tau * np.sqrt(max(0, b if a_tau else b - a * a / 2))
    return RootCurves(
        tau, roots, centres, 1.5 * np.pi if kind is decisive_roots.Kind.FREQUENCY else 2 * np.pi
    )


def _delays(values: Any) -> np.ndarray:
    if not np.ndim(values) == 1 or not len(values):
        raise InputError("The delays must be a list or a flat array. Try np.linspace(0.01, 10, 500).")
    return np.array([float(delay(x)) for x in values])


def _distinct(system: System) -> dict[float, int]:
    return {float(x): n for n, x in enumerate(system.eigenvalues)}


def _abscissa(system: System, tau: float) -> float:
    try:
        return spectral_abscissa(system, tau)
    except NoStateError:  # beyond a fold
        return np.nan
