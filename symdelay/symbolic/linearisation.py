"""The derivatives of one node term and one edge term at a synchronous state, by delay and by place."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy as sp

from symdelay.errors import InputError
from symdelay.precision.evaluate import elementary
from symdelay.precision.functions import Select
from symdelay.symbolic.algebra import tidy, vanishes, without
from symdelay.symbolic.delays import delay_of
from symdelay.symbolic.dynamics import Dynamics
from symdelay.symbolic.notation import Variable, difference, frequency, i, j, other_phase, own_phase


class Term(NamedTuple):
    """Derivatives by the phase (order 0) or the frequency (order 1) at t - delay.

    `local` is that of the node term. `own` and `neighbour` are those of the edge term, by node i and j.
    """

    delay: sp.Expr
    order: int
    local: sp.Expr
    own: sp.Expr
    neighbour: sp.Expr


class Change(NamedTuple):
    """What a common move does to the node term and the edge term, per unit, away from any state too."""

    local: sp.Expr
    edge: sp.Expr


@dataclass(frozen=True)
class Linearisation:
    """`local` + Σ_j A_ij·`edge` is the acceleration at the state, which must vanish."""

    dynamics: Dynamics
    local: sp.Expr
    edge: sp.Expr
    terms: tuple[Term, ...]
    shift: Change  # when every phase moves by one angle
    boost: Change  # when every frequency does

    @property
    def symmetry_roots(self) -> int:
        """The roots at zero that symmetries force, whatever the parameters and the graph."""
        return 0 if any(x != 0 for x in self.shift) else 1 if any(x != 0 for x in self.boost) else 2

    def expressions(self) -> list[sp.Expr]:
        return [self.local, self.edge, *(part for term in self.terms for part in term[2:])]


def linearise(model: Dynamics) -> Linearisation:
    local, edge = _Differentiated(model.local), _Differentiated(model.edge)
    places = {(x.order, delay_of(x)) for x in local.variables + edge.variables}
    terms = [
        Term(delay, order, local.by(i, order, delay), edge.by(i, order, delay), edge.by(j, order, delay))
        for order, delay in sorted(places, key=lambda place: (place[1] != 0, str(place[1]), place[0]))
    ]
    shift, boost = Change(local.shift, edge.shift), Change(local.boost, edge.boost)
    result = Linearisation(model, local.value(), edge.value(), tuple(terms), shift, boost)
    for expr in result.expressions():
        check_smooth(expr, model)
    return result


def check_smooth(expr: sp.Expr, model: Dynamics, where: str = "in every synchronous state") -> None:
    """Refuse a kink that the state sits on, whatever the symbols in `expr` are."""
    if any(x.args[0] == 0 for x in expr.atoms(Select)) or expr.has(sp.nan, sp.zoo, sp.oo):
        raise kink(model, where)


def kink(model: Dynamics, where: str) -> InputError:
    sharp = model.right_side.atoms(sp.Abs, sp.sign, sp.Max, sp.Min, sp.Heaviside, sp.Piecewise)
    culprits = f" Look at {', '.join(sorted(map(str, sharp)))}." if sharp else ""
    return InputError(
        f"The equation has a kink, a jump or a pole at the operating point ({where}), so it has no "
        f"linearisation there.{culprits} Smooth that term, for example with tanh, or move the operating "
        "point."
    )


class _Differentiated:
    """The node or the edge term. All variables are replaced at once, or their derivatives would vanish."""

    def __init__(self, expr: sp.Expr) -> None:
        self.variables = list(expr.atoms(Variable))
        self._expr = elementary(expr)
        self._state = {x: self._at_state(x) for x in self.variables}
        self.shift = self._change({x: 1 - x.order for x in self.variables})
        self.boost = self._change({x: 1 if x.order else -delay_of(x) for x in self.variables})

    def _change(self, rates: dict[Variable, Any]) -> sp.Expr:
        """A finite difference, because a derivative would not see a jump."""
        size, free = sp.Dummy("size", real=True), {x: sp.Dummy(str(x), real=True) for x in self.variables}
        moved = self._expr.xreplace({x: free[x] + size * rates[x] for x in free})
        change = tidy(moved) - tidy(self._expr.xreplace(free))
        return sp.S.Zero if vanishes(change) else sp.expand_mul(change / size)

    @staticmethod
    def _at_state(x: Variable) -> sp.Expr:
        return (
            frequency if x.order else (own_phase if x.args[0] == i else other_phase) - frequency * delay_of(x)
        )

    def _slope(self, moved: list[Variable]) -> sp.Expr:
        step = sp.Dummy(real=True)
        expr = self._expr.xreplace(self._state | {x: self._state[x] + step for x in moved})
        # SymPy's slope at a kink is an average. As a Select, the kink stays visible.
        return elementary(expr.diff(step)).subs(step, 0)

    def _final(self, expr: sp.Expr) -> sp.Expr:
        if self.shift == 0:  # it sees only phase differences
            expr = expr.subs({own_phase: 0, other_phase: difference})
        expr = without(tidy(expr), frequency)
        return expr.replace(lambda e: isinstance(e, sp.Subs), lambda e: e.doit())

    def value(self) -> sp.Expr:
        return self._final(self._expr.xreplace(self._state))

    def by(self, node: sp.Symbol, order: int, delay: sp.Expr) -> sp.Expr:
        moved = [x for x in self.variables if (x.args[0], x.order, delay_of(x)) == (node, order, delay)]
        return self._final(self._slope(moved)) if moved else sp.S.Zero
