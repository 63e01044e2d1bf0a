"""The script that compiles and integrates, in a process and a folder of its own.

jitcdde's build uses the working folder, the warning filters and a count of modules, which all belong to the
whole process. It imports nothing of symdelay, so that it starts quickly.
"""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np


class _TooSlow(Exception):
    pass


def _integrator(job: dict[str, Any]) -> Any:
    """Each past value is an argument once, since jitcdde keeps a cursor for each occurrence."""
    import symengine
    from jitcdde import jitcdde, t, y

    count = len(job["start"]) // 2
    sums: list[list[Any]] = [[] for _ in range(count)]
    for number, term in enumerate(job["terms"]):
        call = symengine.Function(f"term_{number}")
        for n, (row, inputs) in enumerate(term):
            sums[row].append(call(n, *(y(index, t - lag) if lag else y(index) for index, lag in inputs)))
    equations = [y(count + n) for n in range(count)] + [symengine.Add(*terms) for terms in sums]
    return jitcdde(equations, delays=[0], max_delay=job["memory"], verbose=False)


def _compile(integrator: Any) -> None:
    header = os.path.abspath("terms.h")
    flags = [f"/FI{header}"] if os.name == "nt" else ["-std=c11", "-O1", "-w", "-include", header]
    integrator.compile_C(simplify=False, extra_compile_args=flags)


def _samples(integrator: Any, job: dict[str, Any]) -> np.ndarray:
    first, step, steps = min(job["step"], job["memory"]) / 100, integrator.try_single_step, 0

    def counted(length: float) -> bool:
        nonlocal steps
        if (steps := steps + 1) % 4096 == 0 and steps > job["budget"] * (
            0.1 + integrator.t / job["times"][-1]
        ):
            raise _TooSlow
        return step(length)

    integrator.try_single_step = counted
    integrator.constant_past(job["start"])
    integrator.set_integration_parameters(
        atol=job["tolerance"], rtol=1e-8, first_step=first, min_step=first * 1e-12, max_step=job["step"]
    )
    integrator.adjust_diff(min(first, 1e-4))
    samples = []
    for time in job["times"]:
        samples.append(integrator.integrate(time))
        if not np.isfinite(samples[-1]).all():
            raise FloatingPointError
    return np.array(samples)


def _outcome(job: dict[str, Any]) -> dict[str, Any]:
    from jitcdde import UnsuccessfulIntegration

    integrator = _integrator(job)
    try:
        _compile(integrator)
    except SystemExit as error:  # setuptools exits when the compiler fails
        return {"fault": "compiler", "detail": str(error)}
    try:
        np.save("samples.npy", _samples(integrator, job))
    except (UnsuccessfulIntegration, FloatingPointError, _TooSlow) as error:
        return {"fault": "slow" if isinstance(error, _TooSlow) else "failed", "time": integrator.t}
    return {}


if __name__ == "__main__":
    Path("outcome.json").write_text(json.dumps(_outcome(json.loads(Path("job.json").read_text()))))
