"""h₁₁: how an oscillation shifts the state, where forced roots at zero make Δ(0) singular.

A conserved quantity keeps its level, so its row gives way to pᵀΔ(s)/s. A symmetry may drift, so its column
gives way to Δ(s)v(s)/s^order, whose unknown is the rate of that drift. The matrix is then regular at s = 0.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np
from flint import acb, ctx

from symdelay.analysis.hopf.derivatives import Derivatives, Motion
from symdelay.analysis.hopf.matrices import Matrix, Solver, joined, zeros
from symdelay.analysis.hopf.places import characteristic
from symdelay.errors import InputError
from symdelay.network.fields import objects
from symdelay.precision.number import Number
from symdelay.state.synchronous import State
from symdelay.symbolic.invariance import Chain

# A law that fails in the fourth order moves its level by O(|z|²) in the time in which the amplitude settles.
_LAW_ORDER = 4


class _Symmetry(NamedTuple):
    pivot: int
    vectors: list[np.ndarray]  # by site, the coefficients of v(s); as many as its order


class MeanShift:
    """Make and use it inside one `working`."""

    def __init__(self, state: State, derivatives: Derivatives) -> None:
        self._state, self._derivatives, size = state, derivatives, state.network.sites
        laws = state.forced.conserved_at(state.numbers)
        self._pivots = [next(iter(law)) for law in laws]
        self._sums = joined(
            size,
            (
                ([pivot] * len(law), list(law), _balls(law.values()))
                for pivot, law in zip(self._pivots, laws, strict=True)
            ),
        )
        self._leader_only = state.forced.has_free_leader
        self._symmetries = [self._symmetry(*x) for x in state.forced.at(state.tau)]

    def __call__(self, wave: Motion) -> Motion:
        """For the oscillation `wave` and its conjugate. Raises `Singular` at a further root at zero."""
        right = self._derivatives(wave, wave.conjugate())
        if self._pivots:
            self._check_laws(wave.s)
            # What a growing oscillation adds to a quantity that is conserved, but not linear.
            growing = Motion(wave.s, zeros(len(right)), wave.value)
            stored = objects(acb(x.real) for x in self._derivatives(growing, wave.conjugate()))
            right[self._pivots] = self._sums.times(stored)[self._pivots]
        shift, drift = Solver(self._deflated())(right), zeros(len(right))
        for pivot, vectors in self._symmetries:
            rate, shift[pivot] = shift[pivot], acb(0)
            if not vectors[1:] and not self._leader_only:
                drift = drift + vectors[0] * rate
            elif not rate.contains(0):
                raise _accelerates() if vectors[1:] else _drags()
        return Motion(acb(0), shift, drift if self._symmetries else None)

    def _symmetry(self, nodes: np.ndarray, chain: Chain) -> _Symmetry:
        """One that is not the leaders' alone moves their followers alike."""
        size = self._state.graph.size
        moved = np.isin(np.arange(size), nodes) | (not self._leader_only)
        vectors = [np.outer(_balls(row), moved.astype(int).astype(object)).ravel() for row in chain.vector]
        return _Symmetry(chain.pivot * size + int(nodes[0]), vectors)

    def _deflated(self) -> Matrix:
        size, series = self._state.network.sites, cache(lambda k: characteristic(self._state, acb(0), k))

        def coefficient(power: int) -> Matrix:
            kept = series(power).only(~np.isin(series(power).rows, self._pivots))
            return joined(size, [kept.terms, *([self._summed(series(power + 1))] if self._pivots else [])])

        first = coefficient(0)
        parts = [first.only(~np.isin(first.columns, [x.pivot for x in self._symmetries])).terms]
        for pivot, vectors in self._symmetries:
            for k, vector in enumerate(vectors):
                x = coefficient(len(vectors) - k)
                parts.append((x.rows, np.full(len(x.rows), pivot), x.values * vector[x.columns]))
        return joined(size, parts)

    def _summed(self, matrix: Matrix) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The terms of pᵀ·`matrix` for each law, in the row of its pivot."""
        users = defaultdict(list)
        for k, site in enumerate(self._sums.columns.tolist()):
            users[site].append(k)
        pairs = [(k, n) for n, row in enumerate(matrix.rows.tolist()) for k in users[row]]
        law, term = np.array(pairs, dtype=int).reshape(-1, 2).T
        return self._sums.rows[law], matrix.columns[term], self._sums.values[law] * matrix.values[term]

    def _check_laws(self, s: acb) -> None:
        """A law holds at the states. In motion it must hold too: generic waves leave its sum no mean."""
        size, random = self._state.graph.size, np.random.default_rng(0)
        outputs = [n for n in range(len(self._state.network.balances)) if self._derivatives.is_output(n)]
        sums = self._sums.only(~np.isin(self._sums.rows // size, outputs))
        for order in range(1, _LAW_ORDER + 1) if len(sums.rows) else ():
            shares = random.integers(4000, 7000, order - 1).tolist()
            waves = [
                Motion(s * x / 7919, objects(map(acb, random.uniform(-1, 1, sums.size))))
                for x in (*shares, -sum(shares))
            ]
            means = sums.times(self._derivatives(*waves, equations=set((sums.columns // size).tolist())))
            for site in (n for n, x in enumerate(means) if not x.contains(0)):
                raise _winds_up(self._state.network.site_name(site))


def _balls(numbers: Iterable[Number]) -> np.ndarray:
    return objects(acb(x.ball(ctx.prec)) for x in numbers)


def _accelerates() -> InputError:
    return InputError(
        "The common frequency is free, and the oscillation accelerates it, so no periodic orbit is born "
        "here. Damp the common frequency, or make the forces between two nodes equal and opposite."
    )


def _drags() -> InputError:
    return InputError(
        "The oscillation makes the leaders drift, and their followers' equations change as they do, so no "
        "periodic orbit is born here. Tie the leaders down, or analyse them by themselves."
    )


def _winds_up(where: str) -> InputError:
    return InputError(
        f"The integrator of {where} rests at a state, but its nonlinear terms are not shown to average out. "
        "An oscillation then carries the system along a family of states, which has no Hopf normal form. "
        "Give the integrator a leak, or make it linear in the rates."
    )
