"""What sampling the coefficients over τ can resolve, and where it must look closely."""

import numpy as np
import sympy as sp

from symdelay.precision.functions import Select
from symdelay.state.synchronous import State
from symdelay.symbolic.integrals import ends, sampled
from symdelay.symbolic.notation import tau

_DECAY = 8  # radians over which an exponential is sampled before slabs may grow


def roughness(state: State) -> str:
    """Empty if they are made of polynomials, their ratios and roots, sines and exponentials."""
    for expr in _expressions(state):
        for call in expr.atoms(sp.Function):
            tame = call.func in (sp.sin, sp.cos, sp.exp) and not call.args[0].diff(tau).has(tau)
            if call.has(tau) and not tame:
                name = "Piecewise" if isinstance(call, Select) else call.func.__name__
                return f"A narrow feature of {name}(...) in τ could lie between the samples."
        if not all(base.is_polynomial(tau) for base in _bases(expr)):
            return "A narrow feature of a quotient or a power in τ could lie between the samples."
    return ""


@np.errstate(all="ignore")
def features(state: State) -> tuple[complex, ...]:
    """Poles and branch points off τ = 0, and a stand-in for each exponential that dies away."""
    found: list[complex] = []
    for expr in _expressions(state):
        for base in (x for x in _bases(expr) if x.is_polynomial(tau)):
            columns = [_values(state, base, c) for c in sp.Poly(base, tau).all_coeffs()]
            rows = np.unique(np.column_stack(columns), axis=0)
            found += [x for row in rows if np.isfinite(row).all() for x in np.roots(row) if x]
        for call in expr.atoms(sp.exp):
            if (slope := call.args[0].diff(tau)) != 0 and not slope.has(tau):
                found += [_DECAY / x for x in [_values(state, slope, slope).min(initial=0)] if x < 0]
    return tuple(set(found))


def singularities(state: State) -> set[sp.Expr]:
    """The real τ, in closed form, of the coefficients' poles and branch points, and the inertias' zeros."""
    leading = state.network.linear.dynamics.leading
    own = (x for x in state.terms if x.equation == x.variable and x.delay == 0)
    inertias = [sp.numer(sp.together(x.local)) for x in own if x.order == leading[x.variable].order]
    found: set[sp.Expr] = set()
    for expr in (*inertias, *(base for x in _expressions(state) for base in _bases(x))):
        factors = sp.factor_list(expr, tau)[1] if expr.has(tau) and expr.is_polynomial(tau) else []
        for factor in (sp.Poly(x, tau) for x, _ in factors if x.free_symbols == {tau}):
            found |= {x for x in (sp.roots(factor) if factor.degree() < 3 else ()) if x.is_real}
    return found


def _expressions(state: State) -> list[sp.Expr]:
    linear = state.network.linear
    delays = [x for term in linear.terms for x in ends(term.delay)] if state.network.varied else []
    return [sampled(expr) for expr in map(state.bound, (*linear.expressions(), *delays)) if expr.has(tau)]


def _bases(expr: sp.Expr) -> list[sp.Expr]:
    """Of the quotients and fractional powers; a power with τ in its exponent stands for itself."""
    powers = [x for x in expr.atoms(sp.Pow) if x.has(tau) and not (x.exp.is_Integer and x.exp > 0)]
    return [x if x.exp.has(tau) else sp.numer(sp.together(x.base)) for x in powers]


def _values(state: State, whole: sp.Expr, part: sp.Expr) -> np.ndarray:
    on_arcs = len(state.graph.rows) and state.network.varies(whole)
    return state.doubles.arcs(part) if on_arcs else state.doubles.nodes(part)
