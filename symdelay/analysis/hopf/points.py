"""From a user's crossing to its Hopf point."""

from symdelay.analysis.along_delay import ProblemAlongDelay
from symdelay.analysis.hopf import selection
from symdelay.analysis.hopf.result import Hopf, hopf_point
from symdelay.blocks.results import Crossing


def hopf(problem: ProblemAlongDelay, crossing: Crossing | None) -> Hopf:
    """At the critical delay, if there is no `crossing`."""
    events = (
        selection.critical_events(problem) if crossing is None else selection.events_at(problem, crossing)
    )
    event = selection.simple_pair(events, problem.branch.origin.bits - 32)
    point = hopf_point(event, problem.branch.at(event.delay), event.delay, None, problem.branch.at)
    if crossing is not None:  # last, since a resonance has a better name
        selection.check_alone(problem, event)
    return point
