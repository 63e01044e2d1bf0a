"""What a common move of the variables must leave unchanged to be a symmetry, and the moves that do.

A move adds a polynomial in time to each variable, alike at all nodes. A shift is of degree 0, and a common
change of frequency of degree 1. It is a symmetry if it changes no argument of a nonlinear function, and the
linear terms cancel. Each such condition is a row f(s) of power series, and the move is a polynomial vector
v(s) for which all f(s)·v(s) vanish to some order at s = 0: a Jordan chain.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import sympy as sp

from symdelay.precision.elimination import Echelon, Row, Scalars
from symdelay.precision.evaluate import elementary
from symdelay.symbolic.algebra import tidy, vanishes
from symdelay.symbolic.delays import delay_of, times_moment
from symdelay.symbolic.dynamics import Balance, Dynamics
from symdelay.symbolic.integrals import Past, U, V, integrated
from symdelay.symbolic.notation import Variable, tau

Form = dict[Variable, sp.Expr]  # a linear combination

SYMBOLS = Scalars(sp.S.Zero, sp.S.One, lambda x: sp.S.Zero if vanishes(x) else sp.cancel(x))
_INTEGRATED = {over: sp.Dummy(real=True) for over in (U, V)}  # marks a factor that is still to be integrated


class Invariant(NamedTuple):
    """`local` + Σ_j A_ij·`edge` must not change at any node; if `on_arcs`, `edge` must not on any arc."""

    local: Form
    edge: Form
    equation: int
    on_arcs: bool = False

    def series(self, labels: tuple[str, ...], length: int) -> list[Balance]:
        """The coefficients of s⁰ for each variable, then those of s¹, and so on."""
        return [
            Balance(*(_coefficient(tuple(form.items()), label, power) for form in self[:2]))
            for power in range(length)
            for label in labels
        ]


class Chain(NamedTuple):
    """`vector[k]` holds the coefficients of s^k by variable. There are as many as it has roots at zero."""

    vector: list[Row]
    pivot: int


@lru_cache(maxsize=256)
def invariants(model: Dynamics) -> tuple[Invariant, ...]:
    found = []
    for n, balance in enumerate(model.balances):
        (local, in_local), (edge, in_edge) = (_forms(_in_differences(elementary(x))) for x in balance)
        found += [Invariant(local, edge, n), *(Invariant(x, {}, n) for x in in_local)]
        found += [Invariant({}, x, n, on_arcs=True) for x in in_edge]
    return tuple(found)


def chains(rows: Callable[[int], Iterable[Row]], size: int, longest: int, scalars: Scalars) -> list[Chain]:
    """A canonical system, longest first. `rows(n)` gives each f as `Invariant.series` does, to n terms.

    A chain is exactly 1 at its pivot, and 0 at the pivots of the earlier ones.
    """
    spaces: list[list[Row]] = []
    for length in range(1, longest + 1):
        toeplitz = (x for row in rows(length) for x in _toeplitz(row, size, scalars.zero))
        space = Echelon(scalars, toeplitz).null_space(size * length)
        if not (heads := [x for x in space if any(c is not scalars.zero for c in x[:size])]):
            break
        spaces.append(heads)
    found: list[Chain] = []
    for flat in (x for heads in reversed(spaces) for x in heads):
        vector = [flat[n : n + size] for n in range(0, len(flat), size)]
        for earlier in found:
            vector = _less(vector, earlier.vector, [x[earlier.pivot] for x in vector], scalars)
        if (pivot := next((n for n, x in enumerate(vector[0]) if x is not scalars.zero), None)) is not None:
            found.append(Chain(_normalised(vector, pivot, scalars), pivot))
    return found


def first_shift(found: list[Chain], scalars: Scalars) -> Row | None:
    """Among the common shifts, the one that moves the earliest variable."""
    heads = Echelon(scalars, (x.vector[0] for x in found)).rows
    return heads[min(heads)] if heads else None


def symbolic_chains(model: Dynamics, lenient: bool = False) -> list[Chain]:
    """Those that hold whatever the parameters and the graph.

    With `lenient`, the node and edge terms may cancel, as in -φ_i + Σ A_ij·φ_j/degree_i.
    """

    def rows(length: int) -> Iterator[Row]:
        for invariant in invariants(model):
            sides = list(zip(*invariant.series(model.labels, length), strict=True))
            if not (lenient and any(all(x != 0 for x in pair) for pair in zip(*sides, strict=True))):
                yield from (row for side in sides for row in by_function(side, model.varying))

    return chains(rows, len(model.labels), 1 if lenient else longest_chain(model), SYMBOLS)


def longest_chain(model: Dynamics) -> int:
    return max(1, sum(x.order for x in model.leading))


def by_function(row: Iterable[sp.Expr], symbols: Iterable[sp.Symbol] = ()) -> list[list[sp.Expr]]:
    """To vanish for all `symbols` and τ, a row must do so for each function of them. Powers of τ stay."""
    entries = list(row)
    groups: dict[sp.Expr, list[sp.Expr]] = defaultdict(lambda: [sp.S.Zero] * len(entries))
    for place, entry in enumerate(entries):
        for term in sp.Add.make_args(sp.expand_mul(entry)) if entry != 0 else ():
            factor, function = term.as_independent(tau, U, V, *symbols, as_Add=False)
            powers = sp.Mul(*(x for x in sp.Mul.make_args(function) if _is_power_of_tau(x)))
            groups[function / powers][place] += factor * powers
    return list(groups.values())


def _is_power_of_tau(expr: sp.Expr) -> bool:
    base, exponent = expr.as_base_exp()
    return base == tau and exponent.is_Integer


def _toeplitz(row: Row, size: int, zero: Any) -> Iterator[Row]:
    """For each power of s in f(s)·v(s), its factors."""
    blocks = [row[n : n + size] for n in range(0, len(row), size)]
    for power in range(len(blocks)):
        yield [x for block in blocks[power::-1] for x in block] + [zero] * (len(row) - size * (power + 1))


def _less(vector: list[Row], other: list[Row], factor: Row, scalars: Scalars) -> list[Row]:
    """`vector` - `factor`·`other`, as power series."""
    return [
        [
            scalars.tidy(x - sum((factor[k] * other[n - k][place] for k in range(n + 1)), scalars.zero))
            for place, x in enumerate(row)
        ]
        for n, row in enumerate(vector)
    ]


def _normalised(vector: list[Row], pivot: int, scalars: Scalars) -> list[Row]:
    """`vector` over its own entry at `pivot`, as power series."""
    found: list[Row] = []
    for n, row in enumerate(vector):
        known = [
            sum((vector[n - k][pivot] * found[k][place] for k in range(n)), scalars.zero)
            for place in range(len(row))
        ]
        found.append([scalars.tidy((x - y) / vector[0][pivot]) for x, y in zip(row, known, strict=True)])
        found[-1][pivot] = scalars.zero if n else scalars.one
    return found


@lru_cache(maxsize=4096)
def _coefficient(form: tuple[tuple[Variable, sp.Expr], ...], label: str, power: int) -> sp.Expr:
    total = sp.S.Zero
    for x, factor in form:
        if x.label == label and x.order <= power:
            total += times_moment(factor, delay_of(x), power - x.order)
    for over, mark in _INTEGRATED.items():
        if total.has(mark):
            total = total.subs(mark, 0) + integrated(total.diff(mark), over)
    return tidy(total)


def _forms(expr: sp.Expr, factor: sp.Expr = sp.S.One) -> tuple[Form, list[Form]]:
    """The linear terms, and the arguments of all that is nonlinear, each with the factor before it."""
    linear: Form = defaultdict(lambda: sp.S.Zero)
    inner: list[Form] = []
    for term in (x for x in sp.Add.make_args(expr) if x.has(Variable)):
        constant, rest = term.as_independent(Variable, as_Add=False)
        if isinstance(rest, Variable):
            linear[rest] += constant
        elif rest.is_Add or isinstance(rest, Past):
            own, deeper = _forms(rest if rest.is_Add else rest.args[0], factor * constant)
            inner += deeper
            constant *= 1 if rest.is_Add else _INTEGRATED[rest.args[1]]
            for x, value in own.items():
                linear[x] += constant * value
        else:
            for own, deeper in (_forms(x, factor * constant) for x in rest.args if isinstance(x, sp.Expr)):
                inner += [{x: factor * constant * value for x, value in own.items()}, *deeper]
    return dict(linear), [x for x in inner if x]


def _in_differences(expr: sp.Expr) -> sp.Expr:
    """`expr` with its invariance in plain sight, where it is spelled as sin x·cos y - cos x·sin y is."""
    if expr.has(Past):
        return expr.replace(Past, lambda x, over: Past(_in_differences(x), over))
    atoms = sorted(expr.atoms(Variable), key=sp.default_sort_key)
    moves: dict[Any, list[Variable]] = defaultdict(list)
    for x in atoms:
        moves[x.label, x.order, delay_of(x)].append(x)
    for key in (lambda x: (x.label, x.order), lambda x: x.order):
        for x in atoms:
            moves[key(x)].append(x)
    for moved in dict.fromkeys(tuple(x) for x in moves.values() if len(x) > 1):
        linear, inner = _forms(expr)
        if any(tidy(sp.Add(*(form.get(x, 0) for x in moved))) != 0 for form in inner):
            expr = _anchored(expr, moved, sp.Add(*(linear.get(x, 0) for x in moved)))
    return expr


def finite_difference(expr: sp.Expr, moved: Iterable[Variable]) -> tuple[sp.Expr, list[sp.Dummy]]:
    """The change as these variables move alike, since a derivative would not see a jump.

    It is in terms of the dummies: the size of the move, and then one for each variable.
    """
    size, free = sp.Dummy("size", real=True), {x: sp.Dummy(str(x), real=True) for x in expr.atoms(Variable)}
    shifted = free | {x: free[x] + size for x in moved if x in free}
    return tidy(expr.xreplace(shifted)) - tidy(expr.xreplace(free)), [size, *free.values()]


def _anchored(expr: sp.Expr, moved: tuple[Variable, ...], linear: sp.Expr) -> sp.Expr:
    change, dummies = finite_difference(expr, moved)
    size, somewhere = dummies[0], {x: sp.Rational(n + 2, 7) ** 2 for n, x in enumerate(dummies)}
    for slope in (sp.S.Zero, linear, change.xreplace(somewhere) / somewhere[size]):
        if not slope.has(sp.nan, sp.zoo, sp.I) and vanishes(change - slope * size):
            return expr.xreplace({x: x - moved[0] for x in moved}) + slope * moved[0]
    return expr
