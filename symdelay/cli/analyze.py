import json
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import sympy as sp
import typer

from symdelay.cli import report
from symdelay.cli.analysis import Analysis, analysed
from symdelay.cli.studies import Starts, assignments, opened, system_of
from symdelay.cli.terminal import show
from symdelay.network.fields import exact_real
from symdelay.system import problem_of


def analyze(
    study: Annotated[str, typer.Argument(help="A study file, or a bundled name such as dsgc-star.")],
    digits: Annotated[int | None, typer.Option(help="Correct digits in every number; 30 by default.")] = None,
    tau: Annotated[str | None, typer.Option(help="Also give the verdict at this delay.")] = None,
    tau_max: Annotated[str | None, typer.Option(help="List the windows up to this delay.")] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="NAME=VALUE", help="Replace a parameter, or a second network by a file."
        ),
    ] = None,
    starts: Starts = None,
    network: Annotated[
        Path | None, typer.Option(help="A network file to use in place of the study's.")
    ] = None,
    nodes: Annotated[Path | None, typer.Option(help="A node table for the network.")] = None,
    directed: Annotated[
        bool | None, typer.Option("--directed/--undirected", help="Whether edges run one way.")
    ] = None,
    weight: Annotated[str | None, typer.Option(help="The column that holds the weight.")] = None,
    reactance: Annotated[str | None, typer.Option(help="The column whose inverse is the weight.")] = None,
    layout: Annotated[str | None, typer.Option(help="edges, adjacency, laplacian or positions.")] = None,
    header: Annotated[
        bool | None, typer.Option("--header/--no-header", help="Whether the first row is no edge.")
    ] = None,
    receiver: Annotated[str | None, typer.Option(help="The index that receives: row or column.")] = None,
    matrices: Annotated[
        list[str] | None, typer.Option(metavar="NAME=FILE", help="A per-edge parameter from a matrix file.")
    ] = None,
    drop_self_loops: Annotated[bool, typer.Option("--drop-self-loops", help="Leave out self-loops.")] = False,
    balance: Annotated[str | None, typer.Option(help="For MATPOWER: proportional or slack.")] = None,
    encoding: Annotated[str | None, typer.Option(help="The code page of the network's files.")] = None,
    decimal: Annotated[str | None, typer.Option(help="The decimal mark, where 1,234 is in doubt.")] = None,
    plot: Annotated[Path | None, typer.Option(help="Write a figure, such as windows.pdf.")] = None,
    certify: Annotated[bool, typer.Option("--certify", help="Prove the results in ball arithmetic.")] = False,
    certificate: Annotated[Path | None, typer.Option(help="Prove them, and save the proof as JSON.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Find a study's critical delay and stability windows."""
    flags = {
        "nodes": nodes,
        "directed": directed,
        "weight": weight,
        "reactance": reactance,
        "layout": layout,
        "header": header,
        "receiver": receiver,
        "matrices": assignments("--matrices", matrices or [], "tau=delays.csv") or None,
        "drop_self_loops": drop_self_loops or None,
        "balance": balance,
        "encoding": encoding,
        "decimal": decimal,
    }
    options = {key: x for key, x in flags.items() if x is not None}
    model, plan = opened(study, settings or [], starts or [], network, options)
    system = system_of(model, plan, digits)
    at, horizon = _chosen(tau, plan.tau, "tau"), _chosen(tau_max, plan.tau_max, "tau_max")
    found = analysed(system, at, horizon)
    if not problem_of(system).uses_tau and (tau, tau_max, plan.tau) != (None, None, None):
        note = "The equation has no delay named tau, so the values of tau and tau_max change nothing."
        plan = replace(plan, notes=(*plan.notes, note))
    proof = (
        system.certify(_inside(found) if at is None else at, found.tau_max)
        if certify or certificate
        else None
    )
    if proof is not None and certificate:
        proof.save(certificate)
    if plot:
        from symdelay.cli.figure import save_figure  # matplotlib is slow to import

        save_figure(system, found.tau_max, plot)
    if as_json:
        extra = {} if proof is None else {"certificate": proof.as_dict()}
        show(json.dumps(report.as_json(model, found, plan.title, plan.notes) | extra, indent=2))
    else:
        show(report.text(model, found, plan.title, plan.notes) + ("" if proof is None else f"\n\n{proof}"))


def _inside(found: Analysis) -> sp.Expr:
    """A short decimal in the middle of the first window, or 0."""
    return sp.Rational(f"{float(sum(found.windows[0])) / 2:.2e}") if found.windows else sp.S.Zero


def _chosen(flag: str | None, stored: Any, name: str) -> sp.Expr | None:
    value = stored if flag is None else flag
    return None if value is None else exact_real(value, name)
