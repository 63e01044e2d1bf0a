"""Everything that can be said of a model's blocks in closed form, in real symbols."""

from collections.abc import Callable
from typing import Any, NamedTuple

import sympy as sp

from symdelay.conditions import any_block, crossings
from symdelay.conditions import quasipolynomials as quasi
from symdelay.conditions.any_block import NOTHING, Mode
from symdelay.conditions.crossings import Formula, ModeConditions, SymbolicCoefficients
from symdelay.conditions.deciding_mode import DecidingMode, deciding_eigenvalue
from symdelay.conditions.decisive_roots import DecisiveRoots, decisive_roots, papers_hypotheses
from symdelay.conditions.edge_constants import EdgeConstants
from symdelay.conditions.hurwitz import hermite
from symdelay.conditions.modes import Modes, modes
from symdelay.conditions.pruning import pruned
from symdelay.conditions.quasipolynomials import ZERO, Pair, Terms
from symdelay.conditions.signs import above_zero, signs
from symdelay.conditions.states import at_phase, is_state
from symdelay.conditions.symbols import Symbols, y
from symdelay.progress import reached
from symdelay.symbolic.names import names_in
from symdelay.symbolic.notation import lam, mu, tau
from symdelay.symbolic.symbolic_block import SymbolicBlock

_NO_LAPLACIAN = DecidingMode(False, "the blocks are not those of a fixed Laplacian, with no delay at τ = 0")
_OTHER_FORM = DecidingMode(False, "that is known only for the paper's block, with one delay")


class Theorem(NamedTuple):
    """`block` and its one delay `lag` are None unless it has the paper's form. `gaps` say what is missing.

    `terms` is the transversal characteristic function, if it has no root at zero that is left out.
    """

    symbols: Symbols
    w: sp.Expr
    is_state: sp.Basic
    block: SymbolicCoefficients | None = None
    lag: sp.Expr | None = None
    transversal: Mode = Mode()
    uniform: Mode | None = None
    hypotheses: sp.Basic = sp.false
    decisive_roots: DecisiveRoots | None = None
    deciding: DecidingMode = _OTHER_FORM
    gaps: tuple[str, ...] = ()
    terms: Terms | None = None
    stable_without_delay_complex: sp.Basic | None = None
    from_zero: bool = False  # whether τ = 0 is the equation without its delays
    symmetry_roots: int = 0
    presupposed: tuple[sp.Expr, ...] = ()  # not to be zero
    constants: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()  # in the user's symbols

    @property
    def multiples(self) -> quasi.Multiples | None:
        return quasi.multiples(self.terms, self.symbols.inner(tau)) if self.terms else None


def theorem(derivation: SymbolicBlock, phase: sp.Expr | None, by_edge: bool = False) -> Theorem:
    """With `by_edge`, what must be the same on all edges is written out, and gets no name."""
    model, state, found = derivation._linear.dynamics, is_state(derivation, phase), modes(derivation)
    placed = at_phase(derivation, phase)
    taken = names_in(model)
    constants = EdgeConstants(derivation, placed)

    def shown(expr: sp.Expr) -> sp.Expr:
        return placed(expr) if by_edge else constants.named(placed(expr))

    written = [x for d, p in (found.terms or {}).items() for x in (d, *p)] + [*(found.block or ())]
    symbols = Symbols([placed(derivation.w), state, *map(shown, written)], taken)
    start = Theorem(symbols, symbols.inner(placed(derivation.w)), symbols.inner(state), gaps=found.gaps)
    if found.terms is None:
        return start
    stated = _stated(start, found, lambda x: symbols.inner(shown(x)))
    if not model.is_coupled and found.symmetry_roots:
        stated = _alone(stated)
    return stated._replace(constants=tuple((name, x) for x, name in constants.names.items()))


def _stated(start: Theorem, found: Modes, inner: Callable[[sp.Expr], sp.Expr]) -> Theorem:
    assert found.terms is not None
    symbols, terms = start.symbols, quasi.mapped(found.terms, inner)
    block = SymbolicCoefficients(*map(inner, found.block[:4])) if found.block else None
    lag = inner(found.block[4]) if found.block else None
    reached("transversal modes")
    transversal, uniform = _mode(terms, block, lag, found.left_out, symbols, found.from_zero), None
    if found.uniform is not None:
        reached("uniform mode")
        values = {symbols.inner(x): inner(value) for x, value in found.uniform.items()}
        uniform = _mode(
            quasi.mapped(terms, lambda x: x.subs(values)),
            block and SymbolicCoefficients(*(x.subs(values) for x in block)),
            *(lag, found.left_out + found.symmetry_roots, symbols, found.from_zero),
        )
    start = start._replace(
        transversal=transversal or Mode(),
        uniform=uniform,
        terms=None if found.left_out else terms,
        stable_without_delay_complex=_complex(terms, found.left_out, symbols) if found.from_zero else None,
        from_zero=found.from_zero,
        symmetry_roots=found.symmetry_roots,
        presupposed=_presupposed(terms),
    )
    return start if block is None else _with_decisive_roots(start, block, lag, found.from_zero)


def _alone(stated: Theorem) -> Theorem:
    """A single oscillator has no mode but the uniform one, in which its symmetry roots do not count."""
    terms, left_out = quasi.divided(stated.terms, stated.symmetry_roots) if stated.terms else (None, 0)
    return stated._replace(
        transversal=stated.uniform or Mode(), terms=None if left_out else terms, decisive_roots=None
    )


def _with_decisive_roots(
    start: Theorem, block: SymbolicCoefficients, lag: sp.Expr, from_zero: bool
) -> Theorem:
    inner = start.symbols.inner
    provable = from_zero and not any(x.has(inner(mu)) for x in block)
    roots = decisive_roots(block, lag, inner(y), inner(lam))
    return start._replace(
        block=block,
        lag=lag,
        hypotheses=pruned(papers_hypotheses(block, lag)),
        decisive_roots=roots and roots._replace(holds_if=pruned(roots.holds_if)),
        deciding=deciding_eigenvalue(block, inner(lam)) if provable else _NO_LAPLACIAN,
    )


def _mode(
    terms: Terms,
    block: SymbolicCoefficients | None,
    lag: Any,
    left_out: int,
    symbols: Symbols,
    from_zero: bool,
) -> Mode | None:
    """The paper's block has closed forms of its own, which are simpler."""
    found = any_block.mode(terms, left_out, symbols, from_zero and block is None)
    if block is not None:
        if left_out == 2 and block.b != 0:
            return None
        own = crossings.mode_conditions(block, symbols.omega, left_out)
        own = (
            _in_tau(own, any_block.rate_of(lag, symbols))
            if from_zero
            else NOTHING._replace(crossing_frequencies=own.crossing_frequencies)
        )
        found = found._replace(conditions=own)
    return found._replace(conditions=_pruned(found.conditions))


def _in_tau(mode: ModeConditions, rate: sp.Expr) -> ModeConditions:
    """For the delay `rate`·τ."""
    if (delay := mode.critical_delay) is None:
        return mode
    return mode._replace(critical_delay=Formula(delay.value / rate, delay.holds_if & above_zero(rate)))


def _pruned(mode: ModeConditions) -> ModeConditions:
    def possible(formulas: Any) -> tuple[Formula, ...]:
        found = (Formula(x.value, pruned(x.holds_if)) for x in formulas if x is not None)
        return tuple(x for x in found if x.holds_if != sp.false)

    start, always = (None if x is None else pruned(x) for x in mode[:2])
    delay = next(iter(possible([mode.critical_delay])), None)
    return ModeConditions(start, always, possible(mode.crossing_frequencies), delay)


def _complex(terms: Terms, left_out: int, symbols: Symbols) -> sp.Basic | None:
    p = quasi.without_delay(terms)[left_out:]
    eigenvalue = next(
        (x for x in (lam, mu) if quasi.coefficients(terms.values()).has(symbols.inner(x))), None
    )
    if eigenvalue is None:
        return None
    z, coefficients = Pair(*symbols.parts_of[eigenvalue]), []
    for c in p:
        if (by_power := quasi.polynomial_of(c, symbols.inner(eigenvalue))) is None:
            return None
        coefficients.append(quasi.value_at([Pair(x, ZERO) for x in by_power], z))
    found = hermite(coefficients) if coefficients else sp.false
    return None if found is None else pruned(found)


def _presupposed(terms: Terms) -> tuple[sp.Expr, ...]:
    """The denominators, and the factor of the highest power with and without the delays."""
    found = [x.base for x in quasi.coefficients(terms.values()).atoms(sp.Pow) if x.exp.is_negative]
    found += [*terms[ZERO][-1:], *quasi.without_delay(terms)[-1:]]
    return tuple(sorted({x for x in found if 0 in signs(x)}, key=str))
