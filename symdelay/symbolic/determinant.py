"""The determinant of a small matrix whose entries are sums of coefficient·s^power·exp(-s·delay)·λ^degree."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import sympy as sp

MAX_MINORS = 3000  # at a time; a full matrix of 13 rows stays below it


class Monomial(NamedTuple):
    delay: sp.Expr
    power: int
    degree: int = 0
    kernels: tuple[sp.Expr, ...] = ()  # of the distributed delays in it


Quasipolynomial = dict[Monomial, Any]


def determinant(matrix: Mapping[tuple[int, int], Quasipolynomial], size: int) -> Quasipolynomial | None:
    """By minors, which needs no division and so no test for zero. None if there are too many."""
    if size == 1:
        return matrix.get((0, 0), {})
    minors: dict[frozenset[int], Quasipolynomial] = {frozenset(): {Monomial(sp.S.Zero, 0): 1}}
    for row in range(size):
        needed = {c for r, c in matrix if r > row}
        larger: dict[frozenset[int], Quasipolynomial] = {}
        for used, minor in minors.items():
            for column in (c for r, c in matrix if r == row and c not in used):
                if len(used | {column} | needed) == size:
                    sign = (-1) ** sum(c > column for c in used)
                    _add_product(larger.setdefault(used | {column}, {}), minor, matrix[row, column], sign)
        if len(minors := larger) > MAX_MINORS:
            return None
    return next(iter(minors.values()), {})


def _add_product(total: Quasipolynomial, left: Quasipolynomial, right: Quasipolynomial, sign: int) -> None:
    for x, first in left.items():
        for y, second in right.items():
            key = Monomial(x.delay + y.delay, x.power + y.power, x.degree + y.degree, x.kernels + y.kernels)
            total[key] = second * first * sign + total.get(key, 0)
