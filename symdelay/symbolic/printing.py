"""Symbolic results as titled rows, written as text or as LaTeX."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import sympy as sp

from symdelay.precision.numerals import printed
from symdelay.symbolic.latex import escaped, typeset
from symdelay.symbolic.notation import delta, lam, mu


class ReportRow(NamedTuple):
    """Words and SymPy objects, in reading order. With a label it reads `label = ...`."""

    pieces: tuple[Any, ...]
    label: str = ""
    latex_label: str = ""


class ReportSection(NamedTuple):
    title: str
    rows: Sequence[ReportRow]


def text(report: Sequence[ReportSection]) -> str:
    return "\n\n".join("\n".join([title, *_text_rows(rows)]) for title, rows in report if rows)


def latex(report: Sequence[ReportSection]) -> str:
    lines = []
    for title, rows in report:
        lines += [rf"& \textbf{{{escaped(title)}}}", *map(_latex_row, rows)] if rows else []
    return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"


def _text_rows(rows: Sequence[ReportRow]) -> list[str]:
    width = max(len(row.label) for row in rows)
    bodies = ["".join(map(_text_piece, row.pieces)) for row in rows]
    return [
        f"  {row.label:<{width}} = {x}" if row.label else f"  {x}"
        for row, x in zip(rows, bodies, strict=True)
    ]


def _text_piece(piece: Any) -> str:
    return printed(piece.tolist() if isinstance(piece, sp.MatrixBase) else piece)


def _latex_row(row: ReportRow) -> str:
    body = " ".join(rf"\text{{{escaped(x)}}}" if isinstance(x, str) else typeset(x) for x in row.pieces)
    return rf"& \quad {row.latex_label} = {body}" if row.label else rf"& \quad {body}"


def sections(d: Any) -> list[ReportSection]:
    """The report on a Derivation."""
    laplacian = d.assumptions.named("antisymmetry").status == "holds"
    jacobians = [("w", "w_{ij}", d.w)] + ([] if laplacian else [("w_own", "w'_{ij}", d.w_own)])
    coefficients = []
    for term in d.terms:
        word, mark = _marks(term.delay, len(d.terms) > 2)
        jacobians += [(f"F{word}", f"F{mark}", term.F), (f"G{word}", f"G{mark}", term.G)]
        jacobians += [] if laplacian else [(f"G_own{word}", f"{{G'}}{mark}", term.G_own)]
        if term.a is not None:
            coefficients += [(f"a{word}", f"a{mark}", term.a), (f"b{word}", f"b{mark}", term.b)]
    coefficients.append(("H", "H", characteristic := d.characteristic))
    if not d._linear.dynamics.is_inertial:
        jacobians.insert(0, ("columns", r"\text{columns}", sp.Tuple(*d.columns)))
    meanings = {
        lam: " is an eigenvalue of the Laplacian of w A",
        mu: " is an eigenvalue of the effective adjacency matrix w A",
        delta: " is an eigenvalue of the effective degree matrix",
    }
    legend = [ReportRow((x, words)) for x, words in meanings.items() if characteristic.has(x)]
    return [
        ReportSection("Equation", _equations(d)),
        ReportSection("Jacobians at the synchronous state", _labelled(jacobians)),
        ReportSection(f"Blocks (delay: {d.delay_kind})", _labelled(coefficients) + legend),
        ReportSection("Assumptions", [ReportRow(assumption.pieces()) for assumption in d.assumptions]),
    ]


def _equations(d: Any) -> list[ReportRow]:
    if isinstance(d.equation, sp.Tuple):
        return [ReportRow((x.lhs, " = ", x.rhs)) for x in d.equation]
    functions = [
        ("f", "f", d.f),
        ("f_tau", r"f^\tau", d.f_tau),
        ("g", "g", d.g),
        ("g_tau", r"g^\tau", d.g_tau),
    ]
    functions += [("g_mixed", r"g^{0\tau}", d.g_mixed)] if d.g_mixed != 0 else []
    shown = functions if d._linear.dynamics.is_inertial else []
    return _labelled([("phi_i''", r"\ddot\varphi_i", d.equation), *shown])


def _marks(delay: sp.Expr, several: bool) -> tuple[str, str]:
    if delay == 0:
        return "", ""
    return (f"[{printed(delay)}]", f"^{{({typeset(delay)})}}") if several else ("_tau", r"^\tau")


def _labelled(items: list[tuple[str, str, Any]]) -> list[ReportRow]:
    return [ReportRow((value,), label, latex_label) for label, latex_label, value in items]
