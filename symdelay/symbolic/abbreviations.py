"""Names for the ratios that can differ by edge in a derivation, and for long expressions that recur."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import sympy as sp

from symdelay.symbolic.dynamics import Dynamics
from symdelay.symbolic.integrals import U, V
from symdelay.symbolic.names import Names, names_in
from symdelay.symbolic.notation import delta, j, lam, mu, s

_LONG = 8  # operations
_OF_MODE = (s, lam, mu, delta, U, V)


def unused(stem: str, model: Dynamics) -> Iterator[sp.Symbol]:
    """stem_1, stem_2, ..., but none that would look like one of the user's."""
    return (sp.Symbol(x, real=True) for x in Names(names_in(model)).numbered(stem))


class EdgeRatios:
    """A mode's block takes each of them to be one number."""

    def __init__(self, model: Dynamics) -> None:
        self._by_node = [*(p.written for p in model.parameters if p.indices), *model.state_symbols]
        self._by_edge = [p.written for p in model.parameters if j in p.indices]
        self._by_edge += [x for values in model.state for x in (values.difference, values.other)]
        self._fresh = unused("r", model)
        self.names: dict[sp.Expr, sp.Symbol] = {}

    def named(self, expr: Any, *, is_coupling: bool = False) -> Any:
        """In the coupling, what belongs to one node differs by edge too."""
        if not expr.has(*self._by_node):
            return expr
        if expr.is_Matrix:
            return expr.applyfunc(lambda x: self.named(x, is_coupling=is_coupling))
        factors = sp.Mul.make_args(expr) if expr.is_Mul else (expr,)
        varying = [x for x in factors if x.has(*self._by_node) and not x.has(*_OF_MODE)]
        if not varying or isinstance(expr, sp.Tuple) or (ratio := sp.Mul(*varying)).is_Add:
            return expr.func(*(self.named(x, is_coupling=is_coupling) for x in expr.args))
        if ratio not in self.names and (is_coupling or ratio.has(*self._by_edge)):
            self.names[ratio] = next(self._fresh)
        rest = (self.named(x, is_coupling=is_coupling) for x in factors if x not in varying)
        return sp.Mul(self.names.get(ratio, ratio), *rest)


def with_recurring_named(
    formulas: Sequence[Any], model: Dynamics
) -> tuple[list[Any], dict[sp.Symbol, sp.Expr]]:
    """The formulas, and what the new names in them stand for."""
    found, fresh = list(formulas), unused("q", model)
    names: dict[sp.Symbol, sp.Expr] = {}
    while True:
        counts = Counter(x for formula in (*found, *names.values()) for x in _parts(formula))
        long = [x for x, n in counts.items() if n > 1 and sp.count_ops(x) >= _LONG]
        if not long:
            return found, names
        part, name = max(long, key=sp.count_ops), next(fresh)
        found = [x.xreplace({part: name}) for x in found]
        names = {x: y.xreplace({part: name}) for x, y in names.items()} | {name: part}


def _parts(formula: Any) -> Iterator[sp.Expr]:
    """Not those inside an integral or a derivative, which can depend on its variable."""
    if isinstance(formula, sp.Expr) and not formula.is_Matrix:
        yield formula
    if not isinstance(formula, sp.Integral | sp.Subs | sp.Derivative):
        for x in formula if formula.is_Matrix else formula.args:
            yield from _parts(x)
