"""A verdict and a sweep's table, as a notebook shows them."""

from dataclasses import replace
from xml.etree import ElementTree

import pytest
import sympy as sp
from examples import dsgc_star

import symdelay as sd

MARKUP = '<script>alert("a & b")</script></table> $x$'


def cells(result):
    table = ElementTree.fromstring(result._repr_html_())
    assert {x.tag for x in table.iter()} <= {"table", "thead", "tbody", "tfoot", "tr", "th", "td"}
    return [[cell.text or "" for cell in row] for row in table.iter("tr")]


@pytest.mark.parametrize(("tau", "heading"), [(0.2, "stable at τ = 0.2"), (0.4, "not stable at τ = 0.4")])
def test_a_verdict_shows_all_that_it_prints(tau, heading):
    verdict = dsgc_star(digits=8).stability(tau)
    rows = cells(verdict)
    assert rows[0][0].startswith(heading) and ["deciding mode", "λ = 31.749016"] in rows
    assert [": ".join(row) for row in rows] == [line.strip() for line in str(verdict).split("\n")]


def test_a_verdict_without_bounds():
    rows = cells(replace(sd.Block(1, 2, 0.1, 0.1).stability(1), reason=MARKUP))
    assert rows[0][1] == MARKUP and rows[1:] == [["method", "crossings"]]


def test_users_text_stays_text():
    table = sd.sweep.Table(
        (MARKUP, "value", "error"), ((MARKUP, sp.oo, None), ("\x1b\ud800", None, MARKUP * 3))
    )
    assert cells(table) == [[MARKUP, "value", "error"], [MARKUP, "inf", ""], [r"\x1b\ud800", "", MARKUP * 3]]
    assert "mathjax_ignore" in ElementTree.fromstring(table._repr_html_()).get("class")


@pytest.mark.parametrize(
    ("count", "last"),
    [
        (0, ["n", "error"]),
        (20, ["19", ""]),
        (21, ["1 more row"]),
        (5000, ["4,980 more rows, of which 4 failed"]),
    ],
)
def test_a_long_table_is_cut(count, last):
    rows = cells(sd.sweep.Table(("n", "error"), tuple((n, None if n % 1000 else "no") for n in range(count))))
    assert rows[-1] == last and len(rows) <= 22


def test_a_wide_table_and_long_cells_are_cut():
    row = (sp.pi.n(1000) * 10**-50, "x" * 10**5, *range(98), "failed")
    headings, shown, footer = cells(sd.sweep.Table((*map(str, range(100)), "error"), (row,)))
    assert (headings[-3:], shown[-1], footer) == (["18", "...", "error"], "failed", ["81 more columns"])
    assert shown[0].startswith("3.14159") and shown[0].endswith("e-50") and sum(map(len, shown)) < 500
