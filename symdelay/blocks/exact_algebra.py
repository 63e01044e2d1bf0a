"""Exact polynomial algebra on coefficients that need not be rational.

Whatever is irrational in them becomes a variable, whose value is kept. An identity in those variables holds
at their values too, and balls show what does not vanish there. So a result is right, or undecided.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce
from itertools import zip_longest
from math import prod
from typing import Any, TypeAlias

import sympy as sp
from flint import acb, fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from symdelay.errors import InputError, UndecidedError
from symdelay.precision.evaluate import evaluate
from symdelay.precision.number import EXACT_LIMIT, NUMBERS, ONE, ZERO, Number
from symdelay.precision.pairs import Complex
from symdelay.precision.working import working
from symdelay.precision.zero import is_manageable

Z, S, UNIT = 0, 1, 2  # the places of exp(-sτ), of s and of the imaginary unit among the variables

_MAX_VARIABLES = 40
_MAX_TERMS = 20_000
_MAX_PRODUCTS = 1_000_000  # of terms, in one multiplication
_MAX_BITS = 1 << 22  # of a polynomial's coefficients together
_MAX_POWER = 64  # a higher one becomes a variable of its own

Exact: TypeAlias = fmpq_mpoly


def too_large() -> UndecidedError:
    return UndecidedError(
        "Undecided, because roots seem to coincide, and the block is too large for the exact algebra that "
        "would show it. Move a coefficient slightly, or give rational ones."
    )


def coefficients(p: Exact, variable: int) -> list[Exact]:
    """From the constant term up."""
    terms: dict[int, dict] = defaultdict(dict)
    for powers, c in p.terms():
        terms[int(powers[variable])][(*powers[:variable], 0, *powers[variable + 1 :])] = c
    return [p.context().from_dict(terms[n]) for n in range(max(terms, default=-1) + 1)]


def joined(p: Sequence[Exact], x: Exact) -> Exact:
    """Σ p[n]·xⁿ, which undoes `coefficients`."""
    return reduce(lambda rest, c: rest * x + c, reversed(p), x * 0)


def bounded(p: Exact) -> Exact:
    if len(p) > _MAX_TERMS or (p and len(p) * p.leading_coefficient().height_bits() > _MAX_BITS):
        raise too_large()
    return p


def _primitive(p: list[Exact]) -> list[Exact]:
    if not p:
        return p
    content = reduce(Exact.gcd, map(bounded, p))
    content *= p[-1].leading_coefficient()
    return [c / content for c in p]


def _pseudo_divided(p: list[Exact], q: list[Exact]) -> tuple[list[Exact], list[Exact]]:
    """The quotient and the remainder of p, times a power of the leading coefficient of q."""
    quotient: list[Exact] = []
    while len(p) >= len(q):
        quotient = [p[-1], *(c * q[-1] for c in quotient)]
        moved = zip_longest(reversed(p[:-1]), reversed(q[:-1]), fillvalue=0)
        p = [bounded(x * q[-1] - p[-1] * y) for x, y in moved][::-1]
    return quotient, p


@dataclass(frozen=True)
class Point:
    """The values of the variables. A polynomial "vanishes" if it does so here."""

    variables: tuple[Exact, ...]
    values: dict[int, Complex]
    relations: tuple[Exact, ...]  # x^q - c for each root of a rational
    transcendental: bool  # whether no relation among the irrationals can be known
    extends: tuple[Point, int, Exact] | None = None

    @property
    def limit(self) -> int:
        return min((x.real.limit for x in self.values.values()), default=EXACT_LIMIT)

    def with_root(self, variable: int, value: Number, factor: Exact) -> Point:
        """`value` is a simple root of `factor`."""
        values = {**self.values, variable: Complex(value)}
        return replace(self, values=values, transcendental=False, extends=(self, variable, factor))

    def reduced(self, p: Exact) -> Exact:
        return bounded(reduce(lambda rest, relation: rest % relation, self.relations, p))

    def real_and_imag(self, p: Exact, turned: bool) -> tuple[Exact, Exact]:
        """For a real s; if `turned`, those of p(is)."""
        z, s, unit, *others = self.variables
        found = coefficients(self.reduced(p.compose(z, unit * s, unit, *others) if turned else p), UNIT)
        real, imag, *_ = *found, z * 0, z * 0
        return real, imag

    def ball(self, p: Exact, bits: int) -> acb:
        with working(bits):
            return acb(self._value(p, {n: x.ball(bits) for n, x in self.values.items()}, acb))

    def number(self, p: Exact) -> Complex:
        return Complex.of(self._value(self.reduced(p), self.values, Complex.of))

    def polynomial(self, p: Exact) -> list[Complex]:
        """The coefficients of the powers of s."""
        return [self.number(c) for c in coefficients(p, S)]

    def parts(self, chi: Exact) -> list[list[Complex]]:
        """What `lifted` took, up to a constant."""
        return [self.polynomial(x) for x in coefficients(chi, Z)]

    def _value(self, p: Exact, values: dict[int, Any], constant: Any) -> Any:
        powers = {n: [x] for n, x in values.items()}
        for n, row in powers.items():
            while len(row) < p.degrees()[n]:
                row.append(row[-1] * row[0])
        terms = [
            prod((powers[n][int(k) - 1] for n, k in enumerate(exponents) if k), start=constant(c))
            for exponents, c in p.terms()
        ]
        while len(terms) > 1:  # in pairs, which keeps a sum of Numbers shallow
            terms = [x + y for x, y in zip_longest(terms[::2], terms[1::2], fillvalue=0)]
        return terms[0] if terms else 0

    def vanishes(self, p: Exact) -> bool:
        p = self.reduced(p)
        if p.is_constant() or not self.ball(p, 256).contains(0):
            return p.is_zero()
        if self.extends is None:
            return not self.number(p)
        base, variable, factor = self.extends
        if (p % factor).is_zero():
            return True
        common = base.gcd(factor, p, variable)
        rest = base.quotient(factor, common, variable)
        for bits in precisions(256, self.limit):  # the root is simple, so exactly one of the two vanishes
            for candidate, answer in ((common, False), (rest, True)):
                if not self.ball(candidate, bits).contains(0):
                    return answer
        raise too_large()

    def trimmed(self, p: list[Exact]) -> list[Exact]:
        while p and self.vanishes(p[-1]):
            p = p[:-1]
        return p

    def gcd(self, first: Exact, second: Exact, variable: int) -> Exact:
        p, q = (self.trimmed(coefficients(x, variable)) for x in (first, second))
        if p and q and self._plainly_coprime(p, q):
            return self.variables[variable] ** 0
        while q:  # not reduced on the way, or the factors that each remainder gains could not be cancelled
            p, q = q, _primitive(self.trimmed(_pseudo_divided(p, q)[1]))
        return joined(_primitive([self.reduced(c) for c in p]), self.variables[variable])

    def _plainly_coprime(self, first: list[Exact], second: list[Exact]) -> bool:
        with working(bits := 128 + 16 * (len(first) + len(second))):
            p, q = ([self.ball(c, bits) for c in x] for x in (first, second))
            while q and not q[-1].contains(0):
                while len(p) >= len(q):
                    factor, gap = p[-1] / q[-1], len(p) - len(q)
                    p = p[:gap] + [x - factor * y for x, y in zip(p[gap:-1], q, strict=False)]
                p, q = q, p
                while q and q[-1].is_zero():
                    q.pop()
            return not q and len(p) == 1

    def quotient(self, p: Exact, divisor: Exact, variable: int) -> Exact:
        """Up to a constant, where `divisor` divides p and its leading coefficient does not vanish."""
        found = _pseudo_divided(coefficients(p, variable), coefficients(divisor, variable))[0]
        return self.reduced(joined(found, self.variables[variable]))

    def factors(self, p: Exact, variable: int) -> list[tuple[Exact, int]]:
        """With their multiplicities. As far as can be shown, no root is repeated within or among them."""
        x = self.variables[variable]
        p = joined(self.trimmed(coefficients(self.reduced(p), variable)), x)
        found = _free_factors(p, variable)
        if not self.transcendental:
            radical = prod((factor for factor, _ in found), start=x**0)
            with suppress(UndecidedError):
                if self.gcd(radical, radical.derivative(variable), variable).degrees()[variable]:
                    layers = enumerate(self._by_multiplicity(p, variable), 1)
                    return [(f, n * m) for n, layer in layers for f, m in _free_factors(layer, variable)]
        return found

    def _by_multiplicity(self, p: Exact, variable: int) -> list[Exact]:
        distinct = []
        while p.degrees()[variable] > 0:
            common = self.gcd(p, p.derivative(variable), variable)
            distinct.append(self.quotient(p, common, variable))
            p = common
        return [self.quotient(x, y, variable) for x, y in zip(distinct, [*distinct[1:], p**0], strict=True)]


def _free_factors(p: Exact, variable: int) -> list[tuple[Exact, int]]:
    return [(factor, int(n)) for factor, n in bounded(p).factor()[1] if factor.degrees()[variable]]


def precisions(bits: int, limit: int) -> Iterator[int]:
    """Doubling, from `bits` up to about `limit`."""
    yield bits
    while bits < limit:
        yield (bits := 2 * bits)


def lifted(parts: Sequence[Sequence[Complex]]) -> tuple[Point, Exact]:
    """A constant multiple of Σ parts[k](s)·z^k, with the point at which it is meant."""
    places = [(k, n, m) for k, part in enumerate(parts) for n in range(len(part)) for m in (0, 1)]
    numbers = [parts[k][n].imag if m else parts[k][n].real for k, n, m in places]
    known = _computed(numbers)
    irrationals, ratios = as_ratios([_form(x, known) for x in numbers])
    z, s, unit, *others = _variables(len(irrationals))
    names = dict(zip(irrationals, others, strict=True))
    common = reduce(lambda x, y: bounded(x * (y / x.gcd(y))), (bottom for _, bottom in ratios), z**0)
    terms = zip(ratios, places, strict=True)
    chi = sum((top * (common / bottom) * z**k * s**n * unit**m for (top, bottom), (k, n, m) in terms), z * 0)
    try:
        values = {n: Complex(evaluate(x, known, NUMBERS)) for n, x in enumerate(irrationals, UNIT + 1)}
    except InputError:  # SymPy wrote a real number in terms that are not real
        raise too_large() from None
    radicals = [x for x in irrationals if x.is_Pow and x.base.is_Rational and x.exp.is_Rational]
    relations = [names[x] ** x.exp.q - fmpq(x.base.p, x.base.q) for x in radicals if x.exp.p == 1]
    point = Point(
        (z, s, unit, *others),
        {UNIT: Complex(ZERO, ONE), **values},
        (unit * unit + 1, *relations),
        all(x.is_Symbol for x in irrationals) and not chi.degrees()[UNIT] > 0,
    )
    return point, bounded(chi)


def as_ratios(forms: list[sp.Expr]) -> tuple[list[sp.Expr], list[tuple[Exact, Exact]]]:
    """What stands for the last variables, and each form as a numerator and a denominator in them."""
    irrationals = list(dict.fromkeys(x for form in forms for x in _irrationals(form)))
    if len(irrationals) > _MAX_VARIABLES:
        raise too_large()
    z, _, _, *others = _variables(len(irrationals))
    names = dict(zip(irrationals, others, strict=True))
    return irrationals, [_ratio(form, names, z**0) for form in forms]


def _variables(irrationals: int) -> tuple[Exact, ...]:
    return fmpq_mpoly_ctx.get(("x", UNIT + 1 + irrationals), "lex").gens()


def _computed(numbers: list[Number]) -> dict[sp.Expr, Number]:
    """The Number behind each symbol in their forms."""
    known, seen, waiting = {}, set(), list(numbers)
    while waiting:
        if (x := waiting.pop()).rational is None and x not in seen:
            seen.add(x)
            if x.form().is_Symbol:
                known[x.form()] = x
            waiting += x._arguments
    return known


def _form(x: Number, known: dict[sp.Expr, Number]) -> sp.Expr:
    if x.rational is not None:
        return sp.Rational(int(x.rational.p), int(x.rational.q))
    if is_manageable(x.form()) and x.form().free_symbols <= known.keys():
        return x.form()
    known[symbol := sp.Dummy(real=True)] = x
    return symbol


def _as_power(form: sp.Expr) -> tuple[sp.Expr, int]:
    """Such that √2 and 2^(3/2) share one variable, as do e and exp(-2)."""
    base, exponent = form.as_base_exp()
    if not exponent.is_Rational or abs(exponent.p) > _MAX_POWER or exponent.q > _MAX_POWER:
        return form, 1
    root = base ** sp.Rational(1, exponent.q)
    return (root, exponent.p) if exponent.p != 1 else (form, 1)


def _irrationals(form: sp.Expr) -> Iterator[sp.Expr]:
    if form.is_Add or form.is_Mul:
        yield from (x for term in form.args for x in _irrationals(term))
    elif not form.is_Rational:
        base, power = _as_power(form)
        yield from [form] if power == 1 else _irrationals(base)


def _ratio(form: sp.Expr, names: dict[sp.Expr, Exact], one: Exact) -> tuple[Exact, Exact]:
    if form.is_Rational:
        return one * fmpq(form.p, form.q), one
    if form in names:
        return names[form], one
    if not (form.is_Add or form.is_Mul):
        base, power = _as_power(form)
        terms = [_ratio(base, names, one)[:: 1 if power > 0 else -1]] * abs(power)
    else:
        terms = [_ratio(x, names, one) for x in form.args]
    top, bottom = terms[0]
    for x, y in terms[1:]:
        if max(len(top), len(bottom)) * max(len(x), len(y)) > _MAX_PRODUCTS:
            raise too_large()
        top, bottom = top * y + x * bottom if form.is_Add else top * x, bottom * y
        common = bounded(top).gcd(bounded(bottom))
        top, bottom = top / common, bottom / common
    return top, bottom
