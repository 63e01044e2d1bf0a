"""The command line, as a user runs it."""

import json
import subprocess
import sys

import pytest
from oracles import matches
from typer.testing import CliRunner

from symdelay.cli import app

STAR_DELAY = "0.3447288073820440312819957628839590741104763961945568"


def run(*arguments, status=0):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def analysis(*arguments):
    return json.loads(run("analyze", *arguments, "--json").stdout)


@pytest.fixture
def study(tmp_path):
    path = tmp_path / "study.toml"
    path.write_text(run("example", "dsgc-star").stdout, encoding="utf-8")
    return path


def test_json(study):
    found = analysis(study, "--digits", 55, "--tau", 1)
    assert found["format"] == 1
    assert matches(found["critical_delay"], STAR_DELAY)
    assert [len(window) for window in found["windows"]] == [2] * 4
    assert (found["stability"]["stable"], found["stability"]["unstable_roots"]) == (False, 4)
    assert found["largest_nodes"][0] == {"node": "0", "share": "0.75"}


def test_report_in_a_process_of_its_own(tmp_path):
    command = [sys.executable, "-m", "symdelay", "analyze", "inverter-star"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8", check=True)
    assert "Critical delay: 0.0450295066218982745821642571601" in done.stdout
    assert done.stderr == ""


def test_settings():
    assert analysis("dsgc-star", "--set", "gamma=0.05")["critical_delay"] == "inf"
    assert analysis("dsgc-star", "--set", "P=[0, 0, 0, 0]")["eigenvalues"][-1].startswith("32.000")
    assert len(analysis("dsgc-star", "--tau-max", 2)["windows"]) == 2


def test_another_network_with_its_own_names(tmp_path):
    (tmp_path / "lines.csv").write_text("From;To;Weight\nplant;town;8\nplant;mill;8\nplant;port;8\n")
    (tmp_path / "buses.csv").write_text("node,p\ntown,-1\nmill,-1\nplant,3\nport,-1\n")
    found = analysis("dsgc-star", "--network", tmp_path / "lines.csv", "--nodes", tmp_path / "buses.csv")
    assert matches(STAR_DELAY, found["critical_delay"])
    assert found["largest_nodes"][0]["node"] == "plant"


def test_a_negative_line_is_named(study):
    study.write_text(study.read_text(encoding="utf-8").replace("[0, 3, 8]", "[0, 3, -8]"), encoding="utf-8")
    report = run("analyze", study).stdout
    assert "unstable without delay" in report
    assert "edge (0, 3)" in report


def test_a_model_that_does_not_decompose(study):
    study.write_text(study.read_text(encoding="utf-8").replace("gamma*", "gamma[i]*"), encoding="utf-8")
    found = analysis(study, "--set", "gamma=0.25,0.2,0.3,0.15", "--tau-max", 3)
    assert not found["decomposes"]
    assert matches(found["critical_delay"], "0.347467308643")


def test_a_single_oscillator_with_a_fixed_delay(tmp_path):
    (tmp_path / "one.toml").write_text('equation = "-omega(t) - 9*phi(t) + 4*omega(t - 0.85)"')
    assert analysis(tmp_path / "one.toml")["stability"]["stable"]


def test_derive(study):
    assert "a_tau = gamma" in run("derive", "dsgc").stdout
    assert r"b^\tau = \beta \lambda_{k}" in run("derive", "inverter", "--latex").stdout
    assert json.loads(run("derive", study, "--json").stdout)["delay_kind"] == "frequency"
    assert json.loads(run("derive", "-k*omega(i, t) - phi(i, t - tau)", "--json").stdout)["a"] == "k"


def test_certify(tmp_path):
    proof = tmp_path / "proof.json"
    assert "certified" in run("analyze", "dsgc-star", "--tau", 0.3, "--certificate", proof).stdout.lower()
    assert "certified" not in run("analyze", "dsgc-star").stdout.lower()
    assert analysis("dsgc-star", "--certify")["certificate"]
    run("validate", proof)


def test_plot(tmp_path):
    run("analyze", "dsgc-star", "--plot", tmp_path / "figure.png")
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["derive", "dsgcc"], "Did you mean"),
        (["derive", "9**9**9"], "too large"),
        (["derive", "sin(phi(j, t))"], "outside coupling"),
        (["analyze", "missing.toml"], "neither a file"),
        (["analyze", "dsgc-star", "--set", "alhpa=1"], "Did you mean alpha"),
        (["analyze", "dsgc-star", "--set", "alpha=nan"], "not finite"),
        (["analyze", "dsgc-star", "--set", "alpha"], "no value"),
        (["analyze", "dsgc-star", "--set", "tau=1"], "--tau"),
        (["analyze", "dsgc-star", "--set", "P=1,2"], "2 values"),
        (["analyze", "dsgc-star", "--tau", "-1"], "negative"),
        (["analyze", "dsgc-star", "--digits", "0"], "from 1 to"),
        (["example", "star"], "No bundled study"),
    ],
)
def test_bad_input(arguments, words):
    result = run(*arguments, status=2)
    assert words in result.stderr
    assert result.stdout == ""


def test_broken_toml(study):
    study.write_text("[parameters\nalpha = 1")
    assert "line 1" in run("analyze", study, status=2).stderr


def test_a_study_or_a_report_is_no_table_of_results(study):
    report = study.with_suffix(".json")
    report.write_text(run("analyze", study, "--json").stdout, encoding="utf-8")
    assert "is a study" in run("validate", study, status=2).stderr
    assert "is a report" in run("validate", report, status=2).stderr


def test_a_delay_per_node_named_tau_can_be_set(study):
    study.write_text(
        'equation = "-omega(i, t - tau[i]) - phi(i, t) + coupling(phi(j, t) - phi(i, t))"\n'
        "[parameters]\ntau = [0.1, 0.2]\n[network]\nedges = [[0, 1]]\n"
    )
    assert "not stable" not in run("analyze", study).stdout
    assert "not stable" in run("analyze", study, "--set", "tau=1,1.1").stdout
