import os
from fractions import Fraction as F

import pytest

from symdelay.errors import InputError
from symdelay.files.limits import MAX_BYTES
from symdelay.files.tables import Column, parse_table
from symdelay.files.text import Text, decoded, read_text
from symdelay.files.unpacking import read_raw
from symdelay.storage import write_atomically

KNOWN = (Column("tau", ("delay",)), Column("a_tau"))


def table(content, **options):
    return parse_table(Text("t.csv", content), KNOWN, **options)


def numbers(content, **options):
    found = table(content, **options)
    return [found.number(row, "tau") for row in found.rows]


def test_aliases_lines_and_original_text():
    found = table("Results\n\nDelay (s);A tau;Remark\n0,250;1e-3;fine\n")
    (row,) = found.rows
    assert list(found.columns) == ["tau", "a_tau", "Remark"]
    assert (found.text(row, "tau"), found.number(row, "tau")) == ("0,250", F(1, 4))
    assert (found.value(row, "a_tau"), found.value(row, "Remark")) == (F(1, 1000), "fine")
    assert found.where(row) == "t.csv, line 4"


@pytest.mark.parametrize(
    "content", ["0.5\n2\n", "tau\n0.5\n2", "tau\n0,5\n2\n", "# delays\n.5\n2.\n", "0,5\n2,0\n"]
)
def test_a_single_column(content):
    assert numbers(content, headerless=("tau",)) == [F(1, 2), 2]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("tau,x\n1.234,a", F(1234, 1000)),
        ("tau;x\n1,234;a", F(1234, 1000)),
        ("tau;x\n1.234;0,5", 1234),
        ("tau;x\n1.234;0.5", F(1234, 1000)),
        ('tau,x\n"1,234",0.5', 1234),
        ("tau;x\n1 234,5;a", F(2469, 2)),
        ("tau,x\n−1/3,a", F(-1, 3)),
        ("tau x\n1.5D-2 a", F(3, 200)),
    ],
)
def test_spellings_of_numbers(content, expected):
    assert numbers(content) == [expected]


@pytest.mark.parametrize("content", ["tau;x\n1.234;a", 'tau,x\n"1,234",a', "tau\tx\n1,234\ta"])
def test_an_open_decimal_mark_needs_the_option(content):
    with pytest.raises(InputError, match=r"line 2: tau is 1.234.*option decimal"):
        numbers(content)
    assert {numbers(content, decimal=mark)[0] for mark in ".,"} == {1234, F(1234, 1000)}


def test_another_code_page_is_noted_or_given(save):
    path = save("x\nКиїв\n".encode("cp1251"))
    assert "Windows-1252" in read_text(path).notes[0]
    assert decoded(read_raw(path), "cp1251") == Text(str(path), "x\nКиїв\n")
    assert read_text(save("Köln ".encode() + "Zürich".encode("cp1252"))).content == "Köln Zürich"


@pytest.mark.parametrize(
    ("data", "encoding", "message"),
    [
        (b"PK\x03\x04", None, "Save the sheet as CSV"),
        (b"a\n\x81", None, "line 2.*code page"),
        (b"a\r\n\xe4", "utf-8", "line 2.*not utf-8"),
        (b"a", "klingon", "no text encoding"),
    ],
)
def test_undecodable_files(save, data, encoding, message):
    with pytest.raises(InputError, match=message):
        decoded(read_raw(save(data)), encoding)


def test_size_limit(save):
    path = save("")
    os.truncate(path, MAX_BYTES + 1)
    with pytest.raises(InputError, match="256 MiB"):
        read_text(path)


def test_writing_is_all_or_nothing(tmp_path, monkeypatch):
    path = tmp_path / "out.txt"
    write_atomically(path, "τ\n")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space"):
        write_atomically(path, "new")
    assert path.read_bytes() == "τ\n".encode()
    assert os.listdir(tmp_path) == ["out.txt"]
