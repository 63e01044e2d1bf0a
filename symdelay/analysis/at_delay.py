"""The linear problem at one state: by modes where it decomposes, and whole where it does not."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np
import sympy as sp

from symdelay.analysis.undecomposed import HighModesFirst, undecomposed
from symdelay.blocks import evidence
from symdelay.blocks.equation import Count, Equation, Event
from symdelay.blocks.results import Crossing, Mode, Stability
from symdelay.blocks.scalar import ScalarEquation
from symdelay.blocks.tau_substitution import AffineDelay
from symdelay.errors import InputError, UndecidedError
from symdelay.modes import dmsf
from symdelay.modes.all_modes import AllModes
from symdelay.modes.decomposition import Decomposition, decomposed
from symdelay.modes.eigenmodes import Eigenmode, Eigenmodes, belongs_to_conjugate
from symdelay.modes.screening import Screening
from symdelay.modes.spectrum import dense
from symdelay.modes.summit import QUICK
from symdelay.precision.number import ONE, Number, ordered
from symdelay.precision.pairs import Complex
from symdelay.state.synchronous import State
from symdelay.whole.solver import WholeSystem

WHOLE = "whole system: collocation, Newton's method and the argument principle"
REDUCED = "whole system: reduced to its highest modes, with bounds on the others"


class ProblemAtDelay:
    def __init__(self, state: State, whole: bool, like: "ProblemAtDelay | None" = None) -> None:
        """`like` is the problem at another delay with the same matrix, whose spectrum is used again."""
        self.state, self._whole, self._like = state, whole, like

    @cached_property
    def decomposition(self) -> Decomposition | None:
        return None if self._whole else decomposed(self.state)

    @cached_property
    def all_modes(self) -> AllModes | None:
        if self.decomposition is None:
            return None
        shared = self._like.modes.screening.groups if self._like else None
        screening = Screening(Eigenmodes(self.decomposition), shared)
        try:
            return AllModes(screening) if screening.large or screening.groups is not None else None
        except dense.Intractable:
            return None

    @property
    def modes(self) -> AllModes:
        if self.all_modes is None:
            raise InputError(
                "This system is analysed whole, so it has no modes, eigenvalues or dMSF; system.assumptions "
                "says why. Use stability, rightmost_roots or stability_windows."
            )
        return self.all_modes

    @cached_property
    def undecomposed(self) -> WholeSystem | HighModesFirst:
        return undecomposed(self.state, self._whole)

    @cached_property
    def equation(self) -> Equation:
        if self.all_modes is None:
            return self.undecomposed
        lag = self.all_modes.screening.eigenmodes.lag
        return (
            self.all_modes if lag is None or not (lag[0] or lag[1] - 1) else AffineDelay(self.all_modes, *lag)
        )

    def lag(self, tau: Number) -> Number:
        """The delay in which the modes are written."""
        return self.equation.lag(tau) if isinstance(self.equation, AffineDelay) else tau

    @cached_property
    def spectrum(self) -> list[tuple[Complex, Eigenmode]]:
        """Every eigenvalue as users see it, ascending, with its mode."""
        found = []
        for eigenmode in self.modes.screening.everything():
            value = self._seen(eigenmode)
            found += [
                (x, eigenmode)
                for x in ([value.conjugate(), value] if eigenmode.eigenvalue.value.imag else [value])
            ] * (eigenmode.eigenvalue.multiplicity or 1)
        by_height = sorted(found, key=lambda pair: float(pair[0].imag))
        return ordered(by_height, lambda pair: pair[0].real, self.state.bits - 32)

    def eigenvalues(self) -> list[sp.Expr]:
        return [value.rounded(self.state.digits) for value, _ in self.spectrum]

    def dmsf(self, tau: Number) -> sp.Expr:
        return dmsf.largest(self.modes.screening, self.lag(tau))[0]

    def _seen(self, eigenmode: Eigenmode) -> Complex:
        assert self.decomposition is not None
        return eigenmode.eigenvalue.value * self.decomposition.scale

    def mode(self, eigenmode: Eigenmode, conjugate: bool = False, scale: Number | None = None) -> Mode:
        """`scale` is that of another delay at which the matrix is the same."""
        assert self.decomposition is not None
        eigenvalue, scale = eigenmode.eigenvalue, self.decomposition.scale if scale is None else scale
        value = eigenvalue.value.conjugate() if conjugate else eigenvalue.value
        vanishes = scale.ball(self.state.limit if scale.ball(64).contains(0) else 64).contains(0)
        nodes = (
            ()
            if eigenvalue.vector is None or eigenvalue.uniform
            else largest_nodes(self.state, eigenvalue.vector)
        )
        return Mode(
            self._index(eigenmode, value, ONE if vanishes else scale),
            sp.S.Zero if vanishes else (value * scale).rounded(self.state.digits),
            eigenvalue.multiplicity,
            eigenvalue.uniform,
            nodes,
        )

    def crossing(self, event: Event, at: "Callable[[Number], ProblemAtDelay]") -> Crossing:
        """Of two conjugate modes, the one whose root has Im > 0 is named. `at` gives other delays."""
        upper = event._replace(frequency=-event.frequency) if event.frequency < 0 else event
        if event.mode is None:
            return upper.rounded(self.state.digits)
        there = at(event.delay).decomposition
        assert there is not None
        turned = belongs_to_conjugate(there.characteristic, event.mode.eigenvalue.value, event)
        return replace(upper.rounded(self.state.digits), mode=self.mode(event.mode, turned, there.scale))

    def _index(self, eigenmode: Eigenmode, value: Complex, factor: Number) -> int | None:
        """Its first place in `spectrum`, for which only the eigenvalues too near for doubles are refined."""
        screening = self.modes.screening
        if screening.large and not screening.is_listed(eigenmode):
            return None
        value = value * factor
        scale, place = float(factor), complex(value).real
        near, index = list(screening.eigenmodes.uniform), 0
        for group in screening.groups:
            if abs(group.centre.real * scale - place) <= 2 * group.radius * abs(scale):
                near += screening.eigenmodes.of(group)
            elif group.centre.real * scale < place:
                index += group.size * (2 if group.centre.imag else 1)
        for other in near:
            seen = other.eigenvalue.value * factor
            order = seen.real.compare(value.real, self.state.bits - 32)
            heights = {float(seen.imag), -float(seen.imag)}
            index += (other.eigenvalue.multiplicity or 1) * sum(
                order < 0 or (not order and x < float(value.imag)) for x in heights
            )
        return index

    def stability(self, tau: Number) -> Stability:
        left_out = self.state.forced.count
        verdict = (
            self._verdict(tau) if self.all_modes is None else self._by_modes(self.all_modes, self.lag(tau))
        )
        count = Count(0) if verdict.stable else self._count(tau)
        if count is not None:
            reason = evidence.reason(count, left_out, len(self.state.forced.conserved))
        elif verdict.reason:
            reason = f"in one mode at least, {verdict.reason}"
        else:
            reason = "one root at least does not lie in the left half-plane"
        verdict = replace(
            verdict,
            tau=tau.rounded(self.state.digits),
            reason=reason,
            unstable_roots=count and count.unstable,
            axis_roots=count and count.on_axis,
            symmetry_roots=left_out,
        )
        try:
            return evidence.with_chain(verdict, self.equation.chain(tau), self.state.digits)
        except UndecidedError:
            if verdict.stable:
                raise
            return evidence.with_chain(verdict, None, self.state.digits)

    def _count(self, tau: Number) -> Count | None:
        """None on a large graph, and where a root cannot be told from the axis."""
        if self.all_modes is None or not self.all_modes.screening.large:
            with suppress(UndecidedError):
                return self.equation.count(tau)
        return None

    def _verdict(self, tau: Number) -> Stability:
        stable, solver = self.equation.is_stable(tau), self.undecomposed
        method = REDUCED if isinstance(solver, HighModesFirst) and solver.is_reduced else WHOLE
        return Stability(stable, sp.S.Zero, method, "", None)

    def _by_modes(self, all_modes: AllModes, lag: Number) -> Stability:
        culprit, transversal = None, None
        try:
            culprit = all_modes.unstable_mode(lag, uniform=False)
            transversal = culprit is None
        except UndecidedError:
            if all_modes.unstable_mode(lag, transversal=False) is None:
                raise
        culprit = culprit or all_modes.unstable_mode(lag, transversal=False)
        sigma, deciding = self._deciding(lag, culprit)
        return replace(
            self._of_eigenmode(deciding, lag),
            stable=culprit is None,
            dmsf=sigma,
            transversal=transversal if all_modes.screening.eigenmodes.uniform else None,
            mode=deciding and self.mode(deciding),
        )

    def _deciding(self, lag: Number, culprit: Eigenmode | None) -> tuple[sp.Expr | None, Eigenmode | None]:
        """The mode with the largest σ; failing that, an unstable one, or the one that ends this window."""
        screening = self.modes.screening
        with suppress(InputError, UndecidedError):
            return dmsf.largest(screening, lag, QUICK)
        if culprit is None and screening.eigenmodes.closed_form:
            return None, self.modes.ending_mode(lag)
        return None, culprit

    def _of_eigenmode(self, eigenmode: Eigenmode | None, lag: Number) -> Stability:
        closed_form = self.modes.screening.eigenmodes.closed_form and eigenmode is None
        if eigenmode is not None and isinstance(eigenmode.equation, ScalarEquation):
            with suppress(UndecidedError):
                return evidence.stability(eigenmode.equation, lag)
            closed_form = True
        method = "crossings" if closed_form else "each mode by the argument principle"
        return Stability(True, sp.S.Zero, method, "", None)


def largest_nodes(state: State, vector: np.ndarray) -> tuple:
    shares = np.abs(vector) ** 2 / np.sum(np.abs(vector) ** 2)
    order = np.argsort(-shares.round(9), kind="stable")[:5]
    return tuple((state.graph.nodes[n], round(float(shares[n]), 6)) for n in order if shares[n] > 1e-6)
