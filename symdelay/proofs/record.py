"""A proof's claims as values, read from the JSON text that is its only content."""

import hashlib
import json
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from symdelay.proofs.blocks.claims import INFINITE
from symdelay.proofs.enclosures import Enclosure
from symdelay.proofs.text import rational

Document = dict[str, Any]


@dataclass(frozen=True, repr=False)
class ProofRecord:
    _json: str
    _recounted: bool = field(default=False, compare=False)

    @property
    def recounted(self) -> bool:
        """Whether `check_certificate` has confirmed a verdict by crossings with a count of the roots too."""
        return self._recounted

    @property
    def stable(self) -> bool | None:
        """Asymptotically stable, symmetry roots aside; None for undecided."""
        return self._claim("stable")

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
        """The end of the window that starts at τ = 0; 0 if there is none, and `oo` if it never ends."""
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
        """Those of the synchronous state, in node order. Without `phi`, those of the first variable."""
        return self._claim("phases")

    @property
    def variables(self) -> dict[str, tuple[Enclosure, ...]] | None:
        """The value of each variable at the synchronous state, by name and then in node order."""
        phases = self._claim("phases")
        return {"phi": phases} if phases and self.as_dict()["format"] == 1 else self._claim("variables")

    @property
    def frequency(self) -> Enclosure | None:
        """That of the synchronous state."""
        return self._claim("frequency")

    def as_dict(self) -> Document:
        """What `save` writes: the inputs, the witness, the claims and a checksum.

        Examples
        --------
        >>> sd.Block(1, 9, -4, 0).certify(0.85).as_dict()["claims"]["stable"]
        True
        """
        document = json.loads(self._json)
        return document | {"sha256": checksum(document)}

    def _claim(self, name: str) -> Any:
        return _decoded(json.loads(self._json)["claims"].get(name))


def checksum(document: Document) -> str:
    """It notices an edit that leaves every claim true. Layout and the order of keys do not count."""
    content = {key: x for key, x in document.items() if key != "sha256"}
    return hashlib.sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def _decoded(value: Any) -> Any:
    if value == INFINITE:
        return Enclosure(sp.oo, sp.oo)
    if isinstance(value, dict) and "low" in value:
        return Enclosure(rational(value["low"]), rational(value["high"]))
    if isinstance(value, dict):
        return {key: _decoded(x) for key, x in value.items()}
    return tuple(map(_decoded, value)) if isinstance(value, list) else value
