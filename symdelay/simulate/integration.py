"""Handing the equations to worker.py, in units in which the run has the size and the speed 1."""

import json
import os
import signal
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any, NamedTuple

import numpy as np

from symdelay.errors import SymdelayError, UndecidedError
from symdelay.progress import stage
from symdelay.simulate.c_code import header
from symdelay.simulate.leading import Leading
from symdelay.simulate.units import RunUnits
from symdelay.simulate.unknowns import Unknowns

SAMPLES = 4000
_STEP = 0.04  # radians; longer steps damp a small oscillation noticeably
_SPARE_STEPS = 2e7  # beyond those of the longest length


class Motion(NamedTuple):
    """A row per time: the `lower` derivatives, the user's variables by site, and the first one's `rates`."""

    lower: np.ndarray
    values: np.ndarray
    rates: np.ndarray


def check_installed() -> None:
    if find_spec("jitcdde") is None:
        raise SymdelayError(
            'Simulation needs jitcdde. In the symdelay folder, run: pip install ".[simulate]"'
        )


def integrated(
    unknowns: Unknowns,
    leading: Leading,
    units: RunUnits,
    start: np.ndarray,
    bumps: np.ndarray,
    times: np.ndarray,
    tolerance: float,
) -> Motion:
    """From a constant past, in which the lower derivatives are `start`. All is in `units`.

    Only the recorded tops have `bumps` in it. With a short delay, a flat past would hardly stir a chain.
    """
    step, places = min(times[-1] / SAMPLES, _STEP), unknowns.places
    reads = [(slot, x.place, *(delay * units.speed for delay in x[1:])) for x, slot in unknowns.reads.items()]
    lags = [x.delay for x in unknowns.reads if x.place >= len(start) and x.near == x.far]
    width = min(lags, default=0) * units.speed
    # These sites have no place for their value, or for a rate that is wanted.
    short = np.flatnonzero(
        unknowns.shown < 1 + (np.arange(len(unknowns.shown)) < unknowns.network.graph.size)
    )
    job = {
        "reads": reads,
        "rates": [
            (places[site, k + 1] if k + 1 < unknowns.orders[site] else None, site) for site, k in places
        ],
        "differentiated": [places[site, 0] for site in short.tolist()],
        "memory": max((max(x[2:]) for x in reads), default=0) or step,
        "start": start.tolist(),
        "bumps": (bumps * min(width, 1) ** 2).tolist(),
        "bump_width": width or 1.0,
        "times": times.tolist(),
        "step": step,
        "tolerance": tolerance,
        "budget": _SPARE_STEPS + 4 * times[-1] / step,
    }
    return _motion(unknowns, short, _samples(job, header(unknowns, leading, units), units.speed))


def _motion(unknowns: Unknowns, short: np.ndarray, samples: np.ndarray) -> Motion:
    places, nodes = unknowns.places, unknowns.network.graph.size
    slopes, bends = np.hsplit(samples[:, len(places) :], 2)
    values = samples[:, [places[site, 0] for site in range(len(unknowns.shown))]]
    rates = samples[:, [places.get((site, 1), 0) for site in range(nodes)]]
    recorded = unknowns.orders[short] == 0
    values[:, short] += recorded * slopes
    rates[:, short[short < nodes]] = (slopes + recorded * bends)[:, short < nodes]
    return Motion(samples[:, : len(unknowns.lower)], values, rates)


def _samples(job: dict[str, Any], code: str, speed: float) -> np.ndarray:
    try:
        with TemporaryDirectory() as name:
            folder = Path(name)
            (folder / "job.json").write_text(json.dumps(job))
            (folder / "terms.h").write_text(code)
            _check(_outcome(folder), speed)
            return np.load(folder / "samples.npy")
    except OSError as error:
        raise SymdelayError(
            f"Simulation needs a temporary folder and a process ({error}). Check TMPDIR and its space."
        ) from None


def _outcome(folder: Path) -> dict[str, Any]:
    with (folder / "errors").open("w+b") as errors:
        if status := _worked(folder, errors):
            errors.seek(0)
            said = errors.read().decode(errors="replace").strip().rpartition("\n")[2]
            raise SymdelayError(
                f"The integrator's process ended with {said or f'the status {status}'}. "
                "Check the memory, and that jitcdde works."
            )
    return json.loads((folder / "outcome.json").read_text())


def _worked(folder: Path, errors: IO[bytes]) -> int:
    """The worker leads a group of its own, so that the compiler can be ended with it."""
    paths = os.pathsep.join(os.path.abspath(x) for x in sys.path if x)
    worker = subprocess.Popen(
        [sys.executable, "-P", "-W", "ignore", Path(__file__).with_name("worker.py")],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": paths, "TMPDIR": str(folder)},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=errors,
        process_group=0 if os.name == "posix" else None,
    )
    try:
        with stage("compiling") as doing:
            for line in worker.stdout or ():
                if line.startswith(b"integrated "):
                    doing.words, doing.note = "integrating", line.split()[1].decode()
        return worker.wait()
    finally:
        _end(worker)


def _end(worker: subprocess.Popen[bytes]) -> None:
    with worker:
        if worker.poll() is None:
            os.killpg(worker.pid, signal.SIGKILL) if os.name == "posix" else worker.kill()
            worker.wait()


def _check(outcome: dict[str, Any], speed: float) -> None:
    if outcome.get("fault") == "compiler":
        raise SymdelayError(
            f"Simulation needs a C compiler and Python's headers ({outcome['detail']}). Install them."
        )
    if outcome:
        cause = (
            "its steps are too short for the run, as where time scales lie far apart or a switch chatters"
            if outcome["fault"] == "slow"
            else "the motion leaves the range in which the equations have a value and a solution"
        )
        raise UndecidedError(
            f"The integration failed at t = {outcome['time'] / speed:.6g}: {cause}. "
            "Shorten the duration, or perturb less."
        )
