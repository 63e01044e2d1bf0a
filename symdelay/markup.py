"""Tables as HTML, for notebooks."""

from collections.abc import Iterable, Sequence
from html import escape

from symdelay.errors import printable

# These classes keep MathJax from reading what stands between a user's dollar signs as mathematics.
_OPENING = '<table class="tex2jax_ignore mathjax_ignore">'


def html_table(headings: Sequence[str], rows: Iterable[Sequence[str]], footer: str = "") -> str:
    """Every cell is text, and stays text."""
    body = "\n".join(_row("td", row) for row in rows)
    foot = f"<tfoot><tr>{_cell('td', footer, len(headings))}</tr></tfoot>\n" if footer else ""
    return f"{_OPENING}\n<thead>{_row('th', headings)}</thead>\n<tbody>\n{body}\n</tbody>\n{foot}</table>"


class Evidenced:
    """A result that is shown as its verdict with the reason, and then each piece of evidence."""

    def _statements(self) -> Iterable[tuple[str, str]]:
        raise NotImplementedError

    def __str__(self) -> str:
        return "\n  ".join(map(": ".join, self._statements()))

    def _repr_html_(self) -> str:
        verdict, *evidence = self._statements()
        return html_table(verdict, evidence)


def _row(tag: str, cells: Sequence[str]) -> str:
    return f"<tr>{''.join(_cell(tag, text) for text in cells)}</tr>"


def _cell(tag: str, text: str, span: int = 1) -> str:
    spanning = f' colspan="{span}"' * (span > 1)
    return f'<{tag}{spanning} style="text-align: left">{escape(printable(text))}</{tag}>'
