"""From what the user gave to the equations of the state and a point to start from."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import sympy as sp

from symdelay.errors import InputError
from symdelay.network.fields import Field
from symdelay.network.network import Evaluator, Network, Point, substituted
from symdelay.network.notes import Caution, announced
from symdelay.precision.number import NUMBERS, ONE, ZERO, Number, agrees_with_zero
from symdelay.precision.scales import two_to
from symdelay.state.equations import DELAY, StateEquations, Unknowns
from symdelay.state.failures import PERIODIC, check_finite
from symdelay.state.forced_roots import ForcedRoots, Intent
from symdelay.state.levels import frequency_of_laws, generic_forces, levels
from symdelay.symbolic.linearisation import linearise
from symdelay.symbolic.notation import tau


class Guess(NamedTuple):
    """Where to start, and at which delay. With `strict`, the phases may only be polished.

    `phases` and `others` are None for a variable that was not given. With `named`, the phases came among
    the variables.
    """

    phases: Field | None
    frequency: sp.Expr | None
    tau: sp.Expr
    strict: bool
    others: tuple[Field | None, ...] = ()
    named: bool = False
    is_branch: bool = False

    @property
    def intent(self) -> Intent:
        given = () if self.is_branch else (self.phases if self.named else None, *self.others)
        uneven = frozenset(n for n, x in enumerate(given) if x is not None and not x.is_uniform)
        return Intent(uneven, self.frequency is not None)


class Start(NamedTuple):
    """The equations of the state, and a first point: exactly, and as `z` in doubles."""

    equations: StateEquations
    forced: ForcedRoots
    values: Field
    frequency: sp.Expr
    delay: Number
    z: np.ndarray


def start_of(network: Network, guess: Guess) -> Start:
    forced = ForcedRoots(network, guess.intent)
    network = with_drift(network, forced)
    equations, rate = StateEquations(network, network.balances), _first_frequency(network, forced, guess)
    first = network.varied.start if network.varied else guess.tau
    values = _values(equations, guess._replace(tau=first), rate)
    if guess.frequency is None and forced.has_free_frequency and network.balances[1:]:
        rate = _rate_at_start(network, forced, values)
    z = np.r_[values.doubles, float(rate), 0.0, 0.0]
    delay = Number.of(first) if first else least_delay(equations, z)
    z[DELAY] = float(delay)
    check_finite(equations, z)
    found = Start(equations, forced, values, rate, delay, z)
    is_plain = not (forced.laws or network.balances[1:] or forced.pins[1:])
    return found if is_plain else found._replace(equations=_with_levels(found))


def with_drift(network: Network, forced: ForcedRoots) -> Network:
    """With the linearisation along the symmetry that holds at these values."""
    linear = network.linear
    if forced.drift is None or not linear.balances[1:]:
        return network
    drift = tuple(x.form() for x in forced.drift)
    if drift == tuple(substituted(x, tuple(network.constants.items())) for x in linear.drift):
        return network
    return replace(network, linear=linearise(linear.dynamics, drift))


def _first_frequency(network: Network, forced: ForcedRoots, guess: Guess) -> sp.Expr:
    if forced.drift is None and guess.frequency:
        raise InputError(
            "This model has no phase-shift symmetry, so its states do not rotate at one frequency. Leave "
            f"frequency out. {PERIODIC}"
        )
    if forced.laws_set_frequency:
        rate = frequency_of_laws(forced, guess.frequency)
        if guess.frequency is not None and not guess.is_branch and rate != guess.frequency:
            announced(
                [Caution(f"The integrators rest at the frequency {rate}, so the given one is not used.")]
            )
        return rate
    return guess.frequency or sp.S.Zero


def _rate_at_start(network: Network, forced: ForcedRoots, values: Field) -> sp.Expr:
    """Where any frequency will do, a phase of first order says which is meant, as v does in x' = v."""
    balance = network.balances[forced.phase]
    if network.linear.dynamics.leading[forced.phase].order != 1 or sp.Tuple(*balance).has(tau):
        return sp.S.Zero
    at_rest, turning = (
        Evaluator(network, NUMBERS, Point(values.numbers, x, ZERO)).rows(*balance)[network.graph.leader]
        for x in (ZERO, ONE)
    )
    return sp.S.Zero if agrees_with_zero(at_rest - turning) else (at_rest / (at_rest - turning)).form()


def _values(equations: StateEquations, guess: Guess, rate: sp.Expr) -> Field:
    """By site. An algebraic variable that is not given starts from the value that its equation gives it."""
    network, given = equations.network, (guess.phases, *guess.others)
    zero = Field.given([0] * network.graph.size, str)
    fields = [given[n] or zero if n < len(given) else zero for n in range(len(network.balances))]
    missing = [n for n in network.linear.dynamics.explicit if n >= len(given) or given[n] is None]
    for n in missing * len(missing):
        z = np.r_[np.concatenate([x.doubles for x in fields]), float(rate), float(guess.tau), 0]
        values = fields[n].doubles + equations.residual(z)[network.sites_of(n)]
        if np.isfinite(values).all():
            fields[n] = Field.given(np.where(np.abs(values) > 1e-99, values, 0).tolist(), str)
    return Field(np.concatenate([x.values for x in fields])) if fields[1:] else fields[0]


def least_delay(equations: StateEquations, z: np.ndarray) -> Number:
    """ZERO, or a small delay if the equation has a pole there."""
    network = equations.network
    at_zero = (substituted(network.bound(x), ((tau, sp.S.Zero),)) for x in network.linear.expressions())
    if not any(x.has(sp.zoo, sp.nan) for x in at_zero):
        return ZERO
    return two_to(-20 - math.frexp(equations.rate(z))[1])


def _with_levels(start: Start) -> StateEquations:
    equations, forced = start.equations, start.forced
    network, forces = equations.network, equations.forces(start.z)
    others, units = forced.pins[1:], equations.units(start.z, Unknowns())
    sizes = forces / max((units[x] for x in others), default=1)
    point = Point(start.values.numbers, Number.of(start.frequency), start.delay)
    found = levels(Evaluator(network, NUMBERS, point), start.values, forced, others, sizes)
    border = forces * np.repeat(generic_forces(np.ones(len(network.balances)), 0), network.graph.size)
    return replace(equations, levels=found, border=border if network.balances[1:] else None)
