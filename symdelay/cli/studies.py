"""From a study's plain data to a model and a system."""

from collections.abc import Collection
from dataclasses import replace

from symdelay import models
from symdelay.cli.terminal import show
from symdelay.errors import InputError
from symdelay.files.study import Study
from symdelay.files.text import suggestion
from symdelay.model import Model
from symdelay.network.names import attribute_for, normal, spelt_as
from symdelay.precision.working import DEFAULT_DIGITS
from symdelay.system import System


def ready_made(name: str) -> Model:
    if (key := name.strip().lower()) not in models.__all__:
        raise InputError(
            f"There is no ready-made model {name!r}.{suggestion(name, models.__all__)} "
            f"Choose from {', '.join(models.__all__)}, or give an equation."
        )
    return getattr(models, key)


def model_of(study: Study, positive: Collection[str] = ()) -> Model:
    return (
        Model.parse(study.equation, positive=positive)
        if study.equation is not None
        else ready_made(study.model or "")
    )


def system_of(study: Study, digits: int | None = None) -> System:
    digits = next(x for x in (digits, study.digits, DEFAULT_DIGITS) if x is not None)
    return model_of(study).on(
        study.graph,
        study.parameters,
        digits=digits,
        guess=study.guess,
        state=study.phases,
        frequency=study.frequency,
    )


def assignments(flag: str, items: list[str], example: str) -> dict[str, str]:
    """The values of a flag that takes `name=value`. Of two for one name, the last counts."""
    found: dict[str, str] = {}
    for item in items:
        name, _, value = (part.strip() for part in item.partition("="))
        if not name or not value:
            raise InputError(f"{flag} {item} has no name or no value. Write it like {flag} {example}.")
        if found.get(normal(name), value) != value:
            show(f"Note: {flag} gives {name} twice, and the last value counts.", err=True)
        found[normal(name)] = value
    return found


def with_settings(study: Study, settings: list[str]) -> Study:
    """Each setting is `name=value`, or `name=[first, second, ...]` for one value per node."""
    parameters = dict(study.parameters)
    for name, value in assignments("--set", settings, "alpha=0.1").items():
        is_list = value.startswith("[") or ("," in value and "(" not in value)
        parameters[spelt_as(name, parameters)] = (
            [x.strip() for x in value.strip("[]").split(",")] if is_list else value
        )
    return replace(study, parameters=parameters)


def for_other_network(study: Study) -> Study:
    """Lists by node belong to the study's own network, so they yield to the new network's attributes."""
    assert study.graph is not None
    attributes = {key for data in study.graph.nodes.values() for key in data}
    dropped = [
        name
        for name, x in study.parameters.items()
        if isinstance(x, list) and attribute_for(name, attributes, study.parameters)
    ]
    notes = tuple(f"{name} is taken from the network file, not from the study." for name in dropped)
    kept = {name: x for name, x in study.parameters.items() if name not in dropped}
    return replace(study, title=None, parameters=kept, notes=study.notes + notes)
