"""The many ways to write a model, brought to one: our own symbols, and sums as coupling(...)."""

from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from symdelay.errors import InputError
from symdelay.precision.formulas import MAX_DEPTH, too_deep
from symdelay.precision.inputs import rationalised, type_name
from symdelay.precision.numerals import shown
from symdelay.symbolic.notation import acceleration, coupling, i, j, omega, phi, t, tau
from symdelay.symbolic.sums import as_coupling, written_out

_OURS = {x.name: x for x in (t, tau, i, j)}
_VARIABLES = {"phi": phi, "varphi": phi, "omega": omega}


class Spelled(NamedTuple):
    """φ_i'' = `right_side`. A Sum also tells what the user calls A_ij, and may tell the number of nodes."""

    right_side: sp.Expr
    adjacency: str | None
    size: int | None


def spelled(equation: object) -> Spelled:
    if isinstance(equation, str):
        raise InputError("The equation is text. Use Model.parse(text) to read it.")
    if not isinstance(equation, sp.Expr | sp.Eq):
        is_foreign = hasattr(equation, "_sympy_")
        remedy = "Convert it with sympy.sympify" if is_foreign else "Give the right-hand side of phi_i''"
        raise InputError(
            f"A model needs a SymPy expression or Eq, but {shown(equation)} is of type "
            f"{type_name(equation)}. {remedy}."
        )
    _check_depth(equation)
    sides = equation.args if isinstance(equation, sp.Eq) else (acceleration(i, t), equation)
    if not all(isinstance(x, sp.Expr) for x in sides):
        raise InputError("A condition stands beside '='. Write an expression on each side.")
    balance = written_out(_in_our_symbols(rationalised(sides[1]) - rationalised(sides[0])))
    if balance.has(sp.nan, sp.oo, -sp.oo, sp.zoo):
        raise InputError("The equation contains nan or infinity. Use finite numbers.")
    if balance.has(sp.I):
        raise InputError("The equation contains the imaginary unit. Write it in real terms.")
    sums = {total: as_coupling(total) for total in balance.atoms(sp.Sum)}
    names = {name for _, name, _ in sums.values()} | ({"A"} if sums and balance.has(coupling) else set())
    if len(names) > 1:
        raise InputError(
            f"The sums use different matrices ({', '.join(sorted(names))}). "
            "Write each as coupling(K[i, j]*...)."
        )
    right_side = _solved(balance.xreplace({total: new for total, (new, _, _) in sums.items()}))
    return Spelled(
        right_side, min(names, default=None), min((n for *_, n in sums.values() if n), default=None)
    )


def _check_depth(expr: sp.Basic) -> None:
    level = {expr}
    for _ in range(2 * MAX_DEPTH + 10):  # a typed level can be a product and a power in the tree
        level = {child for node in level for child in node.args}
    if level:
        raise too_deep()


def _in_our_symbols(expr: sp.Expr) -> sp.Expr:
    """A user's own t, tau, i, j and phi mean ours. SymPy would tell them apart by their assumptions."""
    ours = {x: _OURS[x.name] for x in expr.atoms(sp.Symbol, sp.Idx) if x.name in _OURS and not x.is_Dummy}
    indexed = {x: x.base[tuple(k.xreplace(ours) for k in x.indices)] for x in expr.atoms(sp.Indexed)}
    expr = expr.xreplace(ours | indexed).replace(
        lambda e: isinstance(e, AppliedUndef) and e.name in _VARIABLES and len(e.args) <= 2,
        lambda e: _VARIABLES[e.name](*e.args),
    )
    expr = expr.replace(lambda e: isinstance(e, sp.Derivative), lambda e: e.doit(deep=False))
    return expr.replace(lambda e: isinstance(e, sp.Subs), lambda e: e.doit(deep=False))


def _solved(balance: sp.Expr) -> sp.Expr:
    """Solve `balance` = 0 for the acceleration."""
    unknown = acceleration(i, t)
    if higher := [x for x in balance.atoms(sp.Derivative, sp.Subs) if x.has(acceleration)]:
        raise InputError(f"{higher[0]} is a third derivative. The equation must be of second order.")
    for other in balance.atoms(acceleration) - {unknown}:
        kind = "a delayed acceleration" if other.args[0] == i else "a neighbour's acceleration"
        raise InputError(
            f"The equation has {kind}, {other}, which these methods do not cover. "
            "Only phi(i, t) may be differentiated twice."
        )
    x = sp.Dummy()
    balance = balance.xreplace({unknown: x})
    if any(term.has(x) for term in balance.atoms(coupling)):
        raise InputError(
            "The acceleration stands inside a coupling. Move it out, with degree[i] as its factor."
        )
    inertia = -balance.diff(x)
    if inertia == 0:
        raise InputError(
            "The equation has no second derivative of phi. Call the variable phi, and give it an inertia "
            "term such as m*phi(i, t).diff(t, 2)."
        )
    if inertia.has(x):
        raise InputError("The equation is not linear in the second derivative. Solve it for phi_i'' first.")
    return balance.xreplace({x: sp.S.Zero}) / inertia
