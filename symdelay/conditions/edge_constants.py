"""Names for what can differ by edge."""

from collections.abc import Callable
from functools import cached_property
from itertools import chain

import sympy as sp

from symdelay.conditions.factoring import expanded
from symdelay.symbolic.names import Names, names_in
from symdelay.symbolic.notation import frequency, j
from symdelay.symbolic.sections import edge_ratios
from symdelay.symbolic.symbolic_block import SymbolicBlock


class EdgeConstants:
    """A mode exists only where what varies by edge in its coefficients is the same on all edges.

    A ratio keeps the name that it has in the printed derivation, and others continue the numbering.
    """

    def __init__(self, derivation: SymbolicBlock, placed: Callable[[sp.Expr], sp.Expr]) -> None:
        self._derivation, self._placed, model = derivation, placed, derivation._linear.dynamics
        self._by_edge = [p.written for p in model.parameters if j in p.indices]
        self._by_edge += [x for values in model.state for x in (values.difference, values.other)]
        self._varying = [*(p.written for p in model.parameters if p.indices), *model.state_symbols, frequency]
        self.names: dict[sp.Expr, sp.Symbol] = {}

    @cached_property
    def _known(self) -> dict[str, sp.Expr]:
        return {name.name: self._placed(x) for x, name in edge_ratios(self._derivation).items()}

    def _name(self, part: sp.Expr) -> str:
        taken = [*names_in(self._derivation._linear.dynamics), *self._known, *map(str, self.names.values())]
        return next(chain((name for name, x in self._known.items() if x == part), Names(taken).numbered("r")))

    def named(self, expr: sp.Expr) -> sp.Expr:
        if not expr.has(*self._by_edge):
            return expr
        if expr.is_Add:
            return sp.Add(*map(self.named, expr.args))
        factor, part = expr.as_independent(*self._varying, as_Add=False)
        if part.is_Mul and any(x.is_Add for x in part.args) and (terms := expanded(part)).is_Add:
            return factor * self.named(terms)
        if part.is_Add or (part.is_Pow and part.base.is_Add and part.exp.is_Integer and part.exp > 0):
            return factor * self.named(part.as_base_exp()[0]) ** part.as_base_exp()[1]
        for power in (2, 3):
            if (root := next((x for x in self.names if x**power == part), None)) is not None:
                return factor * self.names[root] ** power
        if part not in self.names:
            self.names[part] = sp.Symbol(
                self._name(part), **{"positive" if part.is_positive else "real": True}
            )
        return factor * self.names[part]
