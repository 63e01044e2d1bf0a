"""The record of a proof: its inputs, its witness and its claims."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symdelay.errors import InputError, SymdelayError
from symdelay.precision.number import Number
from symdelay.proofs import report
from symdelay.proofs.blocks.claims import INFINITE, Claims, Question, within_python_limits
from symdelay.proofs.enclosures import Enclosure, MayVanish, enclosed
from symdelay.proofs.text import rational, written
from symdelay.storage import PathLike, write_atomically

FORMAT = 1
KIND = "symdelay certificate"

Document = dict[str, Any]


@dataclass(frozen=True, repr=False)
class Certificate:
    """What `certify` proved. Printing it shows the proof.

    Numbers are `Enclosure`s. An attribute is None where it does not apply or was not proved, and
    `unproved` says why. Only a proof of stability makes a certificate true in an `if`.
    """

    _json: str

    @staticmethod
    def _of(document: Document) -> Certificate:
        return Certificate(json.dumps({key: x for key, x in document.items() if key != "sha256"}))

    @property
    def stable(self) -> bool | None:
        """Asymptotically stable, symmetry roots aside; None for undecided."""
        return self._claim("stable")

    @property
    def reason(self) -> str:
        """Where the roots lie, or why that is undecided."""
        return self.unproved["stable"] if self.stable is None else report.reason(self)

    @property
    def unproved(self) -> dict[str, str]:
        """Each claim that was tried and left out, with the reason."""
        return json.loads(self._json)["unproved"]

    @property
    def unstable_roots(self) -> int | None:
        """The number of roots with a positive real part."""
        return self._claim("unstable_roots")

    @property
    def critical_delay(self) -> Enclosure | None:
        return self._claim("critical_delay")

    @property
    def windows(self) -> tuple[tuple[Enclosure, Enclosure], ...] | None:
        """Every stable interval as (start, end), the last cut at `tau_max`."""
        return self._claim("windows")

    @property
    def bounds(self) -> tuple[Enclosure, Enclosure] | None:
        """The limits on the delayed coefficient of the block, or of a network's block `mode`."""
        return (self._claim("decisive") or {}).get("bounds")

    @property
    def decisive_roots(self) -> tuple[Enclosure | None, Enclosure | None] | None:
        """The roots y that set `bounds`. A limit that no root sets has None."""
        return (self._claim("decisive") or {}).get("roots")

    @property
    def mode(self) -> int | None:
        """The index in `eigenvalues` to which `bounds` and `decisive_roots` belong."""
        return json.loads(self._json)["witness"].get("mode")

    @property
    def eigenvalues(self) -> tuple[Enclosure, ...] | None:
        """Ascending, with multiplicity."""
        return self._claim("eigenvalues")

    @property
    def phases(self) -> tuple[Enclosure, ...] | None:
        """Those of the synchronous state, in node order."""
        return self._claim("phases")

    @property
    def frequency(self) -> Enclosure | None:
        """That of the synchronous state."""
        return self._claim("frequency")

    def as_dict(self) -> Document:
        """What `save` writes."""
        document = json.loads(self._json)
        return document | {"sha256": checksum(document)}

    def save(self, path: PathLike) -> None:
        """Write JSON that `symdelay.validation.check_certificate` proves again from the file alone."""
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

    def _claim(self, name: str) -> Any:
        return _decoded(json.loads(self._json)["claims"].get(name))


def issued(question: Question, prove: Callable[[Document, Document], Claims]) -> Certificate:
    """`prove(inputs, witness)` fills in both. Without a verdict, nothing else is claimed."""
    inputs: Document = {"digits": question.digits}
    witness: Document = {}
    claims: Document = {}
    unproved: dict[str, str] = {}
    try:
        with within_python_limits():
            inputs["tau"] = written(question.tau.form())
            inputs["tau_max"] = None if question.tau_max is None else written(question.tau_max.form())
            provable = prove(inputs, witness)
            claims["stable"] = provable.pop("stable")()
    except SymdelayError as error:
        provable, witness, unproved = {}, {}, {"stable": str(error)}
    for name, claim in provable.items():
        try:
            with within_python_limits():
                claims[name] = _encoded(claim(), question.digits)
        except SymdelayError as error:
            unproved[name] = str(error)
    parts = {"inputs": inputs, "witness": witness, "claims": claims, "unproved": unproved}
    return Certificate._of({"kind": KIND, "format": FORMAT, **parts})


def checksum(document: Document) -> str:
    """It notices an edit that leaves every claim true. Layout and the order of keys do not count."""
    content = {key: x for key, x in document.items() if key != "sha256"}
    return hashlib.sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def _encoded(value: Any, digits: int) -> Any:
    if isinstance(value, Number | MayVanish):
        enclosure = enclosed(value, digits)
        return {"low": written(enclosure.low), "high": written(enclosure.high)}
    if isinstance(value, dict):
        return {key: _encoded(x, digits) for key, x in value.items()}
    return [_encoded(x, digits) for x in value] if isinstance(value, list) else value


def _decoded(value: Any) -> Any:
    if value == INFINITE:
        return Enclosure(sp.oo, sp.oo)
    if isinstance(value, dict) and "low" in value:
        return Enclosure(rational(value["low"]), rational(value["high"]))
    if isinstance(value, dict):
        return {key: _decoded(x) for key, x in value.items()}
    return tuple(map(_decoded, value)) if isinstance(value, list) else value


def _laid_out(value: Any, indent: str = "") -> str:
    """JSON with one link or one enclosure to a line."""
    flat, inner = json.dumps(value), indent + " "
    if not isinstance(value, dict | list) or len(flat) < 100 or "low" in value:
        return flat
    if isinstance(value, list):
        return "[\n" + ",\n".join(inner + _laid_out(x, inner) for x in value) + f"\n{indent}]"
    lines = (f"{inner}{json.dumps(key)}: {_laid_out(x, inner)}" for key, x in value.items())
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
