"""The linear problem at one state: by modes where it decomposes, and whole where it does not."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np
import sympy as sp

from symdelay.analysis import assembly
from symdelay.blocks import evidence
from symdelay.blocks.equation import Count, Equation
from symdelay.blocks.results import Mode, Stability
from symdelay.blocks.scalar import ScalarEquation
from symdelay.blocks.tau_substitution import Retimed
from symdelay.errors import InputError
from symdelay.modes import dmsf
from symdelay.modes.all_modes import Joined
from symdelay.modes.decomposition import Decomposition, decomposed
from symdelay.modes.eigenmodes import Member, Members
from symdelay.modes.screening import Search
from symdelay.modes.spectrum import dense
from symdelay.precision.number import Number, ordered
from symdelay.precision.pairs import Complex
from symdelay.state.synchronous import State
from symdelay.whole.solver import WholeSystem

WHOLE = "whole system: collocation, Newton's method and the argument principle"


class Snapshot:
    def __init__(self, state: State, w: sp.Expr, whole: bool, like: "Snapshot | None" = None) -> None:
        """`like` is a snapshot at another delay with the same matrix, whose spectrum is used again."""
        self.state, self._w, self._whole, self._like = state, w, whole, like

    @cached_property
    def decomposition(self) -> Decomposition | None:
        return None if self._whole else decomposed(self.state, self._w)

    @cached_property
    def joined(self) -> Joined | None:
        if self.decomposition is None:
            return None
        shared = self._like.modes.search.groups if self._like else None
        search = Search(Members(self.decomposition), shared)
        try:
            return Joined(search) if search.large or search.groups is not None else None
        except dense.Intractable:
            return None

    @property
    def modes(self) -> Joined:
        if self.joined is None:
            raise InputError(
                "This system is analysed whole, so it has no modes, eigenvalues or dMSF; "
                "system.assumptions says why. "
                "Use stability, rightmost_roots or stability_windows."
            )
        return self.joined

    @cached_property
    def equation(self) -> Equation:
        if self.joined is None:
            return WholeSystem(assembly.pencil(self.state), self.state.digits)
        lag = self.joined.search.members.lag
        return self.joined if lag is None or not (lag[0] or lag[1] - 1) else Retimed(self.joined, *lag)

    def lag(self, tau: Number) -> Number:
        """The delay in which the modes are written."""
        return self.equation.lag(tau) if isinstance(self.equation, Retimed) else tau

    def is_stable(self, tau: Number) -> bool:
        return (
            self.equation.count(tau).stable if self.joined is None else self.joined.is_stable(self.lag(tau))
        )

    @cached_property
    def spectrum(self) -> list[tuple[Complex, Member]]:
        """Every eigenvalue as users see it, ascending, with its mode."""
        found = []
        for member in self.modes.search.everything():
            value = self._seen(member)
            found += [
                (x, member) for x in ([value.conjugate(), value] if member.eigenvalue.value.imag else [value])
            ] * (member.eigenvalue.multiplicity or 1)
        by_height = sorted(found, key=lambda pair: float(pair[0].imag))
        return ordered(by_height, lambda pair: pair[0].real, self.state.bits - 32)

    def _seen(self, member: Member) -> Complex:
        assert self.decomposition is not None
        return member.eigenvalue.value * self.decomposition.scale

    def mode(self, member: Member, conjugate: bool = False) -> Mode:
        value, eigenvalue = self._seen(member), member.eigenvalue
        value = value.conjugate() if conjugate else value
        nodes = (
            ()
            if eigenvalue.vector is None or eigenvalue.uniform
            else largest_nodes(self.state, eigenvalue.vector)
        )
        return Mode(
            self._index(member, value),
            value.rounded(self.state.digits),
            eigenvalue.multiplicity,
            eigenvalue.uniform,
            nodes,
        )

    def _index(self, member: Member, value: Complex) -> int | None:
        """Its first place in `spectrum`, for which only the eigenvalues too near for doubles are refined."""
        search = self.modes.search
        if member.eigenvalue.multiplicity is None or (search.large and member.eigenvalue.uniform):
            return None
        assert self.decomposition is not None
        scale, place = float(self.decomposition.scale), float(value.real)
        near, index = list(search.members.uniform), 0
        for group in search.groups:
            if abs(group.centre.real * scale - place) <= 2 * group.radius * abs(scale):
                near += search.members.of(group)
            elif group.centre.real * scale < place:
                index += group.size * (2 if group.centre.imag else 1)
        for other in near:
            seen = self._seen(other)
            order = seen.real.compare(value.real, self.state.bits - 32)
            heights = {float(seen.imag), -float(seen.imag)}
            index += (other.eigenvalue.multiplicity or 1) * sum(
                order < 0 or (not order and x < float(value.imag)) for x in heights
            )
        return index

    def stability(self, tau: Number) -> Stability:
        shown = tau.rounded(self.state.digits)
        if self.joined is None:
            count = self.equation.count(tau)
            return Stability(count.stable, shown, WHOLE, evidence.reason(count), *count)
        joined, lag = self.joined, self.lag(tau)
        uniform = joined.search.members.uniform
        culprit = next(joined.unstable_modes(lag), None)
        transversal = culprit is None
        culprit = culprit or next((m for m in uniform if not m.equation.count(lag).stable), None)
        sigma, deciding = self._deciding(lag, culprit)
        verdict = self._of_member(deciding, lag)
        if joined.search.large and culprit:
            counted = replace(
                verdict,
                unstable_roots=None,
                axis_roots=None,
                reason=f"in one mode at least, {verdict.reason}",
            )
        else:
            count = Count(0) if joined.search.large else joined.count(lag)
            counted = replace(
                verdict,
                reason=evidence.reason(count),
                unstable_roots=count.unstable,
                axis_roots=count.on_axis,
            )
        return replace(
            counted,
            stable=culprit is None,
            tau=shown,
            dmsf=sigma,
            transversal=transversal if uniform else None,
            mode=deciding and self.mode(deciding),
        )

    def _deciding(self, lag: Number, culprit: Member | None) -> tuple[sp.Expr | None, Member | None]:
        """The mode with the largest σ; failing that, an unstable one, or the one that ends this window."""
        search = self.modes.search
        if not search.large:
            with suppress(InputError):
                if culprit and evidence.dmsf(dmsf.block_of(culprit), lag) == sp.oo:
                    return sp.oo, culprit
                return dmsf.largest(search, lag)
        return None, culprit or (self.modes.first_loss(lag, None)[1] if search.members.closed_form else None)

    def _of_member(self, member: Member | None, lag: Number) -> Stability:
        if member is not None and isinstance(member.equation, ScalarEquation):
            return evidence.stability(member.equation, lag)
        method = (
            "crossings" if self.modes.search.members.closed_form else "each mode by the argument principle"
        )
        return Stability(True, sp.S.Zero, method, "", 0)


def largest_nodes(state: State, vector: np.ndarray) -> tuple:
    shares = np.abs(vector) ** 2 / np.sum(np.abs(vector) ** 2)
    order = np.argsort(-shares.round(9), kind="stable")[:5]
    return tuple((state.graph.nodes[n], round(float(shares[n]), 6)) for n in order if shares[n] > 1e-6)
