"""The derivatives of each node term and edge term at a synchronous state, by delay and by place."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import sympy as sp

from symdelay.errors import InputError
from symdelay.precision.evaluate import elementary
from symdelay.precision.functions import Select
from symdelay.symbolic.algebra import tidy, vanishes, without
from symdelay.symbolic.delays import delay_of
from symdelay.symbolic.dynamics import Balance, Dynamics
from symdelay.symbolic.invariance import SYMBOLS, first_shift, symbolic_chains
from symdelay.symbolic.notation import Variable, equal_phases, frequency, i, j, t


class Term(NamedTuple):
    """Derivatives of one `equation` by the derivative of this `order` of one `variable`, at t - delay.

    `local` is that of the node term. `own` and `neighbour` are those of the edge term, by node i and j.
    """

    delay: sp.Expr
    order: int
    local: sp.Expr
    own: sp.Expr
    neighbour: sp.Expr
    equation: int = 0
    variable: int = 0

    @property
    def slopes(self) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
        return self.local, self.own, self.neighbour


class Definition(NamedTuple):
    """An equation that by itself gives a variable's `value` at the state, as x' = v gives v = Ω."""

    equation: int
    variable: int
    value: sp.Expr


@dataclass(frozen=True, eq=False)
class Linearisation:
    """At the state, variable k is `drift[k]`·Ωt plus a constant, and each of the `balances` must vanish."""

    dynamics: Dynamics
    balances: tuple[Balance, ...]
    terms: tuple[Term, ...]
    drift: tuple[sp.Expr, ...]
    definitions: tuple[Definition, ...] = ()

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Release 0.1.0 knew one equation."""
        vars(self).update(state if "drift" in state else vars(linearise(state["dynamics"])))

    def reduced(self) -> tuple[Balance, ...]:
        """The `balances` with the defined variables put in. The definitions themselves become 0."""
        known, used = _defined(self.dynamics, self.definitions), {x.equation for x in self.definitions}
        return tuple(
            Balance(
                *(sp.S.Zero if n in used else tidy(x.xreplace(known)) if x.has(*known) else x for x in pair)
            )
            for n, pair in enumerate(self.balances)
        )

    def expressions(self) -> list[sp.Expr]:
        return [
            *(x for pair in self.balances for x in pair),
            *(x for term in self.terms for x in term.slopes),
        ]


def __getattr__(name: str) -> type:
    """The pickles of release 0.1.0 hold pairs of a class that has gone."""
    if name != "Change":
        raise AttributeError(name)
    return Balance


@lru_cache(maxsize=256)
def linearise(model: Dynamics, drift: tuple[sp.Expr, ...] | None = None) -> Linearisation:
    """By default along the first common shift that can be a symmetry, or else that of the first variable."""
    if drift is None:
        shift = first_shift(symbolic_chains(model, lenient=True), SYMBOLS) if model.labels[1:] else None
        drift = tuple(shift or (sp.Integer(not n) for n in range(len(model.labels))))
    pairs = [[_Differentiated(x, model, drift) for x in balance] for balance in model.balances]
    balances = tuple(Balance(local.value(), edge.value()) for local, edge in pairs)
    definitions, terms = _definitions(model, balances), []
    rates = _defined(model, definitions)
    for equation, (local, edge) in enumerate(pairs):
        for x in {x.func(i, t - delay_of(x)) for x in local.variables + edge.variables}:
            slopes = (
                tidy(y.xreplace(rates)) if y.has(*rates) else y
                for y in (local.by(i, x), edge.by(i, x), edge.by(j, x))
            )
            terms.append(Term(delay_of(x), x.order, *slopes, equation, model.labels.index(x.label)))  # type: ignore[call-arg]
    terms.sort(key=lambda x: (x.equation != x.variable, x[5:], x.delay != 0, str(x.delay), x.order))
    result = Linearisation(model, balances, tuple(terms), drift, definitions)
    for expr in result.expressions():
        check_smooth(expr, model)
    return result


def _definitions(model: Dynamics, balances: tuple[Balance, ...]) -> tuple[Definition, ...]:
    """With them put in, a chain of first-order equations has the Jacobians of the one that it stands for."""
    found: list[Definition] = []
    for equation, (local, edge) in list(enumerate(balances)) * (len(balances) - 1):
        rest = local.xreplace(_defined(model, found))
        if edge != 0 or len(held := [n for n, x in enumerate(model.state) if rest.has(x.own)]) != 1:
            continue
        slope = rest.diff(own := model.state[held[0]].own)
        if slope != 0 and sp.numer(slope).is_Rational and not slope.has(own):  # no parameter can make it zero
            value = sp.cancel(-rest.subs(own, 0) / slope)
            found += [] if value.has(*model.varying) else [Definition(equation, held[0], value)]
    return tuple(found)


def _defined(model: Dynamics, definitions: Sequence[Definition]) -> dict[sp.Symbol, sp.Expr]:
    return {x: y for d in definitions for x, y in equal_phases(d.value, model.state[d.variable]).items()}


def check_smooth(expr: sp.Expr, model: Dynamics, where: str = "in every synchronous state") -> None:
    """Refuse a kink that the state sits on, whatever the symbols in `expr` are."""
    if any(x.args[0] == 0 for x in expr.atoms(Select)) or expr.has(sp.nan, sp.zoo, sp.oo):
        raise kink(model, where)


def kink(model: Dynamics, where: str) -> InputError:
    sharp = model.forces.atoms(sp.Abs, sp.sign, sp.Max, sp.Min, sp.Heaviside, sp.Piecewise)
    culprits = f" Look at {', '.join(sorted(map(str, sharp)))}." if sharp else ""
    return InputError(
        f"The equation has a kink, a jump or a pole at the operating point ({where}), so it has no "
        f"linearisation there.{culprits} Smooth that term, for example with tanh, or move the operating "
        "point."
    )


class _Differentiated:
    """The node or the edge term. All variables are replaced at once, or their derivatives would vanish."""

    def __init__(self, expr: sp.Expr, model: Dynamics, drift: tuple[sp.Expr, ...]) -> None:
        self.variables = list(expr.atoms(Variable))
        self._expr = elementary(expr)
        self._state = {x: at_state(x, model, drift) for x in self.variables}
        self._relative: dict[sp.Symbol, sp.Expr] = {}
        for label, values in zip(model.labels, model.state, strict=True):
            if self._sees_only_differences(label):
                self._relative |= {values.own: sp.S.Zero, values.other: values.difference}

    def _sees_only_differences(self, label: str) -> bool:
        """A finite difference tells, because a derivative would not see a jump."""
        size, free = sp.Dummy("size", real=True), {x: sp.Dummy(str(x), real=True) for x in self.variables}
        moved = {x: y + size for x, y in free.items() if x.label == label and not x.order}
        return not moved or vanishes(
            tidy(self._expr.xreplace(free | moved)) - tidy(self._expr.xreplace(free))
        )

    def _slope(self, moved: list[Variable]) -> sp.Expr:
        step = sp.Dummy(real=True)
        expr = self._expr.xreplace(self._state | {x: self._state[x] + step for x in moved})
        # SymPy's slope at a kink is an average. As a Select, the kink stays visible.
        return elementary(expr.diff(step)).subs(step, 0)

    def _final(self, expr: sp.Expr) -> sp.Expr:
        expr = without(tidy(expr.subs(self._relative)), frequency)
        return expr.replace(lambda e: isinstance(e, sp.Subs), lambda e: e.doit())

    def value(self) -> sp.Expr:
        return self._final(self._expr.xreplace(self._state))

    def by(self, node: sp.Symbol, like: Variable) -> sp.Expr:
        moved = [
            x for x in self.variables if (x.func, x.args[0], delay_of(x)) == (like.func, node, delay_of(like))
        ]
        return self._final(self._slope(moved)) if moved else sp.S.Zero


def at_state(x: Variable, model: Dynamics, drift: tuple[sp.Expr, ...]) -> sp.Expr:
    place = model.labels.index(x.label)
    rate, values = drift[place] * frequency, model.state[place]
    if x.order:
        return rate if x.order == 1 else sp.S.Zero
    return (values.own if x.args[0] == i else values.other) - rate * delay_of(x)
