"""The rate that the linear analysis predicts for a run, and the time scale that goes with it."""

import math
from typing import Any, NamedTuple

from symdelay.errors import InputError
from symdelay.network.network import Evaluator, Point
from symdelay.notes import collected
from symdelay.precision.evaluate import DOUBLES
from symdelay.questions import spectral_abscissa
from symdelay.simulate.deviation import doubles
from symdelay.state.synchronous import State
from symdelay.symbolic.integrals import ends
from symdelay.system import System


class Pace(NamedTuple):
    """A deviation grows at this `rate`, and a radian takes 1/`speed`."""

    rate: float
    speed: float


def pace_of(system: System, tau: Any, state: State) -> Pace:
    """The speed is the modulus of the rightmost root but zero. Without one, the delays set it."""
    with collected():  # that there are few roots is no news to a run
        roots = [complex(s) for s in system.rightmost_roots(tau)]
        if roots == [0]:
            roots = [complex(s) for s in system.rightmost_roots(tau, 3)]
    rate = roots[0].real if roots else spectral_abscissa(system, tau)
    if rate == math.inf:
        raise InputError(
            "The equation is advanced: a delayed derivative is of higher order than the present ones, so "
            "deviations grow arbitrarily fast and no run exists. Give it an inertia or a lag of that order."
        )
    rate = rate if math.isfinite(rate) else 0.0
    return Pace(rate, next((abs(s) for s in roots if s), 0) or max(abs(rate), _delay_speed(state)))


def _delay_speed(state: State) -> float:
    """The longest delay is half a turn, as for the first roots of a chain."""
    evaluator, longest = in_doubles(state), 0.0
    for term in state.terms:
        spread = evaluator.nodes if term.local != 0 else evaluator.arcs
        longest = max(longest, *(spread(x).max(initial=0) for x in ends(term.delay)))
    return math.pi / longest if longest else 1.0


def in_doubles(state: State) -> Evaluator:
    return Evaluator(state.network, DOUBLES, Point(*map(doubles, state.balls(state.bits).point)))
