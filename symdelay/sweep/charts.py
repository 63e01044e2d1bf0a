"""Where a model is stable in a plane of two quantities."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from symdelay.block import Block
from symdelay.errors import InputError, expect
from symdelay.model import Model
from symdelay.modes.screening import LARGE
from symdelay.network.binding import by_name
from symdelay.precision.inputs import exact
from symdelay.precision.number import real
from symdelay.sweep.running import run
from symdelay.system import System


@dataclass(frozen=True, eq=False)
class Chart:
    """`margin[row, column]` belongs to `y[row]` and `x[column]`: positive where stable, nan where it failed.

    `boundaries` are curves as arrays of (x, y), interpolated between the grid's points. `errors` holds the
    distinct causes of failure, and `eigenvalues` those of the network in a chart over λ.
    """

    x_name: str
    x: np.ndarray
    y_name: str
    y: np.ndarray
    margin: np.ndarray
    errors: tuple[str, ...] = ()
    eigenvalues: tuple[float, ...] = ()

    @property
    def stable(self) -> np.ndarray:
        return self.margin > 0

    @property
    def boundaries(self) -> list[np.ndarray]:
        from contourpy import contour_generator  # comes with matplotlib

        lines: Any = contour_generator(self.x, self.y, np.ma.masked_invalid(self.margin)).lines(0)
        return list(lines)


def chart(
    model: Model,
    graph: Any = None,
    parameters: Mapping[Any, Any] | None = None,
    *,
    vary: Mapping[Any, Sequence],
    **options: Any,
) -> Chart:
    """Over the two names in `vary`, x first. One may be `tau`; if neither is, give `tau` as a parameter.

    Along τ the windows are computed and not sampled. `options` go to `run`.
    """
    axes, fixed = by_name(vary), by_name(parameters)
    if len(axes) != 2:
        raise InputError(f"A chart varies two quantities, not {len(axes)}. Use run for other sweeps.")
    (x_name, x), (y_name, y) = ((name, _axis(name, values)) for name, values in axes.items())
    options = {"digits": 15} | options
    if "tau" not in axes:
        table = run(model, graph, fixed, vary=axes, measure="is_stable", **options)
        margin = (2 * table.floats("is_stable") - 1).reshape(len(x), len(y)).T
    else:
        delays = x if x_name == "tau" else y
        del axes["tau"]
        table = run(
            model,
            graph,
            fixed | {"tau_max": delays[-1] * 1.05},
            vary=axes,
            measure="stability_windows",
            **options,
        )
        margin = np.array([_margins(windows, delays) for windows in table["stability_windows"]])
        margin = margin if x_name == "tau" else margin.T
    return Chart(x_name, x, y_name, y, margin, tuple(dict.fromkeys(filter(None, table["error"]))))


def mode_chart(system: System, eigenvalues: Sequence, delays: Sequence) -> Chart:
    """The system's block in the (λ, τ) plane, with the system's own real eigenvalues marked."""
    expect(system, System, "a system from Model.on")
    members, lam, tau = (
        system._course.plain_members(),
        _axis("eigenvalues", eigenvalues),
        _axis("tau", delays),
    )
    scale = members.decomposition.scale
    lines = [(constant.rounded(30), (gain / scale).rounded(30)) for constant, gain in members.family.lines]
    margins = []
    for value in lam:
        symmetry = system._setting.symmetry_roots if value == 0 else 0
        a, b, a_tau, b_tau = [
            exact(constant, "") + exact(gain, "") * exact(value, "") for constant, gain in lines
        ]
        margins.append(
            _margins(
                Block(a, b, a_tau, b_tau, digits=15, symmetry_roots=symmetry).stability_windows(
                    tau[-1] * 1.05
                ),
                tau,
            )
        )
    marked = (
        () if members.state.graph.size > LARGE else tuple(float(x) for x in system.eigenvalues if x.is_real)
    )
    return Chart("lambda", lam, "tau", tau, np.array(margins).T, (), marked)


def _axis(name: str, values: Sequence) -> np.ndarray:
    axis = np.array([float(real(x, name)) for x in values])
    if len(axis) < 2 or not (np.diff(axis) > 0).all():
        raise InputError(f"The values of {name} must rise, and be two at least. Try np.linspace.")
    return axis


def _margins(windows: Sequence | None, delays: np.ndarray) -> np.ndarray:
    """The distance in τ to the nearest end of a window: positive inside one."""
    if windows is None:
        return np.full(len(delays), np.nan)
    margin = np.full(len(delays), -np.ptp(delays))
    for start, end in windows:
        margin = np.maximum(
            margin, np.minimum(delays - float(start) if start else np.inf, float(end) - delays)
        )
    return margin
