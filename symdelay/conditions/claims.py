"""A user's claim: proved, refuted by an exact counterexample, or undecided. Sampling proves nothing."""

import random
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import sympy as sp

from symdelay.conditions.logic import truth
from symdelay.conditions.signs import plain_signs
from symdelay.errors import SymdelayError
from symdelay.precision.evaluate import evaluate
from symdelay.precision.number import NUMBERS, Number
from symdelay.precision.numerals import printed

Point = dict[sp.Symbol, Number]

_POINTS = 600
_SIZES = [sp.Rational(x) for x in ("1", "2", "1/2", "3", "1/10", "5", "1/4", "9", "3/2", "30", "1/100", "4")]


@dataclass(frozen=True)
class ClaimVerdict:
    """`status` is "proved", "refuted" or "undecided", and `reason` says why.

    A `counterexample` maps names to exact values.
    """

    status: Literal["proved", "refuted", "undecided"]
    reason: str
    counterexample: dict[str, sp.Expr] | None = None

    def __bool__(self) -> bool:
        return self.status == "proved"

    def __str__(self) -> str:
        where = ", ".join(f"{name} = {printed(x)}" for name, x in (self.counterexample or {}).items())
        return f"{self.status}: {f'at {where}, ' if where else ''}{self.reason}"


def value_at(expr: sp.Expr, point: Point) -> Number:
    return evaluate(expr, point, NUMBERS)


def holds_at(condition: sp.Basic, point: Point) -> bool:
    return bool(truth(condition, lambda x: frozenset({_sign(x, point)})))


def _sign(expr: sp.Expr, point: Point) -> int:
    if not (number := value_at(expr, point)).ball(128).is_finite():
        raise SymdelayError("It has no real value here.")
    return number.sign()


def refutation(
    symbols: set[sp.Symbol],
    given: sp.Basic,
    fault: Callable[[Point], str],
    often_zero: Collection[sp.Symbol] = (),
) -> ClaimVerdict:
    """`fault` says, in exact or ball arithmetic, what is wrong at a point, or returns an empty string."""
    for values in _points(sorted(symbols | given.free_symbols, key=str), often_zero):
        point = {x: Number.of(value) for x, value in values.items()}
        with suppress(SymdelayError):  # a pole, or a value that is not real
            if holds_at(given, point) and (reason := fault(point)):
                return ClaimVerdict("refuted", reason, {x.name: value for x, value in values.items()})
    return ClaimVerdict(
        "undecided", f"no proof was found, and no counterexample among {_POINTS} exact points"
    )


def _points(
    symbols: list[sp.Symbol], often_zero: Collection[sp.Symbol]
) -> Iterator[dict[sp.Symbol, sp.Rational]]:
    """Simple values first. They coincide often, which tries the boundaries."""
    rng = random.Random(0)
    for n in range(_POINTS):
        sizes = (
            _SIZES[: 2 + n // 15]
            if n < _POINTS // 2
            else [sp.Rational(rng.randint(1, 400), 40) ** 2 for _ in range(20)]
        )
        yield {x: sp.S.Zero if x in often_zero and n % 2 else _drawn(x, sizes, rng) for x in symbols}


def _drawn(symbol: sp.Symbol, sizes: list[sp.Rational], rng: random.Random) -> sp.Rational:
    possible = sorted(plain_signs(symbol))
    size = rng.choice(sizes)
    return rng.choices(possible, [4 if x else 1 for x in possible])[0] * (
        sp.ceiling(size) if symbol.is_integer else size
    )
