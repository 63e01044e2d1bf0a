"""Verdicts for whole arrays of blocks."""

from typing import Any

import numpy as np

from symdelay.block import Block
from symdelay.blocks.screen import BlockScreen, pair_sums
from symdelay.errors import InputError
from symdelay.precision import inputs
from symdelay.precision.rough import Rough
from symdelay.progress import counted, watched

_CHUNK = 1 << 13  # keeps the temporaries in the processor's cache
_NAMES = ("a", "b", "a_tau", "b_tau", "tau")


@watched("stability_map")
def stability_map(a: Any, b: Any, a_tau: Any, b_tau: Any, tau: Any) -> np.ndarray:
    """`Block(a, b, a_tau, b_tau).is_stable(tau)` for whole arrays of blocks.

    It works in doubles with error bounds, and hands each point that rounding could change to `Block`, so the
    two never differ. Complex points always go to `Block`.

    Parameters
    ----------
    a, b, a_tau, b_tau, tau : array-like
        The coefficients and the delays, which broadcast against each other.

    Returns
    -------
    array of bool
        In the broadcast shape. A root at zero means False.

    Raises
    ------
    InputError
        If the shapes do not broadcast, or `Block` refuses a point.
    UndecidedError
        If `Block` is undecided at a point.

    Examples
    --------
    >>> sd.stability_map(1, 9, -4, 0, [0.5, 0.85, 1]).tolist()
    [False, True, False]
    """
    given = [_array(x, name) for x, name in zip((a, b, a_tau, b_tau, tau), _NAMES, strict=True)]
    try:
        shape = np.broadcast_shapes(*(x.shape for x in given))
    except ValueError:
        shapes = ", ".join(f"{name} {x.shape}" for name, x in zip(_NAMES, given, strict=True))
        raise InputError(f"The shapes do not broadcast: {shapes}. Use np.meshgrid or add axes.") from None
    columns = [np.broadcast_to(x, shape).ravel() for x in given]
    stable, sure = np.zeros((2, columns[0].size), dtype=bool)
    if all(x.dtype == float for x in columns):
        for start in counted(range(0, stable.size, _CHUNK), "batches"):
            part = slice(start, start + _CHUNK)
            stable[part], sure[part] = _screened(*(Rough.of(x[part]) for x in columns))
        for again in (
            np.array_split(np.flatnonzero(~sure), 1 + stable.size // _CHUNK) if not sure.all() else ()
        ):
            stable[again], sure[again] = _screened(*_in_natural_units([x[again] for x in columns]))
    verdicts: dict[tuple, bool] = {}
    for n in counted(np.flatnonzero(~sure), "close points"):
        point = tuple(x[n] for x in columns)
        if point not in verdicts:
            verdicts[point] = Block(*point[:4]).is_stable(point[4])
        stable[n] = verdicts[point]
    return stable.reshape(shape)


@np.errstate(all="ignore")
def _in_natural_units(columns: list[np.ndarray]) -> list[Rough]:
    """Each point with its fastest rate near 1. What would lose bits on the way is unknown."""
    a, b, a_tau, b_tau, _ = map(np.abs, columns)
    exponent = np.frexp(np.max([a, a_tau, np.sqrt(b), np.sqrt(b_tau)], axis=0))[1]
    scaled = [np.ldexp(x, -power * exponent) for x, power in zip(columns, (1, 2, 1, 2, -1), strict=True)]
    lost = [(x != 0) & ((y == 0) | (np.abs(x) < 1e-300)) for x, y in zip(columns, scaled, strict=True)]
    return [Rough.of(np.where(where, np.nan, y)) for where, y in zip(lost, scaled, strict=True)]


@np.errstate(all="ignore")
def _screened(a: Rough, b: Rough, a_tau: Rough, b_tau: Rough, tau: Rough) -> tuple[np.ndarray, np.ndarray]:
    sums = pair_sums([a, b, a_tau, b_tau])
    for x in sums:
        x.rad *= x.mid != 0  # equal doubles stand for equal decimals
    screen = BlockScreen([a, b, a_tau, b_tau], sums)
    count, sure = screen.unstable(tau)
    valid = (tau.low >= 0) & np.isfinite(a.rad + a_tau.rad)  # Block words the error for the rest
    return (count == 0) & ~screen.hopeless, (sure | screen.hopeless) & valid


def _array(value: Any, name: str) -> np.ndarray:
    """Doubles where they stand for the same numbers as the input, else the input itself."""
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths. Give a rectangular array.") from None
    if array.dtype.kind == "f" and array.dtype.itemsize < 8:
        return array.astype(str).astype(float)
    if array.dtype.kind in "iu" and (np.abs(array) < 2**53).all():
        return array.astype(float)
    if array.dtype.kind in "OU":
        exact = np.frompyfunc(lambda x: inputs.exact(x, name), 1, 1)(array.ravel())
        if all(x.is_Rational and abs(x) < 1e300 and x == inputs.exact(float(x), name) for x in exact):
            return exact.astype(float).reshape(array.shape)
    return array
