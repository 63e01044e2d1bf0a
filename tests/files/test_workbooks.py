import datetime
import re
import warnings
import zipfile
from fractions import Fraction as F

import pytest
from openpyxl import Workbook

from symdelay import InputError, read_network
from symdelay.validation import validate

LINES = [["The lines"], [], ["From", "To", "Weight", "Remark"], [1, 2.0, 1.234, 'a "b"\nc'], ["1", 3, "0,5"]]
BUSES = [["Bus", "P"], [3, -0.1], [2, -0.2], [1, 0.3]]


@pytest.fixture
def book(tmp_path):
    def book(**sheets):
        workbook = Workbook()
        for title, rows in sheets.items():
            sheet = workbook.create_sheet(title)
            for row in rows:
                sheet.append(row)
        workbook.save(tmp_path / "grid.xlsx")
        return tmp_path / "grid.xlsx"

    return book


def test_lines_and_buses_from_one_workbook(book):
    path = book(About=[["Made in May"]], Stations=BUSES, Cables=LINES)
    for lines, buses in ((path, path), (f"{path}:cables", f"{path}:Stations")):
        graph = read_network(lines, nodes=buses)
        assert list(graph.nodes(data="P")) == [(3, F(-1, 10)), (2, F(-1, 5)), (1, F(3, 10))]
        assert dict(graph[1]) == {2: {"weight": F("1.234"), "Remark": 'a "b" c'}, 3: {"weight": F(1, 2)}}


def test_transformers_on_another_sheet_are_a_warning(book, links):
    assert "not 'trafo'" in links(book(line=LINES, trafo=[["hv_bus", "lv_bus"], [1, 2]], bus=BUSES))[1]


@pytest.mark.parametrize(
    ("sheets", "part", "message"),
    [
        ({"a": LINES, "b": LINES}, "", r"Name one, as in .*grid.xlsx:a"),
        ({"lines": LINES}, ":line", "Did you mean 'lines'"),
        ({"a": [*LINES, [2, 3, "=C4*2"]]}, "", "cell C6: this formula was never calculated"),
        ({"a": [*LINES, [2, 3, datetime.date(2020, 5, 1)]]}, "", "row 6: Weight is '2020-05-01"),
        ({"a": [*LINES[:4], [2, 3, "1,234"]]}, "", "row 5.*option decimal"),
        ({}, "", "no rows"),
    ],
)
def test_broken_workbooks(book, sheets, part, message):
    with pytest.raises(InputError, match=message):
        read_network(f"{book(**sheets)}{part}")


@pytest.mark.parametrize(
    ("member", "old", "new"),
    [
        ("xl/styles.xml", "<cellStyles.*</cellStyles>", ""),
        ("xl/styles.xml", "(?s).+", "<styleSheet/>"),
        ("xl/worksheets/sheet2.xml", "</worksheet>", '<extLst><ext uri="{1}"/></extLst></worksheet>'),
        (
            "xl/workbook.xml",
            "<definedNames ?/>",
            '<definedNames><definedName name="a" localSheetId="7">A1</definedName></definedNames>',
        ),
    ],
)
def test_trimmings_give_no_warning_and_need_no_filter(book, member, old, new):
    path = book(lines=LINES)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    parts[member], changes = re.subn(old, new, parts[member])
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    with warnings.catch_warnings(action="error"):
        filters = list(warnings.filters)
        assert read_network(path)[1][3]["weight"] == F(1, 2)
        assert (changes, warnings.filters) == (1, filters)


def test_results_in_a_workbook(book):
    rows = [
        ["a", "b", "a_tau", "b_tau", "tau", "stable"],
        [1, 1, 0.25, 0, 1, True],
        [1, 1, 0, 0.5, 0.1, False],
    ]
    report = validate(book(Notes=[["Run 7"]], Results=rows))
    assert [(x.place, x.outcome) for x in report.findings] == [("row 3", "wrong")]
