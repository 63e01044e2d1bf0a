"""From a small system and the witness of its state to what can be proved about it."""

from symdelay.network.network import Evaluator, Network
from symdelay.proofs.blocks.claims import Claims, Question
from symdelay.proofs.enclosures import MayVanish
from symdelay.proofs.record import Document
from symdelay.proofs.roots.claims import LinearProblem
from symdelay.proofs.systems import witness as witnesses
from symdelay.proofs.systems.assembly import characteristic_matrix
from symdelay.proofs.systems.state import ProvedSystemState
from symdelay.proofs.systems.zero_roots import zero_roots
from symdelay.state.forced_roots import ForcedRoots


def proved_state(network: Network, witness: Document, question: Question) -> Evaluator:
    """In Numbers."""
    return ProvedSystemState(network, witnesses.read(witness, network), question.tau, question.digits).numbers


def linear_problem(network: Network, state: Evaluator) -> LinearProblem:
    """Which roots are left out follows from the `network` alone, so no witness can hide one among them."""
    matrix = characteristic_matrix(state)
    return LinearProblem(matrix, lambda: zero_roots(state, matrix, ForcedRoots(network)))


def state_claims(state: Evaluator) -> Claims:
    network, point = state.network, state.point
    return {
        "frequency": lambda: MayVanish(point.frequency),
        "phases": lambda: [MayVanish(x) for x in point.values[network.sites_of(0)]],
        "variables": lambda: {
            label: [MayVanish(x) for x in point.values[network.sites_of(n)]]
            for n, label in enumerate(network.linear.dynamics.variables)
        },
    }
