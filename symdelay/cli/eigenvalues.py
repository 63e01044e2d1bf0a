from pathlib import Path
from typing import Annotated, Any

import sympy as sp
import typer

from symdelay.blocks.results import ParameterWindows, brief
from symdelay.cli import answer
from symdelay.cli.analysis import SMALL
from symdelay.cli.flags import AsJson, StudyFlags, fixed_delay
from symdelay.cli.studies import assignments, digits_of, system_of
from symdelay.cli.values import complex_decimal, given_decimal
from symdelay.errors import InputError
from symdelay.files.study import Study
from symdelay.model import Model
from symdelay.network.fields import exact_real
from symdelay.notes import collected
from symdelay.precision.working import checked_digits
from symdelay.symbolic.notation import degree

_DRAWN = 300  # nodes up to which the figure has the network's eigenvalues
_SPARE_DIGITS = 20  # of the network's state, which is rounded and then taken as exact


def eigenvalues(
    flags: StudyFlags,
    lam_max: Annotated[str, typer.Option(help="Search up to this eigenvalue.")],
    tau: Annotated[str | None, typer.Option(help="The delay; the study's by default.")] = None,
    state: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="A variable, or the frequency, at the state."),
    ] = None,
    no_network: Annotated[bool, typer.Option("--no-network", help="Leave out the study's network.")] = False,
    plot: Annotated[Path | None, typer.Option(help="Draw the complex plane, as in region.pdf.")] = None,
    as_json: AsJson = False,
) -> None:
    """Find the Laplacian eigenvalues at which a study's model is stable, for any network."""
    model, study = flags.opened()
    at, end, digits = fixed_delay(tau, model, study), exact_real(lam_max, "--lam-max"), digits_of(study)
    given = assignments("--state", state or [], "frequency=1")
    has_network = study.graph is not None and not (no_network or given or degree.name in study.parameters)
    size = len(study.graph) if study.graph is not None and has_network else 0
    with collected() as notes:
        origin = _state_of_network(model, study, at) if has_network else _without_network(study, given)
        found = model.stable_eigenvalues(study.parameters, at, end, digits=digits, **origin)
        assert isinstance(found, ParameterWindows)
        spectrum = _spectrum(model, study, at, notes) if 0 < size <= (_DRAWN if plot else SMALL) else None
        if plot:
            from symdelay.cli.figure import save_region  # matplotlib is slow to import

            save_region(model, study.parameters, at, end, origin, spectrum or [], plot)
            notes += [f"The figure has a network's eigenvalues for up to {_DRAWN} nodes."] * (size > _DRAWN)
    if study.graph is not None and not (has_network or no_network):
        notes.append("The study's network is not used, since the state or the degree is given.")
    listed = spectrum if size <= SMALL else None
    if as_json:
        fields = {"tau": given_decimal(at, digits), "lam_max": given_decimal(end, digits)}
        own = {"eigenvalues": listed and list(map(complex_decimal, listed))}
        answer.show_json("eigenvalues", model, study, fields | answer.windows_as_json(found) | own, notes)
    else:
        lines = list(
            answer.windows_as_text(f"Stable eigenvalues up to λ = {lam_max}{answer.at_delay(at)}", "λ", found)
        )
        lines += [f"The network's eigenvalues: {', '.join(map(brief, listed))}"] if listed else []
        answer.show_text(study, lines, notes)


def _state_of_network(model: Model, study: Study, tau: sp.Expr | None) -> dict[str, Any]:
    system = system_of(model, study, checked_digits(digits_of(study)) + _SPARE_DIGITS)
    return {"state": system.state if tau is None else system.state_at(tau)}


def _without_network(study: Study, state: dict[str, str]) -> dict[str, Any]:
    return {"state": state} if state else {"variables": study.variables or None}


def _spectrum(model: Model, study: Study, tau: sp.Expr | None, notes: list[str]) -> list[sp.Expr] | None:
    system = system_of(model, study)
    try:
        return system.eigenvalues if tau is None else system.eigenvalues_at(tau)
    except InputError as error:
        notes.append(f"The network's eigenvalues are left out. {error}")
        return None
