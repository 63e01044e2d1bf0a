"""Stability conditions as titled rows, in which words and formulas are separate pieces."""

from typing import Any, NamedTuple

import sympy as sp

from symdelay.conditions.any_block import Mode, in_square, is_always_positive
from symdelay.conditions.crossings import Formula
from symdelay.conditions.naming import changed_row, replaced_row, with_names
from symdelay.conditions.notes import notes, on_constants
from symdelay.conditions.signs import signs
from symdelay.conditions.symbols import mapped, replaced, y
from symdelay.conditions.theorem import Theorem
from symdelay.symbolic.names import Names, names_in
from symdelay.symbolic.notation import delta, lam, mu
from symdelay.symbolic.printing import ReportRow, ReportSection

_LONG_CLAUSE = 20  # operations


class ShownModes(NamedTuple):
    """In the user's symbols. The paper's block has closed forms that say more than its polynomial."""

    transversal: Mode
    uniform: Mode | None
    omega: sp.Symbol = sp.Symbol("omega")
    repeat: sp.Symbol = sp.Symbol("n")
    is_papers: bool = True
    has_symmetry: bool = True
    constants: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
    taken: tuple[str, ...] = ()  # the model's names

    @staticmethod
    def of(theorem: Theorem) -> "ShownModes":
        own = theorem.symbols
        both = (x and _without_idle_roots(x, own.omega) for x in (theorem.transversal, theorem.uniform))
        modes = mapped((*both, own.omega, own.repeat), own.outer)
        return ShownModes(
            *modes, theorem.block is not None, theorem.symmetry_roots > 0, theorem.constants, own.taken
        )  # type: ignore[call-arg]


def _without_idle_roots(mode: Mode, omega: sp.Symbol) -> Mode:
    """A polynomial with no root ω > 0 is left as the factor that can still vanish, or as 1."""
    if mode.polynomial is None or not (f := in_square(mode.polynomial, omega)):
        return mode
    if len(f) == 1:
        return mode._replace(polynomial=f[0] if 0 in signs(f[0]) else sp.S.One, delays=None)
    if is_always_positive(f):
        return mode._replace(polynomial=sp.S.One, delays=None)
    return mode


def model_sections(conditions: Any) -> list[ReportSection]:
    derivation, theorem = conditions._derivation, conditions._theorem
    coupled, shown = derivation._linear.dynamics.is_coupled, ShownModes.of(theorem)
    laplacian = derivation.assumptions.named("antisymmetry").status == "holds"
    title = "Each transversal mode" + " (eigenvalues of the Laplacian are positive)" * laplacian
    main = ReportSection(title if coupled else "Stability", _mode(shown.transversal, shown))
    own = Names(names_in(derivation._linear.dynamics))
    deciding = [ReportRow((own.in_words(str(conditions.deciding)),))] * (
        coupled and laplacian and shown.is_papers
    )
    return _with_names(
        [
            ReportSection("Ratios on the edges", list(map(ReportRow, on_constants(theorem)))),
            *([main] if coupled or not shown.uniform else []),
            ReportSection("A complex eigenvalue, as on a directed graph", _complex(theorem, laplacian)),
            ReportSection("Decisive roots", _decisive(theorem, own)),
            _uniform(shown, "The uniform mode" if coupled else "Stability"),
            ReportSection("Which transversal mode ends the first window", deciding),
            ReportSection("Notes", list(map(ReportRow, notes(derivation, theorem, conditions._phase, own)))),
        ],
        own,
    )


def graph_sections(conditions: Any, shown: ShownModes) -> list[ReportSection]:
    k = conditions.index
    values = [
        ReportRow(
            (x, ", for ", k, " = 1, ..., ", conditions.size - 1)
            if x.has(k)
            else (x, ", multiplicity ", count)
        )
        for x, count in conditions.eigenvalues
    ]
    rest = [
        ReportRow((conditions.largest,), "lambda_N", r"\lambda_N"),
        *(ReportRow(("on all edges, ", name, " = ", value)) for name, value in shown.constants),
        ReportRow(("the model must have a state in which all phases are equal",))
        if conditions.state_exists_if is None
        else _condition("the state exists", conditions.state_exists_if),
    ]
    if conditions.weights_positive_if != sp.true:
        rest.append(ReportRow(("all of this needs positive weights: ", conditions.weights_positive_if)))
    own = Names(shown.taken)
    largest = [*_mode(shown.transversal, shown), ReportRow((own.in_words(str(conditions.deciding)),))]
    return _with_names(
        [
            ReportSection("Eigenvalues", values + rest),
            ReportSection("The mode λ_N", largest),
            _uniform(shown, "The uniform mode"),
        ],
        own,
    )


def _with_names(sections: list[ReportSection], own: Names) -> list[ReportSection]:
    formulas = [x for _, rows in sections for row in rows for x in row.pieces if isinstance(x, sp.Basic)]
    fresh = own.beside(x.name for x in sp.Tuple(*formulas).atoms(sp.Symbol)).numbered("u")
    if sp.Tuple(*formulas).has(delta):
        words = ", as it is where the weights and their prefactors are positive"
        row = ReportRow(("all that follows needs ", sp.Gt(delta, 0, evaluate=False), words))
        sections = [ReportSection("The effective degree", [row]), *sections]
    found = []
    for title, rows in sections:
        renamed = [replaced_row(x, own.symbols) for x in rows]
        found.append(ReportSection(title, [y for x in with_names(renamed, fresh) for y in _by_clause(x)]))
    return found


def _by_clause(row: ReportRow) -> list[ReportRow]:
    """Each clause of a long condition starts a row, or it would look like the continuation of another."""
    row = changed_row(row, _number_last)
    *start, last = row.pieces
    if not isinstance(last, sp.And) or max(map(sp.count_ops, last.args)) <= _LONG_CLAUSE:
        return [row]
    first, *others = sorted(last.args, key=sp.count_ops)
    return [row._replace(pieces=(*start, first)), *(ReportRow(("  and ", x)) for x in others)]


def _number_last(formula: sp.Basic) -> sp.Basic:
    """c < 1, and not 1 > c."""
    is_turned = formula.is_Relational and formula.lhs.is_number and not formula.rhs.is_number
    return formula.reversed if is_turned else formula


def _uniform(shown: ShownModes, title: str) -> ReportSection:
    rows = _mode(shown.uniform, shown) if shown.uniform else []
    return ReportSection(title + ", symmetry roots aside" * shown.has_symmetry, rows)


def _condition(words: str, condition: sp.Basic) -> ReportRow:
    if condition in (sp.true, sp.false):
        return ReportRow((f"{words}: {'always' if condition else 'never'}",))
    return ReportRow((f"{words} exactly when ", condition))


def _formula(start: tuple[Any, ...], formula: Formula) -> list[ReportRow]:
    rows = [ReportRow((*start, formula.value))]
    return rows if formula.holds_if == sp.true else [*rows, ReportRow(("  where ", formula.holds_if))]


def _mode(mode: Mode, shown: ShownModes) -> list[ReportRow]:
    start, always, frequencies, delay = mode.conditions
    named = (("stable without delay", start), ("stable for every delay", always))
    rows = [_condition(words, condition) for words, condition in named if condition is not None]
    if start is None and mode.necessary not in (None, sp.true):
        rows.append(_only_if("stable", mode.necessary))
    if mode.neutral_bound is not None:
        rows.append(_condition("the neutral bound holds", mode.neutral_bound))
    if not shown.is_papers and always != sp.true:
        rows += _crossings(mode, shown)
    ways = [
        ("roots enter the right half-plane at ", shown.omega, " = "),
        ("roots leave it at the frequency ",),
    ]
    for way, frequency in zip(ways, frequencies, strict=False):
        rows += _formula(way, frequency)
    return rows + (_formula(("critical delay = ",), delay) if delay else [])


def _only_if(words: str, condition: sp.Basic) -> ReportRow:
    return (
        _condition(words, condition) if condition == sp.false else ReportRow((f"{words} only if ", condition))
    )


def _crossings(mode: Mode, shown: ShownModes) -> list[ReportRow]:
    if mode.polynomial is None:
        return []
    if not mode.polynomial.has(shown.omega):
        unless = () if mode.polynomial == 1 else (" unless ", mode.polynomial, " = ", sp.S.Zero)
        rows = [ReportRow(("there is no crossing frequency", *unless))]
        # A real root can still pass through zero.
        start, always = mode.conditions[:2]
        is_open = start is not None and always is None and mode.necessary not in (None, sp.true)
        return [*rows, _only_if("stable", mode.necessary)] if is_open else rows
    rows = [ReportRow(("a crossing frequency ", shown.omega, " solves ", mode.polynomial, " = ", sp.S.Zero))]
    if mode.delays is not None:
        rows.append(
            ReportRow(("its crossing delays are ", mode.delays, " for ", shown.repeat, " = 0, 1, ..."))
        )
    return rows


def _complex(theorem: Theorem, laplacian: bool) -> list[ReportRow]:
    if (condition := theorem.symbols.outer(theorem.stable_without_delay_complex)) is None:
        return []
    eigenvalue = lam if laplacian else mu
    real, imag = map(theorem.symbols.outer, theorem.symbols.parts_of[eigenvalue])
    parts = (eigenvalue, " has the real part ", sp.Gt(real, 0, evaluate=False) if laplacian else real)
    return [
        ReportRow((*parts, " and the imaginary part ", imag)),
        _condition("stable without delay", condition),
    ]


def _decisive(theorem: Theorem, own: Names) -> list[ReportRow]:
    name = y.name if (index := own.own("m")) == "m" else f"y_{{{index}}}"
    root = sp.Symbol(own.own(name), positive=True)
    hypotheses, roots = mapped(
        (theorem.hypotheses, theorem.decisive_roots),
        lambda x: theorem.symbols.outer(replaced(x, {theorem.symbols.inner(y): root})),
    )
    if roots is None:
        return []
    rows = [_condition("the paper's hypotheses hold", hypotheses)] * (hypotheses != sp.false)
    rows.append(
        ReportRow(
            (
                roots.equation.lhs,
                " = ",
                roots.equation.rhs,
                " has one root ",
                sp.Gt(root, 0, evaluate=False),
                f" in {own.in_words(roots.interval)}",
            )
        )
    )
    rows.append(
        ReportRow(
            ("stable exactly when",)
            if roots.holds_if == sp.true
            else ("where ", roots.holds_if, ", stable exactly when")
        )
    )
    return rows + [
        ReportRow(("  ", x.relation, f" for {own.in_words(x.roots)}" if x.roots else ""))
        for x in roots.inequalities
    ]
