"""Proving a certificate's claims again from its inputs alone."""

import json
from typing import Any

import sympy as sp

from symdelay.blocks.scalar import Coefficients, exact_block
from symdelay.blocks.tau_input import delay
from symdelay.errors import InputError, SymdelayError
from symdelay.precision.number import Number
from symdelay.precision.numerals import quoted
from symdelay.precision.working import checked_digits
from symdelay.proofs.blocks.claims import Claims, Question
from symdelay.proofs.enclosures import Enclosure, MayVanish, enclosed, holds
from symdelay.proofs.networks.claims import network_claims
from symdelay.proofs.networks.inputs import number
from symdelay.proofs.of_block import claims_of
from symdelay.proofs.record import Document, checksum
from symdelay.proofs.text import rational

# A dict has exactly these keys (or any, under `str`), a list of one any length, and a tuple offers a choice.
_QUESTION = {"digits": int, "tau": str, "tau_max": (str, type(None))}
_BLOCK = {**{name: [str, str] for name in Coefficients._fields}, "symmetry_roots": int}
_NETWORK = {
    "equation": str,
    "parameters": {str: (str, [str])},
    "nodes": [str],
    "directed": bool,
    "links": [[int, int, str]],
}
_WITNESS = {
    "phases": [str],
    "frequency": str,
    "solved": [str],
    "pinned": (int, type(None)),
    "radius": str,
    "mode": int,
}
_FRAME = {"kind": str, "format": int, "claims": dict, "unproved": {str: str}, "sha256": str}


class CertificateError(SymdelayError):
    """A certificate can be read, but it does not prove what it says."""


def check(document: Document) -> Claims:
    """The mathematics comes before the checksum, so that a false claim is named."""
    claims, inputs = document.get("claims"), document.get("inputs")
    if isinstance(claims, dict) and "stable" not in claims:
        raise CertificateError("It holds no verdict, so there is no proof to check.")
    is_block = isinstance(inputs, dict) and "block" in inputs
    subject = {"block": _BLOCK} if is_block else {"network": _NETWORK}
    _check_shape(
        document, _FRAME | {"inputs": _QUESTION | subject, "witness": {} if is_block else _WITNESS}, "file"
    )
    provable = _provable(document["inputs"], document["witness"])
    for name, claimed in document["claims"].items():
        if name not in provable:
            raise CertificateError(f"Nothing proves its claim {quoted(name)}.")
        _confirm(provable[name](), claimed, name, document["inputs"]["digits"])
    if document["sha256"] != checksum(document):
        raise CertificateError("Its claims hold, but its checksum shows that it was edited. Save it again.")
    return provable


def _provable(inputs: Document, witness: Document) -> Claims:
    tau, tau_max = (None if inputs[x] is None else delay(number(inputs[x], x), x) for x in ("tau", "tau_max"))
    if tau is None or (tau_max is not None and not tau_max):
        raise InputError("tau_max is 0. It must be positive, or null.")
    question = Question(tau, tau_max, checked_digits(inputs["digits"]))
    if "network" in inputs:
        return network_claims(inputs["network"], witness, question)
    given = inputs["block"]
    a, b, a_tau, b_tau = (
        number(given[x][0], x) + sp.I * number(given[x][1], x) for x in Coefficients._fields
    )
    return claims_of(exact_block((a, b, a_tau, b_tau), question.digits, given["symmetry_roots"]), question)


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
        if _fits(claimed, {"low": str, "high": str})
        else [None]
    )
    value = proved.number if isinstance(proved, MayVanish) else proved
    if any(x is None for x in ends) or not holds(Enclosure(*ends), value, digits):
        raise CertificateError(
            f"Its claim {place} does not hold: the proof gives {enclosed(proved, digits)}."
        )
    if not Enclosure(*ends).is_narrow(digits):
        raise CertificateError(f"Its enclosure {place} is wider than the {digits} digits that it states.")


def _check_shape(value: Any, shape: Any, place: str) -> None:
    if isinstance(shape, dict) and str not in shape and isinstance(value, dict):
        if odd := sorted(shape.keys() ^ value.keys()):
            fault = "lacks" if odd[0] in shape else "has the unknown key"
            raise InputError(f"The {place} {fault} {quoted(odd[0])}. Save the certificate again.")
        for key in shape:
            _check_shape(value[key], shape[key], f"entry {key!r}")
    elif not _fits(value, shape):
        raise InputError(f"The {place} has a value of the wrong type. Save the certificate again.")


def _fits(value: Any, shape: Any) -> bool:
    if isinstance(shape, tuple):
        return any(_fits(value, choice) for choice in shape)
    if isinstance(shape, type) or type(value) is not type(shape):
        return type(value) is shape
    if isinstance(shape, list):
        shapes = shape * len(value) if len(shape) == 1 else shape
        return len(shapes) == len(value) and all(map(_fits, value, shapes))
    by_key = dict.fromkeys(value, shape[str]) if str in shape else shape
    return by_key.keys() == value.keys() and all(_fits(value[key], by_key[key]) for key in value)
