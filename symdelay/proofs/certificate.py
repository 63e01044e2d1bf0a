"""The record of a proof: its inputs, its witness and its claims."""

from __future__ import annotations

import json
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from symdelay.errors import InputError, SymdelayError
from symdelay.precision.number import Number
from symdelay.progress import stage
from symdelay.proofs import report
from symdelay.proofs.blocks.claims import Claims, Question, within_python_limits
from symdelay.proofs.enclosures import MayVanish, enclosed
from symdelay.proofs.record import Document, ProofRecord
from symdelay.proofs.text import written
from symdelay.storage import PathLike, write_atomically

BY_MODES, BY_COUNT = FORMATS = 1, 2
KIND = "symdelay certificate"


@dataclass(frozen=True, repr=False)
class Certificate(ProofRecord):
    """What `certify` proved. Printing it shows the proof.

    Numbers are `Enclosure`s. An attribute is None where it does not apply or was not proved, and `unproved`
    says why. Only a proof of stability makes a certificate true in an `if`.

    Examples
    --------
    >>> proof = sd.Block(1, 0, 0, 2, digits=6).certify(0.5)
    >>> print(proof.stable, proof.critical_delay)
    True 0.54007479[7, 9]
    """

    @staticmethod
    def _of(document: Document, recounted: bool = False) -> Certificate:
        return Certificate(json.dumps({key: x for key, x in document.items() if key != "sha256"}), recounted)

    @property
    def reason(self) -> str:
        """Where the roots lie, or why that is undecided."""
        return report.reason(self)

    def save(self, path: PathLike) -> None:
        """Write JSON that `symdelay.validation.check_certificate` proves again from the file alone.

        Parameters
        ----------
        path : str or path
            A file that is there is replaced, whole or not at all.

        Raises
        ------
        InputError
            If it cannot be written.

        Examples
        --------
        >>> sd.Block(1, 9, -4, 0).certify(0.85).save("proof.json")
        """
        if not isinstance(path, str | os.PathLike):
            raise InputError(
                f"Expected the path of a file, not a {type(path).__name__}. Give the file's name."
            )
        write_atomically(path, _laid_out(self.as_dict()) + "\n")

    def __bool__(self) -> bool:
        return self.stable is True

    def __str__(self) -> str:
        return report.proof(self)

    def __repr__(self) -> str:
        return f"<Certificate: {report.headline(self)}>"


def issued(question: Question, prove: Callable[[Document, Document], Claims], version: int) -> Certificate:
    """`prove(inputs, witness)` fills in both. Without a verdict, nothing else is claimed."""
    inputs: Document = {"digits": question.digits}
    witness: Document = {}
    claims: Document = {}
    unproved: dict[str, str] = {}
    try:
        with within_python_limits(), stage("proving the verdict"):
            inputs["tau"] = written(question.tau.form())
            inputs["tau_max"] = None if question.tau_max is None else written(question.tau_max.form())
            provable = prove(inputs, witness)
            claims["stable"] = provable.pop("stable")()
    except SymdelayError as error:
        provable, witness, unproved = {}, {}, {"stable": str(error)}
    for name, claim in provable.items():
        try:
            with within_python_limits(), stage(f"proving {name}"):
                claims[name] = _encoded(claim(), question.digits)
        except SymdelayError as error:
            unproved[name] = str(error)
    parts = {"inputs": inputs, "witness": witness, "claims": claims, "unproved": unproved}
    return Certificate._of({"kind": KIND, "format": version, **parts})


def _encoded(value: Any, digits: int) -> Any:
    if isinstance(value, Number | MayVanish):
        enclosure = enclosed(value, digits)
        return {"low": written(enclosure.low), "high": written(enclosure.high)}
    if isinstance(value, dict):
        return {key: _encoded(x, digits) for key, x in value.items()}
    return [_encoded(x, digits) for x in value] if isinstance(value, list) else value


def _laid_out(value: Any, indent: str = "") -> str:
    """JSON with one link or one enclosure to a line."""
    flat, inner = json.dumps(value), indent + " "
    if not isinstance(value, dict | list) or len(flat) < 100 or "low" in value:
        return flat
    if isinstance(value, list):
        return "[\n" + ",\n".join(inner + _laid_out(x, inner) for x in value) + f"\n{indent}]"
    lines = (f"{inner}{json.dumps(key)}: {_laid_out(x, inner)}" for key, x in value.items())
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
