"""Where a model is stable in a plane of two quantities."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from symdelay.blocks.equation import windows
from symdelay.blocks.scalar import ScalarEquation
from symdelay.errors import IncompleteWarning, InputError, UndecidedError, expect
from symdelay.model import Model
from symdelay.modes.screening import LARGE
from symdelay.network.names import by_name
from symdelay.notes import warn
from symdelay.precision.number import ZERO, real
from symdelay.precision.pairs import Complex
from symdelay.progress import counted, watched
from symdelay.questions import exclusive
from symdelay.sweep.running import run
from symdelay.system import System, problem_of

DIGITS = 15  # a chart is in doubles
_OVERSHOOT = 1.05  # so that no window seems to end at the edge of the chart


@dataclass(frozen=True, eq=False)
class Chart:
    """Where a model is stable on a grid, in doubles. `plot.chart` draws it.

    Attributes
    ----------
    x_name, y_name : str
    x, y : array
        The values along the axes.
    margin : array
        `margin[row, column]` belongs to `y[row]` and `x[column]`: positive where stable, nan where it failed.
    errors : tuple of str
        The distinct causes of failure.
    eigenvalues : tuple of float
        Those of the network, in a chart over λ.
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
        """The verdicts, laid out as `margin`. A point that failed is False here too."""
        return self.margin > 0

    @property
    def boundaries(self) -> list[np.ndarray]:
        """The edges of the stable region as arrays of (x, y), interpolated between the grid's points."""
        from contourpy import contour_generator  # comes with matplotlib

        lines: Any = contour_generator(self.x, self.y, np.ma.masked_invalid(self.margin)).lines(0)
        return list(lines)


@watched("sweep.chart")
def chart(
    model: Model,
    graph: Any = None,
    parameters: Mapping[Any, Any] | None = None,
    *,
    vary: Mapping[Any, Sequence],
    **options: Any,
) -> Chart:
    """Where a model is stable in the plane of two quantities.

    Parameters
    ----------
    model, graph, parameters
        As in `run`. If `tau` is not varied, give it among the parameters.
    vary : mapping
        Two names, x first, each with two or more rising values. Along `tau` the windows are computed, not
        sampled.
    **options
        They go to `run`, as `variables` does. Here `digits` is 15 by default.

    Returns
    -------
    Chart

    Raises
    ------
    InputError
        If `vary` does not give two such axes, or `run` refuses the sweep.

    Warns
    -----
    IncompleteWarning
        If the search over τ may have missed something.

    Examples
    --------
    >>> model = sd.Model.parse("-omega(t) - k*phi(t - tau)")
    >>> sd.sweep.chart(model, vary={"tau": [0.5, 1, 2], "k": [1, 2]}, progress=False).stable.tolist()
    [[True, True, False], [True, False, False]]
    """
    expect(model, Model, "a model")
    axes, fixed = by_name(vary, model.parameters), by_name(parameters, model.parameters)
    if len(axes) != 2:
        raise InputError(f"A chart varies two quantities, not {len(axes)}. Use run for other sweeps.")
    (x_name, x), (y_name, y) = ((name, axis_of(name, values)) for name, values in axes.items())
    options = {"digits": DIGITS} | options
    if "tau" in axes:
        margin, tables = _along_delays(model, graph, fixed, axes, options)
        margin = margin if x_name == "tau" else margin.T
    else:
        tables = [run(model, graph, fixed, vary=axes, measure="is_stable", **options)]
        margin = (2 * tables[0].floats("is_stable") - 1).reshape(len(x), len(y)).T
    for note in dict.fromkeys(row["note"] for table in tables for row in table if row.get("note")):
        warn(note, IncompleteWarning)
    errors = (error for table in tables for error in table["error"] if error)
    return Chart(x_name, x, y_name, y, margin, tuple(dict.fromkeys(errors)))


def _along_delays(
    model: Model, graph: Any, fixed: dict, axes: dict, options: dict
) -> tuple[np.ndarray, list]:
    """A row of margins for each value of the other quantity, and the tables that they come from."""
    given, delays = list(axes["tau"]), _delay_axis(axes["tau"])
    ((name, values),) = ((name, list(values)) for name, values in axes.items() if name != "tau")
    reach = {"tau_max": delays[-1] * _OVERSHOOT}
    tables = [run(model, graph, fixed | reach, vary={name: values}, measure="stability_windows", **options)]
    found = tables[0]["stability_windows"]
    margin = np.array([_margins(x, delays) for x in found])
    close = np.array([_at_an_end(x or (), delays, options["digits"]) for x in found])
    again: dict[str, Any] = {key: value for key, value in options.items() if key != "checkpoint"}
    for column in np.flatnonzero(close.any(axis=0)):
        rows, at = np.flatnonzero(close[:, column]), {"tau": given[column]}
        vary = {name: [values[n] for n in rows]}
        tables.append(run(model, graph, fixed | at, vary=vary, measure="is_stable", **again))
        margin[rows, column] = _signed(margin[rows, column], tables[-1].floats("is_stable"), delays)
    return margin, tables


@exclusive
def mode_chart(system: System, eigenvalues: Sequence, delays: Sequence) -> Chart:
    """Where a system's block is stable in the (λ, τ) plane.

    Parameters
    ----------
    system : System
        It must decompose, with the one delay τ and fixed coefficients.
    eigenvalues, delays : sequence
        The axes x and y, each with two or more rising real values. λ = 0 is the uniform mode.

    Returns
    -------
    Chart
        It holds the system's own real eigenvalues too, up to 1,000 nodes.

    Raises
    ------
    InputError
        If the system or an axis is not as above, or λ has no effect at this state.

    Examples
    --------
    >>> system = sd.models.dsgc.on(nx.path_graph(2), {"alpha": 0.1, "gamma": 0.25, "P": 0}, digits=6)
    >>> sd.sweep.mode_chart(system, [1, 2, 4], [0.5, 1]).stable.tolist()
    [[True, True, True], [True, True, False]]
    """
    expect(system, System, "a system from Model.on")
    eigenmodes = problem_of(system).plain_eigenmodes()
    lam, tau = axis_of("eigenvalues", eigenvalues), _delay_axis(delays)
    scale = eigenmodes.decomposition.scale
    if not scale:
        raise InputError("The coupling has no slope at this state, so λ has no effect. Choose another state.")
    margins, errors = [], []
    for value in (real(x, "eigenvalues") for x in counted(eigenvalues, "eigenvalues")):
        try:
            margins.append(
                _of_block(eigenmodes.block_at(Complex(value / scale), not value, DIGITS), delays, tau)
            )
        except UndecidedError as error:
            margins.append(_margins(None, tau))
            errors.append(str(error))
    marked = (
        ()
        if eigenmodes.state.graph.size > LARGE
        else tuple(float(x) for x in system.eigenvalues if x.is_real)
    )
    return Chart("lambda", lam, "tau", tau, np.array(margins).T, tuple(dict.fromkeys(errors)), marked)


def _of_block(block: ScalarEquation, given: Sequence, delays: np.ndarray) -> np.ndarray:
    found = [(x.start, x.end) for x in windows(block, ZERO, real(delays[-1] * _OVERSHOOT, "tau"))]
    margin, close = _margins(found, delays), np.flatnonzero(_at_an_end(found, delays, DIGITS))
    verdicts = np.array([block.is_stable(real(list(given)[n], "tau")) for n in close], dtype=float)
    margin[close] = _signed(margin[close], verdicts, delays)
    return margin


def _delay_axis(values: Sequence) -> np.ndarray:
    if (axis := axis_of("tau", values))[0] < 0:
        raise InputError(f"tau is {axis[0]:g}, but a delay cannot be negative. Start the axis at 0 or more.")
    return axis


def axis_of(name: str, values: Any) -> np.ndarray:
    axis = np.array([float(real(x, name)) for x in (values if np.iterable(values) else [values])])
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


def _at_an_end(windows: Sequence, delays: np.ndarray, digits: int) -> np.ndarray:
    """Where rounded windows cannot give the verdict. That at τ = 0 never follows from them."""
    ends = np.array([float(x) for window in windows for x in window])
    gaps = np.abs(delays[:, None] - ends) <= 10.0 ** (2 - min(digits, DIGITS)) * ends
    return gaps.any(axis=1) | (delays == 0)


def _signed(margins: np.ndarray, stable: np.ndarray, delays: np.ndarray) -> np.ndarray:
    """`margins` where they have the verdict's sign, and else tiny ones that have; nan without a verdict."""
    agrees = (margins > 0) == (stable > 0)
    return np.where(agrees & ~np.isnan(stable), margins, (2 * stable - 1) * 1e-15 * delays[-1])
