"""Whether real values can satisfy a condition, by z3's nlsat (Jovanović and de Moura, 2012).

The budget is counted in z3's resource units and never in time, so the answer does not depend on the machine.
"""

from functools import partial
from typing import Any, NamedTuple

import sympy as sp

from symdelay.interrupts import aside
from symdelay.progress import stage

Values = dict[sp.Symbol, sp.Expr]

_MAX_OPERATIONS = 1500
_APPROXIMATE_DIGITS = 12
_FIRST_UNITS, _UNITS_PER_CONFLICT = 20_000, 4000
# nlsat's effort depends on the order of the variables far more than on anything else, so several are tried.
_ORDERS: tuple[dict[str, Any], ...] = (
    {},
    {"variable_ordering_strategy": 3},
    {"variable_ordering_strategy": 1},
    *({"shuffle_vars": True, "seed": n} for n in (1, 2, 3)),
)


class Budget(NamedTuple):
    orders: int
    units: int  # for each order


THOROUGH, QUICK = Budget(len(_ORDERS), 400_000), Budget(2, 32_000)


class Search(NamedTuple):
    """Only `is_impossible` is a proof. `candidates` satisfy the bounds, and perhaps not the condition."""

    is_impossible: bool
    candidates: tuple[Values, ...] = ()


def search(holds: sp.Basic, fails: sp.Basic = sp.false, budget: Budget = THOROUGH) -> Search:
    """For values at which `holds` is true, and `fails` is false or has no real value."""
    if holds == sp.false or fails == sp.true or fails in sp.And.make_args(holds):
        return Search(True)
    if sp.count_ops(holds) + sp.count_ops(fails) > _MAX_OPERATIONS:
        return Search(False)
    # z3's bindings swallow a KeyboardInterrupt in their destructors, and its own handler is the process's.
    run = _Run()
    with stage("deciding with z3"):
        return aside(partial(_searched, holds, fails, budget, run), run.stop)


class _Run:
    """The solver at work, so that another thread can stop it."""

    def __init__(self) -> None:
        self._context: Any = None
        self._is_stopped = False

    def check(self, solver: Any) -> Any:
        if self._is_stopped:
            raise KeyboardInterrupt
        self._context = solver.ctx
        try:
            return solver.check()
        finally:
            self._context = None

    def stop(self) -> None:
        self._is_stopped = True
        if (context := self._context) is not None:
            context.interrupt()


def _searched(holds: sp.Basic, fails: sp.Basic, budget: Budget, run: _Run) -> Search:
    import z3

    from symdelay.conditions.translation import Translation

    problem = Translation()
    goal = [problem.holds(holds), z3.Not(problem.holds(fails))]
    found: tuple[Values, ...] = ()
    for sharp in (False, True) if problem.angles else (False,):
        answer, solver = _solved(z3.And(*goal, *problem.bounds(sharp), *problem.facts), budget, run)
        if answer != z3.sat:
            return Search(answer == z3.unsat, found)
        value = partial(solver.model().eval, model_completion=True)
        found += ({x: _number(value(v.translate(solver.ctx))) for x, v in problem.symbols.items()},)
    return Search(False, found)


def _solved(formula: Any, budget: Budget, run: _Run) -> tuple[Any, Any]:
    """A search that learns nothing new is working on ever longer numbers, and each unit then takes longer.

    So the limit is raised in steps, and only while conflicts keep coming. In a new context, each run repeats
    the last one before it goes further.
    """
    import z3

    for order in _ORDERS[: budget.orders]:
        units, spent, conflicts = _FIRST_UNITS, 0, 0
        while True:
            context = z3.Context()
            solver = z3.With(z3.Tactic("qfnra-nlsat", context), **order).solver()
            solver.set(rlimit=units, ctrl_c=False)
            solver.add(formula.translate(context))
            if (answer := run.check(solver)) != z3.unknown:
                return answer, solver
            counts = dict(list(solver.statistics()))
            reached, has_begun = counts.get("nlsat conflicts", 0), counts.get("nlsat stages", 0) > 0
            is_stuck = has_begun and (reached - conflicts) * _UNITS_PER_CONFLICT < units - spent
            if is_stuck or units >= budget.units:
                break
            units, spent, conflicts = min(units * 8 // 5, budget.units), units, reached
    return z3.unknown, None


def _number(value: Any) -> sp.Expr:
    """Exact if it is rational or quadratic, so that a point on a boundary stays on it."""
    if hasattr(value, "approx"):
        if len(value.poly()) == 3:
            polynomial = sp.Poly([_number(c) for c in reversed(list(value.poly()))], sp.Dummy())
            return sp.rootof(polynomial, value.index() - 1)
        value = value.approx(_APPROXIMATE_DIGITS)
    return sp.Rational(value.as_fraction())
