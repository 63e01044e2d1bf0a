"""A verdict by crossings, confirmed by the count of roots, which shares nothing with them."""

from contextlib import suppress
from typing import NamedTuple

from symdelay.blocks.scalar import ScalarEquation
from symdelay.errors import SymdelayError
from symdelay.network.network import Evaluator
from symdelay.precision.number import Number
from symdelay.precision.pairs import Complex
from symdelay.proofs.characteristic import quasi_polynomial
from symdelay.proofs.roots.claims import LinearProblem
from symdelay.proofs.roots.count import unstable_roots
from symdelay.proofs.roots.winding import MAX_WORK, Budget
from symdelay.proofs.systems.claims import linear_problem
from symdelay.proofs.systems.exact import RESOLVED
from symdelay.proofs.systems.inputs import check_size

_WORK = MAX_WORK // 2


class Recount(NamedTuple):
    """The claims that the count proves."""

    stable: bool
    unstable_roots: int
    symmetry_roots: int


def recounted(subject: ScalarEquation | Evaluator, tau: Number) -> Recount | None:
    """Of a block, or of the whole network at a state. None if it is too large, or the count is undecided."""
    with suppress(SymdelayError):
        problem = _problem(subject, tau)
        at_zero = problem.zero_roots()
        count = unstable_roots(problem.matrix, at_zero, Budget(_WORK))
        return Recount(not count, count, at_zero)
    return None


def _problem(subject: ScalarEquation | Evaluator, tau: Number) -> LinearProblem:
    if isinstance(subject, ScalarEquation):
        a, b, a_tau, b_tau = subject.paper
        return quasi_polynomial([[b, a, Complex.of(1)], [b_tau, a_tau]], tau, subject.symmetry_roots)
    check_size(subject.network)
    return linear_problem(subject.network, subject._replace(arithmetic=RESOLVED))
