"""What a symbolic report is made of."""

from collections.abc import Sequence
from typing import Any, NamedTuple


class ReportRow(NamedTuple):
    """Words and SymPy objects, in reading order. With a label it reads `label = ...`.

    One that starts with two spaces goes on with the sentence of the row before it.
    """

    pieces: tuple[Any, ...]
    label: str = ""
    latex_label: str = ""


class ReportSection(NamedTuple):
    title: str
    rows: Sequence[ReportRow]
