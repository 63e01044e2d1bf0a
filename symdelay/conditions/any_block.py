"""The conditions of a block of any degree, Σ P_k(s)·exp(-kτs).

With one delay, a root can lie at iω only where F(ω) = |P_0(iω)|² - |P_1(iω)|² vanishes. It moves right where
F rises. Further multiples of the delay are eliminated first, as in Schur and Cohn's test.
"""

from typing import NamedTuple

import sympy as sp

from symdelay.conditions import quasipolynomials as quasi
from symdelay.conditions.crossings import Formula, ModeConditions
from symdelay.conditions.factoring import expanded, factors, is_statable
from symdelay.conditions.hurwitz import routh_hurwitz
from symdelay.conditions.quasipolynomials import ZERO, Pair, Polynomial, Terms
from symdelay.conditions.signs import above_zero, is_nonnegative, is_positive
from symdelay.conditions.solver import QUICK, search
from symdelay.conditions.symbols import Symbols
from symdelay.symbolic.algebra import vanishes
from symdelay.symbolic.notation import tau

_MAX_MULTIPLE = 3
_SHORT = 60  # operations in a polynomial that is written out, whatever other form it has

NOTHING = ModeConditions(None, None, (), None)


class Mode(NamedTuple):
    """All that is stated of one mode. Its delays are written in the symbol of the crossing frequency.

    Without `necessary`, a real root lies at zero or to its right.
    """

    conditions: ModeConditions = NOTHING
    polynomial: sp.Expr | None = None
    delays: sp.Expr | None = None
    neutral_bound: sp.Basic | None = None
    necessary: sp.Basic | None = None

    @property
    def bound(self) -> sp.Basic:
        """The neutral bound, which is true where there is none."""
        return sp.true if self.neutral_bound is None else self.neutral_bound


class _Axis(NamedTuple):
    """At a root iω, `first` + `second`·exp(-iω·`lag`) = 0. If `is_exact`, the converse holds too."""

    first: Pair
    second: Pair
    lag: sp.Expr
    is_exact: bool

    @property
    def turn(self) -> Pair:
        """It points opposite to exp(iω·lag)."""
        return self.second.times(self.first.conjugate)


def mode(terms: Terms, left_out: int, symbols: Symbols, from_zero: bool) -> Mode:
    """`left_out` roots at zero are not counted. With `from_zero`, τ = 0 only removes the delays."""
    terms, left_out = quasi.divided(terms, left_out)
    if not terms[ZERO]:
        return Mode()
    lead, at_zero = terms[ZERO][-1], quasi.taylor(terms, left_out)
    start = routh_hurwitz(quasi.without_delay(terms)[left_out:]) if from_zero else None
    found = Mode(NOTHING._replace(stable_without_delay=start), neutral_bound=_neutral_bound(terms))
    if len(terms) == 1:
        return found._replace(conditions=ModeConditions(start, start, (), None))
    if found.neutral_bound is None:
        found = found._replace(necessary=above_zero(at_zero * lead))
    if (axis := _axis(_without_common_factor(terms), symbols)) is None:
        return found
    found = found._replace(polynomial=_polynomial(axis, symbols.omega), delays=_delays(terms, axis, symbols))
    # A real root passes through zero where the first Taylor coefficient changes its sign.
    undelayed = quasi.taylor({ZERO: quasi.without_delay(terms)}, left_out)
    if start is None or neutral_delays(terms) > 1 or not is_nonnegative((at_zero - undelayed) * lead):
        return found
    return found._replace(conditions=_along_delay(found, axis, symbols))


def _without_common_factor(terms: Terms) -> Terms:
    """The roots of a factor of every P_k stay where they are, so they never cross. Powers of s are kept."""
    if min(map(len, terms.values())) < 2:
        return terms
    s = sp.Dummy("s")
    powers = {d: dict(factors(sp.Add(*(c * s**n for n, c in enumerate(p))))) for d, p in terms.items()}
    shared = {x: min(y.get(x, 0) for y in powers.values()) for x in powers[ZERO] if x.is_Add and x.has(s)}
    if not any(shared.values()):
        return terms
    left = {
        d: sp.Mul(*(x ** (n - shared.get(x, 0)) for x, n in parts.items())) for d, parts in powers.items()
    }
    lead = sp.Mul(*(sp.Poly(x, s).LC() ** n for x, n in shared.items()))
    found = {delay: quasi.polynomial_of(lead * x, s) for delay, x in left.items()}
    return {delay: p for delay, p in found.items() if p} if all(found.values()) else terms


def neutral_delays(terms: Terms) -> int:
    """How many act on the highest derivative. With several, the neutral bound is not necessary."""
    return sum(delay != 0 and len(p) > quasi.degree(terms) for delay, p in terms.items())


def _neutral_bound(terms: Terms) -> sp.Basic | None:
    """The delayed highest derivatives must weigh less than the undelayed one. None if there are none."""
    top = quasi.degree(terms)
    leading = {delay: p[top] for delay, p in terms.items() if len(p) > top}
    own = leading.pop(ZERO, ZERO)
    if len(leading) > 1:
        return above_zero(abs(own) - sp.Add(*map(abs, leading.values())))
    return next((above_zero(own**2 - x**2) for x in leading.values()), None)


def _axis(terms: Terms, symbols: Symbols) -> _Axis | None:
    omega, varied = symbols.omega, symbols.inner(tau)
    if (found := quasi.multiples(terms, varied)) is not None:
        lag, values = found.lag, [quasi.on_axis(p, omega) for p in found.parts]
    elif (pair := _beside_fixed_delays(terms, omega, varied)) is not None:
        lag, values = pair
    else:
        return None
    if len(values) - 1 > _MAX_MULTIPLE:
        return None
    is_exact = len(values) == 2
    while is_statable(sp.Tuple(*(x for pair in values for x in pair))):
        if len(values) == 2:
            return _Axis(values[0], values[1], lag, is_exact)
        pairs = zip(values[:-1], reversed(values[1:]), strict=True)
        values = [values[0].conjugate.times(x).plus(values[-1].times(y.conjugate), -1) for x, y in pairs]
    return None


def _beside_fixed_delays(terms: Terms, omega: sp.Expr, varied: sp.Expr) -> tuple[sp.Expr, list[Pair]] | None:
    """Where τ occurs with one factor only. The fixed parts of the delays become sines and cosines."""
    rates = {delay.diff(varied) for delay in terms} - {ZERO}
    if len(rates) != 1:
        return None
    values = [Pair(ZERO, ZERO)] * 2
    for delay, p in terms.items():
        angle, n = omega * delay.subs(varied, 0), int(delay.has(varied))
        values[n] = values[n].plus(quasi.on_axis(p, omega).times(Pair(sp.cos(angle), -sp.sin(angle))))
    return rates.pop() * varied, values


def _polynomial(axis: _Axis, omega: sp.Symbol) -> sp.Expr:
    whole = axis.first.norm - axis.second.norm
    if (p := quasi.polynomial_of(whole, omega)) is None:
        return whole
    by_power = sp.Add(*(_shortest(c) * omega**n for n, c in enumerate(p)))
    return by_power if sp.count_ops(by_power) <= max(_SHORT, sp.count_ops(whole)) else whole


def _shortest(expr: sp.Expr) -> sp.Expr:
    return min(expanded(expr), sp.Mul(*(x**n for x, n in factors(expr))), expr, key=sp.count_ops)


def _angle(axis: _Axis) -> sp.Expr:
    """ω·lag at the first crossing, in (0, 2π]."""
    real, imag = map(_shortest, axis.turn)
    shared = [(x, min(n, m)) for x, n in factors(real) for y, m in factors(imag) if x == y and is_positive(x)]
    common = sp.Mul(*(x**n for x, n in shared if n > 0))
    return sp.pi + sp.atan2(_shortest(imag / common), _shortest(real / common))


def _delays(terms: Terms, axis: _Axis, symbols: Symbols) -> sp.Expr | None:
    varied = symbols.inner(tau)
    if quasi.coefficients(terms.values()).has(varied):
        return None
    lag = (_angle(axis) + 2 * sp.pi * symbols.repeat) / symbols.omega
    return (lag - axis.lag.subs(varied, 0)) / axis.lag.diff(varied) if axis.lag.has(varied) else lag


def in_square(polynomial: sp.Expr, omega: sp.Symbol) -> Polynomial | None:
    """As a polynomial in ω², without its roots at zero."""
    if (p := quasi.polynomial_of(polynomial, omega)) is None:
        return None
    return p[next((n for n, c in enumerate(p) if not vanishes(c)), 0) :: 2]


def is_always_positive(f: Polynomial) -> bool:
    """For a positive argument, by the signs of its coefficients alone."""
    return all(map(is_nonnegative, f)) and any(map(is_positive, f))


def rate_of(lag: sp.Expr, symbols: Symbols) -> sp.Expr:
    """How fast it grows with τ. A lag without τ is itself the delay that varies."""
    varied = symbols.inner(tau)
    return lag.diff(varied) if lag.has(varied) else sp.S.One


def _along_delay(found: Mode, axis: _Axis, symbols: Symbols) -> ModeConditions:
    start = found.conditions.stable_without_delay
    firm = start & found.bound
    if firm == sp.false:
        return ModeConditions(start, firm, (), None)
    if (f := in_square(found.polynomial, symbols.omega)) is None:
        return found.conditions
    if is_always_positive(f):
        return ModeConditions(start, firm, (), None)
    if not axis.is_exact:
        return found.conditions
    if len(f) > 3:  # the sign at zero can still show that there is a root
        return ModeConditions(start, sp.false if is_positive(-f[0]) else None, (), None)
    never, frequencies = _roots([_shortest(c) for c in f], found.bound)
    delay = _first_delay(axis, firm & frequencies[0].holds_if, symbols) if frequencies else None
    return ModeConditions(start, firm & never, tuple(frequencies), delay)


def _roots(f: list[sp.Expr], bound: sp.Basic) -> tuple[sp.Basic, list[Formula]]:
    """When F has no positive root, and the roots, the larger first. Under `bound`, F ends by rising."""
    if len(f) < 2:
        return sp.true, []
    if len(f) == 2:
        return above_zero(f[0], strict=False), [Formula(sp.sqrt(-f[0] / f[1]), bound & above_zero(-f[0]))]
    square, dips = _shortest(f[1] ** 2 - 4 * f[0] * f[2]), above_zero(-f[1])
    larger, smaller = (sp.sqrt((sign * sp.sqrt(square) - f[1]) / (2 * f[2])) for sign in (1, -1))
    never = above_zero(f[0], strict=False) & (above_zero(f[1], strict=False) | above_zero(-square))
    return never, [
        Formula(larger, bound & (above_zero(-f[0]) | (dips & above_zero(square, strict=False)))),
        Formula(smaller, bound & above_zero(f[0]) & dips & above_zero(square)),
    ]


def _first_delay(axis: _Axis, where: sp.Basic, symbols: Symbols) -> Formula:
    """As an arccosine where the angle is at most π."""
    angle, rate = _angle(axis), rate_of(axis.lag, symbols)
    if search(where, above_zero(-axis.turn.imag, strict=False), QUICK).is_impossible:
        angle = sp.acos(_shortest(-axis.turn.real / axis.second.norm))
    return Formula(angle / symbols.omega / rate, where & above_zero(rate))
