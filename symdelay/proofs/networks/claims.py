"""From exact inputs and a witness to what can be proved about a network."""

from typing import NoReturn

import sympy as sp

from symdelay.blocks.scalar import Coefficients, ScalarEquation
from symdelay.errors import UndecidedError
from symdelay.network.network import Network
from symdelay.precision.pairs import Complex
from symdelay.proofs.blocks.claims import Claims, Question, block_claims
from symdelay.proofs.enclosures import MayVanish
from symdelay.proofs.networks import inputs
from symdelay.proofs.networks.decomposition import decomposed
from symdelay.proofs.networks.pairs import zero_by_algebra
from symdelay.proofs.networks.spectrum import ProvedSpectrum
from symdelay.proofs.networks.state import ProvedState
from symdelay.proofs.networks.witness import read
from symdelay.proofs.record import Document
from symdelay.symbolic.symbolic_block import derive


def network_state(described: Document, witness: Document, question: Question) -> ProvedState:
    network = inputs.rebuilt(described, question.digits)
    return ProvedState(network, read(witness, network.graph.size), question.tau, question.digits)


def network_claims(state: ProvedState, witness: Document, question: Question) -> Claims:
    """The decomposition and the spectrum are proved at once, and the rest when it is called."""
    network, digits = state.network, question.digits
    found = decomposed(state, _prefactor(network))
    spectrum = ProvedSpectrum(state, found, digits)
    if state.symmetry_roots == 2 and not zero_by_algebra(found.lines[3].constant):
        raise UndecidedError("Undecided, because the uniform mode has a delayed phase beside two symmetries.")
    order = range(network.graph.size)[:: -1 if found.scale < 0 else 1]
    blocks = [
        ScalarEquation(
            Coefficients(*(Complex(constant + gain * spectrum.values[n]) for constant, gain in found.lines)),
            digits,
            state.symmetry_roots * (n == spectrum.uniform),
        )
        for n in order
    ]
    claims = block_claims(blocks, question, witness["mode"], found.lag)
    if state.moves:
        claims |= dict.fromkeys(sorted(claims.keys() & {"critical_delay", "windows"}), _moving)
    point, lines = state.numbers.point, dict(zip(Coefficients._fields, found.lines, strict=True))
    return claims | {
        "frequency": lambda: MayVanish(point.frequency),
        "phases": lambda: [MayVanish(x) for x in point.values],
        "coefficients": lambda: {
            k: [MayVanish(c), MayVanish(g / found.scale)] for k, (c, g) in lines.items()
        },
        "eigenvalues": lambda: [MayVanish(spectrum.values[n] * found.scale) for n in order],
    }


def _prefactor(network: Network) -> sp.Expr:
    """The derivation's w, so that the eigenvalues are those of `System.eigenvalues`."""
    return derive(network.linear).w.xreplace(
        {p.written: p.symbol for p in network.linear.dynamics.parameters}
    )


def _moving() -> NoReturn:
    raise UndecidedError(
        "Undecided, because the state or the coefficients change with the delay. Prove one delay at a time."
    )
