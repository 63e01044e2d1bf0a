"""The commands on models with several variables, other orders and second networks."""

import json
from functools import cache
from pathlib import Path

import pytest
import sympy as sp
from oracles import close, matches
from typer.testing import CliRunner

import symdelay as sd
from symdelay.cli import app

SECONDARY = "0.36616826617471311661"
# Each node keeps y + 2φ, so at rest the mean of φ is that of (y(0) + P)/2, and Δφ is Δy(0)/4.
INTEGRAL = """equation = [
    "P[i] - omega(i, t) + y(i, t) + coupling(phi(j, t) - phi(i, t))",
    "y(i, t).diff(t) = -2*omega(i, t - tau)",
]
parameters.P = 1
analysis.tau_max = 0.1
[network]
edges = [["a", "b"]]
"""


def run(*arguments, status=0):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def analysis(*arguments):
    return json.loads(run("analyze", *arguments, "--json"))


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_voltage():
    found = analysis("voltage-star", "--tau-max", 0.5, "--certify")
    assert matches(found["critical_delay"], "0.35621940110309246428")
    assert matches(found["variables"]["E"]["0"], "0.99337224754465164336")
    assert str(sd.Model.parse(found["equation"]).equation) == str(sd.models.voltage.equation)
    assert (len(found["equations"]), found["symmetry_roots"], found["undecided"]) == (2, 1, {})
    assert found["certificate"]["claims"]["stable"] is True


def test_secondary_control():
    found = analysis("secondary-path")
    assert matches(found["critical_delay"], SECONDARY)
    assert found["networks"] == {"C": {"edges": 3, "directed": False}}
    text = run("analyze", "secondary-path", "--digits", 6)
    for part in ("4 nodes, 3 edges", "C: 3 edges", "y = -0.187500", "1 root at zero"):
        assert part in text


def test_structure_preserving():
    assert matches(analysis("structure-preserving-star")["critical_delay"], "8.2952922652930957442")


def test_first_order_kuramoto():
    """It ends where cos(Ωτ) = 0, and there Ω = omega_0 - 2K."""
    found = analysis("kuramoto-first-order-ring", "--tau-max", 0.6)
    assert close(sp.Float(found["critical_delay"], 30), sp.pi / 6, 29)


def test_first_order_kuramoto_has_verdicts_on_both_sides():
    Path("k.csv").write_text("tau,stable\n0.52,true\n0.53,false\n")
    assert "PASSED" in run("validate", "k.csv", "--study", "kuramoto-first-order-ring")


def test_a_figure_without_a_dmsf():
    Path("s.toml").write_text('equation = "x(t).diff(t) = -x(t - tau)"')
    run("analyze", "s.toml", "--digits", 6, "--tau-max", 2, "--plot", "x.svg")
    assert "largest real part" in Path("x.svg").read_text(encoding="utf-8")


def test_a_second_network_from_the_command_line():
    study = run("example", "secondary-path").replace("edges = [[0, 1], [0, 2], [0, 3]]", 'file = "gone.csv"')
    Path("s.toml").write_text(study)
    Path("bare.toml").write_text(study.partition("[networks.C]")[0])
    Path("a,b.csv").write_text("0,1,1,1\n1,0,0,0\n1,0,0,0\n1,0,0,0\n")
    Path("both.csv").write_text("from,to,weight,C\n0,1,4,1\n1,2,4,0\n2,3,4,0\n0,2,0,1\n0,3,0,1\n")
    for flags in (
        ["s.toml", "--set", "C=a,b.csv"],
        ["bare.toml", "--set", "C=a,b.csv"],
        ["bare.toml", "--network", "both.csv"],
    ):
        assert matches(analysis(*flags, "--tau-max", 0.1)["critical_delay"], SECONDARY)
    assert "Give [networks.C], or --set C=FILE" in run("analyze", "bare.toml", status=2)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[networks.C]", "[networks.D]", "no second network D. Its networks are: C."),
        ("k_i = 1", 'k_i = 1\nC = "links.csv"', "Move it from [parameters]"),
        ("[analysis]", "[state.variables]\nz = 1\n[analysis]", "no variable z"),
    ],
)
def test_misplaced_names(old, new, message):
    Path("s.toml").write_text(run("example", "secondary-path").replace(old, new))
    assert message in run("analyze", "s.toml", status=2)


@pytest.mark.parametrize(
    ("study", "table", "flags", "phases", "note"),
    [
        ("", "", [], [0.5, 0.5], ""),
        ("[state.variables]\ny = {b = 5, a = 3}", "", [], [2.25, 2.75], ""),
        ("[state.variables]\ny = 9", "", ["--start", "y=3,5"], [2.25, 2.75], ""),
        ('nodes = "n.csv"', "node,y\nb,5\na,3", [], [2.25, 2.75], "y starts from the node attribute"),
        (
            "[state.variables]\ny = [7, 7]",
            "node,y\nb,5\na,3",
            ["--nodes", "n.csv"],
            [2.25, 2.75],
            "y starts from",
        ),
        ('nodes = "n.csv"', "node,y\nb,5\na,3", ["--start", "y=1"], [1, 1], "hides the node attribute"),
        ('nodes = "n.csv"', "node,x,y\nb,0,5\na,0,3", [], [0.5, 0.5], "coordinates"),
    ],
)
def test_starting_values_choose_the_state(study, table, flags, phases, note):
    Path("s.toml").write_text(INTEGRAL + study)
    Path("n.csv").write_text(table)
    found = analysis("s.toml", "--digits", 6, *flags)
    assert [float(found["variables"]["phi"][node]) for node in "ab"] == phases
    assert found["symmetry_roots"] == 2 and note in " ".join(found["notes"])


@pytest.mark.parametrize("name", ["voltage-star", "secondary", "kuramoto-first-order"])
def test_derive_states_conditions_for_a_wider_model(name, monkeypatch):
    monkeypatch.setattr(sd.Derivation, "conditions", cache(sd.Derivation.conditions))  # once for three forms
    text, latex = run("derive", name), run("derive", name, "--latex")
    assert "Jacobians" in text and "stable without delay" in text
    assert r"\subsection*{Each transversal mode" in latex
    found = json.loads(run("derive", name, "--json"))
    assert (found["a"], found["terms"][0]["a"]) == (None, None)
    assert found["conditions"] and "exp(" in found["characteristic"]


def test_derive_says_why_there_are_no_conditions():
    model = f"-omega(t) - 0.{'1' * 4000}*phi(t - tau)"
    assert "No conditions\n  A number here has too many digits" in run("derive", model)
    assert "\\subsection*{No conditions}\nA number here" in run("derive", model, "--latex")
    found = json.loads(run("derive", model, "--json"))
    assert found["conditions"] is None and "too many digits" in found["no_conditions"]


def test_validating_against_a_wider_study():
    Path("r.csv").write_text(
        f"tau,stable,critical_delay,dmsf\n0.3,true,{SECONDARY},-1\n0.4,false,{SECONDARY},1\n"
    )
    assert "dmsf was not compared" in run("validate", "r.csv", "--study", "secondary-path", "--start", "y=1")
    run("validate", "r.csv", "--study", "secondary-path", "--set", "k_i=2", status=1)
    assert "analysed whole" in run("validate", "r.csv", "--study", "secondary-path", "--mode", 1, status=2)


@pytest.mark.parametrize("mode", ["max", "-1"])
def test_wrong_answers_for_blocks_of_another_degree(mode):
    Path("r.csv").write_text("tau,stable,critical_delay,root_re\n0.1,false,0.2,1\n0.4,true,0.2,-1\n")
    flags = ["--study", "voltage-star", "--set", "P=0", "--mode", mode]
    assert "FAILED: 2 of 2 rows wrong" in run("validate", "r.csv", *flags, status=1)


def test_a_row_cannot_hold_a_second_network():
    Path("r.csv").write_text("model,parameters,edges,tau,stable\nsecondary,alpha=1,0 1 1,1,true\n")
    assert "Give the study" in run("validate", "r.csv", status=2)


def test_the_report_shows_the_equation_as_it_was_written():
    assert "+ coupling(sin(phi(j, t) - phi(i, t)))\n" in run("analyze", "dsgc-star")
