"""The linear problem over τ: one snapshot for all delays, or one for each if the coefficients move."""

import math
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

import sympy as sp

from symdelay.analysis.at_delay import Snapshot
from symdelay.analysis.moving_coefficients import moving_equation
from symdelay.blocks.equation import Equation
from symdelay.errors import InputError
from symdelay.modes.eigenmodes import Members
from symdelay.precision.number import ZERO, Number
from symdelay.state.equations import FREQUENCY
from symdelay.state.followed_branch import Path
from symdelay.state.synchronous import State
from symdelay.symbolic import notation


class Course:
    def __init__(self, origin: State, w: sp.Expr, chosen: bool, whole: bool) -> None:
        """`w` is the derivation's prefactor. If `chosen`, `origin` is on a branch that the user picked."""
        self._chosen, self._whole = chosen, whole
        self.w = w.xreplace({p.written: p.symbol for p in origin.setting.linear.dynamics.parameters})
        self.path = Path(origin)
        jacobians = [origin.bound(x) for term in origin.setting.linear.terms for x in term[2:]]
        solved = (notation.frequency, *notation.PHASES) if self.path.moves else ()
        self.moves = any(x.has(notation.tau, *solved) for x in jacobians)
        self._snapshots = lru_cache(maxsize=512)(self._snapshot)

    @cached_property
    def typical(self) -> Snapshot:
        """If coefficients depend on τ, one at a delay that is not special, as τ = 0 can be."""
        origin = self.path.origin
        probe = Fraction(1, 7919 * math.ceil(1 + abs(origin.z[FREQUENCY])))  # a small part of a turn
        state = self.path.at(Number.of(probe)) if self.moves and not origin.tau else origin
        return Snapshot(state, self.w, self._whole)

    @cached_property
    def _same_matrix(self) -> bool:
        found = self.typical.decomposition
        if found is None or found.matrix.diagonal or self.typical.joined is None:
            return False
        shape = found.matrix.shape
        return not shape.has(notation.tau) and (not self.path.moves or self.typical.state.is_exact(shape))

    def at(self, tau: Number) -> Snapshot:
        if not self.moves:
            return self.typical
        return self._snapshots(tau if tau.rational is None else tau.rational)

    def _snapshot(self, tau: Any) -> Snapshot:
        state = self.path.at(Number.of(tau))
        if not state.tau and self.path.origin.tau and not self._chosen:
            raise InputError("The equation has a pole at τ = 0. Give a positive delay.")
        return Snapshot(state, self.w, self._whole, self.typical if self._same_matrix else None)

    @cached_property
    def equation(self) -> Equation:
        if not self.moves:
            return self.typical.equation
        return moving_equation(self.typical, self.at, self._same_matrix, self.first_delay)

    @cached_property
    def first_delay(self) -> Number:
        fold = self.path.fold(ZERO) if self._chosen else None
        return ZERO if fold is None else fold

    @property
    def has_plain_modes(self) -> bool:
        """Whether it decomposes into blocks whose one delay is τ, and whose coefficients are fixed."""
        joined = self.typical.joined
        return (
            not self.moves
            and joined is self.typical.equation
            and self.typical.modes.search.members.closed_form
        )

    def plain_members(self) -> Members:
        if not self.has_plain_modes:
            raise InputError(
                "This needs a model that decomposes, with the one delay tau and fixed coefficients. "
                "Use sweep.curves or sweep.chart."
            )
        return self.typical.modes.search.members

    def frequency(self) -> sp.Expr | None:
        origin = self.path.origin
        return None if self.path.moves else origin.shown(lambda point: point.frequency)
