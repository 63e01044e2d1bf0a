"""A characteristic function as polynomials in s by delay, with coefficients that are never multiplied out."""

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from itertools import zip_longest
from typing import NamedTuple

import sympy as sp

from symdelay.blocks.quasi_polynomial import MAX_MULTIPLE
from symdelay.symbolic.algebra import vanishes

Polynomial = tuple[sp.Expr, ...]  # the constant term first
Terms = dict[sp.Expr, Polynomial]  # Σ polynomial(s)·exp(-s·delay)
_Monomials = dict[tuple[sp.Expr, int], sp.Expr]

ZERO, ONE = sp.S.Zero, sp.S.One


class Pair(NamedTuple):
    """A complex number in real symbols."""

    real: sp.Expr
    imag: sp.Expr

    def times(self, other: "Pair") -> "Pair":
        (a, b), (c, d) = self, other
        return Pair(a * c - b * d, a * d + b * c)

    def plus(self, other: "Pair", sign: int = 1) -> "Pair":
        return Pair(self.real + sign * other.real, self.imag + sign * other.imag)

    @property
    def conjugate(self) -> "Pair":
        return Pair(self.real, -self.imag)

    @property
    def norm(self) -> sp.Expr:
        """The square of the modulus."""
        return self.real**2 + self.imag**2


class Multiples(NamedTuple):
    """Σ parts[k](s)·exp(-k·lag·s)."""

    lag: sp.Expr
    parts: tuple[Polynomial, ...]


def terms_of(expr: sp.Expr, s: sp.Symbol) -> Terms | None:
    """None if it is no such sum."""
    if (found := _monomials(expr, s)) is None:
        return None
    top = max((power for _, power in found), default=0)
    delays = dict.fromkeys([ZERO, *(delay for delay, _ in found)])
    return mapped({d: tuple(found.get((d, n), ZERO) for n in range(top + 1)) for d in delays}, lambda x: x)


def polynomial_of(expr: sp.Expr, x: sp.Symbol) -> Polynomial | None:
    found = terms_of(expr, x)
    return found[ZERO] if found is not None and len(found) == 1 else None


def _monomials(expr: sp.Expr, s: sp.Symbol) -> _Monomials | None:
    if not expr.has(s):
        return {(ZERO, 0): expr}
    if expr == s:
        return {(ZERO, 1): ONE}
    if isinstance(expr, sp.exp):
        delay = sp.expand(-expr.exp.diff(s))
        return None if delay.has(s) else {(delay, 0): sp.exp(expr.exp.subs(s, 0))}
    is_power = expr.is_Pow and expr.exp.is_Integer and expr.exp > 0
    if not (expr.is_Add or expr.is_Mul or is_power):
        return None
    parts = [_monomials(expr.base, s)] * int(expr.exp) if is_power else [_monomials(x, s) for x in expr.args]
    known = [x for x in parts if x is not None]
    return reduce(_sum if expr.is_Add else _product, known) if len(known) == len(parts) else None


def _sum(x: _Monomials, y: _Monomials) -> _Monomials:
    return {key: x.get(key, ZERO) + y.get(key, ZERO) for key in x | y}


def _product(x: _Monomials, y: _Monomials) -> _Monomials:
    return reduce(_sum, ({(d + e, m + n): a * b for (e, n), b in y.items()} for (d, m), a in x.items()))


def mapped(terms: Terms, change: Callable[[sp.Expr], sp.Expr]) -> Terms:
    """`change` is applied to each delay and coefficient. The undelayed polynomial stays, even if empty."""
    found = {change(delay): trimmed([change(c) for c in p]) for delay, p in terms.items()}
    return {delay: p for delay, p in found.items() if p or delay == 0}


def trimmed(p: Sequence[sp.Expr]) -> Polynomial:
    return tuple(p[: next((n for n in range(len(p), 0, -1) if not vanishes(p[n - 1])), 0)])


def coefficients(polynomials: Iterable[Polynomial]) -> sp.Tuple:
    return sp.Tuple(*(c for p in polynomials for c in p))


def degree(terms: Terms) -> int:
    return max(map(len, terms.values())) - 1


def without_delay(terms: Terms) -> Polynomial:
    return trimmed([sp.Add(*x) for x in zip_longest(*terms.values(), fillvalue=ZERO)])


def taylor(terms: Terms, n: int) -> sp.Expr:
    """The coefficient of sⁿ at zero."""
    return sp.Add(
        *(
            c * (-d) ** (n - k) / sp.factorial(n - k)
            for d, p in terms.items()
            for k, c in enumerate(p[: n + 1])
        )
    )


def roots_at_zero(terms: Terms, limit: int) -> int:
    """Those that it has for all values of its symbols, counted up to `limit`."""
    return next((n for n in range(limit) if not vanishes(taylor(terms, n))), limit)


def divided(terms: Terms, roots: int) -> tuple[Terms, int]:
    """Over as much of s^`roots` as divides each polynomial; and how many of those roots at zero remain."""
    while roots and all(not p or vanishes(p[0]) for p in terms.values()):
        terms, roots = {delay: p[1:] for delay, p in terms.items()}, roots - 1
    return terms, roots


def multiples(terms: Terms, default: sp.Expr) -> Multiples | None:
    """None unless all delays are small whole multiples of one. With no delay, that is `default`."""
    unit = next((x for x in terms if x != 0), default)
    ratios = {x: sp.cancel(x / unit) for x in terms}
    if not all(x.is_Rational and x >= 0 for x in ratios.values()):
        return None
    step = reduce(sp.gcd, ratios.values()) or ONE
    parts = {int(ratio / step): terms[x] for x, ratio in ratios.items()}
    if max(parts) > MAX_MULTIPLE:
        return None
    return Multiples(unit * step, tuple(parts.get(k, ()) for k in range(max(parts) + 1)))


def on_axis(p: Polynomial, omega: sp.Expr) -> Pair:
    """p(iω)."""
    signed = [c * omega**n * (-1) ** (n // 2) for n, c in enumerate(p)]
    return Pair(sp.Add(*signed[::2]), sp.Add(*signed[1::2]))


def value_at(p: Sequence[Pair], z: Pair) -> Pair:
    total, power = Pair(ZERO, ZERO), Pair(ONE, ZERO)
    for c in p:
        total, power = total.plus(c.times(power)), Pair(*map(sp.expand, power.times(z)))
    return total
