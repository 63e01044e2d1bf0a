"""The characteristic matrix in doubles at any gains, with its roots and their gradients.

With uᵀΔ(s)v scaled so that its derivative by s is 1, any change moves the root by minus the change in uᵀΔv.
An integral with an end becomes point delays by Gauss's rule, and one without becomes a chain of lags.
Time is in units of 1/`rate` inside, and in the user's outside.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import accumulate, pairwise, starmap
from typing import NamedTuple

import numpy as np
import sympy as sp

from symdelay.design.rough_state import RoughState
from symdelay.errors import UndecidedError
from symdelay.network.network import Evaluator
from symdelay.precision.exponentials import exponentials
from symdelay.precision.number import ZERO
from symdelay.state.equations import DELAY
from symdelay.symbolic.integrals import U, V, ends, running
from symdelay.symbolic.linearisation import Term
from symdelay.symbolic.notation import tau
from symdelay.whole.doubles import DoublePencil, ScaledLayout
from symdelay.whole.linear_algebra import matrix, random_vectors, solver
from symdelay.whole.one_delay.collocation import candidates
from symdelay.whole.parts import matched
from symdelay.whole.pencil import Entry, Pencil
from symdelay.whole.values import from_double

_GAUSS_POINTS = 24  # enough for a root that turns some twenty radians across the integral
_SHAKE = 1e-3  # of the units: moves the gains and the state so that no entry vanishes by chance
_CANDIDATES = 4  # roots that a collocation is to resolve
_HIGHEST_TURN = 30.0  # radians across the longest delay, up to which it does so


class _Piece(NamedTuple):
    """The entries `value`·s^order·exp(-s·`delay`), at each node or at each arc."""

    rows: np.ndarray
    columns: np.ndarray
    order: int
    on_arcs: bool
    factors: np.ndarray  # by point of the quadrature, and by node or arc
    value: sp.Expr
    delay: sp.Expr


def _values(piece: _Piece, expr: sp.Expr, evaluator: Evaluator) -> np.ndarray | float:
    return (
        expr.p / expr.q if expr.is_Rational else (evaluator.arcs if piece.on_arcs else evaluator.nodes)(expr)
    )


class Root(NamedTuple):
    """With estimates of its null vectors, from which the next search for it starts."""

    s: complex
    left: np.ndarray | None = None
    right: np.ndarray | None = None


class RoughPencil:
    """`move` sets the gains and the delay. The rest is about the last such point."""

    def __init__(self, state: RoughState, x: np.ndarray, widths: np.ndarray, delay: float, rate: float):
        self._state, self.rate, self.size = state, rate, state.network.sites
        points, weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
        self._points, self._weights = (points[:, None] + 1) / 2, weights[:, None] / 2
        self._lags: list[_Piece] = []
        self._pieces = [y for term in state.network.linear.terms for y in self._of_term(term) if len(y.rows)]
        self._moves = state.moves_with_delay or any(y.value.has(tau) for y in self._pieces)
        self._delay_slopes, self._known = [y.delay.diff(tau) for y in self._pieces], b""
        shake = _SHAKE * np.random.default_rng(0).uniform(1, 2, len(x) + len(state.z))
        z = state.z + shake[len(x) :] * state.units
        z[DELAY] = delay
        state.place(x + shake[: len(x)] * widths, z)
        self._arrange()

    def _of_term(self, term: Term) -> Iterator[_Piece]:
        network, graph = self._state.network, self._state.network.graph
        nodes, row, column = np.arange(graph.size), term.equation * graph.size, term.variable * graph.size
        delay, kernel = network.bound(term.delay), network.bound(term.kernel)
        places = ((nodes, nodes, False), (graph.rows, graph.rows, True), (graph.rows, graph.columns, True))
        for (rows, columns, on_arcs), slope in zip(places, map(network.bound, term.slopes), strict=True):
            if slope == 0:
                continue
            factors = (graph.weights.doubles if on_arcs else np.ones(graph.size))[None]
            piece = _Piece(row + rows, column + columns, term.order, on_arcs, factors, -slope, delay)
            if running(term.delay) == U:
                yield from self._with_lags(piece, kernel)
            else:
                factors = factors * self._weights if running(term.delay) else factors
                yield piece._replace(factors=factors, value=-slope * kernel)

    def _with_lags(self, piece: _Piece, kernel: sp.Expr) -> Iterator[_Piece]:
        """The transform of uⁿ·exp(-u) is n!/(1 + s·width)ⁿ⁺¹. Each of those factors gets an unknown."""
        terms, width, read = exponentials(kernel, U), piece.delay.diff(U), piece.columns
        if terms is None or any(x.rate != -1 for x in terms):
            raise UndecidedError("Undecided, because this kernel is no chain of real lags.")
        for power in range(max(x.power for x in terms) + 1):
            own, self.size = self.size + np.arange(len(read)), self.size + len(read)
            lag = _Piece(own, own, 1, piece.on_arcs, np.ones((1, len(own))), width, sp.S.Zero)
            self._lags.append(lag)
            yield lag
            yield lag._replace(order=0, value=sp.S.One)
            yield lag._replace(columns=read, order=0, value=-sp.S.One)
            for x in (x for x in terms if x.power == power):
                value = piece.value * x.coefficient * math.factorial(power)
                yield piece._replace(columns=own, value=value, delay=ends(piece.delay)[0])
            read = own

    def _arrange(self) -> None:
        """The pattern and the scales of the entries, which then serve at all gains."""
        by_piece = (np.broadcast_arrays(x.rows, x.columns, x.order, x.factors)[:3] for x in self._pieces)
        row, column, self._power = (np.concatenate(x, axis=None) for x in zip(*by_piece, strict=True))
        self._slices = list(
            starmap(slice, pairwise(accumulate((x.factors.size for x in self._pieces), initial=0)))
        )
        self._factors = np.concatenate([x.factors for x in self._pieces], None) * self.rate**self._power
        value, delay = self._entries()
        self._kept = kept = np.flatnonzero(value)
        places = zip(row[kept].tolist(), column[kept].tolist(), self._power[kept].tolist(), strict=True)
        entries = [
            Entry(*place, from_double(y), from_double(lag), ZERO)
            for place, y, lag in zip(places, value[kept], np.abs(delay[kept]), strict=True)
        ]
        self._pencil = matched(Pencil(self.size, tuple(entries)))
        self._layout = ScaledLayout(self._pencil)

    @property
    def _evaluator(self) -> Evaluator:
        return self._state.evaluator._replace(others={V: self._points})

    def _entries(self) -> tuple[np.ndarray, np.ndarray]:
        value, delay = (
            self._joined(x.value for x in self._pieces),
            self._joined(x.delay for x in self._pieces),
        )
        return value * self._factors, delay * self.rate

    def _joined(self, exprs: Iterable[sp.Expr]) -> np.ndarray:
        """From one expression for each piece, a value for each entry."""
        evaluator, found = self._evaluator, np.empty(len(self._power))
        for x, own, expr in zip(self._pieces, self._slices, exprs, strict=True):
            found[own].reshape(x.factors.shape)[:] = _values(x, expr, evaluator)
        return found

    def move(self, x: np.ndarray, delay: float) -> None:
        """Where only the delays depend on τ, a change of τ alone needs no new values."""
        if self._moves or x.tobytes() != self._known:
            self._known = b""
            self._state.move(x, delay)
            (self._value, self._delay), self._known, self._at = self._entries(), x.tobytes(), delay
            self._slope: np.ndarray | None = None
        self._state.z[DELAY], layout = delay, self._layout
        lags = self._delay if delay == self._at else self._delay + self._slopes() * (delay - self._at)
        lead = layout.leading_coefficients(self._value[self._kept])
        self._scales = layout.scales / lead[layout.row]
        value = self._value[self._kept] * self._scales
        if not np.isfinite(value).all() or lags.min() < 0:
            raise UndecidedError("Undecided, because the equation has no linearisation at these gains.")
        self._rounded = DoublePencil(layout, value, lags[self._kept], self._pencil, lead)

    def _slopes(self) -> np.ndarray:
        """Of each entry's delay, by τ."""
        if self._slope is None:
            self._slope = self._joined(self._delay_slopes) * self.rate
        return self._slope

    @property
    def floor(self) -> float:
        """The real part of a chain of roots, or that left of which an integral does not converge."""
        widths = [float(np.max(_values(x, x.value, self._evaluator))) for x in self._lags]
        return max([self._rounded.chain * self.rate, *(-1 / x for x in widths if x > 0)])

    def candidates(self) -> np.ndarray:
        """In the upper half-plane, from the right."""
        ceiling = _HIGHEST_TURN / self._rounded.longest if self._rounded.longest else math.inf
        found = candidates(
            self._rounded, _CANDIDATES, 0, ceiling, lambda roots: roots.real.max(initial=-np.inf)
        )
        return found[np.argsort(-found.real)] * self.rate

    def is_fast(self, root: Root) -> bool:
        """Whether it may be missing among the `candidates`."""
        return abs(root.s) / self.rate * self._rounded.longest > _HIGHEST_TURN

    def improved(self, root: Root) -> Root:
        """One step of Newton's method, after one of inverse iteration on each side."""
        layout, s = self._layout, root.s / self.rate
        terms, slopes = self._rounded.terms(s)
        solve, slope = solver(layout, terms), matrix(layout, slopes)
        left, right = root.left, root.right
        if left is None or right is None or len(left) != layout.size:
            guess = random_vectors(layout.size, 1)[:, 0]
            left, right = solve(guess, True), solve(guess)
            left, right = left / np.abs(left).max(), right / np.abs(right).max()
        pushed = slope @ right
        left, right = solve(left @ slope, True), solve(pushed)
        left, size = left / np.abs(left).max(), np.abs(right).max()
        step = (left @ pushed) / (left @ (slope @ right))
        return Root(complex(s - step) * self.rate, left, right / size)

    def _shares(self, root: Root) -> np.ndarray:
        """How far the root moves with the value of each entry."""
        assert root.left is not None and root.right is not None
        layout, s = self._layout, root.s / self.rate
        products = root.left[layout.row] * root.right[layout.column]
        terms = self._scales * s**layout.power * np.exp(-s * self._rounded.delay)
        shares = np.zeros(len(self._value), complex)
        shares[self._kept] = -self.rate * products * terms / (products @ self._rounded.terms(s)[1])
        return shares

    def by_delay(self, root: Root) -> complex:
        """The root's derivative by τ."""
        if self._moves:
            return complex(self.gradient(root)[-1])
        return complex(-root.s / self.rate * (self._shares(root) * self._value) @ self._slopes())

    def gradient(self, root: Root) -> np.ndarray:
        """The root's derivatives by each gain, and then by τ."""
        shares, evaluator = self._shares(root), self._evaluator
        by_value, by_delay = shares * self._factors, -root.s * shares * self._value
        return self._state.gradient(
            (expr, evaluator, x.on_arcs, weights[own].reshape(x.factors.shape))
            for x, own in zip(self._pieces, self._slices, strict=True)
            for expr, weights in ((x.value, by_value), (x.delay, by_delay))
        )
