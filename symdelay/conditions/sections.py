"""Stability conditions as titled rows."""

from typing import Any

import sympy as sp

from symdelay.symbolic.printing import Row, Section


def model_sections(conditions: Any) -> list[Section]:
    derivation = conditions._derivation
    coupled = derivation._linear.edge != 0
    main = Section(
        "Each transversal mode (eigenvalues of the Laplacian are positive)" if coupled else "Stability",
        _mode(conditions),
    )
    return [
        *([main] if coupled or not derivation.symmetry_roots else []),
        Section("Decisive roots", _decisive(conditions)),
        _uniform(conditions),
        Section(
            "Which transversal mode ends the first window",
            [Row((str(conditions.deciding),))] if coupled else [],
        ),
        Section("Notes", [Row((note,)) for note in conditions.notes]),
    ]


def graph_sections(conditions: Any) -> list[Section]:
    k = conditions.index
    values = [
        Row(
            (x, ", for ", k, " = 1, ..., ", conditions.size - 1)
            if x.has(k)
            else (x, ", multiplicity ", count)
        )
        for x, count in conditions.eigenvalues
    ]
    rest = [
        Row((conditions.largest,), "lambda_N", r"\lambda_N"),
        Row(("the model must have a state in which all phases are equal",))
        if conditions.state_exists_if is None
        else _condition("the state exists", conditions.state_exists_if),
    ]
    if conditions.weights_positive_if != sp.true:
        rest.append(Row(("all of this needs positive weights: ", conditions.weights_positive_if)))
    return [
        Section("Eigenvalues", values + rest),
        Section("The mode λ_N", [*_mode(conditions.at_largest), Row((str(conditions.deciding),))]),
        _uniform(conditions),
    ]


def _uniform(conditions: Any) -> Section:
    return Section(
        "The uniform mode, symmetry roots aside", _mode(conditions.uniform) if conditions.uniform else []
    )


def _condition(words: str, condition: sp.Basic) -> Row:
    if condition in (sp.true, sp.false):
        return Row((f"{words}: {'always' if condition else 'never'}",))
    return Row((f"{words} exactly when ", condition))


def _formula(words: str, formula: Any) -> list[Row]:
    rows = [Row((f"{words} ", formula.value))]
    return rows if formula.holds_if == sp.true else [*rows, Row(("  where ", formula.holds_if))]


def _mode(mode: Any) -> list[Row]:
    named = (
        ("stable without delay", mode.stable_without_delay),
        ("stable for every delay", mode.stable_for_every_delay),
    )
    rows = [_condition(words, condition) for words, condition in named if condition is not None]
    for way, frequency in zip(("enter", "leave"), mode.crossing_frequencies, strict=False):
        rows += _formula(f"roots {way} the right half-plane at ω =", frequency)
    return rows + (_formula("critical delay =", mode.critical_delay) if mode.critical_delay else [])


def _decisive(conditions: Any) -> list[Row]:
    rows, roots = (
        [_condition("the paper's hypotheses hold", conditions.hypotheses)],
        conditions.decisive_roots,
    )
    if roots is None:
        return [*rows, Row(("they need a > 0 and one delay, in either the phase or the frequency",))]
    rows.append(
        Row((roots.equation.lhs, " = ", roots.equation.rhs, f" has one root y > 0 in {roots.interval}"))
    )
    rows.append(
        Row(
            ("stable exactly when",)
            if roots.holds_if == sp.true
            else ("where ", roots.holds_if, ", stable exactly when")
        )
    )
    return rows + [Row(("  ", x.relation, f" for {x.roots}" if x.roots else "")) for x in roots.inequalities]
