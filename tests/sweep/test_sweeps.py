import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import sympy as sp
from examples import DSGC, POWERS, dsgc_star, star

import symdelay as sd
from symdelay.sweep.table import Table

dsgc = sd.models.dsgc
FIXED = {"alpha": 0.1, "P": POWERS}
GAINS = {"gamma": [0.05, 0.25, 0.3, 0.4]}


def serial(*arguments, call=None, **options):
    with ThreadPoolExecutor(1) as executor:
        return (call or sd.sweep.run)(*arguments, executor=executor, progress=False, **options)


def test_values_keep_every_digit_and_failures_are_recorded(tmp_path):
    table = serial(
        dsgc,
        star(),
        {"alpha": 0.1},
        vary={"P": [POWERS, [30, -10, -10, -10]], "gamma": [0.05, 0.25]},
        digits=40,
    )
    assert table["critical_delay"] == [sp.oo, dsgc_star(digits=40).critical_delay(), None, None]
    assert [x and "overloaded" in x for x in table["error"]] == [None, None, True, True]
    table.save(tmp_path / "table.csv")
    assert str(table["critical_delay"][1]) in (tmp_path / "table.csv").read_text(encoding="utf-8")


def test_a_printed_table_keeps_the_exponent():
    assert repr(Table(("x",), ((sp.N(sp.pi / 10**50, 100),),))).endswith("e-50")


def test_text_in_a_table_is_no_formula(tmp_path):
    serial(dsgc, star(), {**DSGC, "P": 0}, measure=lambda system: {"name": "=1+1"}).save(
        tmp_path / "table.csv"
    )
    assert "'=1+1" in (tmp_path / "table.csv").read_text()


def test_ensembles_repeat_on_any_executor():
    def arguments(seed):
        return {"vary": {"p": [0.2, 0.8]}, "repeats": 3, "seed": seed}

    def make(seed, p):
        return nx.connected_watts_strogatz_graph(12, 4, p, seed=seed)

    table = sd.sweep.run(dsgc, make, {**DSGC, "P": 0}, **arguments(1))
    assert (
        table
        == serial(dsgc, make, {**DSGC, "P": 0}, **arguments(1))
        != serial(dsgc, make, {**DSGC, "P": 0}, **arguments(2))
    )
    row = list(table)[4]
    assert row["critical_delay"] == dsgc.on(make(row["seed"], 0.8), {**DSGC, "P": 0}).critical_delay()


def test_an_interrupted_run_resumes(tmp_path):
    path, calls = tmp_path / "sweep.jsonl", tmp_path / "calls"

    def measure(system):
        with calls.open("a") as file:
            file.write("x")
        if calls.read_text() == "xxx":
            raise KeyboardInterrupt
        return system.stability_windows(3)

    first = serial(dsgc, star(), FIXED, vary=GAINS, measure=measure, checkpoint=path)
    assert [x is None for x in first["error"]] == [True, True, False, True]
    path.write_text(path.read_text()[:-20])  # torn in the middle of its last line
    second = serial(dsgc, star(), FIXED, vary=GAINS, measure=measure, checkpoint=path)
    assert calls.read_text() == "x" * 6
    assert (
        second["value"]
        == serial(dsgc, star(), FIXED | {"tau_max": 3}, vary=GAINS, measure="stability_windows")[
            "stability_windows"
        ]
    )


def test_a_stored_checkpoint_of_format_1_opens(tmp_path):
    path = shutil.copy(Path(__file__).with_name("format-1.jsonl"), tmp_path)
    table = sd.sweep.run(
        dsgc, star(), FIXED, vary=GAINS, checkpoint=path, executor=type("Idle", (), {"submit": None})
    )
    assert table == serial(dsgc, star(), FIXED, vary=GAINS)


def test_a_foreign_file_is_left_alone(tmp_path):
    path = tmp_path / "sweep.jsonl"
    serial(dsgc, star(), FIXED, vary=GAINS, checkpoint=path)
    for content, words in ((path.read_text(), "other inputs"), ("my notes\n", "not a checkpoint")):
        path.write_text(content)
        with pytest.raises(sd.InputError, match=words):
            serial(dsgc, star(), FIXED | {"alpha": 0.2}, vary=GAINS, checkpoint=path)
        assert path.read_text() == content


def test_a_point_that_kills_its_process():
    def measure(system, tau):
        return os._exit(1) if tau == 1 else system.is_stable(tau)

    table = sd.sweep.run(
        dsgc, star(), {**DSGC, "P": POWERS}, vary={"tau": [1, 2]}, measure=measure, progress=False
    )
    assert table["value"] == [None, True]
    assert table["error"][0]


def test_a_script_without_a_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import symdelay as sd\n"
        "model = sd.Model.parse('-omega(t) - k*phi(t - tau)')\n"
        "print(sd.sweep.run(model, vary={'k': [1]}, measure=lambda s: s.is_stable(1))['value'])\n"
    )
    assert (
        subprocess.run([sys.executable, script], capture_output=True, text=True, check=True).stdout
        == "[True]\n"
    )


def test_a_dask_cluster_that_loses_a_worker(tmp_path):
    from distributed import Client, LocalCluster

    marker = tmp_path / "killed"

    def measure(system, tau):
        if tau == 2 and not marker.exists():
            marker.touch()
            os.kill(os.getpid(), signal.SIGTERM)
        return system.is_stable(tau)

    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path),
    )
    with cluster, Client(cluster) as client:
        table = sd.sweep.run(
            dsgc, star(), {**DSGC, "P": POWERS}, vary={"tau": range(6)}, measure=measure, executor=client
        )
    assert marker.exists()
    assert table["value"] == [dsgc_star().is_stable(tau) for tau in range(6)]


def test_charts_agree_with_single_verdicts():
    gains, delays = np.linspace(0.05, 0.4, 6), np.linspace(0.1, 3, 9)
    expected = np.array(
        [[dsgc.on(star(), FIXED | {"gamma": g}).is_stable(tau) for g in gains] for tau in delays]
    )
    chart = serial(dsgc, star(), FIXED, vary={"gamma": gains, "tau": delays}, call=sd.sweep.chart)
    assert (chart.stable == expected).all()
    assert (
        serial(dsgc, star(), FIXED, vary={"tau": delays, "gamma": gains}, call=sd.sweep.chart).stable
        == expected.T
    ).all()
    plane = serial(
        dsgc,
        star(),
        {"P": POWERS, "tau": delays[2]},
        vary={"gamma": gains, "alpha": [0.1, 0.5]},
        call=sd.sweep.chart,
    )
    assert plane.stable.tolist() == [expected[2].tolist(), [True] * 6]


def test_the_boundary_of_a_mode_chart_is_the_critical_delay():
    chart = sd.sweep.mode_chart(dsgc_star(), np.linspace(20, 40, 21), np.linspace(0.1, 0.6, 30))
    lam, tau = chart.boundaries[0].T
    s = np.sqrt(0.25**2 - 0.1**2)
    assert tau == pytest.approx(np.arccos(-0.4) / (s / 2 + np.sqrt(s * s / 4 + lam)), rel=1e-3)
    assert (chart.stable == sd.stability_map(0.1, chart.x, 0.25, 0, chart.y[:, None])).all()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"vary": {"gama": [1]}}, "no parameter gama"),
        ({"vary": {"gamma": 1}}, "Give a list"),
        ({"vary": {"gamma": []}}, "0 points"),
        ({"vary": GAINS, "measure": "speed"}, "no measure"),
        ({"vary": GAINS, "measure": "is_stable"}, "needs tau"),
        ({"vary": GAINS, "repeats": 2}, "all be the same"),
        ({"vary": GAINS, "executor": 4}, "concurrent.futures"),
    ],
)
def test_bad_sweeps(options, words):
    with pytest.raises(sd.InputError, match=words):
        sd.sweep.run(dsgc, star(), FIXED, **options)
