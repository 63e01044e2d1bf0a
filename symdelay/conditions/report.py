"""A model's stability conditions as users get them."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import sympy as sp

from symdelay.conditions import checking, graphs
from symdelay.conditions.any_block import Mode
from symdelay.conditions.claims import ClaimVerdict
from symdelay.conditions.crossings import Formula, ModeConditions, explicit
from symdelay.conditions.deciding_mode import DecidingMode
from symdelay.conditions.decisive_roots import DecisiveRoots
from symdelay.conditions.notes import notes
from symdelay.conditions.sections import ShownModes, graph_sections, model_sections
from symdelay.conditions.states import at_phase, check_phase
from symdelay.conditions.symbols import mapped, replaced, with_text_forms
from symdelay.conditions.theorem import Theorem, theorem
from symdelay.errors import InputError
from symdelay.precision.inputs import exact, rationalised
from symdelay.precision.numerals import SHORT_BITS, bit_length, exact_algebra, printed, too_long
from symdelay.progress import watched
from symdelay.symbolic import printing
from symdelay.symbolic.notation import lam
from symdelay.symbolic.parsing import parse
from symdelay.symbolic.symbolic_block import SymbolicBlock

_LARGEST = sp.Symbol("lambda_N")


class _Printable:
    def _sections(self) -> list[printing.ReportSection]:
        raise NotImplementedError

    @watched("printing")
    def __repr__(self) -> str:
        return printing.text(self._sections())

    @watched("latex")
    def latex(self, form: printing.Form = "math") -> str:
        """The printed conditions as LaTeX.

        Parameters
        ----------
        form : "math", "text" or "document"
            As in `Derivation.latex`.

        Returns
        -------
        str

        Examples
        --------
        >>> "alpha" in sd.models.dsgc.derive().conditions().latex()
        True
        """
        return printing.latex(self._sections(), form)

    def _repr_latex_(self) -> str:
        return f"${self.latex()}$"


@dataclass(frozen=True, repr=False)
class GraphConditions(_Printable):
    """A model's conditions on a graph with a closed-form spectrum. `Conditions.on` makes them.

    Attributes
    ----------
    size, index : SymPy expression
        The number of nodes, and a symbol that runs from 1 to `size` - 1 in an eigenvalue that has it.
    eigenvalues, largest
        Each eigenvalue paired with its multiplicity, and λ_N.
    state_exists_if, weights_positive_if : SymPy condition
        All else holds where these are true. Without a load, the in-phase state is presupposed, and the first
        is None.
    at_largest, uniform
        The first four fields of `Conditions`, for the mode λ_N and for the uniform mode.
    deciding
        As in `Conditions`.
    """

    size: sp.Expr
    index: sp.Symbol
    eigenvalues: tuple[tuple[sp.Expr, sp.Expr], ...]
    largest: sp.Expr
    state_exists_if: sp.Basic | None
    weights_positive_if: sp.Basic
    at_largest: ModeConditions
    uniform: ModeConditions | None
    deciding: DecidingMode
    _shown: ShownModes | None = field(default=None, compare=False)  # release 0.1.0 did not store it

    def _sections(self) -> list[printing.ReportSection]:
        stored = ShownModes(Mode(self.at_largest), self.uniform and Mode(self.uniform))
        return graph_sections(self, self._shown or stored)


@dataclass(frozen=True, repr=False)
class Conditions(_Printable):
    """A model's stability theorem in its own symbols, for a transversal mode with a real eigenvalue λ > 0.

    The network is stable where this holds for each such eigenvalue, and `uniform` holds too. Conditions are
    necessary and sufficient. None means that there is no closed form, or no such quantity.

    Attributes
    ----------
    stable_without_delay, stable_for_every_delay : SymPy condition
    crossing_frequencies : tuple
        Where roots enter the right half-plane, then where they leave it. Each has `value` and `holds_if`.
    critical_delay
        `value`, and `holds_if`: the mode is stable at τ = 0 but not for every delay.
    uniform
        The same four for the uniform mode, symmetry roots aside.
    hypotheses : SymPy condition
        The paper's hypotheses on the coefficients.
    decisive_roots
        Their `equation`, `interval` and `inequalities`, and where these apply, `holds_if`.
    deciding
        Whether it is `proved` that λ_N ends the first window of the transversal modes, and the `reason`.
    notes : tuple of str
        What the statements presuppose, and why one is missing.
    stable_without_delay_complex : SymPy condition
        For the eigenvalue `lambda_re` + i·`lambda_im` of a directed graph, or for `mu_re` + i·`mu_im`.
    crossing_polynomial : SymPy expression
        In `omega`. A root that moves with τ can lie at iω only where it vanishes.
    crossing_delays : SymPy expression
        The delays at which it does, in such an `omega` and in `n` = 0, 1, 2, ...
    neutral_bound : SymPy condition
        Where a highest derivative is delayed, it is needed for stability at any τ > 0.
    edge_constants : tuple
        Pairs of a symbol in the formulas and what it stands for, which must be the same on all edges.

    Examples
    --------
    >>> sd.models.dsgc.derive().conditions().critical_delay.holds_if
    gamma >= alpha
    """

    stable_without_delay: sp.Basic | None
    stable_for_every_delay: sp.Basic | None
    crossing_frequencies: tuple[Formula, ...]
    critical_delay: Formula | None
    uniform: ModeConditions | None
    hypotheses: sp.Basic
    decisive_roots: DecisiveRoots | None
    deciding: DecidingMode
    notes: tuple[str, ...]
    _derivation: SymbolicBlock = field(compare=False)
    _theorem: Theorem = field(compare=False)
    _phase: sp.Expr | None
    stable_without_delay_complex: sp.Basic | None
    crossing_polynomial: sp.Expr | None
    crossing_delays: sp.Expr | None
    neutral_bound: sp.Basic | None
    edge_constants: tuple[tuple[sp.Symbol, sp.Expr], ...]

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Release 0.1.0 stored less, and the rest is worked out again."""
        if "edge_constants" not in state:
            today = conditions(state["_derivation"], state["_phase"])
            state = vars(today) | state | {"_theorem": today._theorem}
        vars(self).update(state)

    @cached_property
    def _by_edge(self) -> Theorem:
        return theorem(self._derivation, self._phase, by_edge=True) if self.edge_constants else self._theorem

    @watched("Conditions.check")
    @exact_algebra()
    def check(self, name: str, claim: Any, *, given: Any = None, sense: str = "exactly") -> ClaimVerdict:
        """Prove or refute a claim about a transversal mode.

        Parameters
        ----------
        name : str
            A formula: "a", "b", "a_tau", "b_tau", "w", "crossing_frequency" or "critical_delay". Or a
            condition: "stable_without_delay", "stable_without_delay_complex", "stable_for_every_delay",
            "stable" (at the delay tau) or "neutral_bound".
        claim : str or SymPy
            Its symbols are matched by name, `lam` is the eigenvalue, `lam_re` and `lam_im` are the parts
            of a complex one, and `omega` is the frequency at which roots enter.
        given : str or SymPy, optional
            A condition under which the claim is made.
        sense : "exactly", "sufficient" or "necessary"
            How a condition is claimed.

        Returns
        -------
        ClaimVerdict
            Its `status` is "proved", "refuted" or "undecided", and `reason` says why. Points that agree
            prove nothing.

        Raises
        ------
        InputError
            If `name` or `sense` is unknown, the claim is unreadable or of the wrong kind, or no values
            satisfy `given`.

        Examples
        --------
        >>> conditions = sd.models.dsgc.derive().conditions()
        >>> conditions.check("stable_for_every_delay", "gamma < alpha").status
        'proved'
        >>> conditions.check("stable_for_every_delay", "gamma <= alpha").status
        'refuted'
        """
        return checking.check(self._by_edge, name, claim, given, sense, self.edge_constants)

    @watched("Conditions.on")
    @exact_algebra()
    def on(self, graph: str, size: Any, weight: Any = 1, *, load: Any = None) -> GraphConditions:
        """The conditions on a graph whose spectrum has a closed form, in the in-phase state.

        Parameters
        ----------
        graph : "star", "ring", "path" or "complete"
        size, weight : number, str or SymPy
            The number of nodes, and the weight of every edge. A name in text is the model's parameter of that
            name, or else a new positive symbol.
        load : number, str or SymPy, optional
            With it, the state is that of the paper's star: each leaf draws `load`, and the hub supplies them
            all.

        Returns
        -------
        GraphConditions

        Raises
        ------
        InputError
            If the graph or its size is unknown or impossible, or the loaded state has no closed form.

        Examples
        --------
        >>> sd.models.dsgc.derive().conditions().on("star", "N", "K", load="P0").largest
        K*N*sqrt(1 - P0**2/K**2)
        """
        if load is not None and graph != "star":
            raise InputError("Only the star has a loaded state in closed form. Leave load out.")
        if load is not None and self._phase is not None:
            raise InputError("The nodes of a loaded star differ in phase. Leave out phase or load.")
        derivation = self._derivation
        if self._phase is not None:
            derivation = replace(derivation, w=at_phase(derivation, self._phase)(derivation.w))
        scalars = {p.name for p in derivation._linear.dynamics.parameters if not p.indices}
        own = with_text_forms({x.name: x for x in derivation.equation.atoms(sp.Symbol) if x.name in scalars})
        size, weight = _quantity(size, "size", own), _quantity(weight, "weight", own)
        drawn = sp.S.Zero if load is None else _quantity(load, "load", own)
        index = graphs.mode_index({*own, *map(str, sp.Tuple(size, weight, drawn).free_symbols)})
        unit, positive = graphs.spectrum(graph, size, index), graphs.positive_weights(derivation, weight)
        gap, exists = (0, None) if load is None else graphs.loaded_difference(derivation, weight, drawn)
        difference = derivation._linear.dynamics.state[0].difference
        scale = weight * derivation.w.subs(difference, gap)
        values = {lam: scale * unit.largest, difference: gap}
        modes = tuple(_released(self._by_edge, x) for x in (self._by_edge.transversal, self._by_edge.uniform))
        at_largest, uniform = mapped(modes, lambda x: x.subs(values))
        return GraphConditions(
            size,
            index,
            ((sp.S.Zero, sp.S.One), *((scale * x, count) for x, count in unit.eigenvalues if count != 0)),
            values[lam],
            exists,
            positive,
            at_largest,
            uniform,
            self.deciding,
            mapped(ShownModes.of(self._theorem), lambda x: replaced(x, values | {lam: _LARGEST})),
        )

    def as_dict(self) -> dict[str, Any]:
        """The fields by name, with each formula as a string, for JSON.

        Examples
        --------
        >>> sd.models.dsgc.derive().conditions().as_dict()["stable_for_every_delay"]
        'alpha > gamma'
        """
        return {name: _plain(x) for name, x in vars(self).items() if not name.startswith("_")}

    def _sections(self) -> list[printing.ReportSection]:
        return model_sections(self)


@exact_algebra()
def conditions(derivation: SymbolicBlock, phase: Any) -> Conditions:
    if any(bit_length(x) > SHORT_BITS for x in derivation.equation.atoms(sp.Rational)):
        raise too_long()  # SymPy would take minutes over its square root
    if phase is not None:
        check_phase(derivation, phase := _quantity(phase, "phase", {}))
    found = theorem(derivation, phase)
    # In the models of release 0.1.0, its fields keep the symbols that they had.
    written = dict(found.constants) if derivation._linear.dynamics.is_inertial else {}
    outer, mode = found.symbols.outer, found.transversal
    released = (*_released(found, mode), _released(found, found.uniform))
    released += mapped((found.hypotheses, found.decisive_roots), outer)
    values: list[Any] = [
        *mapped(released, lambda x: replaced(x, written)),
        found.deciding,
        tuple("".join(map(printed, x)) for x in notes(derivation, found, phase)),
        *(derivation, found, phase),
        *map(outer, (found.stable_without_delay_complex, mode.polynomial, mode.delays, mode.neutral_bound)),
        found.constants,
    ]
    return Conditions(*values)


def _released(found: Theorem, mode: Mode | None) -> Any:
    """In the user's symbols, with the crossing frequency written out."""
    outer = found.symbols.outer
    return mode and explicit(mapped(mode.conditions, outer), outer(found.symbols.omega))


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
    return value if value is None or isinstance(value, bool) else printed(value)
