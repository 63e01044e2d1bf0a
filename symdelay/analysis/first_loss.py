"""The crossing that ends the first window, and where in the network its mode lives."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from symdelay.analysis.along_delay import ProblemAlongDelay
from symdelay.analysis.at_delay import largest_nodes
from symdelay.blocks.equation import Event
from symdelay.blocks.results import Crossing
from symdelay.errors import InputError, NoStateError, UndecidedError
from symdelay.precision.number import ZERO, Number
from symdelay.precision.pairs import Complex

_UNMOVED = 1e-12  # of the largest variable in a mode, each in its own unit


class Loss(NamedTuple):
    crossing: Crossing
    nodes: tuple


def first_events(problem: ProblemAlongDelay) -> list[Event]:
    """The crossings at the critical delay; none if the first window ends in another way, or never."""
    end = problem.first_window_end
    if end is None or end is ZERO:
        return []
    try:
        events = problem.equation.events(end * (1 + Fraction(1, 1 << 46)))
    except NoStateError:
        return []
    return [event for event in events if not event.delay.compare(end, problem.branch.origin.bits - 32)]


def first_loss(problem: ProblemAlongDelay) -> Loss | None:
    if not (events := first_events(problem)):
        return None
    crossing = problem.crossing(events[0])
    if crossing.mode is not None or problem.network.graph.size == 1:
        return Loss(crossing, crossing.mode.nodes if crossing.mode else ())
    with suppress(UndecidedError):  # a multiple root has no one shape
        return Loss(crossing, largest_nodes(problem.branch.origin, mode_shape(problem, None)))
    return Loss(crossing, ())


def mode_shape(problem: ProblemAlongDelay, tau: Number | None) -> np.ndarray:
    """Of the rightmost root at `tau`, or of the root that crosses at the critical delay."""
    if tau is None:
        if not (events := first_events(problem)):
            raise InputError(
                "No root crosses at a critical delay here. Pass a delay, to get the rightmost root's mode."
            )
        tau, eigenmode, root = events[0].delay, events[0].mode, Complex(ZERO, events[0].frequency)
    elif (all_modes := problem.at(tau).all_modes) is not None:
        eigenmode, root = all_modes.rightmost_mode(problem.at(tau).lag(tau))
    elif roots := problem.at(tau).equation.roots(tau, 1):
        eigenmode, root = None, roots[0]
    else:
        raise InputError("No root is the rightmost at this delay, so there is no such mode. See `stability`.")
    if eigenmode is not None and eigenmode.eigenvalue.vector is not None:
        vector = eigenmode.eigenvalue.vector.astype(complex)
    else:
        whole = problem.at(tau).undecomposed
        vector = np.array([complex(x) for x in whole.null_vectors(tau, root, 64)[1]])
        # The phases show it, unless the mode leaves them alone.
        parts = vector.reshape(len(problem.network.balances), -1)
        sizes = np.abs(parts).max(axis=1) / problem.branch.origin.equations.variable_units(
            problem.branch.origin.z
        )
        vector = parts[np.argmax(sizes > _UNMOVED * sizes.max())]
    return vector / vector[np.argmax(np.abs(vector))]
