"""Processes that a call has started end with it."""

import signal
import subprocess
import sys

import networkx as nx
import pytest

import symdelay as sd
from symdelay.interrupts import deaf_children


def test_workers_do_not_hear_ctrl_c_but_their_parent_does_again():
    code = "import signal as s; s.signal(s.SIGINT, s.SIG_DFL); s.raise_signal(s.SIGINT)"
    with deaf_children():
        assert subprocess.run([sys.executable, "-S", "-c", code]).returncode == 0
    assert subprocess.run([sys.executable, "-S", "-c", code]).returncode == -signal.SIGINT


def test_an_interrupted_simulation_leaves_no_process_and_no_folder(monkeypatch):
    pytest.importorskip("jitcdde")
    started, start = [], subprocess.Popen

    def recorded(*command, **options):
        started.append((start(*command, **options), options["cwd"]))
        return started[-1][0]

    def interrupt(_):
        raise KeyboardInterrupt

    system = sd.models.consensus.on(nx.path_graph(2), {"k_p": 1, "k_v": 3}, digits=6)
    monkeypatch.setattr("symdelay.simulate.integration.stage", interrupt)
    monkeypatch.setattr(subprocess, "Popen", recorded)
    with pytest.raises(KeyboardInterrupt):
        sd.simulate.run(system, 0.1)
    ((worker, folder),) = started
    assert worker.returncode == -signal.SIGKILL and not folder.exists()
