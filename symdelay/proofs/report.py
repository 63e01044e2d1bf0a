"""A certificate as a proof to read."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from symdelay.blocks import evidence
from symdelay.blocks.equation import Count
from symdelay.blocks.scalar import Coefficients
from symdelay.precision.numerals import quoted, shown
from symdelay.proofs.enclosures import Enclosure
from symdelay.proofs.record import ProofRecord

_SHOWN = 8  # items of a long list


def reason(certificate: ProofRecord) -> str:
    count = certificate.unstable_roots
    if certificate.stable is None:
        return certificate.unproved["stable"]
    left_out = certificate._claim("symmetry_roots") or 0
    if certificate.stable and left_out and "root" in certificate.as_dict()["witness"]:
        roots = "one root" if left_out == 1 else f"{left_out} roots"
        return f"leaving out {roots} at zero, which the equations force, all others have a negative real part"
    if certificate.stable:
        return evidence.reason(Count(0), left_out)
    if count is None and certificate.as_dict()["witness"].get("root"):
        return "a root lies in the right half-plane"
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
    inputs, witness = document["inputs"], document["witness"]
    if "block" in inputs:
        rows = [("block", ", ".join(f"{x} = {_complex(*inputs['block'][x])}" for x in Coefficients._fields))]
    elif "network" in inputs:
        rows = [*_network(certificate, inputs["network"], witness), *_modes(certificate)]
    elif "system" in inputs:
        rows = list(_system(certificate, inputs["system"], witness))
    else:
        rows = list(_characteristic(inputs["characteristic"]))
    rows += _counted(certificate, witness["root"]) if "root" in witness else _roots(certificate)
    rows += _delays(certificate, inputs["tau_max"])
    rows += [("not proved", f"{name}: {why}") for name, why in certificate.unproved.items()]
    width = max(len(label) for label, _ in rows)
    return "\n".join([headline(certificate), *(f"  {label:<{width}}  {text}" for label, text in rows)])


def _network(certificate: ProofRecord, network: dict, witness: dict) -> Iterator[tuple[str, str]]:
    yield "equation", f"phi_i'' = {' '.join(network['equation'].split())}"
    box = f"within {witness['radius']} of the witness" if witness["solved"] else None
    yield from _state(certificate, network, box, {"φ": certificate.phases or ()})


def _system(certificate: ProofRecord, system: dict, witness: dict) -> Iterator[tuple[str, str]]:
    for n, text in enumerate(system["equations"]):
        yield "" if n else "equations", " ".join(text.split())
    pairs = [witness["frequency"], *(pair for x in witness["variables"].values() for pair in x)]
    box = "in the witness's box" if any(radius != "0" for _, radius in pairs) else None
    yield from _state(certificate, system, box, certificate.variables or {})


def _state(
    certificate: ProofRecord, network: dict, box: str | None, variables: dict[str, tuple[Enclosure, ...]]
) -> Iterator[tuple[str, str]]:
    """`box` says where the state was solved for, and is None for an exact one."""
    nodes, links = network["nodes"], network["links"]
    scalars = [f"{name} = {x}" for name, x in sorted(network["parameters"].items()) if isinstance(x, str)]
    yield "inputs", ", ".join([f"{len(nodes)} nodes", f"{len(links)} one-way links", *scalars])
    yield "state", f"exactly one {box}, by Krawczyk's test" if box else "solves the equations exactly"
    if certificate.frequency is not None:
        yield "", f"Ω = {certificate.frequency}"
    for name, values in variables.items():
        yield from _listed([f"{_at_node(name, nodes[n])} = {x}" for n, x in enumerate(values)])


def _at_node(variable: str, node: str) -> str:
    """A name that is not one word is quoted, so that it cannot pass for a part of the proof."""
    return f"{variable}_{shown(node)}" if node.isalnum() else f"{variable}[{quoted(node)}]"


def _characteristic(given: dict) -> Iterator[tuple[str, str]]:
    def polynomial(pairs: list[list[str]]) -> str:
        terms = (f"({_complex(*c)})" + f"·s^{n}" * bool(n) for n, c in enumerate(pairs) if c != ["0", "0"])
        return " + ".join(terms) or "0"

    yield "block", "Σ P_k(s)·exp(-k·d·s), with d = {} + {}·τ".format(*given["delay"])
    yield from (("", f"P_{k} = {polynomial(x)}") for k, x in enumerate(given["parts"]))
    if given["denominator"][1:]:
        yield "", f"over {polynomial(given['denominator'])}"


def _counted(certificate: ProofRecord, root: list[str] | None) -> Iterator[tuple[str, str]]:
    if root:
        yield (
            "roots",
            f"one within {root[2]} of {_complex(*root[:2])} in each part, by the argument principle",
        )
        return
    yield "roots", "counted by the argument principle, within a proved bound on |s|"
    if count := certificate._claim("symmetry_roots"):
        yield (
            "",
            f"{count} left out for symmetries or conserved quantities, at zero by exact algebra",
        )


def _modes(certificate: ProofRecord) -> Iterator[tuple[str, str]]:
    yield "modes", "in exact algebra, every matrix of the linearisation is c·I + g·M for one matrix M"
    for name, line in (certificate._claim("coefficients") or {}).items():
        parts = [f"{x}{factor}" for x, factor in zip(line, ("", "·λ"), strict=True) if x.low or x.high]
        yield "", f"{name} = {' + '.join(parts) or 0}"
    yield "eigenvalues", "real, as M has the spectrum of a symmetric matrix; enclosed by a residual bound"
    yield from _listed([f"λ_{n} = {x}" for n, x in enumerate(certificate.eigenvalues or ())])


def _roots(certificate: ProofRecord) -> Iterator[tuple[str, str]]:
    yield "roots", "counted by the crossings of the imaginary axis below τ, with every sign proved"
    if certificate.recounted:
        yield "", "and counted again by the argument principle"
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
        yield from _listed([f"from {start} to {end}" for start, end in windows])


def _listed(items: list[str]) -> Iterator[tuple[str, str]]:
    if len(items) > _SHOWN:
        half = _SHOWN // 2
        items = [*items[: half - 1], f"... {len(items) - _SHOWN + 1} more ...", *items[-half:]]
    return (("", item) for item in items)


def _complex(real: str, imag: str) -> str:
    return real if imag == "0" else f"{real} + ({imag})i"
