from collections.abc import Iterator
from typing import Annotated

import typer

from symdelay.analysis.hopf.result import Hopf
from symdelay.blocks.results import Crossing, ParameterWindows, brief
from symdelay.cli import answer
from symdelay.cli.flags import AsJson, StudyFlags, fixed_delay, one_range
from symdelay.cli.hopf import hopf_as_json
from symdelay.cli.studies import system_of
from symdelay.cli.values import decimal, fold_lines, given_decimal
from symdelay.errors import InputError, UndecidedError
from symdelay.network.fields import exact_real
from symdelay.notes import collected
from symdelay.system import System


def windows(
    flags: StudyFlags,
    over: Annotated[list[str], typer.Option(metavar="NAME=LOW:HIGH", help="The parameter, and its range.")],
    tau: Annotated[str | None, typer.Option(help="The fixed delay; the study's by default.")] = None,
    hopf: Annotated[bool, typer.Option("--hopf", help="Also give the Hopf point at each crossing.")] = False,
    as_json: AsJson = False,
) -> None:
    """Find the intervals of one parameter in which a study is stable."""
    name, low, high = one_range(over)
    model, study = flags.opened()
    system, at = system_of(model, study), fixed_delay(tau, model, study)
    with collected() as notes:
        found = system.parameter_windows(name, low, high, at)
        points = [_hopf_or_reason(system, x) if hopf else None for x in found.crossings]
    if not as_json:
        heading = f"Stability windows of {name} from {low} to {high}{answer.at_delay(at)}"
        answer.show_text(study, _lines(heading, name, found, points), [*system.notes, *notes])
        return
    asked = {"low": exact_real(low, "low"), "high": exact_real(high, "high"), "tau": at}
    fields = {"parameter": name} | {key: given_decimal(x, system.digits) for key, x in asked.items()}
    listed = answer.windows_as_json(found)
    listed["folds"] = list(map(decimal, found.folds))
    for crossing, point in zip(listed["crossings"], points, strict=True):
        crossing["hopf"] = hopf_as_json(point) if isinstance(point, Hopf) else None
        crossing["no_hopf"] = point if isinstance(point, str) else None
    answer.show_json("windows", model, study, fields | listed, [*system.notes, *notes])


def _hopf_or_reason(system: System, crossing: Crossing) -> Hopf | str:
    try:
        return system.hopf(crossing)
    except (InputError, UndecidedError) as error:
        return str(error)


def _lines(
    heading: str, name: str, found: ParameterWindows, points: list[Hopf | str | None]
) -> Iterator[str]:
    yield from answer.windows_as_text(heading, name, found)
    yield from fold_lines(name, found.folds)
    for crossing, point in zip(found.crossings, points, strict=True):
        if isinstance(point, Hopf):
            yield from ["", *str(point).split("\n")]
        elif point:
            yield from ["", f"At {name} = {brief(crossing.value)}: {point}"]
