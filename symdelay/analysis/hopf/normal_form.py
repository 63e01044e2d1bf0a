"""z' = iωz + c₁z|z|² at a simple pair ±iω, for x = zq + its conjugate + …

With Δq = 0, pΔ = 0 and pΔ'q = 1, c₁ = ½·p·[C(q, q, q̄) + B(q̄, h₂₀) + 2B(q, h₁₁)]. It holds for equations of
any order as they stand. Only the length of q is that of their first-order form, as DDE-BIFTOOL takes it.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

import numpy as np
import sympy as sp
from flint import acb, arb, ctx

from symdelay.analysis.hopf.derivatives import Derivatives, Motion
from symdelay.analysis.hopf.matrices import Solver, null_vectors
from symdelay.analysis.hopf.mean_shift import MeanShift
from symdelay.analysis.hopf.places import characteristic
from symdelay.errors import UndecidedError
from symdelay.network.linear_solvers import Singular
from symdelay.precision.number import Number, shown_zero
from symdelay.precision.pairs import Complex
from symdelay.precision.working import working
from symdelay.state.synchronous import State
from symdelay.symbolic.algebra import tidy
from symdelay.symbolic.linearisation import Term

T = TypeVar("T")

CROWDED_REMEDY = "Move the parameters slightly, or make the nodes or edges unequal."
_GUARD_BITS = 96  # for the margins of three solves in a row


class Eigenvectors(NamedTuple):
    """p and q by site, at the root `s`."""

    s: acb
    left: np.ndarray
    right: np.ndarray


class _Finest(Generic[T]):
    """A function of the bits that is worked out again only for more of them."""

    def __init__(self, function: Callable[[int], T]) -> None:
        self._function, self._bits = function, 0

    def __call__(self, bits: int) -> T:
        if self._bits < bits:
            with working(bits + _GUARD_BITS):
                self._value, self._bits = self._function(bits + _GUARD_BITS), bits
        return self._value


class NormalForm:
    def __init__(self, state: State, frequency: Number) -> None:
        """The `state` has the delay."""
        self.state, self._frequency = state, frequency
        self._derivatives = Derivatives(state)
        self.vectors, self._cubic = _Finest(self._eigenvectors), _Finest(self._coefficient)

    @cached_property
    def c1(self) -> Complex:
        """It is exactly zero where no nonlinear term meets the mode."""
        real = Number.computed(lambda bits: self._cubic(bits).real, self.state.limit)
        return Complex(real, Number.computed(lambda bits: self._cubic(bits).imag, self.state.limit))

    def _eigenvectors(self, bits: int) -> Eigenvectors:
        s = acb(0, self._frequency.ball(bits))
        try:
            left, right = null_vectors(characteristic(self.state, s))
        except Singular:
            raise _crowded("a repeated pair, or two pairs that are almost one") from None
        squares = (sum((s.imag ** (2 * k) for k in range(n)), arb(0)) for n in self._orders)
        parts = (x * (y * y.conjugate()).real for x, y in zip(squares, right, strict=True))
        right = right / sum(parts, arb(0)).sqrt()
        slope = left @ characteristic(self.state, s, 1).times(right)
        if slope.contains(0):
            raise _crowded("a repeated pair with one mode")
        return Eigenvectors(s, left / slope, right)

    @cached_property
    def _orders(self) -> list[int]:
        """By site, how many derivatives the state vector holds. That is fewer where an inertia is zero."""
        state, orders = self.state, np.zeros(self.state.network.sites, int)
        for term in state.terms:
            if term.order <= state.network.linear.dynamics.leading[term.variable].order:
                held = _held(state, term)
                orders[held] = np.maximum(orders[held], term.order)
        return orders.tolist()

    def _coefficient(self, bits: int) -> acb:
        s, left, right = self.vectors(bits - _GUARD_BITS)
        if _is_uniform(self.state, right) and Derivatives(self.state, alike=True).is_linear:
            return acb(0)
        forms, wave = self._derivatives, Motion(s, right)
        try:
            second = Motion(2 * s, Solver(characteristic(self.state, 2 * s))(forms(wave, wave)))
        except Singular:
            raise _crowded("a 1:2 resonance, with a second pair at twice the frequency") from None
        try:
            mean = MeanShift(self.state, forms)(wave)
        except Singular:
            raise _crowded("a zero-Hopf point, with a root at zero that no symmetry forces") from None
        back = wave.conjugate()
        return left @ (forms(wave, wave, back) + forms(back, second) + 2 * forms(wave, mean)) / 2


def _is_uniform(state: State, mode: np.ndarray) -> bool:
    """Whether a simple mode is the same at all nodes: it seems so, and Δ is shown to keep such vectors so."""
    by_variable = mode.reshape(-1, state.graph.size)
    if not all(x.contains(0) for x in (by_variable - by_variable[:, :1]).flat):
        return False
    for term in state.terms:
        edge = tidy(term.own + term.neighbour)
        if term.local != 0 or edge != 0:
            first, *others = state.numbers.rows(term.local, edge)
            varies = state.network.varies(sp.Tuple(term.delay, term.kernel))
            if varies or not all(shown_zero(x - first) for x in others):
                return False
    return True


def _held(state: State, term: Term) -> list[int]:
    """The sites on which a term depends."""
    entries = state.balls(ctx.prec).entries(term)
    return [column for _, column, value in entries if not value.contains(0)]


def _crowded(what: str) -> UndecidedError:
    return UndecidedError(
        f"Undecided, because this crossing cannot be told from {what}. That has another normal form. "
        + CROWDED_REMEDY
    )
