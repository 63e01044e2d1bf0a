"""The delays and kernels of an equation: where τ enters, their checks, and where they converge."""

from collections.abc import Callable

import numpy as np
import sympy as sp
from flint import arb

from symdelay.errors import InputError
from symdelay.network.network import Evaluator, Network, Point
from symdelay.precision.exponentials import exponentials
from symdelay.precision.number import NUMBERS, ZERO, Number
from symdelay.precision.quadrature import V, is_smooth
from symdelay.precision.working import working
from symdelay.state.failures import must_rest
from symdelay.state.synchronous import State
from symdelay.symbolic.delays import SHIFT, delay_line, extremes
from symdelay.symbolic.integrals import U, diverging, running
from symdelay.symbolic.linearisation import Linearisation, Term
from symdelay.symbolic.notation import tau


def holds_tau(linear: Linearisation) -> bool:
    """As it is written, whatever the values of its parameters."""
    return any(x.has(tau) for x in (*linear.expressions(), *(term.delay for term in linear.terms)))


def check_delays(network: Network) -> None:
    for term in network.linear.terms:
        for n, delay in enumerate(extremes(term.delay)):
            (_check_decay if n and term.delay.has(U) else _check_sign)(network, term, delay)
        if running(term.delay) == V and (kernel := network.bound(term.kernel)).free_symbols <= {V}:
            with working(64):
                _check_smooth(network, kernel, {})


def _line(
    network: Network, term: Term, delay: sp.Expr
) -> tuple[list[Number], list[Number], Callable[[int], str]]:
    """The offsets and the slopes, at each node or arc if they differ, and words for such a place."""
    graph, bound, on_arcs = network.graph, network.bound(delay), term.local == 0
    if not network.varies(bound):
        offset, slope = delay_line(bound)
        return [offset], [slope], lambda _: ""
    evaluator = Evaluator(network, NUMBERS, Point(None, ZERO, ZERO))
    parts = bound.subs(tau, 0), bound.diff(tau)
    offsets, slopes = (list((evaluator.arcs if on_arcs else evaluator.nodes)(x)) for x in parts)
    return offsets, slopes, lambda n: f" at {graph.edge_name(n) if on_arcs else f'node {graph.nodes[n]!r}'}"


def _check_sign(network: Network, term: Term, delay: sp.Expr) -> None:
    offsets, slopes, place = _line(network, term, delay)
    for n in (n for n, pair in enumerate(zip(offsets, slopes, strict=True)) if any(x < 0 for x in pair)):
        raise InputError(
            f"The delay {network.linear.dynamics.written(delay)} is negative{place(n)}, which looks into "
            f"the future. {SHIFT}"
        )


def _check_decay(network: Network, term: Term, time: sp.Expr) -> None:
    what = f"The integral whose kernel has the rate {network.linear.dynamics.written(1 / time)}"
    try:
        offsets, slopes, place = _line(network, term, time)
    except InputError:  # the rate is zero
        raise diverging(what) from None
    for n in (
        n for n, (x, y) in enumerate(zip(offsets, slopes, strict=True)) if x < 0 or y < 0 or not (x or y)
    ):
        raise diverging(what + place(n))


def check_kernels(state: State) -> None:
    if state.network.linear.must_rest and state.known.frequency != 0:
        raise must_rest()
    for term in (x for x in state.terms if running(x.delay) == V and exponentials(x.kernel, V) is None):
        symbols = sorted(term.kernel.free_symbols - {V}, key=str)
        with working(64):
            evaluator = state.balls(64)
            spread = evaluator.arcs if term.local == 0 else evaluator.nodes
            count = None if state.network.varies(term.kernel) else 1
            rows = zip(*(spread(x)[:count] for x in symbols), strict=True) if symbols else [()]
            for row in rows:
                _check_smooth(state.network, term.kernel, dict(zip(symbols, row, strict=True)))


def _check_smooth(network: Network, kernel: sp.Expr, values: dict[sp.Symbol, arb]) -> None:
    if exponentials(kernel, V) is None and not is_smooth(kernel, values):
        raise InputError(
            f"The kernel {network.linear.dynamics.written(kernel)}, where {V} runs from 0 to 1 over "
            "its interval, has a pole or a branch point there, so the integral may not converge. Use one "
            "that is smooth up to both limits."
        )


def convergence(state: State, delay: Number) -> Number | None:
    """The real part left of which a kernel without an end has no transform; None if there is none."""
    times = []
    for term in (x for x in state.terms if x.delay.has(U)):
        offsets, slopes, _ = _line(state.network, term, term.delay.diff(U))
        times += [x + y * delay for x, y in zip(offsets, slopes, strict=True)]
    longest = times[int(np.argmax([float(x) for x in times]))] if times else ZERO
    return -1 / longest if longest else None
