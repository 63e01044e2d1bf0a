"""The crossing that ends the first window, and where in the network its mode lives."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from symdelay.analysis import assembly
from symdelay.analysis.at_delay import largest_nodes
from symdelay.blocks.equation import Event
from symdelay.blocks.results import Crossing
from symdelay.errors import InputError, NoStateError, UndecidedError
from symdelay.precision.number import ZERO, Number
from symdelay.precision.pairs import Complex
from symdelay.whole.solver import WholeSystem

if TYPE_CHECKING:
    from symdelay.system import System


class Loss(NamedTuple):
    crossing: Crossing
    nodes: tuple


def first_events(system: System) -> list[Event]:
    """The crossings at the critical delay; none if the first window ends in another way, or never."""
    end = system._first_window_end
    if end is None or end is ZERO:
        return []
    try:
        events = system._equation.events(end * (1 + Fraction(1, 1 << 46)))
    except NoStateError:
        return []
    return [event for event in events if not event.delay.compare(end, system._course.path.origin.bits - 32)]


def first_loss(system: System) -> Loss | None:
    if not (events := first_events(system)):
        return None
    crossing = system._crossing(events[0])
    if crossing.mode is not None or len(system.nodes) == 1:
        return Loss(crossing, crossing.mode.nodes if crossing.mode else ())
    with suppress(UndecidedError):  # a multiple root has no one shape
        return Loss(crossing, largest_nodes(system._course.path.origin, mode_shape(system, None)))
    return Loss(crossing, ())


def mode_shape(system: System, tau: Number | None) -> np.ndarray:
    """Of the rightmost root at `tau`, or of the root that crosses at the critical delay."""
    if tau is None:
        if not (events := first_events(system)):
            raise InputError(
                "No root crosses at a critical delay here. Pass a delay, to get the rightmost root's mode."
            )
        tau, member, root = events[0].delay, events[0].mode, Complex(ZERO, events[0].frequency)
    elif (joined := system._course.at(tau).joined) is not None:
        member, root = joined.rightmost_mode(system._course.at(tau).lag(tau))
    else:
        member, root = None, system._equation_at(tau).roots(tau, 1)[0]
    if member is not None and member.eigenvalue.vector is not None:
        vector = member.eigenvalue.vector.astype(complex)
    else:
        whole = WholeSystem(assembly.pencil(system._course.at(tau).state), system.digits)
        vector = np.array([complex(x) for x in whole.null_vectors(tau, root, 64)[1]])
    return vector / vector[np.argmax(np.abs(vector))]
