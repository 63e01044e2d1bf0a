"""Stability, wedged between conditions that real algebra can express, and decided at one point.

A mode that is stable without delay stays so until a root reaches the axis. At such a root the real and the
imaginary part of the characteristic function vanish, and both are polynomials in ω, cos ωτ and sin ωτ.
"""

from typing import NamedTuple

import sympy as sp

from symdelay.blocks import decisive_roots
from symdelay.blocks.scalar import ScalarEquation
from symdelay.conditions import quasipolynomials as quasi
from symdelay.conditions.any_block import in_square, neutral_delays
from symdelay.conditions.claims import Point, value_at
from symdelay.conditions.crossings import explicit
from symdelay.conditions.hurwitz import routh_hurwitz
from symdelay.conditions.quasipolynomials import Multiples, Pair
from symdelay.conditions.signs import above_zero, is_positive
from symdelay.conditions.symbols import y
from symdelay.conditions.theorem import Theorem
from symdelay.errors import UndecidedError
from symdelay.precision.number import ZERO
from symdelay.precision.pairs import Complex
from symdelay.symbolic.notation import tau

_DIGITS = 15


class Wedge(NamedTuple):
    """Each of `enough` implies a property. It implies each of `needed`, and its lack each of `obstacles`.

    The last two may have further symbols, for which some value then exists.
    """

    enough: tuple[sp.Basic, ...] = ()
    needed: tuple[sp.Basic, ...] = ()
    obstacles: tuple[sp.Basic, ...] = ()


def exactly(condition: sp.Basic) -> Wedge:
    return Wedge((condition,), (condition,))


def for_every_delay(theorem: Theorem, block: Multiples) -> Wedge:
    """Where there is no closed form."""
    firm, polynomial = _firm(theorem), theorem.transversal.polynomial
    if firm is None:
        return Wedge()
    obstacles = [~firm | _crossing(theorem, block, sp.Dummy("theta", positive=True))]
    if polynomial is not None:
        obstacles.insert(0, ~firm | sp.Eq(polynomial, 0, evaluate=False))
    needed = firm & _rises_from_zero(theorem) if len(block.parts) == 2 else firm
    return Wedge((), (needed,) * _is_bound_needed(theorem), tuple(obstacles))


def at_delay(theorem: Theorem, block: Multiples) -> Wedge:
    """For stability at the delay τ > 0."""
    closed, firm = _in_closed_form(theorem, block), _firm(theorem)
    if firm is None or not block.parts[0]:
        return closed
    omega, theta = theorem.symbols.omega, sp.Dummy("theta", positive=True)
    crossing = _crossing(theorem, block, theta)
    needed = above_zero(sp.Add(*(p[0] for p in block.parts if p)) * block.parts[0][-1])
    if len(block.parts) == 2 and (polynomial := theorem.transversal.polynomial) is not None:
        # Unless roots can leave the right half-plane, no window follows the first.
        leaving = sp.Eq(polynomial, 0, evaluate=False) & sp.Le(polynomial.diff(omega), 0, evaluate=False)
        later = _rises_from_zero(theorem) | (crossing & sp.Gt(theta, omega * block.lag, evaluate=False))
        needed &= theorem.transversal.bound & (leaving | (firm & later))
    obstacle = ~firm | (crossing & sp.Le(theta, omega * block.lag, evaluate=False))
    return Wedge(closed.enough, (*closed.needed, *[needed] * _is_bound_needed(theorem)), (obstacle,))


def by_decisive_root(theorem: Theorem) -> Wedge:
    roots = theorem.decisive_roots
    if roots is None or roots.holds_if != sp.true or sum(bool(x.roots) for x in roots.inequalities) != 1:
        return Wedge()
    return exactly(sp.And(*(x.relation for x in roots.inequalities)))


def _in_closed_form(theorem: Theorem, block: Multiples) -> Wedge:
    mode, varied = explicit(theorem.transversal.conditions, theorem.symbols.omega), theorem.symbols.inner(tau)
    if (enough := mode.stable_for_every_delay) is None:
        return Wedge()
    if (delay := mode.critical_delay) is None:
        return Wedge((enough,))
    enough |= delay.holds_if & sp.Lt(
        varied if block.lag.has(varied) else block.lag, delay.value, evaluate=False
    )
    # With one crossing frequency, roots only ever enter the right half-plane.
    first, second = (p[0] if p else 0 for p in block.parts)
    single = is_positive(second**2 - first**2) and len(mode.crossing_frequencies) == 1
    return exactly(enough) if single and mode.stable_without_delay == sp.true else Wedge((enough,))


def _is_bound_needed(theorem: Theorem) -> bool:
    return theorem.terms is not None and neutral_delays(theorem.terms) < 2


def _firm(theorem: Theorem) -> sp.Basic | None:
    """Stable with the delays taken out of the equation, and so with very short ones."""
    assert theorem.terms is not None
    start = routh_hurwitz(quasi.without_delay(theorem.terms))
    return None if start is None else start & theorem.transversal.bound


def _rises_from_zero(theorem: Theorem) -> sp.Basic:
    """Otherwise there is a crossing frequency."""
    polynomial = theorem.transversal.polynomial
    f = None if polynomial is None else in_square(polynomial, theorem.symbols.omega)
    return above_zero(f[0], strict=False) if f else sp.true


def _crossing(theorem: Theorem, block: Multiples, theta: sp.Symbol) -> sp.Basic:
    """A root lies at iω for the delay θ/ω, and that is the first such delay."""
    values = [quasi.on_axis(p, theorem.symbols.omega) for p in block.parts]
    value = quasi.value_at(values, Pair(sp.cos(theta), -sp.sin(theta)))
    return sp.And(*(sp.Eq(x, 0, evaluate=False) for x in value), theta <= 2 * sp.pi)


def _equation(block: Multiples, point: Point) -> ScalarEquation:
    return ScalarEquation.of([[Complex(value_at(c, point)) for c in p] for p in block.parts], _DIGITS)


def is_always_stable(block: Multiples, point: Point) -> bool:
    equation = _equation(block, point)
    return equation.is_stable(ZERO) and equation.stable_until(ZERO, None) is None


def is_stable(theorem: Theorem, block: Multiples, point: Point, with_root: bool) -> bool:
    """By the numeric solver. The decisive root on the side of the delayed coefficient is added to `point`."""
    equation, lag = _equation(block, point), value_at(block.lag, point)
    if lag <= 0:
        raise UndecidedError("The delay must be positive.")
    if with_root:
        kind = decisive_roots.kind_of(equation) if theorem.block else None
        limits = decisive_roots.bounds(equation, kind, lag) if kind else None
        if (
            limits is None
            or (root := limits[equation.paper.a_tau.real + equation.paper.b_tau.real > 0].root) is None
        ):
            raise UndecidedError("There is no decisive root here.")
        point[theorem.symbols.inner(y)] = root
    return equation.count(lag).stable
