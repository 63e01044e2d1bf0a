"""Proving a certificate's claims again from its inputs alone."""

import json
from collections.abc import Callable
from typing import Any, NamedTuple

import sympy as sp

from symdelay.blocks.scalar import Coefficients, ScalarEquation, exact_block
from symdelay.blocks.tau_input import delay
from symdelay.errors import InputError, SymdelayError
from symdelay.network.network import Evaluator
from symdelay.precision.number import Number
from symdelay.precision.numerals import quoted
from symdelay.precision.working import checked_digits
from symdelay.progress import counted
from symdelay.proofs import characteristic, shapes
from symdelay.proofs.blocks.claims import Claims, Question
from symdelay.proofs.certificate import BY_COUNT
from symdelay.proofs.enclosures import Enclosure, MayVanish, enclosed, holds
from symdelay.proofs.networks.claims import network_claims, network_state
from symdelay.proofs.of_block import claims_of
from symdelay.proofs.reading import number
from symdelay.proofs.record import Document, checksum
from symdelay.proofs.roots.claims import counted_claims
from symdelay.proofs.second_method import recounted
from symdelay.proofs.systems import inputs as systems
from symdelay.proofs.systems.claims import linear_problem, proved_state, state_claims
from symdelay.proofs.text import rational


class CertificateError(SymdelayError):
    """A certificate can be read, but it does not prove what it says."""


class Checked(NamedTuple):
    """All that could have been claimed, and whether a second method has confirmed the verdict."""

    provable: Claims
    recounted: bool


class _Proof(NamedTuple):
    claims: Claims
    subject: ScalarEquation | Evaluator | None = None  # for a second method, where the first is by crossings


def check(document: Document) -> Checked:
    """The mathematics comes before the checksum, so that a false claim is named."""
    claims = document.get("claims")
    if isinstance(claims, dict) and "stable" not in claims:
        raise CertificateError("It holds no verdict, so there is no proof to check.")
    key, subject, witness, prove = _kind(document)
    shapes.check_shape(
        document, shapes.FRAME | {"inputs": shapes.QUESTION | {key: subject}, "witness": witness}, "file"
    )
    question = _question(document["inputs"])
    proof = prove(document["inputs"][key], document["witness"], question)
    for name, claimed in counted(document["claims"].items(), "claims"):
        if name not in proof.claims:
            raise CertificateError(f"Nothing proves its claim {quoted(name)}.")
        _confirm(proof.claims[name](), claimed, name, question.digits)
    recount = None if proof.subject is None else recounted(proof.subject, question.tau)
    for name, value in recount._asdict().items() if recount else ():
        if document["claims"].get(name, value) != value:
            raise CertificateError(
                f"The crossings prove its claim {name}, but the count of roots gives {json.dumps(value)}. "
                "That is a fault in symdelay: please report it with this file."
            )
    if document["sha256"] != checksum(document):
        raise CertificateError("Its claims hold, but its checksum shows that it was edited. Save it again.")
    return Checked(proof.claims, recount is not None)


def _kind(document: Document) -> tuple[str, dict, dict, Callable[[Document, Document, Question], _Proof]]:
    """The key of its subject, the shapes of that and of the witness, and the proof."""
    keys = document["inputs"] if isinstance(document.get("inputs"), dict) else ()
    if document.get("format") != BY_COUNT:
        return (
            ("block", shapes.BLOCK, {}, _of_block)
            if "block" in keys
            else ("network", shapes.NETWORK, shapes.WITNESS, _of_network)
        )
    if "characteristic" in keys:
        return "characteristic", shapes.CHARACTERISTIC, shapes.ROOT, _of_characteristic
    return "system", shapes.SYSTEM, shapes.STATE | shapes.ROOT, _of_system


def _question(inputs: Document) -> Question:
    tau, tau_max = (None if inputs[x] is None else delay(number(inputs[x], x), x) for x in ("tau", "tau_max"))
    if tau is None or (tau_max is not None and not tau_max):
        raise InputError("tau_max is 0. It must be positive, or null.")
    return Question(tau, tau_max, checked_digits(inputs["digits"]))


def _of_block(given: Document, _: Document, question: Question) -> _Proof:
    values = [number(given[x][0], x) + sp.I * number(given[x][1], x) for x in Coefficients._fields]
    block = exact_block(values, question.digits, given["symmetry_roots"])
    return _Proof(claims_of(block, question), block)


def _of_network(given: Document, witness: Document, question: Question) -> _Proof:
    state = network_state(given, witness, question)
    return _Proof(network_claims(state, witness, question), state.numbers)


def _of_characteristic(given: Document, witness: Document, question: Question) -> _Proof:
    return _Proof(counted_claims(characteristic.rebuilt(given, question.tau), witness["root"], question))


def _of_system(given: Document, witness: Document, question: Question) -> _Proof:
    network = systems.rebuilt(given, question.digits)
    state = proved_state(network, witness, question)
    return _Proof(
        counted_claims(linear_problem(network, state), witness["root"], question) | state_claims(state)
    )


def _confirm(proved: Any, claimed: Any, place: str, digits: int) -> None:
    if isinstance(proved, Number | MayVanish):
        _confirm_enclosure(proved, claimed, place, digits)
    elif isinstance(proved, dict) and isinstance(claimed, dict) and proved.keys() == claimed.keys():
        for key in proved:
            _confirm(proved[key], claimed[key], f"{place}.{key}", digits)
    elif isinstance(proved, list) and isinstance(claimed, list) and len(proved) == len(claimed):
        for n, pair in enumerate(zip(proved, claimed, strict=True)):
            _confirm(*pair, f"{place}[{n}]", digits)
    elif isinstance(proved, dict | list):
        raise CertificateError(f"Its claim {place} is false: the proof gives {len(proved)} entries for it.")
    elif type(proved) is not type(claimed) or proved != claimed:
        raise CertificateError(f"Its claim {place} is false: the proof gives {json.dumps(proved)}.")


def _confirm_enclosure(proved: Number | MayVanish, claimed: Any, place: str, digits: int) -> None:
    ends = (
        [rational(claimed[x]) for x in ("low", "high")]
        if shapes.fits(claimed, {"low": str, "high": str})
        else [None]
    )
    value = proved.number if isinstance(proved, MayVanish) else proved
    if any(x is None for x in ends) or not holds(Enclosure(*ends), value, digits):
        raise CertificateError(
            f"Its claim {place} does not hold: the proof gives {enclosed(proved, digits)}."
        )
    if not Enclosure(*ends).is_narrow(digits):
        raise CertificateError(f"Its enclosure {place} is wider than the {digits} digits that it states.")
