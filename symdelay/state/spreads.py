"""A distributed delay at a state, in the exact numbers that a pencil takes."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import sympy as sp

from symdelay.precision.kernels import Kernel
from symdelay.state.synchronous import State
from symdelay.symbolic.integrals import U, V, ends
from symdelay.whole.pencil import Spread


def common_spread(state: State, delay: sp.Expr, kernel: sp.Expr) -> Spread:
    """Of a bound term whose delay and kernel are the same everywhere."""
    return Spread(_common_kernel(state, kernel, delay.has(U)), *state.line(ends(delay)[1]))


def spreads(
    state: State, delay: sp.Expr, kernel: sp.Expr, values: Callable[[sp.Expr], np.ndarray]
) -> list[Spread]:
    """At each node or arc, for which `values` evaluates an expression."""
    last, infinite = ends(delay)[1], delay.has(U)
    offsets, slopes = map(values, state.network.line(last))
    if state.network.varies(kernel):
        columns = {x: values(x) for x in kernel.free_symbols - {U, V}}
        shape = kernel.xreplace({U: V})
        kernels = [
            Kernel(shape, {x: y[n] for x, y in columns.items()}, infinite) for n in range(len(offsets))
        ]
    else:
        kernels = [_common_kernel(state, kernel, infinite)] * len(offsets)
    return list(map(Spread, kernels, offsets, slopes))


def _common_kernel(state: State, kernel: sp.Expr, infinite: bool) -> Kernel:
    if symbols := kernel.free_symbols - {U, V}:
        if (kernel, infinite) not in state.kernels:
            values = {x: state.scalar(x) for x in symbols}
            state.kernels[kernel, infinite] = Kernel(kernel.xreplace({U: V}), values, infinite)
        return state.kernels[kernel, infinite]
    return _fixed_kernel(kernel, infinite)


@lru_cache(maxsize=256)
def _fixed_kernel(kernel: sp.Expr, infinite: bool) -> Kernel:
    """One object at every delay, by which the solver knows that it does not move."""
    return Kernel(kernel.xreplace({U: V}), {}, infinite)
