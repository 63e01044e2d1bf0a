"""The chain of roots of all modes together, and whether the model's own delays leave it strong."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress

import sympy as sp

from symdelay.blocks.equation import RootChain
from symdelay.blocks.root_chain import highest, side
from symdelay.blocks.scalar import ScalarEquation
from symdelay.errors import UndecidedError
from symdelay.modes.eigenmodes import Eigenmode
from symdelay.state.synchronous import State
from symdelay.symbolic.determinant import Monomial, Quasipolynomial, determinant


def joined(state: State, chains: Sequence[tuple[Eigenmode, RootChain]]) -> RootChain:
    positions = [x.position for _, x in chains if x.position is not None]
    if len(positions) < len(chains):
        return RootChain(None, False)
    monomials = _possible_monomials(state)
    strengths = {_is_strong(eigenmode, x, monomials) for eigenmode, x in chains}
    return RootChain(highest(positions), False if False in strengths else None if None in strengths else True)


def _possible_monomials(state: State) -> Quasipolynomial | None:
    """Those of a mode's determinant, with a symbol for each distinct delay."""
    symbols: dict[sp.Expr, sp.Expr] = {sp.S.Zero: sp.S.Zero}
    block: dict[tuple[int, int], Quasipolynomial] = defaultdict(dict)
    for term in state.network.linear.terms:
        if any(state.bound(x) != 0 for x in term.slopes):
            delay = symbols.setdefault(state.bound(term.delay), sp.Dummy())
            block[term.equation, term.variable][Monomial(delay, term.order)] = 1
    return determinant(block, len(state.network.balances))


def _is_strong(eigenmode: Eigenmode, chain: RootChain, monomials: Quasipolynomial | None) -> bool | None:
    """A mode varies each of its delays by itself. But a determinant has sums of delays, which cannot be."""
    equation = eigenmode.equation
    degree = len(equation.parts[0]) - 1 if isinstance(equation, ScalarEquation) else 0
    delays = {x.delay for x in monomials or () if x.power >= degree} - {sp.S.Zero}
    if delays and all(x.is_Symbol for x in delays):
        return chain.strong
    with suppress(UndecidedError):
        if chain.position is None or side(chain.position) >= 0:
            return False
        if len(sp.Tuple(*delays).free_symbols) == 1:  # one delay has no ratio to change
            return True
    return None
