import json
from pathlib import Path

import pytest
import sympy as sp
from examples import GAP
from tampering import checked_with

import symdelay as sd
from symdelay.validation import CertificateError, certificate_files, check_certificate

STORED = Path(__file__).with_name("format-1.json")
STAR = json.loads(STORED.read_text())
NETWORK, EQUATION = "inputs/network", STAR["inputs"]["network"]["equation"]


@pytest.fixture
def altered(tmp_path):
    return lambda changes, original=STAR: checked_with(changes, original, tmp_path)


def enclosures(value, place):
    if isinstance(value, dict) and "low" in value:
        yield place, value
    elif isinstance(value, dict | list):
        for key, x in value.items() if isinstance(value, dict) else enumerate(value):
            yield from enclosures(x, f"{place}/{key}")


def test_the_stored_format_still_checks(altered):
    proof = check_certificate(STORED)
    assert proof.recounted
    assert proof.stable is True and len(proof.windows) == 2 and 4 * sp.sqrt(63) in proof.eigenvalues[3]
    assert altered({}) == proof and proof.as_dict() == STAR


@pytest.mark.parametrize("place", dict(enclosures(STAR["claims"], "claims")))
def test_every_enclosure_is_checked(altered, place):
    low, high = (sp.Rational(dict(enclosures(STAR["claims"], "claims"))[place][x]) for x in ("low", "high"))
    step = high - low or sp.Rational(1, 10**80)
    with pytest.raises(CertificateError, match="does not hold"):
        altered({place: {"low": str(high + step), "high": str(high + 2 * step)}})


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("claims/stable", False, "stable is false"),
        ("claims/stable", 1, "stable is false"),
        ("claims/unstable_roots", 2, "unstable_roots is false"),
        ("claims/symmetry_roots", 2, "symmetry_roots is false"),
        ("claims/windows", STAR["claims"]["windows"][:1], "windows is false"),
        ("claims/critical_delay", "oo", "does not hold"),
        ("claims/critical_delay/low", "0.3", "wider than"),
        ("claims/robust", True, "Nothing proves"),
        ("inputs/tau", "0.35", "stable is false"),
        ("inputs/tau_max", None, "Nothing proves"),
        ("inputs/digits", 40, "wider than"),
        (f"{NETWORK}/parameters/gamma", "0.2500000000000001", "does not hold"),
        (f"{NETWORK}/parameters/P/1", "-1.0001", "Krawczyk"),
        (f"{NETWORK}/parameters/P/0", "3." + "0" * 99 + "1", "drives balance"),
        (f"{NETWORK}/links/0/2", "8." + "0" * 99 + "1", "drives balance"),
        (f"{NETWORK}/equation", EQUATION.replace("sin", "sinh"), "Krawczyk"),
        (f"{NETWORK}/equation", f"{EQUATION} + coupling(abs({GAP}))*abs(omega(i, t))**3", "kink"),
        ("witness/phases/1", "-0.1253", "Krawczyk"),
        ("witness/frequency", "0.001", "Krawczyk"),
        ("witness/radius", "3", "Krawczyk"),
        ("witness/solved", [], "drives balance"),
        ("witness/solved", ["frequency"], "drives balance"),
        ("witness/pinned", None, "Krawczyk"),
        ("witness/mode", 1, "does not hold"),
    ],
)
def test_an_altered_file_fails_by_mathematics(altered, place, value, message):
    with pytest.raises(CertificateError, match=message):
        altered({place: value})


def test_a_kink_anywhere_in_the_box_fails(altered):
    clipped = {f"{NETWORK}/equation": f"{EQUATION} + coupling(Heaviside({GAP} - 0.1254))"}
    assert altered(clipped).stable and altered({"witness/radius": "0.001"}).stable
    with pytest.raises(CertificateError, match="kink"):
        altered(clipped | {"witness/radius": "0.001"})


def test_an_altered_block_fails(altered):
    block = sd.Block(sp.sqrt(2), 9, -4, "1/3").certify(sp.pi / 4, 5).as_dict()
    assert altered({}, block).stable is block["claims"]["stable"]
    with pytest.raises(CertificateError):
        altered({"inputs/block/a/0": "1.4142135623730951"}, block)
    with pytest.raises(sd.InputError, match="no such symmetry"):
        altered({"inputs/block/symmetry_roots": 1}, block)
    with pytest.raises(sd.InputError, match="Rescale"):
        altered({"inputs/block/a/0": "1e4999"}, block)


def test_an_edit_that_leaves_the_claims_true_fails_the_checksum(tmp_path):
    (tmp_path / "x.json").write_text(STORED.read_text().replace('"nodes": ["0"', '"nodes": ["hub"'))
    with pytest.raises(CertificateError, match="checksum"):
        check_certificate(tmp_path / "x.json")


def test_remarks_are_not_passed_on(altered):
    assert "every delay" not in str(altered({"unproved": {"windows": "certified for every delay"}}))


def test_an_undecided_file_is_no_proof(tmp_path):
    sd.Block(sp.EulerGamma, 1, 0, 0).certify().save(tmp_path / "x.json")
    with pytest.raises(CertificateError, match="no verdict"):
        check_certificate(tmp_path / "x.json")


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("format", 3, "Upgrade"),
        ("format", 2, "unknown key"),
        ("kind", "table", "not a certificate"),
        ("comment", "", "unknown key"),
        ("inputs/tau", 0.2, "wrong type"),
        ("inputs/tau", "-1", "negative"),
        ("inputs/tau", "1e999999999", "outside"),
        ("inputs/tau", "9**9**9", "too large"),
        ("inputs/digits", 10**9, "digits"),
        (f"{NETWORK}/nodes", ["x"] * 301, "over the limit"),
        (f"{NETWORK}/links/0/0", 4, "different nodes"),
        (f"{NETWORK}/links/0/1", 2, "reversed"),
        (f"{NETWORK}/parameters/P", ["1"], "one value per node"),
        (f"{NETWORK}/equation", "phi(i, t) + " * 200 + "1", "over the limit"),
        (f"{NETWORK}/equation", "(a + b + c + d + e + phi(i, t))**100", "over the limit"),
        (f"{NETWORK}/equation", "__import__('os').getcwd()", "not allowed"),
        ("witness/mode", -1, "exist"),
    ],
    ids=lambda x: str(x)[:24],
)
def test_malformed_and_oversized_files_are_refused(altered, place, value, message):
    with pytest.raises(sd.InputError, match=message):
        altered({place: value})


@pytest.mark.parametrize(
    "text", ["", "[" * 100_000, "[]", "9" * 5000, '{"kind": 1, "kind": 2}', STORED.read_text()[:900]], ids=len
)
def test_what_is_no_certificate_is_refused(tmp_path, text):
    (tmp_path / "x.json").write_text(text)
    with pytest.raises(sd.InputError, match=r"x\.json"):
        check_certificate(tmp_path / "x.json")


def test_a_large_file_is_refused_unread(monkeypatch):
    monkeypatch.setattr(certificate_files, "MAX_BYTES", 100)
    with pytest.raises(sd.InputError, match="limit for a certificate"):
        check_certificate(STORED)


def test_layout_and_encoding_do_not_count(tmp_path):
    text = json.dumps({"format": 1, "certificate": STAR}, indent=4, sort_keys=True)
    (tmp_path / "x.json").write_text(text, encoding="utf-16", newline="\r\n")
    assert check_certificate(tmp_path / "x.json").as_dict() == STAR


def test_a_failed_save_leaves_nothing(tmp_path):
    with pytest.raises(sd.InputError, match="Cannot write"):
        check_certificate(STORED).save(tmp_path / "missing" / "x.json")
    assert not list(tmp_path.iterdir())
