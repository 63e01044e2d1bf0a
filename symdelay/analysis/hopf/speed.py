"""Re ds/dp = -Re p·(dΔ/dp)·q: how fast the pair crosses as τ or a parameter grows, and the state follows.

Δ is differenced between states at exact values, so whatever picks the state counts: a conserved level, a
drift that depends on the parameter, or a delay inside an integral. The two one-sided differences enclose the
derivative, and part at a kink.
"""

from collections.abc import Callable

from flint import acb, arb

from symdelay.analysis.hopf.normal_form import NormalForm
from symdelay.analysis.hopf.places import characteristic
from symdelay.precision.evaluate import midpoints
from symdelay.precision.number import Number
from symdelay.precision.scales import exponent_of, two_to
from symdelay.precision.working import working
from symdelay.state.synchronous import State
from symdelay.whole.values import exactly

_GUARD_BITS = 32  # of the step; fewer than the vectors have, so that the rounding covers their errors too


def speed(form: NormalForm, value: Number, state_at: Callable[[Number], State]) -> Number:
    """At the `value` of the crossing."""

    def enclosed(bits: int) -> arb:
        s, left, right = form.vectors(bits)
        bits += _GUARD_BITS
        centre = value.ball(2 * bits)
        step = two_to((0 if centre.contains(0) else exponent_of(centre)) - bits)
        states = [state_at(exactly(centre) + step * k) for k in (-1, 0, 1)]
        with working(2 * bits):
            s, left, right = acb(0, s.imag.mid()), midpoints(left), midpoints(right)
            before, here, after = ((left @ characteristic(x, s).times(right)).real for x in states)
            return (before - here).union(here - after) / step.ball(bits)

    return Number.computed(enclosed, form.state.bits)
