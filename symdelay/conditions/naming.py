"""Names for what recurs in a report."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import sympy as sp

from symdelay.conditions.factoring import expanded
from symdelay.conditions.quasipolynomials import polynomial_of
from symdelay.conditions.signs import above_zero
from symdelay.conditions.symbols import each_relation, mapped, replaced
from symdelay.symbolic.printing import ReportRow

_LONG = 7  # operations
_MAX_NAMES = 12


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
        definitions, found = ([replaced_row(row, {longest: name}) for row in x] for x in (definitions, found))
        definitions.insert(0, ReportRow(("let ", name, " = ", longest)))
    names = {row.pieces[1]: sp.Symbol(next(fresh)) for row in definitions}
    for row in definitions:
        found = [changed_row(x, partial(_in_terms_of, row.pieces[1], row.pieces[3])) for x in found]
    return [replaced_row(row, names) for row in definitions + found]


def _in_terms_of(name: sp.Symbol, value: sp.Expr, condition: sp.Basic) -> sp.Basic:
    """Where an inequality has `value` multiplied out, a symbol in which it is linear yields to `name`."""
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


def replaced_row(row: ReportRow, values: dict) -> ReportRow:
    return changed_row(row, lambda x: replaced(x, values))


def changed_row(row: ReportRow, change: Callable[[sp.Basic], sp.Basic]) -> ReportRow:
    """With `change` applied to each relation or expression in it."""
    return row._replace(pieces=mapped(row.pieces, lambda x: each_relation(x, change)))
