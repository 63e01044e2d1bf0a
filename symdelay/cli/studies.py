"""From a study's plain data to a model and a system."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Annotated, Any

import typer

from symdelay import models
from symdelay.cli.terminal import show_note
from symdelay.errors import InputError
from symdelay.files.study import Study, Value, read_model, read_study
from symdelay.files.text import PathLike, suggestion
from symdelay.model import Model, networks_of
from symdelay.network.names import attribute_for, normal, spelt_as
from symdelay.network.notes import Caution, announced
from symdelay.precision.working import DEFAULT_DIGITS
from symdelay.system import System

Starts = Annotated[
    list[str] | None, typer.Option("--start", metavar="NAME=VALUE", help="A variable's starting value.")
]

_COORDINATES = {"x", "y"}


def ready_made(name: str) -> Model:
    if (key := name.strip().lower().replace("-", "_")) not in models.__all__:
        raise InputError(
            f"There is no ready-made model {name!r}.{suggestion(name, models.__all__)} "
            f"Choose from {', '.join(models.__all__)}, or give an equation."
        )
    return getattr(models, key)


def model_of(equation: str | None, name: str | None) -> Model:
    return Model.parse(equation) if equation is not None else ready_made(name or "")


def opened(
    source: str,
    settings: list[str],
    starts: list[str],
    file: PathLike | None = None,
    options: Mapping[str, Any] | None = None,
) -> tuple[Model, Study]:
    """A study's model, and the study as the flags change it."""
    model, given = model_of(*read_model(source)), assignments("--set", settings, "alpha=0.1")
    files = {name: given.pop(normal(name)) for name in networks_of(model) if normal(name) in given}
    study = read_study(source, file=file, options=options, networks=files)
    _check_networks(model, study)
    if file or "nodes" in (options or {}):
        study = _for_other_network(study)
    started = assignments("--start", starts, "E=1")
    if model.variables[0] in started:
        study = replace(study, guess=None, phases=None)
    parameters, variables = _replaced(study.parameters, given), _replaced(study.variables, started)
    return model, _with_node_table(model, replace(study, parameters=parameters, variables=variables))


def digits_of(study: Study) -> int:
    return DEFAULT_DIGITS if study.digits is None else study.digits


def options_of(study: Study) -> dict[str, Any]:
    """As `Model.on` takes them."""
    return {
        "digits": digits_of(study),
        "guess": study.guess,
        "state": study.phases,
        "frequency": study.frequency,
        "variables": study.variables,
    }


def system_of(model: Model, study: Study, digits: int | None = None) -> System:
    study = study if digits is None else replace(study, digits=digits)
    return model.on(study.graph, study.parameters | study.networks, **options_of(study))


def assignments(flag: str, items: list[str], example: str) -> dict[str, str]:
    """The values of a flag that takes `name=value`. Of two for one name, the last counts."""
    found: dict[str, str] = {}
    for item in items:
        name, _, value = (part.strip() for part in item.partition("="))
        if not name or not value:
            raise InputError(f"{flag} {item} has no name or no value. Write it like {flag} {example}.")
        if found.get(normal(name), value) != value:
            show_note(f"{flag} gives {name} twice, and the last value counts.")
        found[normal(name)] = value
    return found


def _replaced(values: dict[str, Value], given: dict[str, str]) -> dict[str, Value]:
    """Each text is one value, or `[first, second, ...]` with one for each node."""
    values = dict(values)
    for name, text in given.items():
        is_list = text.startswith("[") or ("," in text and "(" not in text)
        values[spelt_as(name, values)] = [x.strip() for x in text.strip("[]").split(",")] if is_list else text
    return values


def _check_networks(model: Model, study: Study) -> None:
    known = networks_of(model)
    for name in (x for x in study.parameters if spelt_as(x, known) in known):
        raise InputError(f"{name} is a network. Move it from [parameters] to a section [networks.{name}].")
    for name in (x for x in study.networks if spelt_as(x, known) not in known):
        remedy = (
            f"Its networks are: {', '.join(known)}." if known else f"Write coupling(..., {name}) to use it."
        )
        raise InputError(f"The model has no second network {name}. {remedy}")
    attributes = (
        {x for *_, data in study.graph.edges(data=True) for x in data} if known and study.graph else set()
    )
    for name in known:
        if spelt_as(name, study.networks) not in study.networks and not attribute_for(
            name, attributes, model.parameters
        ):
            raise InputError(f"The network {name} is missing. Give [networks.{name}], or --set {name}=FILE.")


def _node_attributes(study: Study) -> set[str]:
    return {key for data in study.graph.nodes.values() for key in data} if study.graph else set()


def _for_other_network(study: Study) -> Study:
    """Lists by node belong to the study's own network, so they yield to the new network's attributes."""
    attributes, given = _node_attributes(study), study.parameters | study.variables
    dropped = [
        name
        for name, x in given.items()
        if isinstance(x, list) and attribute_for(name, attributes, given) and name != "phi"
    ]
    notes = tuple(
        f"{x} is taken from the network file, not from the study." for x in dropped if x in study.parameters
    )
    parameters, variables = (_without(x, dropped) for x in (study.parameters, study.variables))
    return replace(study, title=None, parameters=parameters, variables=variables, notes=study.notes + notes)


def _without(values: dict[str, Value], names: Iterable[str]) -> dict[str, Value]:
    return {name: x for name, x in values.items() if name not in names}


def _with_node_table(model: Model, study: Study) -> Study:
    """A variable other than phi starts from the node attribute of its name, unless it is given."""
    attributes, variables, notes = _node_attributes(study), dict(study.variables), []
    given = {*map(normal, variables), *model.variables[: (study.guess, study.phases) != (None, None)]}
    are_coordinates = _COORDINATES.issubset(attributes) and not _COORDINATES.issubset(model.variables)
    for name in (x for x in model.variables if x != "phi"):
        if not (key := attribute_for(name, attributes, (*model.variables, *model.parameters))):
            continue
        assert study.graph is not None
        if are_coordinates and key in _COORDINATES:
            notes.append(
                f"The node attributes 'x' and 'y' were taken for coordinates, and not as the start of {name}."
            )
        elif normal(name) in given:
            notes.append(f"The starting value given for {name} hides the node attribute {key!r}.")
        else:
            variables[name] = {node: data[key] for node, data in study.graph.nodes.items() if key in data}
            notes.append(f"{name} starts from the node attribute {key!r}.")
    return replace(study, variables=variables, notes=study.notes + announced(map(Caution, notes)))
