"""The proof for a system. What the system has computed serves as a witness, and is never believed."""

from contextlib import suppress

from symdelay.analysis.along_delay import ProblemAlongDelay
from symdelay.errors import InputError, SymdelayError, UndecidedError
from symdelay.network.network import Evaluator, Network
from symdelay.precision.number import Number
from symdelay.proofs.blocks.claims import Claims, Question
from symdelay.proofs.certificate import BY_COUNT, BY_MODES, Certificate, issued
from symdelay.proofs.networks.claims import network_claims, network_state
from symdelay.proofs.networks.inputs import check_form, check_size, described
from symdelay.proofs.networks.witness import proposed
from symdelay.proofs.record import Document
from symdelay.proofs.roots.claims import witnessed_claims
from symdelay.proofs.systems import inputs as systems
from symdelay.proofs.systems.claims import linear_problem, proved_state, state_claims
from symdelay.proofs.systems.witness import candidates
from symdelay.state.synchronous import State


def certify_system(problem: ProblemAlongDelay, question: Question) -> Certificate:
    """By modes where that succeeds, since it proves more and reaches larger networks."""
    if (by_modes := _by_modes(problem, question)).stable is not None:
        return by_modes

    def prove(inputs: Document, witness: Document) -> Claims:
        try:
            systems.check_size(problem.network)
        except InputError as error:
            raise InputError(
                f"{by_modes.reason} A count of the roots cannot take its place. {error}"
            ) from None
        inputs["system"] = systems.described(problem.network)
        network = systems.rebuilt(inputs["system"], question.digits)
        state = _first_proved(network, problem.branch.at(question.tau), witness, question)
        return witnessed_claims(linear_problem(network, state), witness, question) | state_claims(state)

    return issued(question, prove, BY_COUNT)


def _first_proved(network: Network, state: State, witness: Document, question: Question) -> Evaluator:
    """The `witness` becomes the first candidate that holds."""
    errors = []
    for candidate in candidates(state):
        witness |= candidate
        try:
            return proved_state(network, witness, question)
        except UndecidedError as error:
            errors.append(error)
    raise errors[0]


def _by_modes(problem: ProblemAlongDelay, question: Question) -> Certificate:
    graph, tau = problem.network.graph, question.tau

    def prove(inputs: Document, witness: Document) -> Claims:
        check_form(problem.network.linear.dynamics)
        check_size(graph.size, len(graph.rows), problem.digits)
        inputs["network"] = described(problem.network)
        witness |= proposed(problem.branch.at(tau)) | {"mode": _deciding_mode(problem, tau)}
        return network_claims(network_state(inputs["network"], witness, question), witness, question)

    return issued(question, prove, BY_MODES)


def _deciding_mode(problem: ProblemAlongDelay, tau: Number) -> int:
    """The one whose decisive roots `stability` shows. The verdict is proved for all modes alike."""
    with suppress(SymdelayError):
        if (
            problem.at(tau).all_modes
            and (mode := problem.at(tau).stability(tau).mode)
            and mode.index is not None
        ):
            return mode.index
    return problem.network.graph.size - 1
