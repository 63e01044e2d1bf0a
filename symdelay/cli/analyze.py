from dataclasses import replace
from pathlib import Path
from typing import Annotated

import sympy as sp
import typer

from symdelay.cli import report
from symdelay.cli.analysis import Analysis, analysed
from symdelay.cli.flags import AsJson, StudyFlags, chosen
from symdelay.cli.studies import system_of
from symdelay.cli.terminal import show, show_object
from symdelay.system import problem_of


def analyze(
    flags: StudyFlags,
    tau: Annotated[str | None, typer.Option(help="Also give the verdict at this delay.")] = None,
    tau_max: Annotated[str | None, typer.Option(help="List the windows up to this delay.")] = None,
    plot: Annotated[Path | None, typer.Option(help="Write a figure, such as windows.pdf.")] = None,
    certify: Annotated[bool, typer.Option("--certify", help="Prove the results in ball arithmetic.")] = False,
    certificate: Annotated[Path | None, typer.Option(help="Prove them, and save the proof as JSON.")] = None,
    as_json: AsJson = False,
) -> None:
    """Find a study's critical delay and stability windows."""
    model, plan = flags.opened()
    system = system_of(model, plan)
    at, horizon = chosen(tau, plan.tau, "tau"), chosen(tau_max, plan.tau_max, "tau_max")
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
        show_object(report.as_json(model, found, plan.title, plan.notes) | extra)
    else:
        show(report.text(model, found, plan.title, plan.notes) + ("" if proof is None else f"\n\n{proof}"))


def _inside(found: Analysis) -> sp.Expr:
    """A short decimal in the middle of the first window, or 0."""
    return sp.Rational(f"{float(sum(found.windows[0])) / 2:.2e}") if found.windows else sp.S.Zero
