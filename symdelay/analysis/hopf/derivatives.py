"""The higher derivatives of the node and edge terms at a state, as multilinear forms on motions.

Each variable and each integral in a term gets a step of its own, by which the term is differentiated. An
integrand is a term of the same kind, and Faà di Bruno's formula joins the two.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from flint import acb
from sympy.utilities.iterables import multiset_partitions, multiset_permutations

from symdelay.analysis.hopf.matrices import zeros
from symdelay.analysis.hopf.places import Places
from symdelay.errors import InputError
from symdelay.network.fields import objects
from symdelay.precision.evaluate import elementary
from symdelay.precision.functions import Select, integer_power
from symdelay.precision.working import working
from symdelay.state.synchronous import State
from symdelay.symbolic.delays import delay_of
from symdelay.symbolic.integrals import SOMEWHERE, Past, integrated
from symdelay.symbolic.linearisation import at_state
from symdelay.symbolic.notation import Variable, i, j
from symdelay.whole.values import power_of_two

_FINER = 64  # more bits, with which a ball off a kink shrinks by half as many at least


class Motion(NamedTuple):
    """(`value` + `drift`·t)·exp(`s`·t), by site."""

    s: acb
    value: np.ndarray
    drift: np.ndarray | None = None

    def conjugate(self) -> Motion:
        """Of one without a drift."""
        return Motion(self.s.conjugate(), objects(x.conjugate() for x in self.value))

    def summands(self, order: int, sites: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
        """Its derivative of this order at these sites: each power of t with its coefficient."""
        yield 0, self.value[sites] * _power(self.s, order)
        if self.drift is not None:
            yield 1, self.drift[sites] * _power(self.s, order)
            if order:
                yield 0, self.drift[sites] * (order * _power(self.s, order - 1))


class Derivatives:
    """With `alike`, only for motions that are the same at all nodes."""

    def __init__(self, state: State, alike: bool = False) -> None:
        self._state = state
        self._terms = [
            (n, _Term(Places(state, on_arcs), expr, None, alike))
            for n, balance in enumerate(state.network.linear.dynamics.balances)
            for on_arcs, expr in zip((False, True), balance, strict=True)
            if expr != 0 and (len(state.graph.rows) or not on_arcs)
        ]

    def __call__(self, *motions: Motion, equations: Collection[int] | None = None) -> np.ndarray:
        """By site, at t = 0; zero outside the `equations`. Call it inside `working`."""
        result = zeros(self._state.network.sites)
        for n, term in self._terms:
            if equations is None or n in equations:
                rows = n * self._state.graph.size + term.places.receivers
                np.add.at(result, rows, term.places.weighted(term.form(motions)))
        return result

    @property
    def is_linear(self) -> bool:
        """To the third order."""
        return all(term.is_linear for _, term in self._terms)

    def is_output(self, variable: int) -> bool:
        """Whether it stands nowhere but as a rate in its own equation."""
        label = self._state.network.linear.dynamics.labels[variable]
        return all(
            n == variable and x.order for n, term in self._terms for x in term.uses if x.label == label
        )


class _Term:
    """A node term, an edge term, or what one of them integrates `over` the past."""

    def __init__(self, places: Places, expr: sp.Expr, over: sp.Symbol | None, alike: bool) -> None:
        self.places, self._over, self._state = places, over, places.state
        network, expr = places.state.network, elementary(expr)
        self._pasts = {x: _Term(places, x.args[0], x.args[1], alike) for x in expr.atoms(Past)}
        varying = (*network.state_symbols, *network.fields)
        values = {x: integrated(y.derivative(()), x.args[1], varying) for x, y in self._pasts.items()}
        outside = expr.xreplace({x: sp.Dummy() for x in values}).atoms(Variable)
        values |= {x: at_state(x, network.linear.dynamics, network.linear.drift) for x in outside}
        owners = {x: x.xreplace({j: i}) if alike and x in outside else x for x in values}
        steps = {x: sp.Dummy(real=True) for x in sorted(set(owners.values()), key=sp.default_sort_key)}
        self._expr = self._state.bound(expr.xreplace({x: y + steps[owners[x]] for x, y in values.items()}))
        self._steps = [(x, step) for x, step in steps.items() if self._expr.has(step)]
        self._moved, self._nonzero = cache(self._differentiated), cache(self._of_order)

    @property
    def uses(self) -> list[Variable]:
        return [y for x, _ in self._steps for y in (self._pasts[x].uses if x in self._pasts else [x])]

    @property
    def is_linear(self) -> bool:
        inner = (self._pasts[x] for x, _ in self._steps if x in self._pasts)
        return not self._nonzero(2) and not self._nonzero(3) and all(x.is_linear for x in inner)

    def derivative(self, by: tuple[int, ...]) -> sp.Expr:
        """At the state, by the steps in these places."""
        return self._moved(by).xreplace({step: sp.S.Zero for _, step in self._steps})

    def _differentiated(self, by: tuple[int, ...]) -> sp.Expr:
        return elementary(self._moved(by[:-1]).diff(self._steps[by[-1]][1])) if by else self._expr

    def _of_order(self, order: int) -> dict[tuple[int, ...], sp.Expr]:
        """The derivatives that are not zero, by their places in ascending order."""
        chains: list[tuple[int, ...]] = [()]
        for _ in range(order):
            longer = ((*x, n) for x in chains for n in range(max(x, default=0), len(self._steps)))
            chains = [x for x in longer if self._moved(x) != 0]
        found = {by: x for by in chains if (x := self.derivative(by)) != 0}
        for expr in found.values():
            self._check_smooth(expr.xreplace(SOMEWHERE), order)
        return found

    def _check_smooth(self, expr: sp.Expr, order: int) -> None:
        """On a kink the branches differ, so a ball stays wide."""
        if expr.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I):
            raise _kink(order)
        radii = []
        for bits in (self._state.bits, self._state.bits + _FINER)[: 1 + expr.has(Select)]:
            with working(bits):
                radii.append([x.rad() for x in self.places.weighted(self.places.integral(expr, None))])
        for coarse, *fine in zip(*radii, strict=True):
            if not coarse.is_finite() or any(x > coarse * power_of_two(-_FINER // 2) for x in fine):
                raise _kink(order)

    def form(self, motions: Sequence[Motion]) -> Any:
        """One value, or one for each place. Each part of a partition goes into one step."""
        found, change = acb(0), cache(lambda n, part: list(self._change(n, [motions[k] for k in part])))
        for parts in multiset_partitions(list(range(len(motions)))):
            if len(parts) < len(motions) and not self._pasts:
                continue
            for places, expr in self._nonzero(len(parts)).items():
                for by in multiset_permutations(places):
                    for factors in product(*(change(n, tuple(x)) for n, x in zip(by, parts, strict=True))):
                        kernel = expr * sp.Mul(*(x.polynomial for x in factors))
                        waves = [wave for x in factors for wave in x.waves]
                        start = self.places.integral(kernel, self._over, waves)
                        found = math.prod((x.values for x in factors), start=start) + found
        return found

    def _change(self, place: int, motions: list[Motion]) -> Iterator[_Summand]:
        """The derivative of what a step stands for, by all of these motions."""
        x, graph = self._steps[place][0], self._state.graph
        if x in self._pasts:
            yield _Summand(self._pasts[x].form(motions), sp.S.One, ())
        elif len(motions) == 1:
            first = self._state.network.linear.dynamics.labels.index(x.label) * graph.size
            sites = first + (self.places.receivers if x.args[0] == i else graph.columns)
            delay = self._state.bound(delay_of(x))
            for power, values in motions[0].summands(x.order, sites):
                yield _Summand(values, (-delay) ** power, ((motions[0].s, delay),))


class _Summand(NamedTuple):
    """`values`·`polynomial`·Π exp(-s·delay)."""

    values: Any
    polynomial: sp.Expr
    waves: tuple[tuple[acb, sp.Expr], ...]


def _power(s: acb, exponent: int) -> acb:
    return integer_power(s, exponent) if exponent else acb(1)


def _kink(order: int) -> InputError:
    return InputError(
        f"The equation has a kink at the operating point: a derivative of order {order} jumps or has a pole "
        "there, as one of x*Abs(x) does, so there is no Lyapunov coefficient. Smooth that term, for example "
        "with tanh, or move the operating point."
    )
