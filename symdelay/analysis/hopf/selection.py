"""The exact crossing that a user means, if it is one simple pair that passes through the axis."""

from fractions import Fraction

import sympy as sp
from mpmath.libmp import prec_to_dps

from symdelay.analysis.along_delay import ProblemAlongDelay
from symdelay.analysis.first_loss import first_events
from symdelay.analysis.hopf.normal_form import CROWDED_REMEDY
from symdelay.blocks.equation import Event
from symdelay.blocks.results import Crossing, brief
from symdelay.errors import InputError
from symdelay.precision.number import ZERO, Number, real
from symdelay.whole.values import exactly

_BESIDE = Fraction(1, 1_000_003)  # of the delay
_SLACK_BITS = 32  # of the state's, in which two delays may differ and still be one


def critical_events(problem: ProblemAlongDelay) -> list[Event]:
    if events := first_events(problem):
        return events
    end = problem.first_window_end
    if end is None:
        raise InputError("The critical delay is infinite, so stability is never lost. Change the parameters.")
    cause = "The critical delay is 0" if end is ZERO else "The first window ends where the state vanishes"
    raise InputError(
        f"{cause}, so no pair of roots crosses there. Pass an item of system.crossings(tau_max)."
    )


def events_at(problem: ProblemAlongDelay, crossing: Crossing) -> list[Event]:
    """All that happen at its delay, and itself first."""
    delay, frequency = real(crossing.delay, "the delay"), real(crossing.frequency, "the frequency")
    near = _rounding(crossing.delay, problem.digits)
    events = problem.equation.events(delay * (1 + near)) if delay > 0 else []
    found = [
        x
        for x in events
        if x.direction == crossing.direction
        and _is_near(x.delay, delay, near)
        and _is_near(abs(x.frequency), abs(frequency), _rounding(crossing.frequency, problem.digits))
    ]
    found = [x for x in found if found[1:] and problem.crossing(x) == crossing] or found
    if not found:
        raise InputError(
            f"This system has no such crossing at τ = {brief(sp.sympify(crossing.delay))}. "
            "Pass an item of its own crossings(tau_max)."
        )
    bits = problem.branch.origin.bits - _SLACK_BITS
    if any(x.delay.compare(found[0].delay, bits) for x in found[1:]):
        raise InputError("Several crossings round to this one. Raise digits, to tell them apart.")
    others = (x for x in events if x is not found[0] and not x.delay.compare(found[0].delay, bits))
    return [found[0], *others]


def _rounding(shown: sp.Expr, digits: int) -> Number:
    """A bound on its relative error."""
    own = prec_to_dps(shown._prec) if isinstance(shown, sp.Float) else digits
    return Number.of(sp.Rational(6, 10 ** min(own, digits)))


def _is_near(x: Number, shown: Number, share: Number) -> bool:
    return abs(x - shown) <= shown * share


def simple_pair(events: list[Event], bits: int) -> Event:
    """The first of those that happen together. Frequencies that agree to `bits` bits are taken as one."""
    event, *others = events
    frequency, shown = abs(event.frequency), brief(abs(event.frequency).rounded(6))
    if not any(x.frequency for x in events):
        raise InputError(
            "A real root crosses at zero here. That is a bifurcation of states, such as a fold or a "
            "pitchfork, and starts no oscillation. Pass a crossing whose frequency is not 0."
        )
    if not all(x.frequency for x in events):
        raise _crowded("A real root crosses at zero together with the pair: a zero-Hopf point")
    rest = [abs(x.frequency) for x in others]
    repeated = event.roots > 2 or (event.mode and event.mode.eigenvalue.multiplicity != 1)
    if repeated or any(not x.compare(frequency, bits) for x in rest):
        raise _crowded(f"A repeated pair crosses at the frequency {shown}, as a symmetry of the graph causes")
    for other in rest:
        pairs = f"at the frequencies {shown} and {brief(other.rounded(6))}"
        if not (other.compare(2 * frequency, bits) and frequency.compare(2 * other, bits)):
            raise _crowded(f"Two pairs cross at once in 1:2 resonance, {pairs}")
        raise _crowded(f"Two pairs cross at once, {pairs}: a double Hopf point")
    if not event.direction:
        raise InputError(
            "The pair only touches the axis here, and turns back, so stability does not change and there is "
            "no Hopf bifurcation. Move the parameters slightly, or pass another crossing."
        )
    return event


def check_alone(problem: ProblemAlongDelay, event: Event) -> None:
    """Roots that stay on the axis never cross, so only a count beside the crossing shows them."""
    beside = exactly(event.delay.accurate(64)) * (1 - event.direction * _BESIDE)
    equation = problem.at(beside).equation
    if not equation.is_stable(beside) and equation.count(beside).on_axis:
        raise _crowded("Other roots stay on the axis as this pair crosses: a double Hopf or zero-Hopf point")


def _crowded(what: str) -> InputError:
    return InputError(f"{what}. That has another normal form than a simple Hopf point. {CROWDED_REMEDY}")
