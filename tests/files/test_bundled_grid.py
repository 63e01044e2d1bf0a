"""The bundled WSCC grid, against a calculation in doubles that shares nothing with the package."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import eigvals
from scipy.optimize import brentq, fsolve
from typer.testing import CliRunner

from symdelay.cli import app

REACTANCES = {(1, 4): 0.0576, (2, 8): 0.0625, (3, 6): 0.0586, (4, 5): 0.092, (4, 9): 0.085}
REACTANCES |= {(5, 6): 0.17, (6, 7): 0.1008, (7, 8): 0.072, (8, 9): 0.161}
GENERATION = np.array([0.716, 1.63, 0.85, 0, 0, 0, 0, 0, 0])
LOAD = np.array([0, 0, 0, 0, 0.9, 0, 1, 0, 1.25])
MACHINES = {1: (23.64, 5, 50), 2: (6.4, 2.5, 40), 3: (3.01, 2, 25)}
MACHINES |= {bus: (0, bus % 2, 0) for bus in range(4, 10)}


def laplacian():
    lines = np.zeros((9, 9))
    for (u, v), x in REACTANCES.items():
        lines[u - 1, v - 1] = lines[v - 1, u - 1] = 1 / x
    power = GENERATION * LOAD.sum() / GENERATION.sum() - LOAD

    def angles(free):
        return np.subtract.outer(np.r_[0, free], np.r_[0, free])

    state = fsolve(lambda x: (power - (lines * np.sin(angles(x))).sum(1))[1:], np.zeros(8), xtol=1e-12)
    weights = lines * np.cos(angles(state))
    return np.diag(weights.sum(1)) - weights


def first_crossing(machines):
    """With the lag ωτ fixed, the roots solve an eigenvalue problem. One of them is iω at a crossing."""
    inertia, damping, gain = np.array([machines[bus] for bus in range(1, 10)]).T / (120 * np.pi)
    stiffness, zero, one = laplacian(), np.zeros((9, 9)), np.eye(9)

    def roots(lag):
        left = np.block([[zero, one], [-stiffness, -np.diag(damping + gain * np.exp(-1j * lag))]])
        found = eigvals(left, np.block([[one, zero], [zero, np.diag(2 * inertia)]]))
        found = found[(abs(found) > 1e-6) & (abs(found) < 1e6)]
        return found[np.argsort(-found.real)]

    lags, delays = np.linspace(0, 2 * np.pi, 100), []
    unstable = np.array([roots(lag).real > 0 for lag in lags])
    assert not unstable[0].any()
    for step, k in np.argwhere(unstable[1:] != unstable[:-1]):
        lag = brentq(lambda x, k=k: roots(x)[k].real, lags[step], lags[step + 1], xtol=1e-14)
        if (frequency := roots(lag)[k].imag) > 0:
            delays.append(lag / frequency)
    return min(delays)


def run(*words):
    result = CliRunner().invoke(app, words, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def critical_delay(*words):
    report = json.loads(run("analyze", *words, "--digits", "12", "--tau-max", "0.01", "--json"))
    return float(report["critical_delay"])


def test_it_runs_by_name_from_any_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert critical_delay("wscc9") == pytest.approx(first_crossing(MACHINES), rel=1e-10)


def test_a_copy_takes_a_table_of_ones_own(tmp_path):
    machines = MACHINES | {3: (8, 1, 30), 7: (0.5, 1, 0)}
    rows = [",".join(map(str, (bus, *machines[bus]))) for bus in sorted(machines, reverse=True)]
    study = Path(tmp_path, "mine.toml")
    study.write_text(run("example", "wscc9"), encoding="utf-8")
    study.with_name("wscc9.m").write_text(run("example", "wscc9.m"), encoding="utf-8")
    study.with_name("wscc9-buses.csv").write_text("\n".join(["bus,H,D,G", *rows]))
    assert critical_delay(str(study)) == pytest.approx(first_crossing(machines), rel=1e-10)
