"""The many ways to write a model, brought to one: our own symbols, and sums as coupling(...)."""

from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from symdelay.errors import InputError
from symdelay.precision.formulas import MAX_DEPTH, beside_equals, too_deep
from symdelay.precision.inputs import rationalised, type_name
from symdelay.precision.numerals import shown
from symdelay.symbolic.algebra import outside
from symdelay.symbolic.notation import (
    Variable,
    acceleration,
    coupling,
    derivative_of,
    i,
    j,
    phi,
    t,
    tau,
    variable,
)
from symdelay.symbolic.sums import as_coupling, written_out

MAX_EQUATIONS = 30
MAX_ORDER = 12
ONLY_REAL = (
    "Variables and parameters are real: write a complex equation as two real ones, for its real and its "
    "imaginary part."
)

_OURS = {x.name: x for x in (t, tau, i, j)}


class Sides(NamedTuple):
    left: sp.Expr
    right: sp.Expr


class Spelled(NamedTuple):
    """A Sum also tells what the user calls A_ij, and may tell the number of nodes."""

    equations: tuple[Sides, ...]
    adjacency: str | None
    size: int | None


def spelled(given: object) -> Spelled:
    listed = list(given) if isinstance(given, list | tuple | sp.Tuple) else [given]
    listed = [y for x in listed for y in _rows(x)]
    if not 0 < len(listed) <= MAX_EQUATIONS:
        raise InputError(f"The model has {len(listed)} equations. Give from 1 to {MAX_EQUATIONS}.")
    # φ' = ω says nothing, since omega is the rate of phi.
    sides = [_sides(x) for x in listed if x is not sp.true or not listed[1:]]
    sides = [x for x in sides if x.left != x.right or not sides[1:]]
    whole = sp.Tuple(*(sp.Tuple(*x) for x in sides))
    sums = {x: as_coupling(x) for x in sp.preorder_traversal(whole) if isinstance(x, sp.Sum)}
    names = [name for _, name, _ in sums.values()]
    is_plain = any(x.network is None for x in whole.atoms(coupling))
    adjacency = None if not names else "A" if "A" in names else None if is_plain else names[0]
    whole = whole.xreplace(
        {x: new if name == adjacency else coupling(*new.args, name) for x, (new, name, _) in sums.items()}
    )
    size = min((n for *_, n in sums.values() if n), default=None)
    return Spelled(tuple(Sides(*x) for x in _without_unused_phase(whole)), adjacency, size)


def _rows(equation: object) -> list[object]:
    """An equation between matrices is one for each entry."""
    if isinstance(equation, sp.Eq) and all(isinstance(x, sp.MatrixBase) for x in equation.args):
        return [sp.Eq(*pair, evaluate=False) for pair in zip(*equation.args, strict=True)]
    return [equation]


def _sides(equation: object) -> Sides:
    if isinstance(equation, str):
        raise InputError("The equation is text. Use Model.parse(text) to read it.")
    if equation is sp.false:
        raise InputError("An equation is false for all real values, so it cannot be solved. Correct it.")
    if not isinstance(equation, sp.Expr | sp.Eq):
        is_foreign = hasattr(equation, "_sympy_")
        remedy = "Convert it with sympy.sympify" if is_foreign else "Give the right-hand side of phi_i''"
        raise InputError(
            f"A model needs a SymPy expression or Eq, but {shown(equation)} is of type "
            f"{type_name(equation)}. {remedy}."
        )
    _check_depth(equation)
    if swapped := [
        x
        for x in equation.atoms(AppliedUndef)
        if len(x.args) == 2 and x.args[0].has(t) and str(x.args[1]) in "ij"
    ]:
        raise InputError(f"{shown(swapped[0])} has the time first. Write {swapped[0].name}(i, t).")
    given = equation.args if isinstance(equation, sp.Eq) else (acceleration(i, t), equation)
    if not all(isinstance(x, sp.Expr) for x in given):
        raise beside_equals()
    sides = sp.Tuple(*(written_out(in_our_symbols(rationalised(x))) for x in given))
    if sides.replace(sp.Integral, lambda x, *_: x).has(sp.nan, sp.oo, -sp.oo, sp.zoo):
        raise InputError("The equation contains nan or infinity. Use finite numbers.")
    if sides.has(sp.I):
        raise InputError(f"The equation contains the imaginary unit. {ONLY_REAL}")
    return Sides(*sides)


def _without_unused_phase(equations: sp.Tuple) -> sp.Tuple:
    """Beside other variables and with no phi, as in θ' = ω, omega is a variable like any other."""
    found = equations.atoms(Variable)
    if equations.has(phi) or all(x.label == "phi" for x in found):
        return equations
    return equations.xreplace(
        {x: derivative_of("omega", x.order - 1)(*x.args) for x in found if x.label == "phi"}
    )


def _check_depth(expr: sp.Basic) -> None:
    level = {expr}
    for _ in range(2 * MAX_DEPTH + 10):  # a typed level can be a product and a power in the tree
        level = {child for node in level for child in node.args}
    if level:
        raise too_deep()


def in_our_symbols(expr: sp.Expr) -> sp.Expr:
    """A user's own t, tau, i, j and functions of time mean ours. SymPy would tell them apart."""
    ours = {x: _OURS[x.name] for x in expr.atoms(sp.Symbol, sp.Idx) if x.name in _OURS and not x.is_Dummy}
    indexed = {x: x.base[tuple(k.xreplace(ours) for k in x.indices)] for x in expr.atoms(sp.Indexed)}
    expr = expr.xreplace(ours | indexed)
    if bound := [x for e in expr.atoms(sp.Integral) for x in e.variables if x in _OURS.values()]:
        raise InputError(
            f"An integral runs over {bound[0]}, which has its own meaning. Use another name, such as u."
        )
    if any(x.derivative_count > MAX_ORDER for x in expr.atoms(sp.Derivative)):
        raise too_high()
    # SymPy writes a delayed derivative with a dummy for the time.
    times = {
        t,
        *(
            x
            for e in expr.atoms(sp.Subs)
            for x, at in zip(e.variables, e.point, strict=True)
            if _is_time(at, {t})
        ),
    }
    times |= {x[0] for e in expr.atoms(sp.Integral) for x in e.limits if x.has(t)}
    expr = expr.replace(lambda e: isinstance(e, AppliedUndef) and _is_variable(e, times), _as_variable)
    expr = expr.replace(lambda e: isinstance(e, sp.Derivative), lambda e: e.doit(deep=False))
    return expr.replace(lambda e: isinstance(e, sp.Subs), lambda e: e.doit(deep=False))


def too_high() -> InputError:
    return InputError(
        f"A derivative is of an order above {MAX_ORDER}. Write several equations of lower order."
    )


def _is_time(expr: sp.Expr, times: set[sp.Symbol]) -> bool:
    """Whether it has the time outside any variable."""
    return outside(expr, Variable, AppliedUndef).has(*times)


def _is_variable(call: AppliedUndef, times: set[sp.Symbol]) -> bool:
    if call.name in ("phi", "varphi", "omega"):
        return 0 < len(call.args) <= 2
    return bool(call.args) and _is_time(call.args[-1], times) and not any(x.has(t) for x in call.args[:-1])


def _as_variable(call: AppliedUndef) -> sp.Expr:
    if len(call.args) > 2:
        raise InputError(
            f"{shown(call)} names several nodes, but variables belong to nodes and not to edges. "
            f"Write {call.name}(i, t)."
        )
    return variable(call.name)(*call.args)
