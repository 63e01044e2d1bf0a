"""Certificates of format 2 as hostile input, and the count as a second method for format 1."""

import json
from pathlib import Path

import pytest
from tampering import checked_with

import symdelay as sd
from symdelay.blocks.equation import Count
from symdelay.blocks.scalar import ScalarEquation
from symdelay.validation import CertificateError, check_certificate

STORED = Path(__file__).with_name("format-2.json")
PAIR = json.loads(STORED.read_text())
EQUATIONS, VALUES = "inputs/system/equations", "witness/variables"


@pytest.fixture
def altered(tmp_path):
    return lambda changes, original=PAIR: checked_with(changes, original, tmp_path)


def test_the_stored_format_still_checks():
    proof = check_certificate(STORED)
    assert proof.stable is True and not proof.recounted
    # The drives of 0.4 are taken up by the controllers.
    assert float(sum(x.low for x in proof.variables["y"])) == pytest.approx(-0.4, abs=1e-11)


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("claims/stable", False, "stable is false"),
        ("claims/unstable_roots", 2, "unstable_roots is false"),
        ("claims/symmetry_roots", 3, "symmetry_roots is false"),
        ("claims/critical_delay", "oo", "one delay"),
        ("claims/eigenvalues", [], "Nothing proves"),
        ("claims/variables/y/1", PAIR["claims"]["variables"]["y"][0], "does not hold"),
        ("claims/phases/0/low", "0.7", "wider than"),
        ("inputs/tau", "9", "stable is false"),
        ("inputs/system/parameters/P/1", "1e-20", "Krawczyk"),
        ("inputs/system/links/0/2", "1." + "0" * 19 + "1", "Krawczyk"),
        (f"{EQUATIONS}/1", "y(i, t).diff(t) = -0.3*omega(i, t - tau) + 1e-90", "exact algebra"),
        (f"{EQUATIONS}/1", "y(i, t).diff(t) = -0.3*omega(i, t - tau) - 1e-90*y(i, t)", "exact algebra"),
        (f"{EQUATIONS}/1", "y(i, t).diff(t) = 3*omega(i, t - tau)", "stable is false"),
        (f"{EQUATIONS}/1", "y(i, t).diff(t) = -0.3*omega(i, t - tau) + abs(omega(i, t))**3", "kink"),
        (f"{VALUES}/y/0/0", "-0.2262", "Krawczyk"),
        (f"{VALUES}/y/0/1", "0", "exact algebra"),
        (f"{VALUES}/phi/0/1", "3", "Krawczyk"),
        ("witness/levels", [], "Krawczyk"),
        ("witness/levels/0/0/3", "1e-20", "Krawczyk"),
        ("witness/frequency/0", "1e-90", "exact algebra"),
        ("witness/root", ["1", "1", "0.5"], "none is proved"),
        ("witness/root", ["0", "0", "0.01"], "none is proved"),
    ],
    ids=lambda x: str(x)[-24:],
)
def test_an_altered_file_fails_by_mathematics(altered, place, value, message):
    with pytest.raises(CertificateError, match=message):
        altered({place: value})


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("format", 1, "lacks"),
        (EQUATIONS, [], "0 equations"),
        (EQUATIONS, ["x(t) = 1"] * 31, "over the limit"),
        (f"{EQUATIONS}/1", "__import__('os').getcwd()", "not allowed"),
        (f"{VALUES}/y", [], "one value for each"),
        (f"{VALUES}/y/0/1", "-1e-30", "negative"),
        (f"{VALUES}/y/0/0", "9**9**9", "too large"),
        ("witness/drift", {}, "one drift"),
        ("witness/levels/0/0/1", 2, "exist"),
        ("witness/levels", [[]] * 5, "over the limit"),
        ("witness/root", ["1", "1", "pi"], "rational"),
    ],
    ids=lambda x: str(x)[-24:],
)
def test_malformed_and_oversized_files_are_refused(altered, place, value, message):
    with pytest.raises(sd.InputError, match=message):
        altered({place: value})


def test_a_state_cannot_be_made_to_rotate(altered):
    """x = t solves this at t = 0 only."""
    proof = sd.Model.parse("x(t).diff(t) = c - x(t)").on(None, {"c": 0}).certify().as_dict()
    changes = {"inputs/system/parameters/c": "1", "witness/frequency/0": "1", "witness/drift/x": "1"}
    with pytest.raises(CertificateError, match="symmetry"):
        altered(changes, proof)


def test_a_root_that_is_zero_by_chance_cannot_be_left_out(altered):
    proof = sd.Model.parse("x(t).diff(t) = -x(t)").on().certify().as_dict()
    with pytest.raises(CertificateError, match="imaginary axis"):
        altered({f"{EQUATIONS}/0": "x(t).diff(t) = -x(t)**3", "claims/symmetry_roots": 1}, proof)


def test_a_delay_cannot_be_negative(altered):
    proof = sd.Model.parse("x(t).diff(t) = -x(t - d)").on(None, {"d": 1}).certify().as_dict()
    with pytest.raises(CertificateError, match="negative"):
        altered({"inputs/system/parameters/d": "-1"}, proof)


def test_an_altered_block_fails(altered):
    block = sd.Block.from_characteristic("(s - 1)*(s + 2)**2 + exp(-s*tau)/2").certify(0).as_dict()
    for place, value, message in [
        ("symmetry_roots", 1, "zero at every delay"),
        ("parts/0/0/0", "4", "unstable_roots is false"),
    ]:
        with pytest.raises(CertificateError, match=message):
            altered({f"inputs/characteristic/{place}": value}, block)
    cancelled = {"parts/1/0/0": "0", "denominator": [["-1", "0"], ["1", "0"]]}
    with pytest.raises(CertificateError, match="denominator"):
        altered({f"inputs/characteristic/{place}": x for place, x in cancelled.items()}, block)


def test_one_root_cannot_prove_stability(altered):
    block = sd.Block.from_characteristic("s + 1 + 2*s*exp(-s*tau)").certify(1).as_dict()
    for place, value in [("claims/stable", True), ("claims/unstable_roots", 2), ("witness/root/1", "3.5")]:
        with pytest.raises(CertificateError):
            altered({place: value}, block)


@pytest.mark.parametrize("network", [False, True])
def test_the_count_catches_a_fault_in_the_crossings(network, monkeypatch, tmp_path):
    monkeypatch.setattr(ScalarEquation, "count", lambda *_: Count(0))
    subject = sd.Model.parse("-omega(t) - 2*phi(t - tau)").on() if network else sd.Block(1, 0, 0, 2)
    (proof := subject.certify(1)).save(tmp_path / "wrong.json")
    assert proof.stable is True
    with pytest.raises(CertificateError, match="count of roots gives false"):
        check_certificate(tmp_path / "wrong.json")


def test_a_root_on_the_axis_is_left_to_the_crossings(tmp_path):
    sd.Block(0, 1, 0, 0).certify().save(tmp_path / "x.json")
    proof = check_certificate(tmp_path / "x.json")
    assert proof.stable is False and not proof.recounted
