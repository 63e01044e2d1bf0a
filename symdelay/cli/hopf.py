from collections.abc import Hashable, Iterator
from pathlib import Path
from typing import Annotated, Any

import sympy as sp
import typer

from symdelay.analysis.hopf.result import Hopf
from symdelay.blocks.results import Crossing
from symdelay.cli import answer
from symdelay.cli.flags import AsJson, StudyFlags, chosen, fixed_delay, one_range
from symdelay.cli.studies import system_of
from symdelay.cli.values import decimal, given_decimal
from symdelay.errors import InputError
from symdelay.notes import collected
from symdelay.system import System

_LISTED = 12  # nodes whose amplitudes the text gives


def hopf(
    flags: StudyFlags,
    over: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=LOW:HIGH", help="Take the first end of a window of this parameter."),
    ] = None,
    tau: Annotated[str | None, typer.Option(help="With --over: the fixed delay.")] = None,
    near: Annotated[str | None, typer.Option(help="Take the crossing nearest to this value.")] = None,
    at: Annotated[str | None, typer.Option(help="Give the amplitudes at this delay or value.")] = None,
    variable: Annotated[str | None, typer.Option(help="Whose amplitudes; the first by default.")] = None,
    plot: Annotated[Path | None, typer.Option(help="Draw the amplitudes, as in branch.pdf.")] = None,
    as_json: AsJson = False,
) -> None:
    """Find whether a study loses its stability softly or hard, by default at the critical delay."""
    if tau is not None and not over:
        raise InputError("--tau fixes the delay for --over. To choose a crossing along τ, give --near.")
    if variable is not None and at is None and plot is None:
        raise InputError("--variable chooses whose amplitudes are given. Give --at or --plot too.")
    span, target, place = (
        one_range(over) if over else None,
        chosen(near, None, "--near"),
        chosen(at, None, "--at"),
    )
    model, study = flags.opened()
    system, name = system_of(model, study), variable or model.variables[0]
    with collected() as notes:
        if span:
            point = system.hopf(_along_parameter(system, span, fixed_delay(tau, model, study), target))
        else:
            point = system.hopf(None if target is None else _along_delay(system, target))
    amplitudes = None if place is None else point.amplitudes(place, variable)
    if plot:
        from symdelay.cli.figure import save_amplitudes  # matplotlib is slow to import

        save_amplitudes(point, variable, plot)
    if as_json:
        fields = hopf_as_json(point) | {
            "at": given_decimal(place, system.digits),
            "variable": amplitudes and name,
            "amplitudes": amplitudes and {str(node): decimal(x) for node, x in amplitudes.items()},
        }
        answer.show_json("hopf", model, study, fields, [*system.notes, *notes])
    else:
        heading = f"Amplitudes of {name} at {point.parameter or 'τ'} = {at}, to leading order:"
        lines = [*_lines(point), *([heading, *_largest(amplitudes)] if amplitudes else [])]
        answer.show_text(study, lines, [*system.notes, *notes])


def _along_delay(system: System, target: sp.Expr) -> Crossing:
    """Any crossing past twice the target is further from it than all before."""
    if not target > 0:
        raise InputError(f"--near is {target}. Give a positive delay.")
    if not (crossings := system.crossings(2 * target)):
        raise InputError(f"No crossing was found up to τ = {float(2 * target):.12g}. Give a larger --near.")
    return min(crossings, key=lambda x: abs(x.delay - target))


def _along_parameter(
    system: System, span: tuple[str, str, str], tau: Any, target: sp.Expr | None
) -> Crossing:
    name, low, high = span
    if not (crossings := system.parameter_windows(name, low, high, tau).crossings):
        raise InputError(
            f"No window of {name} was found to end at a crossing from {low} to {high}. Widen the range."
        )
    return crossings[0] if target is None else min(crossings, key=lambda x: abs(x.value - target))


def _lines(point: Hopf) -> Iterator[str]:
    yield str(point).split("\n")[0]
    yield from [f"  {point.parameter}: {point.value}"] * bool(point.parameter)
    yield f"  delay: {point.delay}"
    yield f"  frequency: {point.frequency}"
    yield f"  first Lyapunov coefficient: {point.lyapunov}"


def _largest(amplitudes: dict[Hashable, sp.Expr]) -> Iterator[str]:
    nodes = sorted(amplitudes, key=lambda node: -amplitudes[node])
    yield from (f"  node {node}: {amplitudes[node]}" for node in nodes[:_LISTED])
    if len(nodes) > _LISTED:
        yield f"  These are the largest of {len(nodes):,}. --json gives all."


def hopf_as_json(point: Hopf) -> dict[str, Any]:
    numbers = {name: decimal(getattr(point, name)) for name in ("value", "delay", "frequency", "lyapunov")}
    return {"kind": point.kind, "side": point.side, "parameter": point.parameter, **numbers}
