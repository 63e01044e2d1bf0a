"""Stability conditions as titled rows."""

from typing import Any

import sympy as sp

from symdelay.symbolic.printing import ReportRow, ReportSection


def model_sections(conditions: Any) -> list[ReportSection]:
    derivation = conditions._derivation
    coupled = derivation._linear.dynamics.is_coupled
    main = ReportSection(
        "Each transversal mode (eigenvalues of the Laplacian are positive)" if coupled else "Stability",
        _mode(conditions),
    )
    return [
        *([main] if coupled or not derivation.symmetry_roots else []),
        ReportSection("Decisive roots", _decisive(conditions)),
        _uniform(conditions),
        ReportSection(
            "Which transversal mode ends the first window",
            [ReportRow((str(conditions.deciding),))] if coupled else [],
        ),
        ReportSection("Notes", [ReportRow((note,)) for note in conditions.notes]),
    ]


def graph_sections(conditions: Any) -> list[ReportSection]:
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
        ReportRow(("the model must have a state in which all phases are equal",))
        if conditions.state_exists_if is None
        else _condition("the state exists", conditions.state_exists_if),
    ]
    if conditions.weights_positive_if != sp.true:
        rest.append(ReportRow(("all of this needs positive weights: ", conditions.weights_positive_if)))
    return [
        ReportSection("Eigenvalues", values + rest),
        ReportSection(
            "The mode λ_N", [*_mode(conditions.at_largest), ReportRow((str(conditions.deciding),))]
        ),
        _uniform(conditions),
    ]


def _uniform(conditions: Any) -> ReportSection:
    return ReportSection(
        "The uniform mode, symmetry roots aside", _mode(conditions.uniform) if conditions.uniform else []
    )


def _condition(words: str, condition: sp.Basic) -> ReportRow:
    if condition in (sp.true, sp.false):
        return ReportRow((f"{words}: {'always' if condition else 'never'}",))
    return ReportRow((f"{words} exactly when ", condition))


def _formula(words: str, formula: Any) -> list[ReportRow]:
    rows = [ReportRow((f"{words} ", formula.value))]
    return rows if formula.holds_if == sp.true else [*rows, ReportRow(("  where ", formula.holds_if))]


def _mode(mode: Any) -> list[ReportRow]:
    named = (
        ("stable without delay", mode.stable_without_delay),
        ("stable for every delay", mode.stable_for_every_delay),
    )
    rows = [_condition(words, condition) for words, condition in named if condition is not None]
    for way, frequency in zip(("enter", "leave"), mode.crossing_frequencies, strict=False):
        rows += _formula(f"roots {way} the right half-plane at ω =", frequency)
    return rows + (_formula("critical delay =", mode.critical_delay) if mode.critical_delay else [])


def _decisive(conditions: Any) -> list[ReportRow]:
    rows, roots = (
        [_condition("the paper's hypotheses hold", conditions.hypotheses)],
        conditions.decisive_roots,
    )
    if roots is None:
        return [*rows, ReportRow(("they need a > 0 and one delay, in either the phase or the frequency",))]
    rows.append(
        ReportRow((roots.equation.lhs, " = ", roots.equation.rhs, f" has one root y > 0 in {roots.interval}"))
    )
    rows.append(
        ReportRow(
            ("stable exactly when",)
            if roots.holds_if == sp.true
            else ("where ", roots.holds_if, ", stable exactly when")
        )
    )
    return rows + [
        ReportRow(("  ", x.relation, f" for {x.roots}" if x.roots else "")) for x in roots.inequalities
    ]
