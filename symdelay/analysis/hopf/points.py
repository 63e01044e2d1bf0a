"""From a user's crossing, along τ or along a parameter, to its Hopf point."""

from symdelay.analysis.along_delay import ProblemAlongDelay
from symdelay.analysis.along_parameter import at_crossing
from symdelay.analysis.hopf import selection
from symdelay.analysis.hopf.result import Hopf, hopf_point
from symdelay.blocks.results import Crossing
from symdelay.precision.number import Number
from symdelay.precision.working import bits_for
from symdelay.state.followed_branch import FollowedBranch


def hopf(problem: ProblemAlongDelay, crossing: Crossing | None) -> Hopf:
    """At the critical delay, if there is no `crossing`."""
    bits = bits_for(problem.digits)
    if crossing is not None and crossing.parameter is not None:
        return _along_parameter(problem, crossing, bits)
    events = (
        selection.critical_events(problem) if crossing is None else selection.events_at(problem, crossing)
    )
    event = selection.simple_pair(events, bits)
    point = hopf_point(event, problem.branch.at(event.delay), event.delay, None, problem.branch.at)
    if crossing is not None:  # last, since a resonance has a better name
        selection.check_alone(problem, event)
    return point


def _along_parameter(problem: ProblemAlongDelay, crossing: Crossing, bits: int) -> Hopf:
    """Such a crossing ends a window, so no other root stays on the axis."""
    found = at_crossing(problem, crossing)
    event, branch = selection.simple_pair(list(found.events), bits), FollowedBranch(found.state)
    varied = found.state.network.varied
    assert varied is not None
    base, pace = Number.of(varied.base), Number.of(varied.pace)
    return hopf_point(event, found.state, found.delay, varied.name, lambda x: branch.at((x - base) / pace))
