"""Reading results, judging them, and reporting."""

import json
import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from typer.testing import CliRunner

import symdelay as sd
from symdelay.cli import app
from symdelay.validation import assert_valid, bulk, validate

HEADER = "a,b,a_tau,b_tau,tau,stable,critical_delay\n"
# For (1, 4, 2, 0): τ_c = arccos(-1/2)/ω with ω = (√3 + √19)/2.
CRITICAL = sp.N(4 * sp.pi / 3 / (sp.sqrt(3) + sp.sqrt(19)), 60)
BLOCK = {"a": 1, "b": 4, "a_tau": 2, "b_tau": 0}


@pytest.fixture
def file(tmp_path):
    def write(text, name="results.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return str(tmp_path / name)

    return write


def run(*arguments, status):
    result = CliRunner().invoke(app, ["validate", *arguments], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


@pytest.mark.parametrize(
    ("yes", "no", "endless"),
    [
        ("true", "false", "Inf"),
        ("TRUE", "FALSE", "inf"),
        ("1", "0", "oo"),
        ("yes", "No", "+Infinity"),
        ("1.0", "0.0e0", "∞"),
    ],
)
def test_spellings(file, yes, no, endless):
    assert validate(file(f"{HEADER}1,4,0.5,0,1,{yes},{endless}\n1,9,-4,0,1,{no},0\n")).passed
    swapped = validate(file(f"{HEADER}1,4,0.5,0,1,{no},0\n1,9,-4,0,1,{yes},{endless}\n"))
    assert [score.wrong for score in swapped.scores.values()] == [2, 2]


@pytest.mark.parametrize("blank", ["", "NaN", "NA", "missing", "#N/A"])
def test_no_answer_is_no_pass(file, blank):
    path = file(f"{HEADER}1,4,0.5,0,1,true,{blank}\n")
    assert "No answer" in run(path, status=1).stdout
    assert "1 with an answer missing" in run(path, "--allow-missing", status=0).stdout


def test_a_spreadsheet_with_decimal_commas(file):
    assert validate(file("\ufeffA;B;a tau;b tau;τ;Stable\r\n1;9;-4;0;0,85;WAHR\r\n;;;;;\r\n")).passed


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no rows"),
        (HEADER, "no rows"),
        (f"{HEADER}1,4,2,0,1,,\n", "nothing to compare"),
        ("a,b,a_tau,b_tau,tau,dmfs\n1,4,2,0,1,3\n", "Did you mean 'dmsf'"),
        ("a,b,a_tau,b_tau,tau,dmsf\n1,4,2,1,1,3\n", "dmsf was not compared"),
        ("a,b,a_tau,tau,stable\n1,4,2,1,1\n", "no column b_tau"),
        ("a,b,a_tau,b_tau,stable\n1,4,2,0,1\n", "line 2: stable depends on the delay"),
        (f"{HEADER}1,4,2,0,-1,true,1\n", "line 2: tau is -1"),
        (f"{HEADER}1,4,2,0,1,maybe,1\n", "no verdict"),
        (f"{HEADER}1,4,2,0,1,2,1\n", "no verdict"),
        (f"{HEADER}1,NaN,2,0,1,1,1\n", "b has no value"),
        (f"format,{HEADER}3,1,4,2,0,1,1,1\n", "Upgrade"),
        ('{"format": 3, "rows": []}', "Upgrade"),
        ('{"rows": []}', "no rows"),
        ('[{"a": 1, "a": 2}]', "twice"),
        ('[{"a": 1', "not JSON"),
        ("model,parameters,edges,tau,stable\nos,x=1,0 1 1,1,1\n", "model is 'os'"),
        ("model,parameters,edges,tau,stable\ndsgc,x=1,0 99999 1,1,1\n", "edges holds"),
    ],
)
def test_bad_tables_exit_with_2(file, text, message):
    assert message in run(file(text), status=2).stderr


@pytest.mark.parametrize("digits", [3, 9, 14, 45])
def test_correct_digits_are_counted(digits):
    row = BLOCK | {"critical_delay": CRITICAL * (1 + sp.Rational(1, 10**digits))}
    report = validate([row])
    assert report.scores["critical_delay"].least_digits == pytest.approx(digits, abs=0.01)
    assert report.passed == (digits > 6)
    assert validate([row], rtol=2 * 10.0**-digits).passed
    assert not validate([row], rtol=0.5 * 10.0**-digits).passed
    assert validate([row], rtol=1e-50, atol=10.0**-digits).passed


def test_the_worst_row_comes_first_with_its_right_value(file):
    path = file(f"{HEADER}1,4,2,0,0,1,0.68\n1,4,2,0,0,1,0.9\n")
    report = json.loads(run(path, "--json", status=1).stdout)
    assert [x["place"] for x in report["findings"]] == ["line 3", "line 2"]
    assert report["findings"][0]["right"] == str(sp.N(CRITICAL, 20))


def test_rounding_explains_a_verdict_only_at_the_boundary():
    def outcomes(tau, **options):
        row = BLOCK | {"tau": tau, "stable": bool(sp.Rational(str(tau)) > CRITICAL)}
        report = validate([row], **options)
        return report.passed, report.findings[0].outcome

    assert outcomes(float(CRITICAL)) == (True, "rounding")
    assert outcomes(f"{float(CRITICAL):.15g}") == (True, "rounding")
    assert outcomes(f"{float(CRITICAL):.6g}") == (False, "wrong")
    assert outcomes(f"{float(CRITICAL):.6g}", input_digits=6) == (True, "rounding")
    assert outcomes(Decimal(float(CRITICAL))) == (False, "wrong")  # a double is not rounded


def test_a_root_at_zero_is_excused_by_symmetry_not_by_rounding():
    row = {"a": 1, "b": 0.1, "a_tau": 0, "b_tau": -0.1, "tau": 0.3, "stable": True}
    assert validate([row]).wrong_rows == (1,)
    assert not validate([row | {"symmetry_roots": 1}]).findings


def test_a_margin_with_the_wrong_sign_fails_however_small():
    row = BLOCK | {"tau": sp.Rational(str(sp.N(CRITICAL, 20))) - Fraction(1, 10**9), "dmsf": 1e-9}
    assert "the sign is wrong" in str(validate([row])) and not validate([row])
    assert validate([row | {"dmsf": -1e-9}])


def test_python_tables():
    columns = {
        "a": [1, 1],
        "b": [9, 4],
        "a_tau": [-4, 0.5],
        "b_tau": [0, 0],
        "tau": [1, 1],
        "stable": [True, True],
    }
    assert validate(columns).wrong_rows == (1,)
    assert validate(np.rec.fromarrays(list(columns.values()), names=list(columns))).wrong_rows == (1,)
    with pytest.raises(sd.InputError, match="differ in length"):
        validate(columns | {"tau": [1]})


def test_long_tables_agree_with_the_exact_code(monkeypatch):
    dice = np.random.default_rng(0)
    a, b, x, tau = dice.uniform([-0.1, -1, -2, 0], [1, 9, 2, 3], (120, 4)).T.round(1)
    table = {
        "a": a,
        "b": b,
        "a_tau": x * (np.arange(120) % 3 > 0),
        "b_tau": x * (np.arange(120) % 3 < 2),
        "tau": tau,
    }
    table |= {"stable": [False] * 120, "dmsf": [7] * 120}
    exact = validate(table)
    monkeypatch.setattr(bulk, "LONG_TABLE", 1)
    quick = validate(table)
    first, second = ({(x.row, x.quantity): x.right for x in report.findings} for report in (exact, quick))
    assert first.keys() == second.keys() and first != second
    assert all(
        x == second[key] or math.isclose(float(x), float(second[key]), rel_tol=1e-11)
        for key, x in first.items()
    )


def test_a_function_that_raises_fails_on_that_row():
    def partial(a, b, a_tau, b_tau, tau):
        return sd.Block(a, b, a_tau, b_tau).is_stable(tau + 0 / tau)

    with pytest.raises(AssertionError, match="ZeroDivisionError") as caught:
        assert_valid(partial)
    assert "uniform modes were left out" in str(caught.value)
    assert assert_valid(partial, allow_missing=True).scores["stable"].compared > 80


def test_a_function_without_a_delay_or_a_name_for_its_number():
    def critical(a, b, a_tau, b_tau):
        return math.acos(-a / a_tau) / ((3**0.5 + 19**0.5) / 2)

    assert validate(critical, on=[BLOCK], quantity="critical_delay", rtol=1e-14)
    with pytest.raises(sd.InputError, match="Say what it is"):
        validate(lambda *inputs: 0.5)
    with pytest.raises(sd.InputError, match="no answer on any row"):
        validate(lambda *inputs: None)


def test_a_bare_column_against_a_study(file):
    """6282.44 is σ of the uniform mode at τ = 0.001: nearly π/(2γτ) - 1."""
    path, options = file("Inf\n6282.43996\n"), ["--study", "dsgc-star", "--mode", "0", "--sign", "-1"]
    run(path, *options, "--delays", "0:0.001:0.001", status=0)
    run(path, *options, "--delays", "0:0.001:0.001", "--set", "gamma=0.3", status=1)
    assert "but 3 delays" in run(path, *options, "--delays", "0:0.001:0.002", status=2).stderr
    assert "FIRST:STEP:LAST" in run(path, *options, "--delays", "0:1:0.1:", status=2).stderr
    run(file("0.001 6282.43996\n"), *options, status=0)


def test_certificates(tmp_path):
    sd.Block(1, 9, -4, 0).certify(1).save(path := tmp_path / "proof.json")
    assert "PASSED" in run(str(path), status=0).stdout
    path.write_text(path.read_text().replace('"stable": false', '"stable": true'))
    assert json.loads(run(str(path), "--json", status=1).stdout)["passed"] is False


def test_cells_do_not_steer_the_terminal():
    def hostile(*inputs):
        if inputs[0] == 1:
            raise ValueError("\x1b[2J")
        return False

    assert "\\x1b[2J" in str(validate(hostile))


def test_options_without_effect_are_noted(tmp_path):
    path = tmp_path / "results.json"
    path.write_text('[{"a": 1, "b": 1, "a_tau": 0.25, "b_tau": 0, "tau": 1, "stable": true}]')
    notes = " ".join(validate(path, sign=-1, decimal=",").notes)
    assert "sign has no effect" in notes
    assert "decimal has no effect" in notes
