"""The figures that the commands write."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import sympy as sp
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from symdelay import plot, sweep
from symdelay.analysis.hopf.result import Hopf
from symdelay.errors import InputError
from symdelay.model import Model
from symdelay.storage import write_atomically
from symdelay.system import System, problem_of

_REGION = (48, 25)  # points of the chart along Re λ and Im λ
_MARGIN = 1.1  # times the largest Im λ of the network
_HALVINGS = 8  # of the width, among which the chart's height is sought


@contextmanager
def _drawing(path: Path) -> Iterator[Axes]:
    figure, kind = Figure(figsize=(6.4, 3.8), layout="constrained"), path.suffix[1:].lower()
    if kind not in ("png", "pdf", "svg", "eps", "jpg", "jpeg"):
        raise InputError(
            f"The figure's format cannot be told from {path}. End its name in .pdf, .svg or .png."
        )
    yield figure.subplots()
    figure.savefig(data := io.BytesIO(), format=kind, dpi=200)
    write_atomically(path, data.getvalue())


def save_figure(system: System, tau_max: sp.Expr, path: Path) -> None:
    with _drawing(path) as ax:
        if problem_of(system).uses_tau:
            points = 1000 if _has_quick_dmsf(system) else 80
            plot.curves(sweep.curves(system, np.linspace(0, float(tau_max), points + 1)[1:]), ax)
        else:
            plot.roots(system.rightmost_roots(count=12), ax)


def save_amplitudes(point: Hopf, variable: str | None, path: Path) -> None:
    with _drawing(path) as ax:
        plot.amplitudes(point, ax, variable=variable)


def save_region(
    model: Model, parameters: dict, tau: Any, lam_max: sp.Expr, origin: dict, spectrum: list, path: Path
) -> None:
    """`origin` has the `state` or the `variables`."""
    with _drawing(path) as ax:
        width, count = float(lam_max), _REGION[1] // 2

        def chart(columns: int, heights: np.ndarray) -> sweep.Chart:
            real = np.linspace(0, width, columns + 1)
            return sweep.eigenvalue_chart(model, parameters, tau, real, heights, **origin)

        # The region may be far flatter than it is wide.
        heights = width * 2.0 ** np.arange(-_HALVINGS, 0)
        reached = heights[chart(_REGION[0] // 4, heights).stable.any(axis=1)]
        height = min(2 * reached.max(initial=heights[0]), width / 2)
        height = max([height, *(_MARGIN * abs(complex(x).imag) for x in spectrum)])
        region = chart(_REGION[0], np.arange(-count, count + 1) * height / count)
        plot.eigenvalue_chart(region, {"the network": spectrum} if spectrum else (), ax)


def _has_quick_dmsf(system: System) -> bool:
    try:
        return problem_of(system).has_plain_modes and system.dmsf(1) is not None
    except InputError:
        return False
