"""Exact values at which to try a claim: simple ones, generic ones, and those at the claim's own boundary."""

import random
from collections.abc import Collection, Iterator
from itertools import islice, product

import sympy as sp

from symdelay.conditions.signs import plain_signs
from symdelay.conditions.solver import Values

POINTS = 600

_BOUNDARY_STARTS = 24
_NEAR = tuple(sign * sp.Rational(1, 10**n) for n in (2, 9) for sign in (1, -1))  # relative offsets
_NEAR_DIGITS = 12
_SIZES = [sp.Rational(x) for x in ("1", "2", "1/2", "3", "1/10", "5", "1/4", "9", "3/2", "30", "1/100", "4")]


def drawn(symbols: list[sp.Symbol], often_zero: Collection[sp.Symbol]) -> Iterator[Values]:
    """Simple values first. They coincide often, which tries the boundaries."""
    rng = random.Random(0)
    for n in range(POINTS):
        sizes = (
            _SIZES[: 2 + n // 15]
            if n < POINTS // 2
            else [sp.Rational(rng.randint(1, 400), 40) ** 2 for _ in range(20)]
        )
        yield {x: sp.S.Zero if x in often_zero and n % 2 else _one(x, sizes, rng) for x in symbols}


def _one(symbol: sp.Symbol, sizes: list[sp.Rational], rng: random.Random) -> sp.Rational:
    possible = sorted(plain_signs(symbol))
    size = rng.choice(sizes)
    return rng.choices(possible, [4 if x else 1 for x in possible])[0] * (
        sp.ceiling(size) if symbol.is_integer else size
    )


def at_boundary(
    stated: sp.Basic, symbols: list[sp.Symbol], often_zero: Collection[sp.Symbol]
) -> Iterator[Values]:
    """On and beside each comparison's equality, where ≤ in place of < or a rounded constant shows."""
    gaps = sorted((x.lhs - x.rhs for x in stated.atoms(sp.Rel)), key=sp.default_sort_key)
    solved = [
        (x, -gap.subs(x, 0) / slope)
        for gap, x in product(gaps, symbols)
        if gap.free_symbols <= set(symbols) and not x.is_integer
        if (slope := gap.diff(x)) != 0 and not slope.has(x)
    ]
    starts = islice(drawn(symbols, often_zero), _BOUNDARY_STARTS)
    for values, (x, formula) in product(starts, solved):
        value = formula.xreplace(values)
        if not (rough := value.n(_NEAR_DIGITS)).is_Float or int(sp.sign(rough)) not in plain_signs(x):
            continue
        yield values | {x: value}
        yield from (values | {x: sp.Rational(str(rough * (1 + offset)))} for offset in _NEAR)
