"""The master stability region in the complex plane of λ."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from symdelay.analysis.any_mode import AnyMode
from symdelay.errors import InputError, UndecidedError, expect
from symdelay.model import Model, modes_of
from symdelay.network.fields import exact_real
from symdelay.precision import number
from symdelay.precision.pairs import Complex
from symdelay.progress import counted, watched
from symdelay.sweep.charts import DIGITS, Chart, axis_of

REAL, IMAGINARY = "Re lambda", "Im lambda"

_MAX_POINTS = 1_000_000
_FREQUENCIES = 1500  # at which the boundary is sampled
_REACH = 3  # times the fastest rate at the chart's corner: the highest of those frequencies


@watched("sweep.eigenvalue_chart")
def eigenvalue_chart(
    model: Model,
    parameters: Mapping[Any, Any] | None,
    tau: Any,
    real: Sequence | np.ndarray,
    imag: Sequence | np.ndarray,
    *,
    state: Any = None,
    variables: Mapping[Any, Any] | None = None,
) -> Chart:
    """Where a mode is stable in the complex plane of λ, with no graph. Directed graphs have complex λ.

    Parameters
    ----------
    model : Model
    parameters, tau, state, variables
        As in `Model.stable_eigenvalues`.
    real, imag : sequence
        The axes x and y, each with two or more rising real values.

    Returns
    -------
    Chart
        Every point has its own verdict. At λ = 0 the roots of a symmetry count, as they would for a network
        that falls apart. `plot.eigenvalue_chart` draws it with any graph's eigenvalues.

    Raises
    ------
    InputError
        If an axis is not as above, or `Model.stable_eigenvalues` would refuse the rest.

    Examples
    --------
    >>> values = {"k_0": 1, "k_p": 1, "k_v": 0}
    >>> sd.sweep.eigenvalue_chart(sd.models.platoon, values, 0.2, [1, 6], [0, 2]).stable.tolist()
    [[True, False], [False, False]]
    """
    expect(model, Model, "a model")
    x, y = axis_of("real", real), axis_of("imag", imag)
    if len(x) * len(y) > _MAX_POINTS:
        raise InputError(f"A chart has {_MAX_POINTS:,} points at most. Give shorter axes.")
    modes, errors = modes_of(model, parameters, tau, DIGITS, state, variables), []

    @cache
    def side(*parts: Any) -> float:
        try:
            return 1 if modes.is_stable(Complex(*map(number.Number.of, parts))) else -1
        except UndecidedError as error:
            errors.append(str(error))
            return np.nan

    reals, heights = ([exact_real(v, name) for v in axis] for name, axis in (("real", real), ("imag", imag)))
    sides = np.array([[side(a, abs(b)) for a in reals] for b in counted(heights, "rows")])
    return Chart(REAL, x, IMAGINARY, y, sides * _distances(modes, x, y), tuple(dict.fromkeys(errors)))


def _distances(modes: AnyMode, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """To the nearest λ with a root on the axis, in cells. They only place the boundary between two points."""
    corner = np.hypot(np.abs(x).max(), np.abs(y).max())
    top = _REACH * modes.rate(number.real(float(corner), "lambda"))
    found = np.concatenate([modes.with_root_at(w) for w in top * np.linspace(0, 1, _FREQUENCIES) ** 2])
    found = np.r_[found, found.conj(), 2 * corner]
    cell = np.array([np.diff(x).mean(), np.diff(y).mean()])
    nearest = KDTree(np.column_stack([found.real, found.imag]) / cell).query(
        np.dstack(np.meshgrid(x, y)) / cell
    )
    return np.maximum(nearest[0], np.finfo(float).eps)
