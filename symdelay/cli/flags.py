"""The flags with which every command on a study changes that study."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import sympy as sp
import typer

from symdelay.cli.studies import Starts, assignments, opened
from symdelay.errors import InputError
from symdelay.files.study import Study
from symdelay.model import Model
from symdelay.network.fields import exact_real
from symdelay.symbolic.notation import tau

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]

_PASSED_ON = ("nodes", "directed", "weight", "reactance", "layout", "header", "receiver", "balance")


@dataclass(frozen=True)
class StudyFlags:
    study: Annotated[str, typer.Argument(help="A study file, or a bundled name such as dsgc-star.")]
    digits: Annotated[int | None, typer.Option(help="Correct digits in every number; 30 by default.")] = None
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="NAME=VALUE", help="Replace a parameter, or a second network by a file."
        ),
    ] = None
    starts: Starts = None
    network: Annotated[Path | None, typer.Option(help="A network file to use in place of the study's.")] = (
        None
    )
    nodes: Annotated[Path | None, typer.Option(help="A node table for the network.")] = None
    directed: Annotated[
        bool | None, typer.Option("--directed/--undirected", help="Whether edges run one way.")
    ] = None
    weight: Annotated[str | None, typer.Option(help="The column that holds the weight.")] = None
    reactance: Annotated[str | None, typer.Option(help="The column whose inverse is the weight.")] = None
    layout: Annotated[str | None, typer.Option(help="edges, adjacency, laplacian or positions.")] = None
    header: Annotated[
        bool | None, typer.Option("--header/--no-header", help="Whether the first row is no edge.")
    ] = None
    receiver: Annotated[str | None, typer.Option(help="The index that receives: row or column.")] = None
    matrices: Annotated[
        list[str] | None, typer.Option(metavar="NAME=FILE", help="A per-edge parameter from a matrix file.")
    ] = None
    drop_self_loops: Annotated[bool, typer.Option("--drop-self-loops", help="Leave out self-loops.")] = False
    balance: Annotated[str | None, typer.Option(help="For MATPOWER: proportional or slack.")] = None
    encoding: Annotated[str | None, typer.Option(help="The code page of the network's files.")] = None
    decimal: Annotated[str | None, typer.Option(help="The decimal mark, where 1,234 is in doubt.")] = None

    def opened(self) -> tuple[Model, Study]:
        """The study's model, and the study as these flags change it."""
        flags = {name: getattr(self, name) for name in _PASSED_ON} | {
            "matrices": assignments("--matrices", self.matrices or [], "tau=delays.csv") or None,
            "drop_self_loops": self.drop_self_loops or None,
            "encoding": self.encoding,
            "decimal": self.decimal,
        }
        options = {key: x for key, x in flags.items() if x is not None}
        model, study = opened(self.study, self.settings or [], self.starts or [], self.network, options)
        return model, study if self.digits is None else replace(study, digits=self.digits)


def on_study(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer must see it: with each field of `StudyFlags` in place of its first argument."""
    shared = inspect.signature(StudyFlags).parameters
    study, *flags = shared.values()
    _, *own = inspect.signature(command).parameters.values()

    def run(**given: Any) -> None:
        command(StudyFlags(**{name: given.pop(name) for name in shared}), **given)

    parameters = [x.replace(kind=x.KEYWORD_ONLY) for x in (study, *own, *flags)]
    run.__name__, run.__doc__ = command.__name__, command.__doc__
    run.__annotations__ = {x.name: x.annotation for x in parameters}
    run.__dict__["__signature__"] = inspect.Signature(parameters)
    return run


def chosen(flag: str | None, stored: Any, name: str) -> sp.Expr | None:
    """A flag's number, or else the study's."""
    value = stored if flag is None else flag
    return None if value is None else exact_real(value, name)


def fixed_delay(flag: str | None, model: Model, study: Study) -> sp.Expr | None:
    """None only where the equation has no τ."""
    value = chosen(flag, study.tau, "tau")
    if value is None and model.equation.has(tau) and tau.name not in model.parameters:
        raise InputError("The equation has the delay tau, so it needs a value. Give one, as in --tau 0.5.")
    return value


def ranges(items: list[str]) -> dict[str, list[tuple[str, str]]]:
    """The values of --over: by name, one `low:high`, or several with commas between."""
    found = {}
    for name, text in assignments("--over", items, "gamma=0:1").items():
        pairs = [[x.strip() for x in pair.split(":")] for pair in text.split(",")]
        if not all(len(pair) == 2 and all(pair) for pair in pairs):
            raise InputError(f"--over {name}={text} is no range. Write it like --over {name}=0:1.")
        found[name] = [(low, high) for low, high in pairs]
    return found


def one_range(items: list[str]) -> tuple[str, str, str]:
    """The name, the low and the high of --over."""
    found = [(name, *pair) for name, pairs in ranges(items).items() for pair in pairs]
    if len(found) != 1:
        raise InputError(f"--over gives {len(found)} ranges. Give one, as in --over gamma=0:1.")
    return found[0]
