"""A report as paragraphs and displays, for the article class with amsmath."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

import sympy as sp

from symdelay.symbolic.letters import in_ascii
from symdelay.symbolic.rows import ReportRow, ReportSection
from symdelay.symbolic.typesetting.boxes import AND, OR, RELATIONS, Box, Formula, parsed, source, width
from symdelay.symbolic.typesetting.breaking import LINE, Names, broken, definition
from symdelay.symbolic.typesetting.prose import Run, runs

_INLINE = 150  # points; a wider formula is displayed
_INLINE_FRACTION = 110
_MAX_COLUMNS = 8  # a larger matrix is given by its entries

# The group keeps these settings from the document into which the report is pasted.
_BEGIN = r"\begingroup\allowdisplaybreaks\raggedright\setlength{\parskip}{\smallskipamount}"
_END = r"\par\endgroup"
_PREAMBLE = "\\documentclass{article}\n\\usepackage{amsmath}\n\\begin{document}"


def body(report: Sequence[ReportSection]) -> str:
    names: Names = {}
    blocks = [x for section in report if section.rows for x in _section(section, names)]
    return "\n\n".join([_BEGIN, *blocks, _END])


def document(report: Sequence[ReportSection]) -> str:
    return f"{_PREAMBLE}\n{body(report)}\n\\end{{document}}"


def _section(section: ReportSection, names: Names) -> Iterator[str]:
    title = "".join(f"${x.latex}$" if x.is_math else x.latex for x in runs([section.title]))
    heading = rf"\subsection*{{{title}}}" + "\n"
    sentences = _sentences(y for x in section.rows for y in _by_entry(x))
    for lead, group in groupby(sentences, _lead):
        members = list(group)
        if lead is None or (lead and not members[1:]):
            yield heading + "\n\n".join(_paragraph(x, names) for x in members)
        else:
            display = _display([parsed(x[1].latex) for x in members], "." * bool(lead), names)
            yield heading + f"{lead.capitalize()}\n{display}".lstrip()
        heading = ""


def _by_entry(row: ReportRow) -> list[ReportRow]:
    matrix = row.pieces[0] if row.label else None
    if not isinstance(matrix, sp.MatrixBase) or max(matrix.shape) <= _MAX_COLUMNS:
        return [row]
    entries = [
        ReportRow((x,), row.label, f"({row.latex_label})_{{{r + 1},{c + 1}}}")
        for (r, c), x in sorted(matrix.todok().items())
    ]
    if not entries:
        return [row._replace(pieces=(sp.S.Zero,))]
    return [*entries, ReportRow(("the other entries of this matrix are zero",))]


def _sentences(rows: Iterable[ReportRow]) -> list[list[Run]]:
    """An indented row goes on with the one before it, unless it is one of a list of equations."""
    found: list[list[Run]] = []
    for row in rows:
        new, first = runs(row.pieces), row.pieces[0] if row.pieces else ""
        if row.label:
            value = new[1].latex if new[1:] else ""
            new = [Run(""), Run(f"{in_ascii(row.latex_label)} = {value}", True), *new[2:]] if value else new
        is_listed = found and _lead(new) == "" and (_lead(found[-1]) == "" or found[-1][-1].latex[-1:] == ".")
        if found and isinstance(first, str) and first.startswith("  ") and not is_listed:
            *start, (end, _) = found.pop()
            is_open = end.endswith((" when", " if", ":", ".", ","))
            joint = (
                f"{end[:-1]}:"
                if end.endswith(".")
                else end + ("," if new[0].latex.strip() else ";") * (not is_open)
            )
            new = [*start, Run(f"{joint} {new[0].latex.lstrip()}"), *new[1:]]
        found.append(new)
    return found


def _lead(sentence: list[Run]) -> str | None:
    """The word, if any, before an equation that can share a display with its like."""
    word = sentence[0].latex.strip()
    return word if len(sentence) == 3 and word in ("", "let") and not sentence[2].latex else None


def _paragraph(sentence: list[Run], names: Names) -> str:
    texts, formulas = [x.latex for x in sentence[::2]], [parsed(x.latex) for x in sentence[1::2]]
    if formulas and texts[-1] == ")" and not _is_inline(formulas[-1]):  # a bracket cannot close in a display
        texts = [*(x.replace(" (", "; ", 1) for x in texts[:-1]), ""]
    texts[-1] += "" if texts[-1].endswith((".", ":")) else "."
    found = re.sub(r"^(?:- )?(\d+\. )?([a-z]?)", lambda x: (x[1] or "") + x[2].upper(), texts[0].lstrip())
    for formula, after in zip(formulas, texts[1:], strict=True):
        if _is_inline(formula):
            found += _inline(formula) + after
        else:
            mark = after[:1] if after[:1] in ".,;:" else ""
            found = f"{found.rstrip()}\n{_display([formula], mark, names)}\n{after[len(mark) :].lstrip()}"
    return found.strip()


def _is_inline(formula: Formula) -> bool:
    latex = source(formula)
    limit = _INLINE_FRACTION if re.search(r"\\(frac|int|sum)", latex) else _INLINE
    return width(formula) <= limit and r"\begin" not in latex and latex.count(r"\frac") <= 2


def _inline(formula: Formula) -> str:
    words = {AND: " and ", OR: " or "}
    groups = groupby(formula, lambda x: words.get(x.head))
    return "".join(word or f"${source(tuple(boxes))}$" for word, boxes in groups)


def _display(formulas: list[Formula], mark: str, names: Names) -> str:
    """Short equations share a line. The parts that had to be named follow."""
    known = len(names)
    lines: list[Formula] = []
    has_room = False
    for n, formula in enumerate(formulas, 1):
        new = broken(formula, names)
        if has_room and not new[1:] and width(shared := (*lines[-1], Box(r"\qquad"), *formula)) <= LINE:
            lines[-1] = shared
        else:
            lines += new
        lines[-1] += (Box(","),) * (n < len(formulas))
        has_room = not new[1:] and any(x.head in RELATIONS for x in formula)
    parts = [definition(*x) for x in list(names.items())[known:]]
    texts = [source(x) for x in lines]
    texts[-1] += "," if parts else mark
    if texts[1:]:
        found = "\\begin{align*}\n" + " \\\\\n".join(f"& {x}" for x in texts) + "\n\\end{align*}"
    else:
        found = f"\\[\n{texts[0]}\n\\]"
    return f"{found}\nwith\n{_display(parts, mark, names)}" if parts else found
