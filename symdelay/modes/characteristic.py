"""A mode's characteristic function for any eigenvalue λ, as the closed forms and the whole solver take it."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import sympy as sp
from flint import acb

from symdelay.blocks.scalar import MAX_DEGREE, MAX_MULTIPLE
from symdelay.precision import polynomials as poly
from symdelay.precision.number import ONE, ZERO, Number, agrees_with_zero, total
from symdelay.precision.pairs import Complex
from symdelay.precision.polynomials import Polynomial
from symdelay.precision.working import working
from symdelay.state.spreads import common_spread
from symdelay.state.synchronous import State
from symdelay.symbolic.delays import delay_line
from symdelay.symbolic.determinant import Quasipolynomial
from symdelay.symbolic.integrals import ends
from symdelay.symbolic.notation import tau
from symdelay.whole.pencil import Entry, Pencil, Spread, Symmetry

_CHECK_BITS = 192


class Commensurate(NamedTuple):
    """χ = s^`removed`·Σ `parts[k][n]`(λ)·s^n·exp(-k·s·`delay`)."""

    delay: sp.Expr
    parts: list[list[Polynomial]]
    removed: int

    def at(self, lam: Complex) -> list[list[Complex]]:
        return [[_value(x, lam) for x in part] for part in self.parts]


@dataclass(frozen=True)
class Characteristic:
    """`terms` has a polynomial in λ for each delay, power of s and spread.

    Every mode has `in_every` forced roots at zero, and the uniform one `in_uniform`. `line` gives a
    delay's offset and slope.
    """

    terms: dict[tuple[sp.Expr, int, Spread | None], Polynomial]
    in_every: int
    in_uniform: int
    line: Callable[[sp.Expr], tuple[Number, Number]] = delay_line

    @staticmethod
    def of(found: Quasipolynomial, state: State, in_every: int, in_uniform: int) -> "Characteristic":
        terms: dict[tuple[sp.Expr, int, Spread | None], Polynomial] = defaultdict(list)
        for (delay, power, degree, kernels), value in found.items():
            key = ends(delay)[0], power, common_spread(state, delay, *kernels) if kernels else None
            terms[key] = poly.added(terms[key], [ZERO] * degree + [value])
        return Characteristic(dict(terms), in_every, in_uniform, state.line)

    def forced(self, uniform: bool) -> int:
        return self.in_uniform if uniform else self.in_every

    def has_forced_roots(self, delay: Number) -> bool:
        """Whether χ vanishes to those orders at s = 0, in every mode and in the uniform one."""
        degrees = range(max(map(len, self.terms.values())))
        places = [*product(range(self.in_every), degrees), *product(range(self.in_uniform), [0])]
        with working(_CHECK_BITS):
            return all(self._taylor(power, degree, delay).contains(0) for power, degree in places)

    def _taylor(self, order: int, degree: int, delay: Number) -> acb:
        """The coefficient of s^`order`·λ^`degree`."""
        found = acb(0)
        for (lag, power, spread), x in self.terms.items():
            if (n := order - power) >= 0 and degree < len(x):
                offset, slope = self.line(lag)
                first = (offset + slope * delay).ball(_CHECK_BITS)
                width = ((spread.offset + spread.slope * delay).ball(_CHECK_BITS) - first) if spread else 0
                moments = (
                    spread.kernel.transform(acb(0), k) * math.prod([width] * k) if spread else int(not k)
                    for k in range(n + 1)
                )
                mean = sum(math.comb(n, k) * math.prod([first] * (n - k)) * y for k, y in enumerate(moments))
                found += x[degree].ball(_CHECK_BITS) * mean * (-1) ** n / math.factorial(n)
        return found

    @cached_property
    def commensurate(self) -> Commensurate | None:
        """None unless the delays are small whole multiples of one, so that the closed forms apply."""
        present = {key: x for key, x in self.terms.items() if any(c.rational != 0 for c in x)}
        terms = {} if any(spread for *_, spread in present) else {key[:2]: x for key, x in present.items()}
        if not terms or (found := _multiples({delay for delay, _ in terms})) is None:
            return None
        base, multiples = found
        removed = min(self.in_every, *(power for _, power in terms))
        degree = max(power for _, power in terms) - removed
        parts = [[[ZERO] for _ in range(degree + 1)] for _ in range(max(multiples.values()) + 1)]
        for (delay, power), x in terms.items():
            parts[multiples[delay]][power - removed] = x
        if degree > MAX_DEGREE or not _is_forced_at_every_delay(parts, self.in_uniform - removed):
            return None
        return Commensurate(base, parts, removed)

    def pencil(self, lam: Complex, uniform: bool, delay: sp.Expr | None = None) -> Pencil:
        """A complex λ and its conjugate together make a real pencil of size two.

        With a `delay` of which all others are multiples, that one is its τ.
        """
        entries = []
        for (lag, power, spread), x in self.terms.items():
            if spread and delay is not None:
                continue  # its coefficient is zero
            value = _value(x, lam)
            line = self.line(lag) if delay is None or lag == 0 else delay_line(sp.cancel(lag / delay) * tau)
            cells = [(0, 0, value.real), (1, 1, value.real), (0, 1, -value.imag), (1, 0, value.imag)]
            entries += [
                Entry(row, column, power, x, *line, spread)
                for row, column, x in cells[: 4 if lam.imag else 1]
            ]
        size, order = 2 if lam.imag else 1, self.forced(uniform)
        return Pencil(size, tuple(entries), tuple(Symmetry({n: (ONE,)}, order) for n in range(size) if order))

    def ball(self, s: acb, lam: acb, delay: Number, bits: int) -> acb:
        return poly.value_at(self.in_lambda(s, delay, bits), lam)

    def in_lambda(self, s: acb, delay: Number, bits: int) -> list[acb]:
        """χ at one s, as a polynomial in λ."""
        found = [acb(0)] * max(map(len, self.terms.values()))
        for (lag, power, spread), x in self.terms.items():
            offset, slope = self.line(lag)
            decay = (-s * (offset + slope * delay).ball(bits)).exp()
            if spread:
                width = spread.offset - offset + (spread.slope - slope) * delay
                decay *= spread.kernel.transform(s * width.ball(bits))
            for degree, c in enumerate(x):
                found[degree] = found[degree] + c.ball(bits) * s**power * decay
        return found


def _value(polynomial: Polynomial, lam: Complex) -> Complex:
    return poly.value_at([Complex(x) for x in polynomial], lam)


def _multiples(delays: set[sp.Expr]) -> tuple[sp.Expr, dict[sp.Expr, int]] | None:
    """The longest delay of which all are whole multiples, and those multiples."""
    some = min(delays - {sp.S.Zero}, key=sp.default_sort_key, default=tau)
    ratios = {x: sp.S.One if x == some else x and sp.cancel(x / some) for x in delays}
    if not all(x.is_Rational for x in ratios.values()):
        return None
    scale = math.lcm(*(x.q for x in ratios.values()))
    multiples = {delay: int(x * scale) for delay, x in ratios.items()}
    return (some / scale, multiples) if max(multiples.values()) <= MAX_MULTIPLE else None


def _is_forced_at_every_delay(parts: list[list[Polynomial]], order: int) -> bool:
    """A block is for all delays, but a free frequency may rest on the value of a fixed one."""
    return all(
        agrees_with_zero(total(part[power][0] * k**moment for k, part in enumerate(parts)))
        for power in range(min(order - 1, len(parts[0])))
        for moment in range(1, order - power)
    )
