"""Which equation governs which variable: each must hold that variable's highest derivative."""

from collections.abc import Sequence
from typing import NamedTuple

import networkx as nx
import sympy as sp

from symdelay.errors import InputError
from symdelay.precision.functions import switches_on
from symdelay.precision.numerals import plural, shown
from symdelay.symbolic.algebra import outside
from symdelay.symbolic.delays import delay_of
from symdelay.symbolic.notation import Variable, coupling, derivative_of, i, t
from symdelay.symbolic.spelling import MAX_ORDER, Sides, too_high


class NodeEquation(NamedTuple):
    """`inertia`·`leading` = `force`. An inertia of 0 means that it is not solved for that derivative."""

    leading: Variable
    inertia: sp.Expr
    force: sp.Expr

    @property
    def balance(self) -> sp.Expr:
        return self.force - self.inertia * self.leading

    @property
    def solved(self) -> "NodeEquation":
        return self if self.inertia == 0 else NodeEquation(self.leading, sp.S.One, self.force / self.inertia)

    def as_eq(self) -> sp.Eq:
        return sp.Eq(self.inertia * self.leading, self.force, evaluate=False)


def matched(equations: Sequence[Sides]) -> tuple[NodeEquation, ...]:
    """That of phi first, and the others as they were written."""
    balances = [x.right - x.left for x in equations]
    leading = _leading(balances)
    _check_count(equations, leading)
    if len(equations) == 1 and balances[0].has(*leading):
        pairs = {0: leading[0]}
    else:
        pairs = _assignment(equations, balances, leading)
    found = [_for(pairs[n], balance) for n, balance in enumerate(balances)]
    return tuple(sorted(found, key=lambda x: x.leading.label != "phi"))


def _leading(balances: Sequence[sp.Expr]) -> list[Variable]:
    """Each variable's highest undelayed derivative if it has one, at the node itself, and now."""
    variables = sorted(sp.Tuple(*balances).atoms(Variable), key=str)
    present = {x.label for x in variables if delay_of(x) == 0}
    orders = dict.fromkeys((x.label for x in variables), 0)
    for x in variables:
        if delay_of(x) == 0 or x.label not in present:
            orders[x.label] = max(x.order, orders[x.label])
    if any(x.order > MAX_ORDER for x in variables):
        raise too_high()
    return [derivative_of(label, order)(i, t) for label, order in orders.items()]


def _check_count(equations: Sequence[Sides], leading: Sequence[Variable]) -> None:
    counts = f"The model has {plural(len(equations), 'equation')} for {plural(len(leading), 'variable')}"
    listed = f"{counts} ({', '.join(x.label for x in leading)})" if leading else counts
    if len(equations) > len(leading):
        raise InputError(
            f"{listed}, which is too many. Remove an equation, or write each variable with its time, as in "
            "E(i, t). omega is the rate of phi, so give a speed in other units another name, as in "
            "phi(i, t).diff(t) = 314*w(i, t)."
        )
    if len(equations) < len(leading):
        on_left = {x.label for sides in equations for x in sides.left.atoms(Variable)}
        ranked = sorted(leading, key=lambda x: (x.label in on_left, x.order))
        missing = [x.label for x in ranked[: len(leading) - len(equations)]]
        raise InputError(
            f"{listed}, which is too few: there is no equation for the variable {', '.join(missing)}. Add "
            f"one, or write {missing[0]}[i] if it is a parameter. Forcing in time is not covered."
        )


def _assignment(
    equations: Sequence[Sides], balances: Sequence[sp.Expr], leading: Sequence[Variable]
) -> dict[int, Variable]:
    """A perfect matching that prefers what stands on the left, and outside the sums."""
    options = nx.Graph()
    for n, (sides, balance) in enumerate(zip(equations, balances, strict=True)):
        local = outside(balance, coupling)
        for x in (x for x in leading if balance.has(x)):
            options.add_edge(n, x, weight=1 + 2 * sides.left.has(x) + local.has(x))
    found = nx.max_weight_matching(options, maxcardinality=True)
    pairs = dict(sorted(pair, key=lambda x: not isinstance(x, int)) for pair in found)
    if spare := [x for x in leading if x not in pairs.values()]:
        idle = next(sides for n, sides in enumerate(equations) if n not in pairs)
        raise _unmatched(spare[0], idle, balances)
    return pairs


def _unmatched(leading: Variable, idle: Sides, balances: Sequence[sp.Expr]) -> InputError:
    others = sp.Tuple(*balances).atoms(leading.func)
    if leading not in others:
        other = min(others, key=str)
        return InputError(
            f"{shown(other)} occurs, but {shown(leading)} does not, so there is no equation for the variable "
            f"{leading.label}. An equation must hold its highest derivative at node i and the time t."
        )
    return InputError(
        f"There is no equation for the variable {leading.label}, because the constraint {shown(idle.left)} = "
        f"{shown(idle.right)} cannot be solved for {shown(leading)}. Each equation must hold the highest "
        "derivative of a variable of its own: differentiate the constraint, or substitute it."
    )


def _for(leading: Variable, balance: sp.Expr) -> NodeEquation:
    x, sums = sp.Dummy(), {total: sp.Dummy() for total in balance.atoms(coupling)}
    outer = balance.xreplace(sums).xreplace({leading: x})
    inertia = -outer.diff(x)
    is_nonlinear = inertia.has(x) or switches_on(outer, x)
    if leading.order and is_nonlinear:
        word = "second" if leading.order == 2 else "highest"
        raise InputError(
            f"The equation is not linear in the {word} derivative. Solve it for {shown(leading)} first."
        )
    is_entangled = inertia.has(*sums.values()) or (not leading.order and inertia.has(Variable))
    if inertia == 0 or is_nonlinear or is_entangled:
        return NodeEquation(leading, sp.S.Zero, balance)
    force = outer.xreplace({x: sp.S.Zero}).xreplace({dummy: total for total, dummy in sums.items()})
    return NodeEquation(leading, inertia, force)
