"""The script that compiles and integrates, in a process and a folder of its own.

jitcdde's build uses the working folder, the warning filters and a count of modules, which all belong to the
whole process. It imports nothing of symdelay, so that it starts quickly.
"""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np

_CHUNK = 100  # reads in one C statement
_STACK = 2 << 20  # bytes for the reads of one C function
_REPORTED = 256  # steps between two reports
_SETTLING = 100  # passes at most, for tops that read each other with a delay
_NOISE = 1e-3  # of the tolerance
_BACKWARD = np.array([[11 / 6, -3, 3 / 2, -1 / 3], [2, -5, 4, -1]])  # two derivatives, exact for a cubic


class _TooSlow(Exception):
    pass


def _integrator(job: dict[str, Any]) -> Any:
    """Each past value is an argument once, since jitcdde keeps a cursor for each occurrence."""
    from jitcdde import dy, jitcdde, t, y
    from symengine import Add, Function, Symbol

    store, solve, top = map(Function, ("store", "solve", "top"))
    lower, solved = len(job["start"]), Symbol("solved")

    def value(place: int, lag: float) -> Any:
        return y(place, t - lag) if lag else y(place)

    def read(place: int, lag: float, near: float, far: float) -> Any:
        if place < lower:
            return value(place, lag)
        if near == far:
            return value(place, lag) + dy(place, t - lag)
        return value(place, lag) + (value(place, near) - value(place, far)) / (far - near)

    def rate(place: int, higher: int | None, site: int) -> Any:
        if higher is not None:
            return y(higher)
        return top(site, solved) - (y(place) if place >= lower else 0)

    reads = [store(slot, read(*x)) for slot, *x in job["reads"]]
    helpers = [(Symbol(f"stored_{n}"), Add(*reads[n : n + _CHUNK])) for n in range(0, len(reads), _CHUNK)]
    helpers.append((solved, solve(Add(*(x for x, _ in helpers)))))
    equations = [rate(n, *x) for n, x in enumerate(job["rates"])]
    # The C code has each delay to 15 digits, maybe rounded up. A cursor on a forgotten step would crash it.
    kept = job["memory"] + job["step"]
    return jitcdde(equations, helpers=helpers, delays=[0], max_delay=kept, verbose=False)


def _compile(integrator: Any, job: dict[str, Any]) -> None:
    """Each delayed read has its own copy of two whole vectors on the stack, until its C function ends."""
    fitting = _STACK // (16 * len(job["rates"]))
    statements = _CHUNK if sum(x[2] > 0 for x in job["reads"]) <= fitting else max(fitting // _CHUNK, 1)
    header = os.path.abspath("terms.h")
    flags = [f"/FI{header}"] if os.name == "nt" else ["-std=c11", "-O1", "-w", "-include", header]
    integrator.compile_C(simplify=False, chunk_size=min(statements, _CHUNK), extra_compile_args=flags)


def _set_past(integrator: Any, job: dict[str, Any], first: float) -> None:
    """A recorded top has had its first value all along, but for its bump, so that no jump recurs.

    Anderson's method finds that value even where a loop amplifies. If there is none, the best try is taken.
    """
    lower = len(job["start"])

    def jump(tops: np.ndarray) -> np.ndarray:
        integrator.purge_past()
        past, lag = np.concatenate([job["start"], tops]), job["bump_width"]
        top = past + np.concatenate([np.zeros(lower), job["bumps"]])
        for time, values in ((-2 * lag, past), (-lag, past), (-lag / 3, top), (0.0, past)):
            integrator.add_past_point(time, values.copy(), 0 * past)
        integrator.adjust_diff(min(first, 1e-4))
        return integrator.DDE.get_full_state()[-1][2][lower:].copy()

    tries, jumps = [np.zeros(len(job["rates"]) - lower)], []
    for _ in range(_SETTLING):
        jumps.append(last := jump(tries[-1]))
        if not np.abs(last).max(initial=0) > job["tolerance"]:
            return
        moves, changes = np.diff(tries, axis=0).T, np.diff(jumps, axis=0).T
        changes[np.abs(changes) < job["tolerance"] * _NOISE] = 0
        tries.append(tries[-1] + last - (moves + changes) @ np.linalg.lstsq(changes, last, rcond=None)[0])
    jump(tries[np.argmax(np.abs(jumps).max(axis=1) < 2 * np.abs(jumps).max(axis=1).min())])


def _sample(integrator: Any, time: float, differentiated: list[int]) -> np.ndarray:
    """The integrator's vector, and then the first and the second derivatives of some places.

    Up to `time`, jitcdde answers from the cubic of its last step.
    """
    now = integrator.integrate(time)
    if not differentiated:
        return now
    gap = integrator.dt / 3
    before = np.array([now, *(integrator.integrate(time - n * gap) for n in (1, 2, 3))])[:, differentiated]
    slopes, bends = _BACKWARD @ (before - before[0])
    return np.concatenate([now, slopes / gap, bends / gap**2])


def _samples(integrator: Any, job: dict[str, Any]) -> np.ndarray:
    first, step, steps = min(job["step"], job["memory"]) / 100, integrator.try_single_step, 0

    def counted(length: float) -> bool:
        nonlocal steps
        if (steps := steps + 1) % _REPORTED == 1:
            share = integrator.t / job["times"][-1]
            print(f"integrated {share:.0%}", flush=True)  # which also ends it, should the caller be gone
            if steps > job["budget"] * (0.1 + share):
                raise _TooSlow
        return step(length)

    integrator.try_single_step = counted
    integrator.set_integration_parameters(
        atol=job["tolerance"], rtol=1e-8, first_step=first, min_step=first * 1e-12, max_step=job["step"]
    )
    _set_past(integrator, job, first)
    samples = []
    for time in job["times"]:
        samples.append(_sample(integrator, time, job["differentiated"]))
        if not np.isfinite(samples[-1]).all():
            raise FloatingPointError
    return np.array(samples)


def _outcome(job: dict[str, Any]) -> dict[str, Any]:
    from jitcdde import UnsuccessfulIntegration

    integrator = _integrator(job)
    try:
        _compile(integrator, job)
    except SystemExit as error:  # setuptools exits when the compiler fails
        return {"fault": "compiler", "detail": str(error)}
    try:
        np.save("samples.npy", _samples(integrator, job))
    except (UnsuccessfulIntegration, FloatingPointError, _TooSlow) as error:
        return {"fault": "slow" if isinstance(error, _TooSlow) else "failed", "time": integrator.t}
    return {}


if __name__ == "__main__":
    Path("outcome.json").write_text(json.dumps(_outcome(json.loads(Path("job.json").read_text()))))
