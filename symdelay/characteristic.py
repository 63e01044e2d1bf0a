"""Reading a user's characteristic function, in any spelling, as the parts of a quasi-polynomial."""

from collections import defaultdict
from functools import reduce
from typing import Any, NamedTuple

import sympy as sp

from symdelay.analysis.scalar_pencil import ScalarPencil
from symdelay.blocks import quasi_polynomial as quasi
from symdelay.blocks.complex_roots import complex_roots
from symdelay.blocks.exact_algebra import S, Z, as_ratios, coefficients, lifted
from symdelay.blocks.quasi_polynomial import MAX_DEGREE, MAX_MULTIPLE, Parts
from symdelay.errors import InputError, UndecidedError, expect
from symdelay.precision import formulas, inputs
from symdelay.precision import polynomials as poly
from symdelay.precision.functions import is_linear
from symdelay.precision.number import ONE, ZERO, Number, apply, real
from symdelay.precision.numerals import shown
from symdelay.precision.pairs import Complex
from symdelay.precision.polynomials import Polynomial
from symdelay.symbolic.delays import delay_line
from symdelay.symbolic.notation import s, tau

_NAMES = {"s": s, s.name: s, "tau": tau, "τ": tau}
_VOCABULARY = formulas.Vocabulary({**_NAMES, "I": sp.I, "E": sp.E})
_MAX_UNCANCELLED = 4 * MAX_DEGREE
_ANY_DELAY = sp.Rational(7919, 10007)  # what vanishes at a delay as odd as this is taken to do so at all
_EXAMPLE = 'such as "s + 2*exp(-s*tau)"'

_Terms = dict[sp.Expr, dict[int, sp.Expr]]  # by delay, and then by the power of s


class Characteristic(NamedTuple):
    """Σ parts[k](s)·exp(-k·delay·s), over `denominator`. Both are monic, and they share no factor.

    A denominator that can take no root away is left out.
    """

    parts: Parts
    delay: sp.Expr
    denominator: Polynomial

    @property
    def expression(self) -> sp.Expr:
        terms = (_written(part) * sp.exp(-k * self.delay * s) for k, part in enumerate(self.parts))
        return sp.Add(*terms) / _written(self.denominator)

    @property
    def lag(self) -> tuple[Number, Number]:
        """The offset and the slope of the delay."""
        return delay_line(self.delay)

    @property
    def false_roots(self) -> int:
        """Those of the numerator at zero that the denominator takes away, as in (1 - exp(-sτ))/s."""
        order = next(n for n, c in enumerate(self.denominator) if c)
        series = zip(range(order), quasi.series_at_zero(self.parts), strict=False)
        found = next((n for n, c in series if any(c)), order)
        if 0 < found < order:
            raise _removable("0")
        return found

    @property
    def can_cancel(self) -> bool:
        """Whether, at some delay, a root of the numerator can be one of the denominator."""
        return bool(self.false_roots or self._shared_poles())

    def _shared_poles(self) -> list[tuple[Complex, list[Complex]]]:
        """Those but zero at which several parts remain, which could cancel; each with the parts' values."""
        parts = [part or [Complex(ZERO)] for part in self.parts]
        poles = filter(None, complex_roots(self.denominator))
        found = ((pole, [poly.value_at(part, pole) for part in parts]) for pole in poles)
        return [(pole, values) for pole, values in found if sum(not quasi.may_vanish(x) for x in values) > 1]

    def check_poles(self, at: Number) -> None:
        """At this τ, no other root of the numerator may be one of the denominator."""
        lag = self.lag[0] + self.lag[1] * at
        for pole, values in self._shared_poles():
            turn, size = pole.imag * lag, apply(sp.exp, -pole.real * lag)
            z = Complex(apply(sp.cos, turn), -apply(sp.sin, turn)) * size
            if not poly.value_at(values, z):
                raise _removable(f"{complex(pole):.6g}")


def read(given: Any) -> Characteristic | ScalarPencil:
    top, bottom = _terms(_expression(given))
    if len(bottom) > 1:
        raise InputError(
            "The characteristic function has a delay in a denominator. Multiply by that denominator, "
            "and give what remains."
        )
    if max(max(powers) for powers in (*top.values(), *bottom.values())) > _MAX_UNCANCELLED:
        raise _too_large()
    top, (below,) = _from_first_delay(top), bottom.values()
    if _moves(top) or _moves(bottom):
        top, below = _over_leading(top), _over_leading({sp.S.Zero: below})[sp.S.Zero]
    if _moves({sp.S.Zero: below}) or _moves(top) or (multiples := _by_multiple(top)) is None:
        return _as_pencil(_over_leading(top), below)
    delay, parts = multiples
    *parts, denominator = _cancelled([*parts, _polynomial(below)])
    quasi.check_form(parts)
    found = Characteristic(quasi.monic(parts), delay, quasi.monic([denominator])[0])
    found.check_poles(Number.of(_ANY_DELAY) / quasi.natural_rate(found.parts))
    return found if found.can_cancel else found._replace(denominator=[Complex(ONE)])


def form_of(c: Complex) -> sp.Expr:
    return sp.expand(c.real.form() + sp.I * c.imag.form())


def _written(p: Polynomial) -> sp.Expr:
    return sp.Add(*(form_of(c) * s**n for n, c in enumerate(p)))


def _expression(given: Any) -> sp.Expr:
    expr = formulas.read(given, _VOCABULARY) if isinstance(given, str) else given
    expect(expr, sp.Expr | sp.Eq, f"an expression in sd.s and sd.tau, or text {_EXAMPLE}")
    expr = expr.lhs - expr.rhs if isinstance(expr, sp.Eq) else expr
    expr = inputs.rationalised(expr.xreplace({x: _NAMES.get(str(x), x) for x in expr.free_symbols}))
    if free := sorted(map(str, expr.free_symbols - {s, tau})):
        raise InputError(
            f"The characteristic function contains {shown(', '.join(free))}. Put in numbers for everything "
            "but s and tau."
        )
    if expr.has(sp.nan, sp.oo, -sp.oo, sp.zoo):
        raise InputError("The characteristic function is not finite. Remove the division by zero.")
    if not expr.has(s):
        raise InputError(f"The characteristic function does not depend on s. Give one that does, {_EXAMPLE}.")
    return expr


def _terms(expr: sp.Expr) -> tuple[_Terms, _Terms]:
    """Of the numerator and the denominator."""
    delays: dict[sp.Expr, sp.Expr] = {}

    def is_delay(x: sp.Expr) -> bool:
        base, exponent = x.as_base_exp()
        return (base is sp.E and exponent.has(s)) or (isinstance(base, sp.exp) and base.has(s))

    def named(x: sp.Expr) -> sp.Expr:
        base, exponent = x.as_base_exp()
        constant, delay = _exponent(exponent if base is sp.E else exponent * base.exp)
        return sp.exp(constant) * delays.setdefault(delay, sp.Dummy())

    plain = expr.xreplace({x: named(x) for x in expr.atoms(sp.exp, sp.Pow) if is_delay(x)})
    lags = {symbol: delay for delay, symbol in delays.items()}
    try:
        variables, (ratio,) = as_ratios([plain])
    except (UndecidedError, RecursionError):
        raise _too_large() from None
    except ZeroDivisionError:
        raise InputError("The characteristic function divides by zero. Check its denominators.") from None
    for x in variables:
        if x != s and x not in lags:
            _check_constant(x, lags)
    top, bottom = (_collected(p, variables, lags) for p in ratio)
    if not top or not bottom:
        raise InputError("The characteristic function, or its denominator, is zero for every s. Check it.")
    return top, bottom


def _exponent(exponent: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """c and d in c - s·d."""
    slope = exponent.diff(s)
    if not (is_linear(exponent, s) and is_linear(slope, tau)):
        raise InputError(
            f"exp({shown(_plainly(exponent))}) is no delay. Write exp(-s*(c*tau + d)) with numbers c and d."
        )
    offset, gain = (real(-x, "A delay").form() for x in (slope.subs(tau, 0), slope.diff(tau)))
    return exponent.subs(s, 0), sp.expand(offset + gain * tau)


def _check_constant(x: sp.Expr, lags: dict[sp.Expr, sp.Expr]) -> None:
    if x.has(s, *lags):
        if x.is_Pow and x.exp.is_Integer:
            raise _too_large()
        term = x.xreplace({symbol: sp.exp(-s * delay) for symbol, delay in lags.items()})
        raise InputError(
            f"The characteristic function contains {shown(_plainly(term))}. Use only sums, products and "
            "ratios of numbers, whole powers of s, and delays such as exp(-s*tau)."
        )
    if x.has(tau) and x != tau and not (isinstance(x, sp.exp) and is_linear(x.exp, tau)):
        raise _needs_a_model(f"{shown(x)} in a coefficient")
    inputs.exact(x.subs(tau, 1), "A coefficient")


def _collected(p: Any, variables: list[sp.Expr], lags: dict[sp.Expr, sp.Expr]) -> _Terms:
    found: dict[tuple[sp.Expr, int], list[sp.Expr]] = defaultdict(list)
    for exponents, c in p.terms():
        powers = dict(zip(variables, map(int, exponents[-len(variables) :]), strict=True))
        delay, power = sp.expand(sp.Add(*(x * powers.pop(y, 0) for y, x in lags.items()))), powers.pop(s, 0)
        found[delay, power].append(
            sp.Mul(sp.Rational(int(c.p), int(c.q)), *map(sp.Pow, powers, powers.values()))
        )
    terms: _Terms = defaultdict(dict)
    for (delay, power), summands in found.items():
        if (value := sp.Add(*summands)).has(tau) or Complex.given(value, "A coefficient"):
            terms[delay][power] = value
    return terms


def _moves(terms: _Terms) -> bool:
    return any(x.has(tau) for powers in terms.values() for x in powers.values())


def _over_leading(terms: _Terms) -> _Terms:
    """Divided by the highest undelayed coefficient, which must not vanish at any positive τ."""
    lead = sp.factor_terms(terms[sp.S.Zero][max(terms[sp.S.Zero])])
    if any(x.has(tau) for x in lead.atoms(sp.Add) if x not in {y.exp for y in lead.atoms(sp.exp)}):
        raise _needs_a_model(f"the divisor or leading coefficient {shown(lead)}")
    return {lag: {n: sp.expand(x / lead) for n, x in powers.items()} for lag, powers in terms.items()}


def _as_pencil(top: _Terms, denominator: dict[int, sp.Expr]) -> ScalarPencil:
    terms = [(delay, n, x) for delay, powers in top.items() for n, x in powers.items()]
    found, order = ScalarPencil(tuple(sorted(terms, key=sp.default_sort_key))), max(denominator)
    kind = "coefficients that depend on tau" if found.moves else "unrelated delays"
    if len(denominator) > 1:
        raise InputError(
            f"With {kind}, or with tau in it, a denominator must be a power of s. Multiply by it if it "
            "shares no root with the numerator, or else write the equation as a Model."
        )
    if max(n for _, n, _ in terms) > MAX_DEGREE:
        raise _too_large()
    samples = (x.subs(tau, at) for *_, x in terms for at in (1, _ANY_DELAY))
    if any(x.has(sp.I) for *_, x in terms) or any(Complex.given(x, "A coefficient").imag for x in samples):
        raise _needs_a_model(f"complex numbers as well as {kind}")
    false_roots = found.order_at_zero(order)
    if false_roots < order and (false_roots or found.taylor(0).has(tau)):
        raise _removable("0")
    return found._replace(false_roots=false_roots)


def _from_first_delay(terms: _Terms) -> _Terms:
    """With the delay that all terms share taken out."""
    by_offset = sorted(terms, key=lambda x: Number.of(x.subs(tau, 0)))
    first = min(by_offset, key=lambda x: Number.of(x.diff(tau)))
    delays = {sp.expand(delay - first): powers for delay, powers in terms.items()}
    if any(Number.of(x.subs(tau, 0)) < 0 for x in delays):
        raise InputError(
            "Relative to the other terms, a delay is negative for small tau, which is an advanced delay. "
            "Write each as c*tau + d with c and d at least 0."
        )
    return delays


def _by_multiple(delays: _Terms) -> tuple[sp.Expr, Parts] | None:
    """The delay of which all are small whole multiples, if there is one."""
    unit = next((x for x in delays if x != 0), tau)
    ratios = {x: sp.cancel(x / unit) for x in delays}
    if not all(x.is_Rational for x in ratios.values()):
        return None
    step = reduce(sp.gcd, ratios.values()) or sp.S.One
    multiples = {int(ratio / step): delays[x] for x, ratio in ratios.items()}
    if max(multiples) > MAX_MULTIPLE:
        return None
    return sp.expand(unit * step), [_polynomial(multiples.get(k, {})) for k in range(max(multiples) + 1)]


def _polynomial(powers: dict[int, sp.Expr]) -> Polynomial:
    return [Complex.given(powers.get(n, 0), "A coefficient") for n in range(max(powers, default=-1) + 1)]


def _cancelled(polynomials: list[Polynomial]) -> list[Polynomial]:
    """Without a factor that they share through a relation such as i² = -1. The last is the denominator."""
    if len(polynomials[-1]) == 1:
        return polynomials
    point, joined = lifted(polynomials)
    common = reduce(lambda x, y: point.gcd(x, y, S), coefficients(joined, Z)[::-1])
    if not common.degrees()[S]:
        return polynomials
    return quasi.trimmed(point.parts(point.quotient(joined, common, S)))


def _plainly(expr: sp.Expr) -> sp.Expr:
    return expr.xreplace({s: sp.Symbol("s")})


def _too_large() -> InputError:
    return InputError(
        f"The characteristic function is too large. The limit is the degree {MAX_DEGREE} in s. "
        "Give its factors one at a time."
    )


def _needs_a_model(what: str) -> InputError:
    return InputError(
        f"The characteristic function has {what}, which a Block cannot take. Write the equation as a Model."
    )


def _removable(place: str) -> InputError:
    return InputError(
        f"The numerator and the denominator both vanish at s = {place}, as with a distributed delay, and no "
        "factor cancels. Give the numerator alone, which has an extra root there."
    )
