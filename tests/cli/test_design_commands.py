"""The commands windows, eigenvalues, hopf and tune, against closed forms."""

import json
from pathlib import Path

import pytest
import sympy as sp
from typer.testing import CliRunner

from symdelay.cli import app

STUDIES = {
    # Stable for 0 < kτ < π/2, where ω = k. The first harmonic gives k(1 + 3cA²/4)τ = π/2.
    "cubic": 'equation = "x(t).diff(t) = -k*x(t - tau) - k*c*x(t - tau)**3"\nparameters = {k = 1, c = -1}',
    "fold": 'equation = "P - omega(t) - sin(phi(t))"\nparameters.P = 0',
    "diffusion": 'equation = "x(i, t).diff(t) = k*coupling(x(j, t - tau) - x(i, t - tau))"\nparameters.k = 1',
    # At rest x = √r, so a mode is s + 2√r + λ·exp(-sτ), with a root at i√(λ² - 4r).
    "roots": """equation = "x(i, t).diff(t) = r[i] - x(i, t)**2 + coupling(x(j, t - tau) - x(i, t - tau))"
parameters.r = [2, 2]
state.variables.x = 1
network.edges = [["a", "b"]]""",
    "nodes": """equation = "x(i, t).diff(t) = -k[i]*x(i, t - tau) + 0*coupling(x(j, t))"
network.edges = [["a", "b"]]""",
}


@pytest.fixture(autouse=True)
def _studies(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in STUDIES.items():
        Path(f"{name}.toml").write_text(text, encoding="utf-8")


def run(line, status=0):
    result = CliRunner().invoke(app, line.split(), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def report(line):
    found = json.loads(run(f"{line} --json"))
    assert (found["format"], found["command"]) == (1, line.split()[0])
    return found


def agrees(text, value, digits=30):
    return isinstance(text, str) and abs(sp.N(sp.Rational(text) / value - 1, 50)) < 10.0 ** (1 - digits)


def test_windows_end_at_a_real_root_and_at_a_hopf_point():
    line = "windows cubic.toml --over k=-1:3 --tau 2 --hopf --set c=1"
    found = report(line)
    ((start, end),), (real, pair) = found["windows"], found["crossings"]
    assert start == "0" and agrees(end, sp.pi / 4) and agrees(pair["frequency"], sp.pi / 4)
    assert (real["direction"], real["hopf"], pair["direction"], pair["no_hopf"]) == (-1, None, 1, None)
    assert (pair["hopf"]["kind"], pair["hopf"]["value"], pair["hopf"]["side"]) == ("subcritical", end, -1)
    assert all(x in run(line) for x in (f"0 to {end}", real["no_hopf"], "subcritical", "a real root"))


def test_windows_report_folds():
    found = report("windows fold.toml --over P=0:2 --digits 6")
    assert [float(x) for x in found["folds"]] == [float(found["windows"][0][1])] == [1]
    assert found["tau"] is None and found["complete"]
    assert "folds, and vanishes, at P = 1" in run("windows fold.toml --over P=0:2 --digits 6")


def test_eigenvalues_need_no_network():
    found = report("eigenvalues diffusion.toml --tau 1/3 --lam-max 9 --digits 40")
    assert agrees(found["windows"][0][1], 3 * sp.pi / 2, 40) and found["eigenvalues"] is None


def test_eigenvalues_take_the_state_from_the_network_or_the_flags():
    line = "eigenvalues roots.toml --tau 1 --lam-max 9"
    w = sp.nsolve(sp.sympify("w*cos(w) + sqrt(8)*sin(w)"), 2.4, prec=50)
    own = report(line)
    assert [float(x) for x in own["eigenvalues"]] == [0, 2]
    others = [report(f"{line} {x}") for x in ("--no-network --set r=2", "--state x=sqrt(2)")]
    assert all(agrees(x["windows"][0][1], sp.sqrt(w**2 + 8)) for x in (own, *others))
    assert [x["eigenvalues"] for x in others] == [None, None] and "not used" in others[1]["notes"][0]


def test_hopf_is_found_along_the_delay_and_along_a_parameter():
    first, second = report("hopf cubic.toml --at 1.6"), report("hopf cubic.toml --near 7")
    assert agrees(first["delay"], sp.pi / 2) and agrees(second["delay"], 5 * sp.pi / 2)
    assert (first["kind"], first["side"], first["variable"]) == ("supercritical", 1, "x")
    assert agrees(first["amplitudes"]["0"], sp.sqrt((sp.Rational(16, 5) / sp.pi - 1) * 4 / 3))
    along = report("hopf cubic.toml --over k=-1:3 --tau 1 --near 2")
    assert along["parameter"] == "k" and agrees(along["value"], sp.pi / 2)
    assert first["amplitudes"]["0"] in run("hopf cubic.toml --at 1.6")


def test_tuned_gains_reach_their_value_in_analyze():
    line = "tune dsgc-star --over gamma=0.2:1 --over alpha=0:0.15 --starts 1 --digits 12"
    found = report(line)
    assert found["on_bounds"] == {"gamma": "low", "alpha": "high"} and not found["unbounded"]
    settings = "".join(f" --set {x.strip()}" for x in run(line).split("\n") if x.startswith("  "))
    assert f"Critical delay: {found['value']}" in run(f"analyze dsgc-star --digits 12{settings}")


def test_tuning_by_node_gives_the_closed_form():
    found = report("tune nodes.toml --over k=0.1:0.2,0.3:0.3 --goal decay --tau 1 --starts 1")
    assert found["gains"] == {"k": {"a": "0.2", "b": "0.3"}} and found["on_bounds"] == {"k": {"a": "high"}}
    assert agrees(found["value"], sp.LambertW(sp.Rational(-1, 5)))


@pytest.mark.parametrize("line", ["hopf cubic.toml", "eigenvalues diffusion.toml --tau 1 --lam-max 3"])
def test_figures(line):
    run(f"{line} --plot figure.svg")
    assert "<svg" in Path("figure.svg").read_text(encoding="utf-8")
    assert ".pdf" in run(f"{line} --plot figure.doc", 2)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("windows cubic.toml --over k=0:1", "--tau 0.5"),
        ("windows cubic.toml --over k=0,1 --tau 1", "--over k=0:1"),
        ("windows cubic.toml --over k=0:1 --over c=0:1 --tau 1", "2 ranges"),
        ("windows cubic.toml --over q=0:1 --tau 1", "no parameter"),
        ("eigenvalues cubic.toml --tau 1 --lam-max 1", "no coupling"),
        ("hopf cubic.toml --tau 1", "--near"),
        ("hopf cubic.toml --near 0.5", "larger --near"),
        ("hopf cubic.toml --near 0", "positive"),
        ("hopf cubic.toml --variable x", "--at"),
        ("hopf cubic.toml --at 1", "above"),
        ("hopf cubic.toml --over k=0.5:1 --tau 1", "Widen"),
        ("tune cubic.toml --over k=0:1 --goal decay", "--tau 0.5"),
        ("tune cubic.toml --over k=0:1 --goal speed", "decay"),
    ],
)
def test_bad_input_names_the_remedy(line, words):
    assert words in run(line, 2)
