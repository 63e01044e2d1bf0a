"""Names for what can differ by edge, and for what recurs in a report."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from itertools import chain

import sympy as sp

from symdelay.conditions.factoring import expanded
from symdelay.conditions.quasipolynomials import polynomial_of
from symdelay.conditions.signs import above_zero
from symdelay.conditions.symbols import mapped, replaced
from symdelay.symbolic.names import Names, names_in
from symdelay.symbolic.notation import frequency, j
from symdelay.symbolic.printing import ReportRow
from symdelay.symbolic.sections import edge_ratios
from symdelay.symbolic.symbolic_block import SymbolicBlock

_LONG = 7  # operations
_MAX_NAMES = 12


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


def with_names(rows: Sequence[ReportRow], fresh: Iterator[str]) -> list[ReportRow]:
    """The rows with a symbol for each long sum that recurs, after those that define the symbols."""
    found = list(rows)
    definitions: list[ReportRow] = []
    for _ in range(_MAX_NAMES):
        formulas = [x for row in (*definitions, *found) for x in row.pieces if isinstance(x, sp.Basic)]
        counts = Counter(x for formula in formulas for x in sp.preorder_traversal(formula) if x.is_Add)
        recurring = [x for x, n in counts.items() if n > 1 and _is_worth_a_name(sp.count_ops(x), n)]
        if not recurring:
            break
        longest, name = max(recurring, key=sp.count_ops), sp.Dummy()
        definitions, found = ([_replaced(row, {longest: name}) for row in x] for x in (definitions, found))
        definitions.insert(0, ReportRow(("let ", name, " = ", longest)))
    names = {row.pieces[1]: sp.Symbol(next(fresh)) for row in definitions}
    for row in definitions:
        found = [_changed(x, partial(_in_terms_of, row.pieces[1], row.pieces[3])) for x in found]
    return [_replaced(row, names) for row in definitions + found]


def _in_terms_of(name: sp.Symbol, value: sp.Expr, condition: sp.Basic) -> sp.Basic:
    """Where an inequality has `value` multiplied out, a symbol in which it is linear yields to `name`."""
    if isinstance(condition, sp.And | sp.Or):
        return condition.func(*(_in_terms_of(name, value, x) for x in condition.args))
    if not isinstance(condition, sp.Gt | sp.Ge) or sp.count_ops(condition) < _LONG:
        return condition
    options, gap = [condition], condition.lhs - condition.rhs
    for x in sorted(value.free_symbols & gap.free_symbols, key=str):
        if (p := polynomial_of(value, x)) is None or len(p) != 2 or not gap.is_polynomial():
            continue
        # Without a denominator, the identity holds where the slope vanishes too.
        if (changed := expanded(gap.xreplace({x: (name - p[0]) / p[1]}))).is_polynomial():
            options.append(above_zero(changed, strict=isinstance(condition, sp.Gt)))
    return min(options, key=sp.count_ops)


def _is_worth_a_name(operations: int, times: int) -> bool:
    return operations >= _LONG or (operations > 1 and operations * times >= 2 * _LONG)


def _replaced(row: ReportRow, values: dict[sp.Expr, sp.Expr]) -> ReportRow:
    return _changed(row, lambda x: replaced(x, values))


def _changed(row: ReportRow, change: Callable[[sp.Basic], sp.Basic]) -> ReportRow:
    return row._replace(pieces=mapped(row.pieces, change))
