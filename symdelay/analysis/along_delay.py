"""The linear problem over τ: the same at all delays, or set up at each if the coefficients move."""

import math
import numbers
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy as sp

from symdelay.analysis import assembly
from symdelay.analysis.at_delay import ProblemAtDelay
from symdelay.analysis.delays import check_delays, check_kernels
from symdelay.analysis.late_delays import never_crosses_after
from symdelay.analysis.moving_coefficients import has_same_matrix, is_shifted_only, moving_equation
from symdelay.analysis.smoothness import roughness
from symdelay.blocks.equation import Equation, Event
from symdelay.blocks.results import Crossing
from symdelay.blocks.scalar import ScalarEquation
from symdelay.errors import InputError, NoStateError, UndecidedError
from symdelay.modes import dmsf
from symdelay.modes.eigenmodes import Eigenmodes
from symdelay.network.binding import with_inertia
from symdelay.network.network import Network
from symdelay.precision.number import ZERO, Number, real
from symdelay.precision.scales import two_to
from symdelay.progress import counted
from symdelay.state.followed_branch import FollowedBranch, check_bounded
from symdelay.state.solving import first_state
from symdelay.state.start import Guess, least_delay
from symdelay.symbolic import notation
from symdelay.symbolic.symbolic_block import prefactor

_DOUBLINGS = 9  # of the delay, in looking for one after which no root can cross


class ProblemAlongDelay:
    """A network at its synchronous state. Everything that a system answers is worked out from here."""

    def __init__(self, network: Network, guess: Guess, digits: int, whole: bool) -> None:
        """With `whole`, it is not decomposed."""
        check_delays(network)
        origin = first_state(network, guess, digits)
        self.network, self.guess, self.digits, self.whole = origin.network, guess, digits, whole
        self._chosen = bool(guess.tau)  # the user picked a branch
        origin.check()
        check_kernels(origin)
        assembly.check_constraints(origin)
        self.branch, self.forced = FollowedBranch(origin), origin.forced
        jacobians = [x for term in origin.terms for x in (*term.slopes, term.kernel)]
        solved = (notation.frequency, *self.network.state_symbols) if self.branch.moves else ()
        self.moves = self.forced.moves or any(x.has(notation.tau, *solved) for x in jacobians)
        self._at_delays = lru_cache(maxsize=512)(self._at_delay)

    def with_values(self, values: dict[str, sp.Expr], digits: int) -> "ProblemAlongDelay":
        network = with_inertia(replace(self.network, values=self.network.values | values))
        return ProblemAlongDelay(network, self.guess._replace(strict=False), digits, self.whole)

    @property
    def uses_tau(self) -> bool:
        return self.moves or any(term.delay.has(notation.tau) for term in self.network.linear.terms)

    @cached_property
    def typical(self) -> ProblemAtDelay:
        """If coefficients depend on τ, one at a delay that is not special, as τ = 0 can be."""
        origin = self.branch.origin
        probe = two_to(-math.frexp(origin.speed)[1]) / 7919  # a small part of a turn
        state = self.branch.at(probe) if self.moves and not origin.tau else origin
        return ProblemAtDelay(state, self.whole)

    @cached_property
    def _same_matrix(self) -> bool:
        return has_same_matrix(self.typical, self.branch.moves)

    def at(self, tau: Number) -> ProblemAtDelay:
        if not self.moves:
            return self.typical
        return self._at_delays(tau if tau.rational is None else tau.rational)

    def _at_delay(self, tau: Any) -> ProblemAtDelay:
        if not Number.of(tau) and self._least_delay:
            raise InputError("The equation has a pole at τ = 0. Give a positive delay.")
        state = self.branch.at(Number.of(tau))
        return ProblemAtDelay(state, self.whole, self.typical if self._same_matrix else None)

    @cached_property
    def _least_delay(self) -> Number:
        return least_delay(self.branch.origin.equations, self.branch.origin.z)

    @cached_property
    def _searches_moving(self) -> bool:
        return self.moves and not (self.branch.moves and is_shifted_only(self.branch.origin))

    @cached_property
    def first_window_end(self) -> Number | None:
        """Moving coefficients are searched up to a delay after which no root can cross, if there is one."""
        if self.first_delay is not ZERO:
            return ZERO
        if self._searches_moving:
            near = two_to(3 - math.frexp(self.branch.origin.rate)[1])
            if (stop := self.equation.stable_until(ZERO, near)) is not near:
                return stop
            if (far := self._last_possible_crossing(near)) is not None:
                stop = self.equation.stable_until(ZERO, end := far * 2)
                return None if stop is end else stop
        return self.equation.stable_until(ZERO, None)

    def _last_possible_crossing(self, start: Number) -> Number | None:
        found = self.typical.decomposition
        is_scalar = self._same_matrix and not self.network.balances[1:]
        real_modes = found is not None and is_scalar and found.matrix.scaling is not None
        for n in range(_DOUBLINGS):
            try:
                if never_crosses_after(self.branch.at(start * 2**n), self.branch.moves, real_modes):
                    return start * 2**n
            except (NoStateError, UndecidedError):
                break
        return None

    def crossing(self, event: Event) -> Crossing:
        return self.typical.crossing(event, self.at)

    def doubt(self) -> str:
        return " ".join(filter(None, (roughness(self.branch.origin), self.equation.doubt())))

    def folds(self, end: Number) -> list[Number]:
        found = (
            self.first_delay if self.first_delay is not ZERO else None,
            self.branch.fold(end) if end > self.branch.origin.tau else None,
        )
        return [fold for fold in found if fold is not None and fold < end]

    def eigenvalues(self) -> list[sp.Expr]:
        origin = self.branch.origin
        if (w := origin.bound(prefactor(self.network.linear))).has(notation.tau) or (
            self.branch.moves and not origin.is_exact(w)
        ):
            raise InputError("The eigenvalues depend on the delay. Use eigenvalues_at(tau).")
        return self.typical.eigenvalues()

    def block(self, index: int) -> tuple[ScalarEquation, bool]:
        """That of the eigenvalue at `index`, and whether it is to be conjugated."""
        if self.moves:
            raise InputError("The blocks' coefficients depend on the delay here. Ask the system itself.")
        spectrum = self.typical.spectrum
        if not isinstance(index, numbers.Integral) or not -len(spectrum) <= index < len(spectrum):
            raise InputError(f"There is no mode {index!r}. Give an index from 0 to {len(spectrum) - 1}.")
        value, eigenmode = spectrum[index]
        scale = self.typical.modes.screening.eigenmodes.decomposition.scale
        if not isinstance(eigenmode.equation, ScalarEquation):
            raise InputError(
                "The modes have a distributed delay, or several delays that are no small multiples of one, "
                "so they have no Block. Ask the system itself."
            )
        return eigenmode.equation, value.imag * scale < 0

    def dmsf_curve(self, delays: np.ndarray) -> np.ndarray:
        if self.moves or self.typical.equation is not self.typical.modes:
            exact = (real(x, "tau") for x in delays)
            return np.array([float(self.at(tau).dmsf(tau)) for tau in counted(exact, "delays", len(delays))])
        return dmsf.curve(self.typical.modes.screening, delays)

    @cached_property
    def equation(self) -> Equation:
        if not self._searches_moving:
            return self.typical.equation
        return moving_equation(self.typical, self.at, self._same_matrix, self.first_delay)

    @cached_property
    def first_delay(self) -> Number:
        if self.branch.moves and self._least_delay:
            check_bounded(self.branch)
        fold = self.branch.fold(self._least_delay) if self._chosen else None
        return ZERO if fold is None else fold

    @property
    def has_plain_modes(self) -> bool:
        """Whether it decomposes into blocks whose one delay is τ, and whose coefficients are fixed."""
        all_modes = self.typical.all_modes
        return (
            not self.moves
            and all_modes is self.typical.equation
            and self.typical.modes.screening.eigenmodes.closed_form
        )

    def plain_eigenmodes(self) -> Eigenmodes:
        if not self.has_plain_modes:
            raise InputError(
                "This needs a model that decomposes, with the one delay tau and fixed coefficients. "
                "Use sweep.curves or sweep.chart."
            )
        return self.typical.modes.screening.eigenmodes

    def frequency(self) -> sp.Expr | None:
        origin = self.branch.origin
        return None if self.branch.moves else origin.shown(lambda point: point.frequency)
