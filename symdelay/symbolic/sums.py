"""A Sum runs over the neighbours and becomes a coupling, or it counts its terms and is written out."""

from typing import NamedTuple

import sympy as sp

from symdelay.errors import InputError
from symdelay.precision.bounded import substituted
from symdelay.precision.functions import switches_on
from symdelay.precision.numerals import printed
from symdelay.symbolic.notation import Variable, coupling, i, j

MAX_TERMS = 100


def written_out(expr: sp.Basic, room: int = MAX_TERMS) -> sp.Basic:
    """`expr` without the sums whose index is no node. Nested ones share the limit on their terms."""
    if not expr.has(sp.Sum):
        return expr
    if not isinstance(expr, sp.Sum):
        return expr.func(*(written_out(x, room) for x in expr.args))
    counting = [n for n, limit in enumerate(expr.limits) if not _is_node(limit[0], expr.function)]
    if not counting:
        return sp.Sum(written_out(expr.function, room), *expr.limits)
    # The outermost goes first, since the limits of the others may hold its index.
    others = list(expr.limits)
    index, first, last = others.pop(counting[-1])
    term = sp.Sum(expr.function, *others) if others else expr.function
    values = _values(expr, index, first, last, room)
    return sp.Add(*(written_out(substituted(term, {index: n}), room // len(values)) for n in values))


def _is_node(index: sp.Symbol, term: sp.Expr) -> bool:
    places = [x.args[0] for x in term.atoms(Variable)]
    places += [k for x in term.atoms(sp.Indexed) for k in x.indices if len(x.indices) > 1 or k in (i, j)]
    return any(x.has(index) for x in places)


def _values(total: sp.Sum, index: sp.Symbol, first: sp.Expr, last: sp.Expr, room: int) -> list[sp.Integer]:
    if not (first.is_Integer and last.is_Integer and first <= last):
        raise InputError(
            f"{printed(total)} does not run over nodes, so its limits must be whole numbers, the lower one "
            f"first. Write them as in ({index}, 1, 4)."
        )
    if last - first >= room:
        raise InputError(f"{printed(total)} makes over {MAX_TERMS} terms. Use fewer.")
    if listed := sorted(x.base.name for x in total.atoms(sp.Indexed) if x.has(index)):
        raise InputError(
            f"In {printed(total)}, {listed[0]} is indexed by {index}, but only nodes can be indices. "
            f"Write the terms out, with parameters {listed[0]}_1, {listed[0]}_2 and so on."
        )
    return list(map(sp.Integer, range(first, last + 1)))


def as_coupling(total: sp.Sum) -> tuple[sp.Expr, str, int | None]:
    """With what the user calls A_ij, and the number of nodes if the limits tell it."""
    if len(total.limits) > 1 or total.function.has(sp.Sum):
        raise triples(printed(total))
    if total.variables[0] == i:
        raise InputError(f"{printed(total)} is not a sum over the neighbours j. Write it as coupling(...).")
    index, first, last = total.limits[0]
    size = last - first + 1
    if first not in (0, 1) or not (size.is_Integer or (size.is_Symbol and size != i)):
        raise InputError(
            f"{printed(total)} does not run over all nodes. Use the limits (j, 1, N), and let the graph say "
            "who hears whom; it can be directed."
        )
    body = total.function.xreplace({index: j})
    matrices = {x for x in body.atoms(sp.Indexed) if x.indices == (i, j)}
    for matrix in sorted(matrices, key=lambda x: (str(x.base) != "A", str(x))):
        summand = body.xreplace({matrix: sp.S.One})
        if sp.expand_mul(body - matrix * summand) == 0:
            return coupling(summand), str(matrix.base), int(size) if size.is_Integer else None
    raise InputError(
        f"{printed(total)} has no adjacency factor. Multiply its summand by A[i, j], or write coupling(...); "
        "for all-to-all coupling, use a complete graph."
    )


class BySums(NamedTuple):
    """`local` + Σ factor·coupling. There is no such form if some couplings enter in a `nonlinear` way."""

    local: sp.Expr
    factors: dict[coupling, sp.Expr]
    nonlinear: list[coupling]


def by_sums(expr: sp.Expr) -> BySums:
    sums = {total: sp.Dummy() for total in sorted(expr.atoms(coupling), key=sp.default_sort_key)}
    outer = expr.xreplace(sums)
    factors = {total: outer.diff(x) for total, x in sums.items()}
    nonlinear = [x for x in sums if factors[x].has(*sums.values()) or switches_on(outer, sums[x])]
    if nonlinear:
        return BySums(sp.nan, {}, nonlinear)
    return BySums(outer.xreplace(dict.fromkeys(sums.values(), sp.S.Zero)), factors, [])


def triples(total: str) -> InputError:
    return InputError(
        f"{total} is a sum over triples of nodes, and only sums over the neighbours j are covered. If the "
        "inner sum belongs to one node, make it a variable, as in u(i, t) = coupling(...)."
    )
