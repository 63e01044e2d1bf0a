"""The method for a system that does not decompose: its high modes where they suffice, else all of it."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any, TypeVar

from flint import acb

from symdelay.analysis import assembly
from symdelay.blocks.equation import Count, Event, RootChain, Window
from symdelay.errors import InputError, UndecidedError
from symdelay.modes.reduction.form import OutOfReach, symmetric_form
from symdelay.modes.reduction.solver import ReducedSystem
from symdelay.precision.number import Number
from symdelay.precision.pairs import Complex
from symdelay.state.synchronous import State
from symdelay.whole import limits
from symdelay.whole.solver import WholeSystem

T = TypeVar("T")

FEWEST_NODES = 50  # below it the general method is as quick
SLOW_SIZE = 1000  # unknowns above which it takes minutes for a mere count, or to rule out later windows

_GIVE_INERTIA = "Machines can be unequal on a larger grid if every node has some inertia and damping."
_SAMPLED = (
    "Beyond τ = {:.6g}, too many modes cross for a complete search. Instability was shown only at samples "
    "there, so a window may have been missed."
)


def undecomposed(state: State, general: bool) -> "WholeSystem | HighModesFirst":
    """With `general`, no structure is used."""
    if not general and state.graph.size >= FEWEST_NODES and (form := symmetric_form(state)):
        with suppress(OutOfReach):
            return HighModesFirst(state, ReducedSystem(form))
    try:
        return WholeSystem(assembly.pencil(state), state.digits)
    except InputError as error:
        if general or not state.network.linear.dynamics.undivided or state.network.sites <= limits.MAX_SIZE:
            raise
        raise InputError(f"{error} {_GIVE_INERTIA}") from None


class HighModesFirst:
    """What the reduction cannot answer goes to the general method. `is_reduced` says which answered last."""

    def __init__(self, state: State, reduced: ReducedSystem) -> None:
        self._state, self._reduced, self._doubt, self.is_reduced = state, reduced, "", True

    @cached_property
    def _whole(self) -> WholeSystem:
        return WholeSystem(assembly.pencil(self._state), self._state.digits)

    @property
    def _is_large(self) -> bool:
        return self._state.network.sites > limits.MAX_SIZE or len(self._state.graph.rows) > assembly.MAX_ARCS

    def _answer(self, question: Callable[[Any], T]) -> T:
        try:
            answer, self.is_reduced = question(self._reduced), True
        except OutOfReach as cause:
            if self._is_large:
                raise _too_large(cause) from None
            answer, self.is_reduced = question(self._whole), False
        return answer

    @property
    def _is_slow(self) -> bool:
        return self._is_large or self._state.network.sites > SLOW_SIZE

    def count(self, tau: Number) -> Count:
        return self._reduced.count(tau) if self._is_slow else self._answer(lambda x: x.count(tau))

    def is_stable(self, tau: Number) -> bool:
        return self._answer(lambda x: x.is_stable(tau))

    def events(self, end: Number) -> list[Event]:
        return self._answer(lambda x: x.events(end))

    def stable_until(self, start: Number, end: Number | None) -> Number | None:
        return self._answer(lambda x: x.stable_until(start, end))

    def null_vectors(self, tau: Number, root: Complex, bits: int) -> tuple[list[acb], list[acb]]:
        return self._answer(lambda x: x.null_vectors(tau, root, bits))

    def window_after(self, start: Number, end: Number | None) -> Window | None:
        if self._is_slow and end is not None:
            with suppress(OutOfReach):
                return self._reduced.window_after(start, end)
            with suppress(OutOfReach):
                if self._reduced.seems_unstable(start, end):
                    self._doubt = _SAMPLED.format(float(start))
                    return None
        return self._answer(lambda x: x.window_after(start, end))

    def roots(self, tau: Number, count: int) -> list[Complex]:
        if self._is_large:
            raise InputError(
                f"The system does not decompose, so roots are ranked only up to {limits.MAX_SIZE} unknowns. "
                "Ask is_stable or critical_delay, or make the nodes alike."
            )
        return self._whole.roots(tau, count)

    def chain(self, tau: Number) -> RootChain | None:
        return None

    def doubt(self) -> str:
        """Sampling concerns only the windows just asked for, and not the critical delay."""
        sampled, self._doubt = self._doubt, ""
        return sampled or (self._whole.doubt() if "_whole" in vars(self) else "")


def _too_large(cause: OutOfReach) -> UndecidedError:
    return UndecidedError(
        f"Undecided, because the system does not decompose, and its highest modes do not settle it: {cause}. "
        f"The general method stops at {limits.MAX_SIZE} unknowns. Reduce the network, make the nodes alike, "
        "or ask about shorter delays."
    )
