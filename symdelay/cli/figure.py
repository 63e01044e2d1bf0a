"""The figure that suits a study."""

import io
from pathlib import Path

import numpy as np
import sympy as sp
from matplotlib.figure import Figure

from symdelay import plot, sweep
from symdelay.errors import InputError
from symdelay.storage import write_atomically
from symdelay.system import System, problem_of


def save_figure(system: System, tau_max: sp.Expr, path: Path) -> None:
    figure, kind = Figure(figsize=(6.4, 3.8), layout="constrained"), path.suffix[1:].lower()
    if kind not in ("png", "pdf", "svg", "eps", "jpg", "jpeg"):
        raise InputError(
            f"The figure's format cannot be told from {path}. End its name in .pdf, .svg or .png."
        )
    if problem_of(system).uses_tau:
        points = 1000 if _has_quick_dmsf(system) else 80
        plot.curves(sweep.curves(system, np.linspace(0, float(tau_max), points + 1)[1:]), figure.subplots())
    else:
        plot.roots(system.rightmost_roots(count=12), figure.subplots())
    figure.savefig(data := io.BytesIO(), format=kind, dpi=200)
    write_atomically(path, data.getvalue())


def _has_quick_dmsf(system: System) -> bool:
    try:
        return problem_of(system).has_plain_modes and system.dmsf(1) is not None
    except InputError:
        return False
