"""What is minimised for each goal: its exact value for a system, and an estimate of it nearby."""

import math
from typing import NamedTuple

import numpy as np
import sympy as sp

from symdelay.analysis.delays import convergence
from symdelay.analysis.first_loss import first_events
from symdelay.design.following import MAX_COLLOCATED, CrossingFollower, Follower, RootFollower, Seed
from symdelay.design.gains import Gains
from symdelay.design.rough_pencil import Root, RoughPencil
from symdelay.design.rough_state import RoughState
from symdelay.precision.number import Number
from symdelay.system import System, problem_of
from symdelay.whole.values import from_double

_FOLLOWED_ROOTS = 8  # with their conjugates


class Survey(NamedTuple):
    """The exact system at the gains `x`, its value of what is minimised, and the roots that decide that."""

    x: np.ndarray
    system: System
    value: float
    seeds: list[Seed]


class Decay(NamedTuple):
    """The largest real part at one delay."""

    tau: sp.Expr
    enough: float = -math.inf

    def value(self, system: System) -> sp.Expr:
        return self._largest(system, system.rightmost_roots(self.tau))

    def _largest(self, system: System, roots: list[sp.Expr]) -> sp.Expr:
        """With no root right of it, a chain or the edge of an integral's convergence sets the rate."""
        if roots:
            return sp.re(roots[0])
        edge = convergence(problem_of(system).branch.origin, Number.of(self.tau))
        floors = [system.stability(self.tau).chain, None if edge is None else edge.rounded(system.digits)]
        return max((x for x in floors if x is not None), default=-sp.oo)

    def survey(self, x: np.ndarray, system: System) -> Survey:
        problem = problem_of(system)
        many = problem.network.sites > MAX_COLLOCATED or problem.network.linear.is_distributed
        many = many and problem.at(Number.of(self.tau)).equation.chain(Number.of(self.tau)) is None
        roots = system.rightmost_roots(self.tau, _FOLLOWED_ROOTS if many else 1)
        seeds = [Seed(Root(s), float(self.tau)) for s in map(complex, roots) if s.imag >= 0]
        return Survey(x, system, float(self._largest(system, roots)), seeds)

    def follower(self, survey: Survey, gains: Gains) -> Follower:
        pencil, zeros = _pencil(survey, gains, Number.of(self.tau)), problem_of(survey.system).forced.count
        return RootFollower(pencil, survey.seeds, float(self.tau), zeros, gains.width)


class CriticalDelay(NamedTuple):
    """1/τ_c, so that an unbounded delay is 0, and gains without a stable window have no value."""

    enough: float = 0.0

    def value(self, system: System) -> sp.Expr:
        return system.critical_delay()

    def survey(self, x: np.ndarray, system: System) -> Survey:
        delay = float(system.critical_delay())
        events = first_events(problem_of(system))
        seeds = [Seed(Root(1j * abs(float(event.frequency))), delay) for event in events]
        return Survey(x, system, 1 / delay if delay else math.inf, seeds)

    def follower(self, survey: Survey, gains: Gains) -> Follower:
        problem, undelayed = problem_of(survey.system), Decay(first_delay(survey.system))
        pencil = _pencil(survey, gains, from_double(1 / survey.value))
        if problem.network.sites <= MAX_COLLOCATED and not problem.network.linear.is_distributed:
            at_zero = survey._replace(seeds=[])
        else:
            at_zero = undelayed.survey(survey.x, survey.system)
        return CrossingFollower(pencil, survey.seeds, undelayed.follower(at_zero, gains))


Goal = Decay | CriticalDelay


def first_delay(system: System) -> sp.Expr:
    """0, unless the equation has a pole there, or a branch was chosen at another."""
    return problem_of(system).branch.origin.tau.form()


def _pencil(survey: Survey, gains: Gains, delay: Number) -> RoughPencil:
    problem = problem_of(survey.system)
    state = problem.branch.at(delay)
    rough = RoughState(state, problem.guess, gains, survey.x)
    return RoughPencil(rough, survey.x, gains.width, float(delay), state.rate)
