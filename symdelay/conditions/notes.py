"""What a theorem presupposes, and why a statement is missing. Each note is words and formulas in turn."""

from collections.abc import Iterator, Sequence
from typing import Any

import sympy as sp

from symdelay.conditions.any_block import neutral_delays
from symdelay.conditions.quasipolynomials import coefficients
from symdelay.conditions.theorem import Theorem
from symdelay.symbolic.names import Names
from symdelay.symbolic.notation import StateSymbol, tau
from symdelay.symbolic.symbolic_block import SymbolicBlock

Note = tuple[Any, ...]


def notes(
    derivation: SymbolicBlock, theorem: Theorem, phase: sp.Expr | None, printed: Names | None = None
) -> Iterator[Note]:
    """`printed` has the names of the printed report, if the notes are for that."""
    own = printed or Names()
    yield from ((x,) for x in (*theorem.gaps, *_missing(theorem, derivation._linear.dynamics.is_coupled)))
    if phase is not None:
        yield "Every node has the phase ", phase, ". That this is a synchronous state was not checked."
    if derivation._linear.dynamics.is_coupled:
        yield from _on_graph(derivation, theorem, printed)
    if any(sp.Tuple(*x).has(tau) for x in derivation._linear.balances):
        yield (
            "The state can move with τ. Statements over a range of delays need one that does not, as at "
            f"{own.own('Ω')} = 0.",
        )
    outer = theorem.symbols.outer
    used = outer(coefficients((theorem.terms or {}).values()))
    if state := sorted(sp.Tuple(used, *(x for _, x in theorem.constants)).atoms(StateSymbol), key=str):
        yield "Take ", *_listed(state), " from the synchronous state."
    if theorem.presupposed:
        yield (
            "It is presupposed that none of these is zero: ",
            *_listed(list(map(outer, theorem.presupposed))),
            ".",
        )
    if (block := theorem.multiples) and not outer(block.lag).has(tau):
        yield "The delay here is the whole of ", outer(block.lag), "."


def _listed(items: Sequence[sp.Expr]) -> list[Any]:
    joints = [*[", "] * (len(items) - 2), " and "]
    return [items[0], *(x for pair in zip(joints, items[1:], strict=False) for x in pair)]


def on_constants(theorem: Theorem) -> Iterator[Note]:
    if theorem.constants:
        yield ("There is one eigenvalue to a mode only if each of the following is the same on all edges.",)
    yield from (("  ", name, " = ", value) for name, value in theorem.constants)


def _on_graph(derivation: SymbolicBlock, theorem: Theorem, printed: Names | None) -> Iterator[Note]:
    unless = " unless it says otherwise" * (theorem.stable_without_delay_complex is not None)
    yield (f"The model must decompose on the graph. A statement is for real eigenvalues{unless}.",)
    if printed is None:  # the printed report has them before their first use
        yield from on_constants(theorem)
    if open_ := [x.statement for x in derivation.assumptions if x.status == "depends"]:
        yield (f"Still open until there is a graph: {(printed or Names()).in_words('; '.join(open_))}.",)


def _missing(theorem: Theorem, is_coupled: bool) -> Iterator[str]:
    mode, block = theorem.transversal, theorem.multiples
    start, always = mode.conditions[:2]
    if theorem.from_zero and start is None:
        yield "The Hurwitz determinants are too long to state. Put in numbers for some parameters."
    elif theorem.from_zero and theorem.stable_without_delay_complex is None and is_coupled:
        yield "The conditions for a complex eigenvalue are too long to state."
    if theorem.terms and len(theorem.terms) > 1 and mode.polynomial is None:
        cause = "With several delays of this kind" if len(theorem.terms) > 2 else "For a block of this size"
        yield f"{cause}, the crossings have no closed form that is short enough to state."
    elif block and len(block.parts) > 2:
        yield (
            "With several delays, every crossing frequency is a root of the polynomial, but not conversely. "
            "Where both arguments of the arctangent vanish, the formula gives no delay."
        )
    elif start is not None and always is None:
        yield "Stability for every delay and the critical delay have no closed form here."
    if theorem.terms and neutral_delays(theorem.terms) > 1:
        yield "The neutral bound is that of strong stability, which survives any small change of the delays."
    elif mode.neutral_bound is not None:
        yield "Without the neutral bound, no positive delay is stable."
