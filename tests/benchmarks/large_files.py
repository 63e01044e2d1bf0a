"""Time and memory of the readers at and past their limits, each in a process with 4 GB of address space.

python tests/benchmarks/large_files.py [NAME ...]
"""

import gzip
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from openpyxl import Workbook

READ = """
import resource, sys, time, warnings
resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9, 4 * 10**9))
import symdelay as sd
warnings.simplefilter("ignore")
read, start, before = sd.read_network, time.process_time(), resource.getrusage(0).ru_maxrss
try:
    outcome = f"{read(sys.argv[1]).number_of_edges():,} edges"
except sd.InputError as error:
    outcome = "refused: " + str(error).removeprefix(sys.argv[1])[:50]
memory = (resource.getrusage(0).ru_maxrss - before) / 1024
print(f"{time.process_time() - start:6.1f} s {memory:6.0f} MB  {outcome}")
"""


def text(head, row, count, tail=""):
    def write(path):
        with path.open("w") as file:
            file.write(head)
            file.writelines(map(row, range(count)))
            file.write(tail)

    return write


def ring(count):
    return text("from,to,weight\n", lambda k: f"{k},{(k + 1) % count},{1 + k / 7:.9f}\n", count)


def matrix(size, filled):
    def row(i):
        cells = ["0"] * size
        for step in range(1, filled + 1):
            cells[(i + step) % size] = f"{1 + (i * size + step) / 7:.4f}"
        return " ".join(cells) + "\n"

    return text("", row, size)


def graphml(count):
    edge = '<edge source="{}" target="{}" />\n'.format
    return text("<graphml><graph>", lambda k: edge(k // 2, k // 2 + 1 + k % 2), count, "</graph></graphml>")


def workbook(path):
    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(["from", "to", "weight"])
    for k in range(420_000):
        sheet.append([k, k + 1, 1 + k / 7])
    with path.open("wb") as file:
        book.save(file)


def packed(path):
    with gzip.open(path, "wb", compresslevel=1) as file:
        for _ in range(2000):
            file.write(b"1 2\n" * 2**18)


def array(path):
    with path.open("wb") as file:
        np.save(file, np.random.default_rng(0).random((1414, 1414)) * (1 - np.eye(1414)))


CASES = {
    "list-20k": ring(20_000),
    "list-200k": ring(200_000),
    "list-2M": ring(2_000_000),
    "list-3M": ring(3_000_000),
    "nodes-2M+1": text("", lambda k: f"{k} {k + 1}\n", 2_000_000),
    "parallel-2M": text("a,from,to\n", lambda k: f"{k / 7},n{k // 2 * 2},n{k // 2 * 2 + 1}\n", 2_000_000),
    "matrix-3000": matrix(3000, 4),
    "matrix-3000-full": matrix(3000, 2999),
    "matrix-6000": matrix(6000, 333),
    "npy-1414": array,
    "market-2M": text(
        "%%MatrixMarket matrix coordinate real symmetric\n1000001 1000001 1000000\n",
        lambda k: f"{k + 2} {k + 1} {1 + k / 7}\n",
        1_000_000,
    ),
    "graphml-200k": graphml(200_000),
    "graphml-2M": graphml(2_000_000),
    "json-750k": text(
        '{"edges": [', lambda k: f'{{"source": {2 * k}, "target": {2 * k + 1}}},', 749_000, "[0, 2]]}"
    ),
    "gml-600k": text(
        "graph [ node [ id 0 ]\n",
        lambda k: f"node [ id {k + 1} ] edge [ source {k} target {k + 1} ]\n",
        599_000,
        "]",
    ),
    "gexf-750k": text(
        "<gexf><graph><nodes>",
        lambda k: (
            f'<node id="{k}"/>'
            if k < 749_000
            else "</nodes><edges>" * (k == 749_000)
            + f'<edge source="0" target="{k - 748_999}" weight="{k / 7}"/>'
        ),
        2 * 749_000 - 1,
        "</edges></graph></gexf>",
    ),
    "pajek-2M": text("*Vertices 2000000\n*Edges\n", lambda k: f"{k + 1} {k + 2} {k / 7:.9f}\n", 1_999_990),
    "xlsx-420k": workbook,
    "gzip-2GB": packed,
}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or CASES:
            CASES[name](path := Path(folder) / "network")
            done = subprocess.run(
                [sys.executable, "-c", READ, path], capture_output=True, text=True, check=False
            )
            print(
                f"{name:17}{path.stat().st_size / 1e6:6.1f} MB {done.stdout.rstrip() or done.stderr[-99:]}",
                flush=True,
            )
