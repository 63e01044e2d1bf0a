"""Each limit is met by counting, before anything is built. tests/benchmarks/large_files.py has full sizes."""

import gzip
import io
import struct
import zipfile
import zlib

import pytest

from symdelay import InputError, read_network
from symdelay.files import limits, matfile, unpacking


def zipped(name):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, bytes(2**21))
    return data.getvalue()


def packed_mat():
    packed = zlib.compress(bytes(2**21))
    return b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\x01IM" + struct.pack("<II", 15, len(packed)) + packed


@pytest.mark.parametrize(
    "data", [gzip.compress(bytes(2**21)), zipped("xl/workbook.xml"), zipped("a.npy"), packed_mat()], ids=len
)
def test_a_small_file_that_unpacks_to_a_large_one(save, monkeypatch, data):
    for module in (limits, matfile, unpacking):
        monkeypatch.setattr(module, "MAX_BYTES", 2**20)
    with pytest.raises(InputError, match="unpacked, is over 1 MiB"):
        read_network(save(data))


@pytest.mark.parametrize(
    ("start", "piece", "count", "message"),
    [
        ("", "1 2\n", 2_000_300, "2,000,000 rows"),
        ("1 2", "\n", 6_500_001, "6,500,000 lines"),
        ("", "1,", 2_000_001, "4,000,000 characters"),
        ("*Vertices 2000001\n", "", 0, "2,000,000 nodes"),
        ("%%MatrixMarket matrix coordinate real general\n9 9 2000001\n", "", 0, "2,000,000 entries"),
        ("%%MatrixMarket matrix array real general\n99999 99999\n", "", 0, "6,000 nodes"),
        ("<graphml>", "<a/>", 3_000_000, "3,000,000 XML elements"),
        ('{"links": [', "1,", 3_000_000, "3,000,000 values"),
        ('{"links": ', "[", 101, "nested over 100"),
        ("graph [", " a [", 101, "nested over 100"),
        ("<graphml>", "<a>", 101, "nested over 100"),
    ],
)
def test_too_much(save, start, piece, count, message):
    with pytest.raises(InputError, match=message):
        read_network(save(start + piece * count))
