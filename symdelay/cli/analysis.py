"""What `symdelay analyze` works out. A question that stays undecided does not spoil the others."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symdelay.analysis.first_loss import Loss, first_loss
from symdelay.blocks.results import Findings, Stability
from symdelay.blocks.tau_input import delay
from symdelay.errors import InputError, UndecidedError
from symdelay.system import System, problem_of

SMALL = 12  # nodes up to which the eigenvalues are listed, and a long search of the whole system is cheap


@dataclass(frozen=True)
class Analysis:
    """What is None was not asked for, does not apply, or is explained in `undecided`."""

    system: System
    frequency: sp.Expr | None
    eigenvalues: list[sp.Expr] | None
    stable_without_delay: bool | None
    without_delay: Stability | None  # the evidence, if it is not stable
    critical_delay: sp.Expr | None
    loss: Loss | None
    tau_max: sp.Expr
    windows: Findings | None
    folds: list[sp.Expr]
    verdict: Stability | None
    undecided: dict[str, str]


def analysed(system: System, tau: sp.Expr | None, tau_max: sp.Expr | None) -> Analysis:
    undecided: dict[str, str] = {}

    def attempt(name: str, question: Callable[[], Any], optional: bool = False) -> Any:
        try:
            return question()
        except UndecidedError as error:
            undecided[name] = str(error)
        except InputError:
            if not optional:
                raise
        return None

    for name, value in (("tau", tau), ("tau_max", tau_max)):
        if value is not None:
            delay(value, name)
    asked = tau is not None or not problem_of(system).uses_tau
    verdict = attempt("stability", lambda: system.stability(tau)) if asked else None
    critical = attempt("critical_delay", system.critical_delay, optional=not problem_of(system).uses_tau)
    finite = critical not in (None, 0, sp.oo)
    horizon = _default_horizon(system, critical if finite else None) if tau_max is None else tau_max
    at_start = attempt("stable_without_delay", lambda: system.is_stable(0), optional=True)
    small = system.decomposes and len(system.nodes) <= SMALL
    return Analysis(
        system,
        problem_of(system).frequency(),
        attempt("eigenvalues", lambda: system.eigenvalues, optional=True) if small else None,
        at_start,
        attempt("stable_without_delay", lambda: system.stability(0)) if at_start is False else None,
        critical,
        attempt("deciding_mode", lambda: first_loss(problem_of(system))) if finite else None,
        horizon,
        attempt("windows", lambda: system.stability_windows(horizon)),
        attempt("folds", lambda: system.folds(horizon)) or [],
        verdict,
        undecided,
    )


def _default_horizon(system: System, critical: sp.Expr | None) -> sp.Expr:
    """10, or more to show the critical delay; less where a search over the whole system makes it dear."""
    if critical is None:
        return sp.Integer(10)
    near = sp.Rational(f"{4 * float(critical):.1e}")
    return max(near, sp.Integer(10)) if system.decomposes or len(system.nodes) <= SMALL else near
