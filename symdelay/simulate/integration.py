"""Handing the equations to worker.py, in units in which the run has the size and the speed 1."""

import json
import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from symdelay.errors import SymdelayError, UndecidedError
from symdelay.simulate.c_code import RunUnits, header
from symdelay.simulate.equations import DeviationTerm

_STEP = 0.04  # radians; longer steps damp a small oscillation noticeably
_SPARE_STEPS = 2e7  # beyond those of the longest length


def check_installed() -> None:
    if find_spec("jitcdde") is None:
        raise SymdelayError(
            'Simulation needs jitcdde. In the symdelay folder, run: pip install ".[simulate]"'
        )


def integrated(
    terms: list[DeviationTerm], units: RunUnits, start: np.ndarray, times: np.ndarray, tolerance: float
) -> np.ndarray:
    """From a constant past: a row per time, with all phases and then all frequencies. All is in `units`."""
    step = min(times[0], _STEP)
    job = {
        "terms": [_instances(term, len(start) // 2, units.speed) for term in terms],
        "memory": max((x.delays.max() * units.speed for term in terms for x in term.inputs), default=0)
        or step,
        "start": start.tolist(),
        "times": times.tolist(),
        "step": step,
        "tolerance": tolerance,
        "budget": _SPARE_STEPS + 4 * times[-1] / step,
    }
    try:
        with TemporaryDirectory() as name:
            folder = Path(name)
            (folder / "job.json").write_text(json.dumps(job))
            (folder / "terms.h").write_text(header(terms, units))
            _check(_outcome(folder), units.speed)
            return np.load(folder / "samples.npy")
    except OSError as error:
        raise SymdelayError(
            f"Simulation needs a temporary folder and a process ({error}). Check TMPDIR and its space."
        ) from None


def _instances(term: DeviationTerm, count: int, speed: float) -> list[tuple[int, list[tuple[int, float]]]]:
    return [
        (row, [(x.order * count + int(x.nodes[n]), x.delays[n] * speed) for x in term.inputs])
        for n, row in enumerate(term.rows.tolist())
    ]


def _outcome(folder: Path) -> dict[str, Any]:
    paths = os.pathsep.join(os.path.abspath(x) for x in sys.path if x)
    done = subprocess.run(
        [sys.executable, "-P", "-W", "ignore", Path(__file__).with_name("worker.py")],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": paths, "TMPDIR": str(folder)},
        stdin=subprocess.DEVNULL,
        capture_output=True,
    )
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise SymdelayError(
            f"The integrator's process ended with {said or f'the status {done.returncode}'}. "
            "Check the memory, and that jitcdde works."
        )
    return json.loads((folder / "outcome.json").read_text())


def _check(outcome: dict[str, Any], speed: float) -> None:
    if outcome.get("fault") == "compiler":
        raise SymdelayError(
            f"Simulation needs a C compiler and Python's headers ({outcome['detail']}). Install them."
        )
    if outcome:
        cause = (
            "its steps are too short for the run, as where time scales lie far apart or a switch chatters"
            if outcome["fault"] == "slow"
            else "the motion leaves the range in which the equation has a value"
        )
        raise UndecidedError(
            f"The integration failed at t = {outcome['time'] / speed:.6g}: {cause}. "
            "Shorten the duration, or perturb less."
        )
