"""Distributed delays: each Integral over the past, brought to the limits 0 and 1, or 0 and infinity.

Its variable becomes V, or U where it has no end. A delay is then linear in that variable.
"""

from collections import defaultdict
from collections.abc import Collection
from functools import lru_cache

import sympy as sp

from symdelay.errors import InputError
from symdelay.precision.exponentials import exponentials, integral, parts
from symdelay.precision.kernels import Mean, mean
from symdelay.precision.numerals import shown
from symdelay.precision.quadrature import V
from symdelay.symbolic.notation import Variable, coupling, t
from symdelay.symbolic.sums import by_sums

U = sp.Symbol("u_k", nonnegative=True)  # in units of the time in which the kernel decays
SOMEWHERE = dict.fromkeys((U, V), sp.Rational(5, 8))  # for a look at an integrand


class NoClosedForm(InputError):
    def __init__(self, *_: object) -> None:
        super().__init__(
            "An integral without an end needs a kernel of polynomials, exponentials and sines, such as "
            "u**2*exp(-u). Write its power as a whole number, or give the integral a finite limit."
        )


class Past(sp.Function):
    """The integral of the first argument over the second, which is V or U."""

    nargs = 2
    is_real = True


def as_pasts(expr: sp.Basic) -> sp.Basic:
    return expr.xreplace({x: _past(x) for x in expr.atoms(sp.Integral)}) if expr.has(sp.Integral) else expr


def as_integrals(expr: sp.Basic) -> sp.Basic:
    """For the user to read."""
    expr = expr.replace(Past, lambda x, over: sp.Integral(x, (over, 0, 1 if over == V else sp.oo)))
    return expr.replace(lambda e: isinstance(e, Mean), lambda e: sp.Integral(e.shape, (V, 0, 1)))


@lru_cache(maxsize=1024)
def sampled(expr: sp.Expr) -> sp.Expr:
    """With each integrand at one place in the place of its integral, for a look at what it is made of."""
    return expr.replace(lambda e: isinstance(e, Mean), lambda e: e.shape.xreplace(SOMEWHERE))


def running(delay: sp.Expr) -> sp.Symbol | None:
    """The variable over which a delay is distributed."""
    return V if delay.has(V) else U if delay.has(U) else None


@lru_cache(maxsize=1024)
def ends(delay: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The delay where its variable is 0, and where it is 1."""
    if not running(delay):
        return delay, delay
    first, last = (sp.expand(delay.xreplace({U: x, V: x})) for x in (sp.S.Zero, sp.S.One))
    return first, last


def integrated(expr: sp.Expr, over: sp.Symbol, varying: Collection[sp.Symbol] = ()) -> sp.Expr:
    """Of an expression at the state."""
    return sp.Add(*(x * _integral(kernel, over) for kernel, x in separated(expr, over, varying).items()))


def transformed(kernel: sp.Expr, over: sp.Symbol, z: sp.Expr) -> sp.Expr:
    """∫ kernel·exp(-z·over), in closed form if it has one."""
    if (terms := exponentials(kernel, over)) is None:
        return sp.Integral(kernel * sp.exp(-z * over), (over, 0, 1))
    return integral(terms, z, over == U)


def separated(expr: sp.Expr, over: sp.Symbol, varying: Collection[sp.Symbol] = ()) -> dict[sp.Expr, sp.Expr]:
    """By kernel, its factor. The kernels are free of what is `varying` as far as addition theorems allow."""
    found: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for term in _summands(expr, over, varying):
        factor, kernel = term.as_independent(over, as_Add=False)
        found[kernel] += factor
    return {kernel: x for kernel, x in found.items() if x != 0}


def _summands(expr: sp.Expr, over: sp.Symbol, varying: Collection[sp.Symbol]) -> list[sp.Expr]:
    if not (expr.has(over) and (expr.is_Add or expr.has(*varying))):
        return [expr]
    if expr.is_Add:
        return [x for term in expr.args for x in _summands(term, over, varying)]
    if expr.is_Mul or (expr.is_Pow and expr.exp in (2, 3)):
        products = [sp.S.One]
        for factor in expr.args if expr.is_Mul else [expr.base] * int(expr.exp):
            mixed = factor.has(*varying)
            products = [
                x * y for x in products for y in (_summands(factor, over, varying) if mixed else [factor])
            ]
        return products
    if expr.func in (sp.sin, sp.cos, sp.exp):
        fixed, moving = sp.expand_mul(expr.args[0]).as_independent(over, as_Add=True)
        if expr.func is sp.exp:
            return [sp.exp(fixed) * sp.exp(moving)]
        slope = sp.cos(fixed) if expr.func is sp.sin else -sp.sin(fixed)
        return [expr.func(fixed) * sp.cos(moving), slope * sp.sin(moving)]
    return [expr]


def _integral(kernel: sp.Expr, over: sp.Symbol) -> sp.Expr:
    if over == V:
        return mean(kernel)
    if (terms := exponentials(kernel, over)) is None:
        raise NoClosedForm
    return integral(terms, sp.S.Zero, True)


def _past(given: sp.Integral) -> sp.Expr:
    if len(given.limits) > 1 or given.function.has(sp.Integral):
        raise InputError(f"{shown(given)} is a double integral. Make the inner one a variable of its own.")
    if len(given.limits[0]) < 3:
        raise InputError(f"{shown(given)} has no limits. Write Integral(x(i, t - u), (u, 0, tau)).")
    if given.limits[0].has(Variable):
        raise InputError(f"{shown(given)} has a state-dependent delay as a limit. Use constant limits.")
    local, factors, nonlinear = by_sums(given.function)
    if nonlinear:
        raise InputError(
            f"{shown(given)} has a nonlinear function of a sum. Make that sum a variable, as in "
            "y(i, t) = coupling(...)."
        )
    return _of_node_or_edge(local, given) + sp.Add(
        *(coupling(_of_node_or_edge(y * x.args[0], given), *x.args[1:]) for x, y in factors.items())
    )


def _of_node_or_edge(integrand: sp.Expr, given: sp.Integral) -> sp.Expr:
    u, first, last = given.limits[0]
    if first.is_infinite and last.is_infinite:
        raise InputError(
            f"{shown(given)} has no finite limit, so it reaches into the future. Let it start at 0."
        )
    if not (first.is_infinite or last.is_infinite):
        width = sp.expand(last - first)
        found = _substituted(integrand, u, first + width * V)
        if any(
            x.args[1].has(V)
            for x in found.atoms(Variable)
            if not x.args[1].diff(V).could_extract_minus_sign()
        ):
            found = _substituted(integrand, u, last - width * V)  # so that the delay grows with V
        return _over(width * found, V)
    start, far = (last, first) if first.is_infinite else (first, last)
    side, length = sp.sign(far), sp.Dummy(nonnegative=True)
    sign = side * (-1 if first.is_infinite else 1)
    return sign * _without_end(_substituted(integrand, u, start + side * length), length, given)


def _substituted(integrand: sp.Expr, u: sp.Symbol, value: sp.Expr) -> sp.Expr:
    """Expanded where the time can cancel, as in exp(s - t) with s from t - τ to t."""
    found = integrand.xreplace({u: value})
    return (
        found.replace(lambda e: e.is_Add and e.has(t) and not e.has(Variable), sp.expand_mul)
        if value.has(t)
        else found
    )


def _over(integrand: sp.Expr, over: sp.Symbol) -> sp.Expr:
    if integrand.has(Variable) or integrand.has(t):
        # A power of τ comes out of τ - τ·V, and cancels that of the normalisation.
        integrand = integrand.replace(
            lambda e: e.is_Add and e.has(over) and not e.has(Variable, t), sp.factor_terms
        )
        factor, rest = integrand.as_independent(over, Variable, as_Add=False)
        return factor * Past(rest, over)
    return integrated(integrand, over)


def _without_end(integrand: sp.Expr, length: sp.Symbol, given: sp.Integral) -> sp.Expr:
    """One integral for each rate of decay, in whose units U is measured."""
    hidden = {x: sp.Dummy(real=True) for x in integrand.atoms(Variable)}
    if (terms := exponentials(sp.powsimp(integrand.xreplace(hidden)), length)) is None:
        raise InputError(f"{shown(given)} may not converge, or has no closed form. {NoClosedForm()}")
    by_decay: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for coefficient, power, rate in terms:
        (real, imag), (growth, turn) = parts(coefficient), parts(rate)
        by_decay[-growth] += length**power * (real * sp.cos(turn * length) - imag * sp.sin(turn * length))
    found = sp.S.Zero
    for decay, rest in by_decay.items():
        if decay.is_nonpositive:
            raise diverging(shown(given))
        rest = rest.xreplace({dummy: x for x, dummy in hidden.items()}).xreplace({length: U / decay})
        found += _over(sp.factor_terms(rest) * sp.exp(-U) / decay, U)
    return found


def diverging(what: str) -> InputError:
    return InputError(
        f"{what} does not converge, because its kernel does not decay. Give it a factor exp(-a*u) with "
        "a > 0, or a finite limit in the past. For integral action, add a variable z with z' = x."
    )
