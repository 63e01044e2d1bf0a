"""Symbolic results as titled rows, written as text or as LaTeX."""

from collections.abc import Sequence
from typing import Any, Literal

import sympy as sp

from symdelay.errors import InputError
from symdelay.precision.numerals import printed, quoted
from symdelay.symbolic.latex import typeset
from symdelay.symbolic.letters import escaped
from symdelay.symbolic.rows import ReportRow, ReportSection
from symdelay.symbolic.typesetting import pages

__all__ = ["Form", "ReportRow", "ReportSection", "latex", "text"]

Form = Literal["math", "text", "document"]


def text(report: Sequence[ReportSection]) -> str:
    return "\n\n".join("\n".join([title, *_text_rows(rows)]) for title, rows in report if rows)


def latex(report: Sequence[ReportSection], form: Form = "math") -> str:
    if form not in ("math", "text", "document"):
        raise InputError(f"form is {quoted(form)}. Give 'math', 'text' or 'document'.")
    return {"math": _aligned, "text": pages.body, "document": pages.document}[form](report)


def _aligned(report: Sequence[ReportSection]) -> str:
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
