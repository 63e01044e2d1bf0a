"""A certificate as a proof to read."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from symdelay.blocks import evidence
from symdelay.blocks.equation import Count
from symdelay.proofs.record import ProofRecord

_SHOWN = 8  # items of a long list
_NAMES = ("a", "b", "a_tau", "b_tau")


def reason(certificate: ProofRecord) -> str:
    count = certificate.unstable_roots
    if certificate.stable is None:
        return certificate.unproved["stable"]
    if certificate.stable:
        return evidence.reason(Count(0), certificate._claim("symmetry_roots") or 0)
    if count is None:
        return "a root lies on the imaginary axis or right of it"
    if not count:
        return "a root lies on the imaginary axis"
    return f"{count} {'root lies' if count == 1 else 'roots lie'} in the right half-plane"


def headline(certificate: ProofRecord) -> str:
    verdict = {True: "certified stable", False: "certified not stable", None: "no proof"}[certificate.stable]
    tau = certificate.as_dict()["inputs"].get("tau")
    return f"{verdict}{'' if tau is None else f' at τ = {tau}'}: {reason(certificate)}"


def proof(certificate: ProofRecord) -> str:
    if certificate.stable is None:
        return headline(certificate)
    document = certificate.as_dict()
    inputs = document["inputs"]
    if "block" in inputs:
        rows = [("block", ", ".join(f"{name} = {_complex(*inputs['block'][name])}" for name in _NAMES))]
    else:
        rows = [*_network(certificate, inputs["network"], document["witness"]), *_modes(certificate)]
    rows += [*_roots(certificate), *_delays(certificate, inputs["tau_max"])]
    rows += [("not proved", f"{name}: {why}") for name, why in certificate.unproved.items()]
    width = max(len(label) for label, _ in rows)
    return "\n".join([headline(certificate), *(f"  {label:<{width}}  {text}" for label, text in rows)])


def _network(certificate: ProofRecord, network: dict, witness: dict) -> Iterator[tuple[str, str]]:
    yield "equation", f"phi_i'' = {' '.join(network['equation'].split())}"
    values = [f"{name} = {x}" for name, x in sorted(network["parameters"].items()) if isinstance(x, str)]
    yield (
        "inputs",
        ", ".join([f"{len(network['nodes'])} nodes", f"{len(network['links'])} one-way links", *values]),
    )
    if witness["solved"]:
        yield "state", f"exactly one within {witness['radius']} of the witness, by Krawczyk's test"
    else:
        yield "state", "solves the equations exactly"
    if certificate.frequency is not None:
        yield "", f"Ω = {certificate.frequency}"
    yield from _listed("", [f"φ_{n} = {x}" for n, x in enumerate(certificate.phases or ())])


def _modes(certificate: ProofRecord) -> Iterator[tuple[str, str]]:
    yield "modes", "in exact algebra, every matrix of the linearisation is c·I + g·M for one matrix M"
    for name, line in (certificate._claim("coefficients") or {}).items():
        parts = [f"{x}{factor}" for x, factor in zip(line, ("", "·λ"), strict=True) if x.low or x.high]
        yield "", f"{name} = {' + '.join(parts) or 0}"
    yield "eigenvalues", "real, as M has the spectrum of a symmetric matrix; enclosed by a residual bound"
    yield from _listed("", [f"λ_{n} = {x}" for n, x in enumerate(certificate.eigenvalues or ())])


def _roots(certificate: ProofRecord) -> Iterator[tuple[str, str]]:
    yield "roots", "counted by the crossings of the imaginary axis below τ, with every sign proved"
    if count := certificate._claim("symmetry_roots"):
        yield "", f"{count} at zero left out, which a symmetry forces"
    if certificate.bounds and certificate.decisive_roots:
        where = "" if certificate.mode is None else f" of the block with λ_{certificate.mode}"
        yield "bounds", f"on the delayed coefficient{where}"
        for side, x, y in zip(
            ("lower", "upper"), certificate.bounds, certificate.decisive_roots, strict=True
        ):
            yield "", f"{side} {x}" + ("" if y is None else f", from the decisive root y = {y}")


def _delays(certificate: ProofRecord, tau_max: Any) -> Iterator[tuple[str, str]]:
    if certificate.critical_delay is not None:
        yield "critical delay", str(certificate.critical_delay)
    if (windows := certificate.windows) is not None:
        yield "windows", f"{len(windows) or 'none'} below τ = {tau_max}"
        yield from _listed("", [f"from {start} to {end}" for start, end in windows])


def _listed(label: str, items: list[str]) -> Iterator[tuple[str, str]]:
    if len(items) > _SHOWN:
        half = _SHOWN // 2
        items = [*items[: half - 1], f"... {len(items) - _SHOWN + 1} more ...", *items[-half:]]
    return ((label, item) for item in items)


def _complex(real: str, imag: str) -> str:
    return real if imag == "0" else f"{real} + ({imag})i"
