"""A sheet of an .xlsx workbook as the text of a table."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Any
from xml.etree import ElementTree

from symdelay.errors import InputError
from symdelay.files.cells import SAMPLE, text_of_rows
from symdelay.files.limits import MAX_ITEMS, check_count
from symdelay.files.text import Text, brief, decoded, listing, suggestion
from symdelay.files.unpacking import ZIP, RawFile, library_errors, opened_zip
from symdelay.network.notes import Caution

_BRANCH_SHEETS = re.compile(r"trafo|transformer|switch|impedance|link|line|branch", re.IGNORECASE)
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MAX_SHEET_ROWS = 2**20  # Excel's own limit
_AFTER_CELLS = re.compile(rb"</(?:\w+:)?sheetData>|<(?:\w+:)?sheetData ?/>")
_NAMES = re.compile(rb"<(?:\w+:)?definedNames>")
_NAMES_END = re.compile(rb"</(?:\w+:)?definedNames>")
_PLAIN_STYLES = """<styleSheet><fonts><font/></fonts><fills><fill><patternFill/></fill></fills>
<borders><border/></borders><cellStyleXfs><xf/></cellStyleXfs>
<cellStyles><cellStyle name="Normal" xfId="0"/></cellStyles></styleSheet>"""


def is_workbook(file: RawFile) -> bool:
    return file.data.startswith(ZIP) and b"xl/workbook.xml" in file.data


def table_text(file: RawFile, fits: Callable[[Text], bool], encoding: str | None = None) -> Text:
    """The text of a file. Of a workbook it is the sheet that was named, or else the one that `fits`."""
    if not is_workbook(file):
        return decoded(file, encoding)
    from openpyxl import load_workbook

    with library_errors(file.name, "workbook"):
        has_formulas = _surveyed(file.name, opened_zip(file))
        data = _only_cells(opened_zip(file))
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        title, notes = _chosen(file, book, fits)
        if has_formulas:
            formulas = load_workbook(io.BytesIO(data), read_only=True, keep_links=False)
            _check_calculated(f"{file.name}:{title}", book[title], formulas[title])
        return replace(_text(file, book[title]), notes=notes)


def _surveyed(name: str, archive: zipfile.ZipFile) -> bool:
    """Check the size before openpyxl builds anything, and tell whether there are formulas."""
    elements, styles, has_formulas = 0, 0, False
    for member in archive.namelist():
        if member.endswith((".png", ".jpeg", ".jpg", ".emf")):
            continue
        data = archive.read(member)
        if b"<!ENTITY" in data:
            raise InputError(f"{name} has XML entity declarations. Save it again from a spreadsheet.")
        count = data.count(b"<") - data.count(b"</")
        elements += count
        styles += 0 if re.search("worksheets/|sharedStrings|calcChain|drawings/|charts/", member) else count
        has_formulas |= "worksheets/" in member and bool(_FORMULA.search(data))
    check_count(name, max(elements, 5 * styles), MAX_ITEMS, "XML elements")
    return has_formulas


def _only_cells(archive: zipfile.ZipFile) -> bytes:
    """The workbook without the trimmings that openpyxl warns of, since a filter would act on every thread."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as plain:
        for member in dict.fromkeys(archive.namelist()):
            data = archive.read(member)
            if member == "xl/styles.xml":
                data = _number_styles(data)
            elif member == "xl/workbook.xml":
                if (start := _NAMES.search(data)) and (end := _NAMES_END.search(data)):
                    data = data[: start.start()] + data[end.end() :]
            elif "worksheets/" in member and (end := _AFTER_CELLS.search(data)):
                data = data[: end.end()] + data[data.rfind(b"</") :]
            plain.writestr(member, data)
    return packed.getvalue()


def _number_styles(styles: bytes) -> bytes:
    """A whole stylesheet that keeps only the number formats, which tell a date from a number."""
    given, plain = ElementTree.fromstring(styles), ElementTree.fromstring(_PLAIN_STYLES)
    plain.extend(given.findall("{*}numFmts"))
    cells = ElementTree.SubElement(plain, "cellXfs")
    for number in [style.get("numFmtId", "0") for style in given.findall("{*}cellXfs/{*}xf")] or ["0"]:
        ElementTree.SubElement(cells, "xf", numFmtId=number)
    return ElementTree.tostring(plain)


def _chosen(file: RawFile, book: Any, fits: Callable[[Text], bool]) -> tuple[str, tuple[str, ...]]:
    heads = {sheet.title: _text(file, sheet, SAMPLE) for sheet in book.worksheets}
    if file.part is not None:
        named = [x for x in heads if x == file.part] or [x for x in heads if x.lower() == file.part.lower()]
        if not named:
            hint = suggestion(file.part, heads) or f" It has {listing(map(brief, heads))}."
            raise InputError(f"{file.name} has no sheet {brief(file.part)}.{hint}")
        return named[0], ()
    filled = [title for title, head in heads.items() if head.content.strip()]
    if not filled:
        raise InputError(f"{file.name} has no rows of data. Check that it is the right file.")
    found = [title for title in filled if len(filled) == 1 or fits(heads[title])]
    if len(found) != 1:
        raise InputError(
            f"{file.name} has the sheets {listing(map(brief, found or filled))}, and any may be meant. "
            f"Name one, as in {file.name}:{(found or filled)[0]}."
        )
    # pandapower writes a sheet for every kind of element, most with nothing but a header.
    others = [x for x in filled if x != found[0] and "\n" in heads[x].content.strip()]
    branches = [x for x in others if _BRANCH_SHEETS.search(x)] if _BRANCH_SHEETS.search(found[0]) else []
    unread = listing(map(brief, branches or others))
    note = f"Of {file.name} the sheet {brief(found[0])} was read, and not {unread}."
    return found[0], (Caution(note) if branches else note,) if others else ()


def _rows(name: str, sheet: Any, values_only: bool) -> Iterator[tuple]:
    sheet.reset_dimensions()  # Some programs state a size that is too small, or the whole grid.
    cells = 0
    for number, row in enumerate(sheet.iter_rows(values_only=values_only), 1):
        cells += len(row)
        check_count(name, number, _MAX_SHEET_ROWS, "rows")
        check_count(name, cells, MAX_ITEMS, "cells")
        yield row


def _text(file: RawFile, sheet: Any, most: int | None = None) -> Text:
    name = f"{file.name}:{sheet.title}"
    text = text_of_rows(name, islice(_rows(name, sheet, values_only=True), most))
    # A table need not start in column A.
    margin = min((len(line) - len(line.lstrip("\t")) for line in text.lines() if line), default=0)
    return replace(text, content="\n".join(line[margin:] for line in text.lines())) if margin else text


def _check_calculated(name: str, values: Any, formulas: Any) -> None:
    for row, written in zip(_rows(name, values, False), _rows(name, formulas, False), strict=True):
        for cell, formula in zip(row, written, strict=True):
            if formula.data_type == "f" and cell.value is None and cell.data_type == "n":
                raise InputError(
                    f"{name}, cell {formula.coordinate}: this formula was never calculated. "
                    "Open the workbook in a spreadsheet program, and save it."
                )
