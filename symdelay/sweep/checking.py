"""What is wrong or idle in the inputs of a sweep."""

from collections.abc import Iterator

import sympy as sp

from symdelay.errors import InputError
from symdelay.network.names import by_name, unknown_parameter
from symdelay.sweep.job import DELAYS, Job
from symdelay.sweep.measures import MEASURES
from symdelay.symbolic.notation import tau

MAX_POINTS = 1_000_000


def check(job: Job) -> None:
    """Mistakes that would spoil every point are raised before any is computed."""
    if not callable(job.measure) and job.measure not in list(MEASURES):
        raise InputError(
            f"There is no measure {job.measure!r}. Give a function, or one of {', '.join(MEASURES)}."
        )
    names = job.fixed.keys() | job.axes.keys()
    _check_names(job, names - {*job.of_model, *DELAYS})
    if job.is_ensemble and "seed" in {*names, *job.model.parameters}:
        raise InputError(
            "An ensemble draws its own seeds, so no value or parameter can be named seed. "
            "Use the arguments seed= and repeats=, or another name."
        )
    _check_measure(job, names)
    if job.repeats > 1 and not job.is_ensemble:
        raise InputError(
            "Repeats on one fixed graph would all be the same. "
            "Give a function that makes a graph from a seed."
        )
    if not 0 < job.size <= MAX_POINTS:
        raise InputError(f"The sweep has {job.size:,} points. Give it from 1 to {MAX_POINTS:,}.")


def _check_measure(job: Job, names: set[str]) -> None:
    needs = job.needs
    for name in (x for x in DELAYS if x in job.arguments):
        raise InputError(f"{name} is among the arguments. Give it among the parameters, or vary it.")
    if callable(job.measure) and job.arguments:
        raise InputError("arguments are for a measure that is given by name. Write them into the function.")
    if needs.delay and needs.delay not in names and (needs.delay == "tau_max" or job.model.equation.has(tau)):
        raise InputError(f"{job.measure} needs {needs.delay}. Give it among the parameters.")
    taken = (*needs.required, *needs.optional)
    for name in (x for x in job.arguments if x not in taken):
        remedy = f"Choose from {', '.join(taken)}." if taken else "Leave arguments out."
        raise InputError(f"{job.measure} takes no argument {name!r}. {remedy}")
    if missing := [x for x in needs.required if x not in job.arguments]:
        example = ", ".join(f"{x!r}: ..." for x in needs.required)
        raise InputError(f"{job.measure} needs {', '.join(missing)}. Give arguments={{{example}}}.")
    if isinstance(key := job.arguments.get("name"), str | sp.Symbol):
        for name in by_name({key: None}, job.model.parameters).keys() - set(job.model.parameters):
            raise InputError(unknown_parameter(name, job.model.parameters))


def _check_names(job: Job, others: set[str]) -> None:
    for name in sorted(others - {"seed"} if job.is_ensemble else others):
        if any(job.gets(maker, name) for maker in job.makers):
            continue
        if name in (*job.needs.required, *job.needs.optional):
            raise InputError(f"{name} belongs to the measure. Give it as arguments={{{name!r}: ...}}.")
        if name in job.model.variables:
            raise InputError(f"{name} is a variable. Give its starting value as variables={{{name!r}: ...}}.")
        nobody = " No function that makes a network takes it either." * job.is_ensemble
        raise InputError(unknown_parameter(name, job.model.parameters) + nobody)
    for name in sorted(job.options.get("variables", {}).keys() - set(job.model.variables)):
        raise InputError(
            f"The model has no variable {name}. Its variables are: {', '.join(job.model.variables)}."
        )


def unused(job: Job) -> Iterator[str]:
    """A sentence on each given value that can have no effect."""
    for name in (x for x in job.fixed if x in job.axes):
        yield f"{name} is varied, so its value among the parameters is not used. Leave that out."
    for name in (x for x in DELAYS if x in job.fixed | job.axes and x not in job.of_model):
        if isinstance(job.measure, str) and name != job.needs.delay:
            yield f"{job.measure} does not use {name}. Leave it out, or choose another measure."
    if job.graph is not None and not job.needs.needs_graph:
        yield f"{job.measure} does not use the graph. Leave it out, and give any state in arguments."
    if job.seed and not job.is_ensemble:
        yield "seed is not used on a fixed graph. Give a function that makes a graph from a seed."
