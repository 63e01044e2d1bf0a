"""A model's stability conditions as users get them."""

from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from symdelay.conditions import checking, graphs
from symdelay.conditions.claims import Finding
from symdelay.conditions.crossings import Formula, ModeConditions
from symdelay.conditions.deciding_mode import Deciding
from symdelay.conditions.decisive_roots import DecisiveRoots, Inequality
from symdelay.conditions.sections import graph_sections, model_sections
from symdelay.conditions.states import STATE
from symdelay.conditions.theorem import Theorem, theorem
from symdelay.errors import InputError
from symdelay.precision.inputs import exact, rationalised
from symdelay.symbolic import printing
from symdelay.symbolic.notation import difference, lam, tau
from symdelay.symbolic.parsing import parse
from symdelay.symbolic.symbolic_block import Derivation, in_phase


class _Printable:
    def _sections(self) -> list[printing.Section]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return printing.text(self._sections())

    def latex(self) -> str:
        return printing.latex(self._sections())

    def _repr_latex_(self) -> str:
        return f"${self.latex()}$"


@dataclass(frozen=True, repr=False)
class GraphConditions(_Printable):
    """On a graph with a closed-form spectrum, where `state_exists_if` and `weights_positive_if` are true.

    `eigenvalues` pairs each with its multiplicity; in one that has the symbol `index`, that runs from 1 to
    `size` - 1. `at_largest` holds the conditions of the mode λ_N, and `uniform` those of the uniform mode.
    Without a load, the in-phase state is presupposed, and `state_exists_if` is None.
    """

    size: sp.Expr
    index: sp.Symbol
    eigenvalues: tuple[tuple[sp.Expr, sp.Expr], ...]
    largest: sp.Expr
    state_exists_if: sp.Basic | None
    weights_positive_if: sp.Basic
    at_largest: ModeConditions
    uniform: ModeConditions | None
    deciding: Deciding

    def _sections(self) -> list[printing.Section]:
        return graph_sections(self)


@dataclass(frozen=True, repr=False)
class Conditions(_Printable):
    """A model's stability theorem in its own symbols, for a transversal mode with a real eigenvalue λ > 0.

    The network is stable where this holds for each such eigenvalue, and `uniform` holds too. Conditions
    are necessary and sufficient. None means that there is no closed form, or no such quantity.
    """

    stable_without_delay: sp.Basic | None
    stable_for_every_delay: sp.Basic | None
    crossing_frequencies: tuple[Formula, ...]
    critical_delay: Formula | None
    uniform: ModeConditions | None
    hypotheses: sp.Basic
    decisive_roots: DecisiveRoots | None
    deciding: Deciding
    notes: tuple[str, ...]
    _derivation: Derivation = field(compare=False)
    _theorem: Theorem = field(compare=False)
    _phase: sp.Expr | None

    def check(self, name: str, claim: Any, *, given: Any = None, sense: str = "exactly") -> Finding:
        """Prove or refute a claim about a transversal mode, as text or SymPy, under the condition `given`.

        Formulas: "a", "b", "a_tau", "b_tau", "w", "crossing_frequency", "critical_delay".
        Conditions: "stable_without_delay", "stable_for_every_delay", and "stable" (at the delay tau);
        with `sense` they can be claimed as only "sufficient" or only "necessary".
        """
        return checking.check(self._theorem, name, claim, given, sense)

    def on(self, graph: str, size: Any, weight: Any = 1, *, load: Any = None) -> GraphConditions:
        """On a "star", "ring", "path" or "complete" graph of `size` nodes, in the in-phase state.

        With `load`, it is the paper's star: each leaf draws `load`, and the hub supplies them all.
        """
        if load is not None and graph != "star":
            raise InputError("Only the star has a loaded state in closed form. Leave load out.")
        if load is not None and self._phase is not None:
            raise InputError("The nodes of a loaded star differ in phase. Leave out phase or load.")
        derivation = self._derivation
        scalars = {p.name for p in derivation._linear.dynamics.parameters if not p.indices}
        own = {x.name: x for x in derivation.equation.atoms(sp.Symbol) if x.name in scalars}
        size, weight = _quantity(size, "size", own), _quantity(weight, "weight", own)
        drawn = sp.S.Zero if load is None else _quantity(load, "load", own)
        index = graphs.mode_index({*own, *map(str, sp.Tuple(size, weight, drawn).free_symbols)})
        unit, positive = graphs.spectrum(graph, size, index), graphs.positive_weights(derivation, weight)
        gap, exists = (0, None) if load is None else graphs.loaded_difference(derivation, weight, drawn)
        scale = weight * derivation.w.subs(difference, gap)
        values = {lam: scale * unit.largest, difference: gap}
        return GraphConditions(
            size,
            index,
            ((sp.S.Zero, sp.S.One), *((scale * x, count) for x, count in unit.eigenvalues if count != 0)),
            values[lam],
            exists,
            positive,
            _mapped(
                ModeConditions(*(getattr(self, x) for x in ModeConditions._fields)), lambda x: x.subs(values)
            ),
            self.uniform and _mapped(self.uniform, lambda x: x.subs(values)),
            self.deciding,
        )

    def as_dict(self) -> dict[str, Any]:
        """As strings, for JSON."""
        return {name: _plain(x) for name, x in vars(self).items() if not name.startswith("_")}

    def _sections(self) -> list[printing.Section]:
        return model_sections(self)


def conditions(derivation: Derivation, phase: Any) -> Conditions:
    if phase is not None:
        derivation = in_phase(derivation, phase := _quantity(phase, "phase", {}))
    found = theorem(derivation, phase)
    outer, roots = found.symbols.outer, found.decisive_roots
    if roots is not None:
        inequalities = tuple(Inequality(outer(x.relation), x.roots) for x in roots.inequalities)
        roots = DecisiveRoots(outer(roots.equation), roots.interval, inequalities, outer(roots.holds_if))
    return Conditions(
        *_mapped(found.transversal, outer),
        found.uniform and _mapped(found.uniform, outer),
        outer(found.hypotheses),
        roots,
        found.deciding,
        tuple(_notes(derivation, found.gaps, phase)),
        derivation,
        found,
        phase,
    )


def _notes(derivation: Derivation, gaps: str, phase: sp.Expr | None) -> list[str]:
    open_ = [x.statement for x in derivation.assumptions if x.status == "depends"]
    notes = [gaps] if gaps else []
    if phase is not None:
        notes.append(f"Every node has the phase {phase}. That this is a synchronous state was not checked.")
    if derivation._linear.edge != 0:
        notes.append("The model must decompose on the graph, with real eigenvalues.")
        notes += [f"Still open until there is a graph: {'; '.join(open_)}."] if open_ else []
    if (derivation._linear.local + derivation._linear.edge).has(tau):
        notes.append(
            "The state can move with τ. Statements over a range of delays need one that does not, as at Ω "
            "= 0."
        )
    if state := [str(x) for x in STATE if any(c.has(x) for term in derivation.terms for c in term[1:3])]:
        notes.append(f"Take {' and '.join(state)} from the synchronous state.")
    if len(derivation.terms) == 2 and not derivation.terms[1].delay.has(tau):
        notes.append(f"The delay here is the whole of {derivation.terms[1].delay}.")
    return notes


def _mapped(mode: ModeConditions, change: Any) -> ModeConditions:
    def formula(x: Formula) -> Formula:
        return Formula(change(x.value), change(x.holds_if))

    start, always = (None if x is None else change(x) for x in mode[:2])
    delay = mode.critical_delay and formula(mode.critical_delay)
    return ModeConditions(start, always, tuple(map(formula, mode.crossing_frequencies)), delay)


def _quantity(value: Any, name: str, own: dict[str, sp.Symbol]) -> sp.Expr:
    """A name in text is the model's parameter of that name, or else a new positive symbol."""
    if isinstance(value, str):
        value = parse(value)
        value = value.xreplace(
            {x: own.get(str(x), sp.Symbol(str(x), positive=True)) for x in value.free_symbols}
        )
    return rationalised(value) if isinstance(value, sp.Expr) and value.free_symbols else exact(value, name)


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return (
            dict(zip(value._fields, map(_plain, value), strict=True))
            if hasattr(value, "_fields")
            else list(map(_plain, value))
        )
    return value if value is None or isinstance(value, bool) else str(value)
