"""Parameter windows, stable eigenvalues and Hopf points as measures, against closed forms."""

import csv
import re
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import pytest
import sympy as sp

import symdelay as sd

# Both are stable for 0 < kλτ < π/2, where ω = kλ.
CUBIC = sd.Model.parse("x(t).diff(t) = -k*x(t - tau) - c*x(t - tau)**3")
DIFFUSION = sd.Model.parse("x(i, t).diff(t) = k*coupling(x(j, t - tau) - x(i, t - tau))")
RANGE = {"name": "k", "low": "1/3", "high": 3}
SWEEPS = {
    "parameter_windows": (CUBIC, {"k": 1, "c": 1}, {"tau": [1, 2]}, RANGE),
    "stable_eigenvalues": (DIFFUSION, {"tau": 1}, {"k": [1, 2]}, {"lam_max": 3}),
    "hopf": (CUBIC, {"k": 2}, {"c": [-1, 0, 1]}, None),
}


def run(*given, **options):
    with ThreadPoolExecutor(2) as threads:
        return sd.sweep.run(*given, **{"executor": threads, "progress": False} | options)


def swept(measure, **options):
    model, fixed, vary, arguments = SWEEPS[measure]
    return run(model, fixed, **{"vary": vary, "measure": measure, "arguments": arguments} | options)


def agrees(number, value):
    return abs(sp.N(sp.Rational(str(number)) / value - 1, 50)) < 1e-29


@pytest.mark.parametrize("measure", ["parameter_windows", "stable_eigenvalues"])
def test_windows_and_their_crossings(measure):
    for n, row in enumerate(swept(measure), 1):
        ((_, end),), ((value, frequency, direction),) = row[measure], row["crossings"]
        assert agrees(end, sp.pi / (2 * n)) and (value, direction) == (end, 1)
        assert agrees(frequency, sp.pi / (2 * n if measure == "parameter_windows" else 2))


def test_folds_have_a_column():
    model, arguments = sd.Model.parse("P - d*omega(t) - sin(phi(t))"), {"name": "P", "low": 0, "high": 2}
    table = run(model, {"P": 0}, vary={"d": [1]}, measure="parameter_windows", arguments=arguments, digits=6)
    assert table.columns == ("d", "parameter_windows", "crossings", "folds", "error")
    assert list(map(float, table["folds"][0])) == [1]


def test_hopf_fills_its_columns_by_name_and_from_a_function():
    table = swept("hopf")
    assert table["kind"] == ["supercritical", "degenerate", "subcritical"] and table["side"] == [1, 0, -1]
    assert all(agrees(row["delay"], sp.pi / 4) and agrees(row["frequency"], 2) for row in table)
    assert run(CUBIC, {"k": 2}, vary={"c": [-1, 0, 1]}, measure=lambda x: x.hopf()) == table
    failed = swept("hopf", vary={"c": ["no number"]})
    assert failed.columns == table.columns and failed["error"][0]


def test_a_function_gives_the_hopf_point_along_a_parameter():
    def at_the_end(system, tau):
        return system.hopf(system.parameter_windows("k", 1, 2, tau).crossings[0])

    (row,) = run(CUBIC, {"k": 1, "c": 1, "tau": 1}, measure=at_the_end)
    assert row["parameter"] == "k" and agrees(row["value"], sp.pi / 2)


@pytest.mark.parametrize("measure", SWEEPS)
def test_checkpoints_and_csv_lose_nothing(measure, tmp_path):
    table = swept(measure, checkpoint=tmp_path / "run.jsonl")
    closed = ThreadPoolExecutor()
    closed.shutdown()
    assert swept(measure, checkpoint=tmp_path / "run.jsonl", executor=closed) == table
    table.save(tmp_path / "run.csv")
    with (tmp_path / "run.csv").open(encoding="utf-8") as file:
        for written, row in zip(list(csv.reader(file))[1:], table.rows, strict=True):
            numerals = [re.findall(r"-?\d[\d./]*", str(x)) for x in (written, row)]
            assert numerals[0] == numerals[1] and max(map(len, numerals[0])) > 30


def test_processes_agree_with_threads():
    import loky

    with loky.ProcessPoolExecutor(1) as process:
        assert [swept(x, executor=process) for x in SWEEPS] == [swept(x) for x in SWEEPS]


def test_other_arguments_are_another_sweep(tmp_path):
    swept("stable_eigenvalues", checkpoint=tmp_path / "run.jsonl")
    with pytest.raises(sd.InputError, match="other inputs"):
        swept("stable_eigenvalues", checkpoint=tmp_path / "run.jsonl", arguments={"lam_max": 4})


def test_the_degree_can_be_varied_and_the_state_given():
    model, values = sd.models.kuramoto_first_order, {"omega_0": 1, "K": 1}
    state = model.on(nx.cycle_graph(3), values).state_at(1)
    arguments, vary = {"lam_max": 9, "state": state}, {"degree": [2, 3]}
    table = run(model, values | {"tau": 1}, vary=vary, measure="stable_eigenvalues", arguments=arguments)
    direct = [model.stable_eigenvalues(values | {"degree": d}, 1, 9, state=state) for d in (2, 3)]
    assert list(map(list, table["stable_eigenvalues"])) == direct and direct[0] != direct[1]


def test_a_graph_has_no_effect_on_stable_eigenvalues():
    values, options = {"k": 1, "tau": 1}, {"measure": "stable_eigenvalues", "arguments": {"lam_max": 1}}
    with pytest.warns(sd.InputWarning, match="does not use the graph"):
        run(DIFFUSION, nx.path_graph(2), values, **options)


def test_rightmost_roots_take_a_count():
    table = run(CUBIC, {"k": 1, "c": 0, "tau": 1}, measure="rightmost_roots", arguments={"count": 4})
    assert agrees(sp.re(table["rightmost_roots"][0][3]), sp.re(sp.LambertW(-1, 1).n(50)))


@pytest.mark.parametrize(
    ("measure", "options", "words"),
    [
        ("parameter_windows", {"arguments": {"name": "k"}}, "needs low, high"),
        ("parameter_windows", {"arguments": RANGE | {"name": "q"}}, "no parameter"),
        ("parameter_windows", {"arguments": RANGE | {"tau": 1}}, "among the parameters"),
        ("parameter_windows", {"vary": None}, "needs tau"),
        ("stable_eigenvalues", {"vary": {"lam_max": [1]}}, "belongs to the measure"),
        ("stable_eigenvalues", {"arguments": 3}, "arguments by name"),
        ("hopf", {"arguments": {"crossing": 1}}, "takes no argument"),
    ],
)
def test_mistakes_are_raised_before_any_point(measure, options, words):
    with pytest.raises(sd.InputError, match=words):
        swept(measure, **options)
