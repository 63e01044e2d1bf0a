"""Exact algebra at a state whose solved values are free symbols, and elimination in balls."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import sympy as sp
from flint import arb

from symdelay.precision.evaluate import Arithmetic, elementwise
from symdelay.precision.functions import Select
from symdelay.precision.number import NUMBERS, ZERO, Number, apply
from symdelay.proofs.networks.contraction import BITS
from symdelay.proofs.networks.pairs import zero_by_algebra

_Sum = dict[sp.Expr, Number]  # by function of the solved values, its coefficient


def _on_its_branch(function: Any, *arguments: Number) -> Number:
    """Where a ball shows which branch holds, exact algebra gets that alone."""
    if function in (Select, sp.Abs):
        switch, (above, below) = arguments[0], arguments[1:] or (arguments[0], -arguments[0])
    elif function in (sp.Max, sp.Min):
        above, below = arguments
        switch = above - below if function is sp.Max else below - above
    else:
        return apply(function, *arguments)
    ball = switch.ball(BITS)
    return above if ball > 0 else below if ball < 0 else apply(function, *arguments)


RESOLVED = Arithmetic(NUMBERS.constant, lambda key, *xs: elementwise(lambda *x: _on_its_branch(key, *x), *xs))


def independent_rows(matrix: Iterable[Sequence[arb]]) -> list[int]:
    """The places of rows that are proved to be linearly independent. Earlier ones are preferred."""
    found: dict[int, tuple[int, np.ndarray]] = {}
    for place, given in enumerate(matrix):
        row = np.array(given, dtype=object)
        for pivot, known in found.values():
            row = row if row[pivot].is_zero() else row - known * row[pivot]
            row[pivot] = arb(0)
        if clear := [n for n, x in enumerate(row) if x > 0 or x < 0]:
            pivot = max(clear, key=lambda n: row[n].abs_lower())
            found[place] = pivot, row / row[pivot]
    return list(found)


def follow_from(known: Sequence[Number], others: Sequence[Number]) -> bool:
    """Whether each of the `others` is shown to be a combination of the `known` with constant weights."""
    if not (rest := [x for x in others if not zero_by_algebra(x)]):
        return True
    basis: list[tuple[sp.Expr, _Sum]] = []
    for value in known:
        row = _reduced(_summands(value), basis)
        clear = (x for x, c in row.items() if not c.ball(BITS).contains(0))
        if (pivot := min(clear, key=lambda x: x == 1, default=None)) is not None:
            basis.append((pivot, row))
    return not any(_reduced(_summands(x), basis) for x in rest)


def _summands(value: Number) -> _Sum:
    groups = defaultdict(list)
    for term in sp.Add.make_args(sp.expand(value.form(), power_base=False, log=False)):
        symbols = term.free_symbols
        factor, function = term.as_independent(*symbols, as_Add=False) if symbols else (term, sp.S.One)
        groups[function].append(factor)
    sums = {function: Number.of(sp.Add(*factors)) for function, factors in groups.items()}
    return {function: x for function, x in sums.items() if not zero_by_algebra(x)}


def _reduced(row: _Sum, basis: list[tuple[sp.Expr, _Sum]]) -> _Sum:
    for pivot, known in (x for x in basis if x[0] in row):
        factor = row.pop(pivot) / known[pivot]
        for function in (x for x in known if x != pivot):
            row[function] = row.get(function, ZERO) - factor * known[function]
            if zero_by_algebra(row[function]):
                del row[function]
    return row
