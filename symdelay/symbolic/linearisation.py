"""The derivatives of each node term and edge term at a synchronous state, by delay and by place."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import sympy as sp

from symdelay.errors import InputError
from symdelay.precision.evaluate import elementary
from symdelay.precision.exponentials import exponentials
from symdelay.precision.functions import Select, is_linear
from symdelay.symbolic.algebra import tidy, vanishes, without
from symdelay.symbolic.delays import delay_of, times_moment
from symdelay.symbolic.dynamics import Balance, Dynamics
from symdelay.symbolic.integrals import SOMEWHERE, Past, U, V, ends, integrated, running, separated
from symdelay.symbolic.invariance import SYMBOLS, finite_difference, first_shift, symbolic_chains
from symdelay.symbolic.notation import Variable, equal_phases, frequency, i, j, t


class Term(NamedTuple):
    """Derivatives of one `equation` by the derivative of this `order` of one `variable`, at t - delay.

    `local` is that of the node term. `own` and `neighbour` are those of the edge term, by node i and j. A
    distributed delay runs over V or U, and then they are all multiplied by the `kernel` and integrated.
    """

    delay: sp.Expr
    order: int
    local: sp.Expr
    own: sp.Expr
    neighbour: sp.Expr
    equation: int = 0
    variable: int = 0
    kernel: sp.Expr = sp.S.One

    @property
    def slopes(self) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
        return self.local, self.own, self.neighbour

    @property
    def place(self) -> tuple[int, int]:
        return self.equation, self.variable

    def with_slopes(self, slopes: Iterable[sp.Expr], **others: Any) -> "Term":
        return self._replace(**dict(zip(("local", "own", "neighbour"), slopes, strict=True)), **others)

    def moment(self, power: int) -> "Term":
        """The coefficient of s^`power` in its transform, as an undelayed term."""
        factor = times_moment(self.kernel, self.delay, power)
        factor = integrated(factor, over) if (over := running(self.delay)) else factor
        return self.with_slopes((factor * x for x in self.slopes), delay=sp.S.Zero, kernel=sp.S.One)

    def separated(self, varying: Collection[sp.Symbol]) -> list["Term"]:
        """One for each kernel, with all in the slopes that can be taken out of the integral."""
        if (over := running(self.delay)) is None:
            return [self]
        found = [separated(self.kernel * x, over, varying) for x in self.slopes]
        kernels = sorted({x for by_kernel in found for x in by_kernel}, key=sp.default_sort_key)
        return [self.with_slopes((x.get(k, sp.S.Zero) for x in found), kernel=k) for k in kernels]

    def by_parts(self) -> list["Term"]:
        """The same with one derivative less, which shows that an average of the highest is not neutral."""
        over = running(self.delay)
        width, first, last = self.delay.diff(over), *ends(self.delay)
        pieces = [(first, self.kernel.subs(over, 0)), (self.delay, self.kernel.diff(over))]
        pieces += [(last, -self.kernel.subs(over, 1))] * (over == V)
        return [
            self.with_slopes(
                (k * x / width for x in self.slopes), delay=delay, order=self.order - 1, kernel=sp.S.One
            )
            for delay, k in pieces
        ]


@dataclass(frozen=True, eq=False)
class Linearisation:
    """At the state, variable k is `drift[k]`·Ωt plus a constant, and each of the `balances` must vanish."""

    dynamics: Dynamics
    balances: tuple[Balance, ...]
    terms: tuple[Term, ...]
    drift: tuple[sp.Expr, ...]
    must_rest: bool = False  # an integral could be worked out only for Ω = 0

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Release 0.1.0 knew one equation."""
        vars(self).update(state if "drift" in state else vars(linearise(state["dynamics"])))

    def expressions(self) -> list[sp.Expr]:
        """All that is evaluated, with each kernel at one place."""
        found = [
            *(x for pair in self.balances for x in pair),
            *(x for term in self.terms for x in term.slopes),
        ]
        return found + [x.kernel.xreplace(SOMEWHERE) for x in self.terms if x.kernel != 1]

    @property
    def is_distributed(self) -> bool:
        return any(running(x.delay) for x in self.terms)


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
    terms: list[Term] = []
    rates, varying = _rates(model, balances), model.by_place
    for equation, (local, edge) in enumerate(pairs):
        for x in {x.func(i, t - delay_of(x)) for x in local.variables + edge.variables}:
            found = (
                tidy(y.xreplace(rates)) if y.has(*rates) else y
                for y in (local.by(i, x), edge.by(i, x), edge.by(j, x))
            )
            term = Term(delay_of(x), x.order, *found, equation, model.labels.index(x.label))  # type: ignore[call-arg]
            terms += term.separated(varying)
    terms = [y for x in terms for y in _retarded(x, model, varying)]
    terms.sort(
        key=lambda x: (x.equation != x.variable, x.place, x.delay != 0, str(x.delay), x.order, str(x.kernel))
    )
    must_rest = any(x.must_rest for pair in pairs for x in pair)
    result = Linearisation(model, balances, tuple(terms), drift, must_rest)
    for expr in result.expressions():
        check_smooth(expr, model)
    return result


def _retarded(term: Term, model: Dynamics, varying: Collection[sp.Symbol]) -> list[Term]:
    if not (running(term.delay) and 0 < term.order >= model.leading[term.variable].order):
        return [term]
    return [z for x in term.by_parts() for y in x.separated(varying) for z in _retarded(y, model, varying)]


def _rates(model: Dynamics, balances: tuple[Balance, ...]) -> dict[sp.Symbol, sp.Expr]:
    """The variables that stand for a rate, as v does in x' = v. With them, spellings agree."""
    known: dict[sp.Symbol, sp.Expr] = {}
    for local, edge in balances * (len(balances) - 1):
        rest = local.xreplace(known)
        if edge != 0 or len(held := [x for x in model.state if rest.has(x.own)]) != 1:
            continue
        slope = rest.diff(own := held[0].own)
        # No parameter can make such a slope zero.
        if slope != 0 and sp.numer(slope).is_Rational and is_linear(rest, own):
            value = sp.cancel(-rest.subs(own, 0) / slope)
            known |= {} if value.has(*model.varying) else equal_phases(value, held[0])
    return known


def check_smooth(expr: sp.Expr, model: Dynamics, where: str = "in every synchronous state") -> None:
    """Refuse a kink that the state sits on, whatever the symbols in `expr` are."""
    if _is_on_kink(expr):
        raise kink(model, where)


@lru_cache(maxsize=4096)
def _is_on_kink(expr: sp.Expr) -> bool:
    return any(x.args[0] == 0 for x in expr.atoms(Select)) or expr.has(sp.nan, sp.zoo, sp.oo)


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
        self._varying, self.must_rest = model.by_place, False
        self._pasts = {x: self._integrand(x, self._state) for x in self._expr.atoms(Past)}
        self._relative: dict[sp.Symbol, sp.Expr] = {}
        for label, values in zip(model.labels, model.state, strict=True):
            if self._sees_only_differences(label):
                self._relative |= {values.own: sp.S.Zero, values.other: values.difference}

    def _sees_only_differences(self, label: str) -> bool:
        moved = [x for x in self.variables if x.label == label and not x.order]
        return not moved or vanishes(finite_difference(self._expr, moved)[0])

    def _integrand(self, past: Past, values: dict[Variable, sp.Expr]) -> sp.Expr:
        """A drift takes a nonlinear function along with the kernel. That may leave nothing to work with."""
        integrand, over = past.args
        at_state = tidy(integrand.xreplace(self._state))
        kernels = [x for x in separated(at_state, over, self._varying) if x.has(frequency)]
        if any(
            x.has(Select, sp.Abs, sp.Max, sp.Min) or (over == U and exponentials(x, U) is None)
            for x in kernels
        ):
            self.must_rest, values = True, {x: y.subs(frequency, 0) for x, y in values.items()}
        return integrand.xreplace(values)

    def _integral(self, integrand: sp.Expr, over: sp.Symbol) -> sp.Expr:
        return integrated(self._final(integrand), over, self._varying)

    def _slope(self, moved: list[Variable]) -> sp.Expr:
        """By a distributed variable it is a density, and by any other the integrals are worked out."""
        step = sp.Dummy(real=True)
        values = self._state | {x: self._state[x] + step for x in moved}

        def slope(expr: sp.Expr) -> sp.Expr:
            # SymPy's slope at a kink is an average. As a Select, the kink stays visible.
            return elementary(expr.diff(step)).subs(step, 0)

        pasts = {}
        for x, at_state in self._pasts.items():
            change = slope(self._integrand(x, values))
            change = change if running(delay_of(moved[0])) else self._integral(change, x.args[1])
            pasts[x] = self._integral(at_state, x.args[1]) + step * change
        return slope(self._expr.xreplace(values | pasts))

    def _final(self, expr: sp.Expr) -> sp.Expr:
        expr = without(tidy(expr.subs(self._relative)), frequency)
        return expr.replace(lambda e: isinstance(e, sp.Subs), lambda e: e.doit())

    def value(self) -> sp.Expr:
        pasts = {x: self._integral(at_state, x.args[1]) for x, at_state in self._pasts.items()}
        return self._final(self._expr.xreplace(self._state | pasts))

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
