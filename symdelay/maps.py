"""Verdicts for whole arrays of blocks."""

from typing import Any

import numpy as np

from symdelay.block import Block
from symdelay.blocks.screen import Screen
from symdelay.errors import InputError
from symdelay.precision import inputs
from symdelay.precision.rough import Rough

_CHUNK = 1 << 13  # keeps the temporaries in the processor's cache
_NAMES = ("a", "b", "a_tau", "b_tau", "tau")


def stability_map(a: Any, b: Any, a_tau: Any, b_tau: Any, tau: Any) -> np.ndarray:
    """`Block(a, b, a_tau, b_tau).is_stable(tau)` for arrays that broadcast, as a boolean array.

    It works in doubles with error bounds, and hands each point that rounding could change to `Block`,
    so the two never differ. Complex points always go to `Block`.

    >>> stability_map(1, 9, -4, 0, [0.5, 0.85, 1]).tolist()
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
        for start in range(0, stable.size, _CHUNK):
            part = slice(start, start + _CHUNK)
            stable[part], sure[part] = _screened(*(Rough.of(x[part]) for x in columns))
    verdicts: dict[tuple, bool] = {}
    for n in np.flatnonzero(~sure):
        point = tuple(x[n] for x in columns)
        if point not in verdicts:
            verdicts[point] = Block(*point[:4]).is_stable(point[4])
        stable[n] = verdicts[point]
    return stable.reshape(shape)


def _screened(a: Rough, b: Rough, a_tau: Rough, b_tau: Rough, tau: Rough) -> tuple[np.ndarray, np.ndarray]:
    screen = Screen(a, b, a_tau, b_tau, decimal=True)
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
