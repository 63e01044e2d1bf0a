"""Damaged files give a result or a SymdelayError, and nothing else.

For a long run: python tests/files/test_fuzz.py ROUNDS SEED
"""

import gzip
import io
import os
import random
import re
import sys
import tempfile
import warnings
import zipfile
from collections import Counter
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from openpyxl import Workbook
from scipy import sparse
from scipy.io import mmwrite, savemat

import symdelay as sd
from symdelay.files.study import read_study
from symdelay.validation.cases import cases_of
from symdelay.validation.sheets import sheet_of

WORDS = [
    *[
        "0",
        "1",
        "-1",
        "2",
        "1.0",
        "1,234",
        "1e999",
        "1e-9999",
        "nan",
        "inf",
        "1/0",
        "n/a",
        "#N/A",
        "true",
        "null",
        "²",
        "٣",
        "µ",
        "😀",
        "end",
        "if",
        "else",
        "...",
        "*Arcs",
        "007",
    ],
    *"\"'#%,;:|=[]{}()<>&\\/*-.\t\n\r\0\x1b\xa0 ",
    *("9" * 30, "9" * 5000, "", "[]", "{}", "[[1]]", "\n\n", "&#0;", "weight", "source", "status", "sep=]\n"),
]
OPTIONS = [
    *[{}] * 8,
    *({"layout": x} for x in ("edges", "adjacency", "laplacian", "positions")),
    *({name: x} for name in ("directed", "header") for x in (True, False)),
    {"weight": "x"},
    {"reactance": "x"},
    {"decimal": ","},
    {"balance": "slack"},
    {"receiver": "column"},
    {"floats": True, "drop_self_loops": True},
]
MATRIX = np.array([[0, 0.5, 2], [0.5, 0, 1], [2, 1, 0]])
GRAPH = nx.from_numpy_array(MATRIX)
nx.set_node_attributes(GRAPH, 0.5, "P")
CASE = {
    "baseMVA": 10,
    "bus": [[1, 3] + [0] * 8, [2, 1] + [2] * 8],
    "gen": [[1] * 8],
    "branch": [[1, 2] + [1] * 9],
}
MODEL = sd.Model.parse("P[i] - omega(i, t) - phi(i, t) + coupling(phi(j, t) - phi(i, t))")


def written(write):
    write(data := io.BytesIO())
    return data.getvalue()


def workbook(file):
    book = Workbook()
    for row in (["from", "to", "weight", "tau", "stable"], [0, 1, 0.5, 1, True], [1, 2, 2, "0,5", False]):
        book.active.append(row)
    book.save(file)


NETWORKS = {
    "edges": "# Directed\nfrom,to,weight,x,status\n0,1,8,0.1,1\n\"1\",2,0.5,2,0\n2,0,1,'a,b',1\n",
    "bare": "3 2\n0 1 8\n1 2 0,5\n",
    "numbered": ",0,1,2\n0,0,1,8\n1,1,2,8\n",
    "dicts": "0 1 {'weight': 8}\n1 2 {'weight': 0.5}\n",
    "matrix": "3 -1 -2 0\n-1 4 -3 0\n-2 -3 6 -1\n0 0 -1 1\n",
    "labelled": ";a;b;c\na;0;1;2\nb;1;0;\nc;2;0,5;0\n",
    "json": '{"directed": false, "nodes": [{"id": 1, "P": 0.5}, {"id": 0}], '
    '"links": [{"source": 0, "target": 1, "weight": 2, "status": 1}]}',
    "matpower": "function mpc = a\nmpc.baseMVA = 10;\n"
    + "".join(f"mpc.{x} = [{str(CASE[x])[2:-2].replace('], [', ';')}];\n" for x in ("bus", "gen", "branch"))
    + "k = mpc.bus(1, 2)^2;\nif k\nmpc.bus(:, PD) = mpc.bus(:, PD) / k;\nelse\nend\n",
    "graphml": written(lambda file: nx.write_graphml(GRAPH, file)),
    "gml": written(lambda file: nx.write_gml(GRAPH, file)),
    "gexf": re.sub(rb"(?s)<meta.*</meta>", b"", written(lambda file: nx.write_gexf(GRAPH, file))),
    "pajek": '*Vertices 2\n1 "a"\n2 "b"\n*Arcs\n1 2 0.5\n*Edgeslist\n1 2\n*Matrix\n0 1\n1 0\n',
    "market": written(lambda file: mmwrite(file, sparse.coo_array(MATRIX))),
    "dense market": written(lambda file: mmwrite(file, MATRIX)),
    "npy": written(lambda file: np.save(file, MATRIX)),
    "npz": written(lambda file: sparse.save_npz(file, sparse.csr_array(MATRIX))),
    "mat": written(
        lambda file: savemat(file, {"A": sparse.csc_array(MATRIX), "c": np.array(["a", 1], object)})
    ),
    "mat case": written(lambda file: savemat(file, {"mpc": CASE})),
    "xlsx": written(workbook),
    "gzip": gzip.compress(b"0 1 8\n1 2 8\n", mtime=0),
}
STUDY = """model = "dsgc"
[parameters]
a = 0.1
P = {0 = 1, 1 = "pi"}
[network]
edges = [[0, 1, 8], {source = 1, target = 2, weight = 0.5}]
nodes = [0, 1, 2]
directed = true
[state]
guess = [0, 1]
[analysis]
digits = 5
"""


def network(path, rng):
    graph = sd.read_network(path, **rng.choice(OPTIONS))
    if rng.random() < 0.1:
        MODEL.on(graph, rng.choice([{}, {"P": 0}]))


def beside_lines(option):
    def read(path, _):
        (lines := path.with_name("lines.csv")).write_text("from,to\n0,1\n1,2\n")
        sd.read_network(lines, **option(path))

    return read


def results(path, rng):
    cases_of(sheet_of(path, bare_width=rng.choice([None, None, 1, 2])), 15)


PARSERS = {name: (sample, network) for name, sample in NETWORKS.items()} | {
    "nodes": (",id,P,in_service\n0,0,1.5,1\n1,1,-1,1\n2,2,n/a,0\n", beside_lines(lambda x: {"nodes": x})),
    "delays": (",0,1,2\n0,0,1,0\n1,1,0,2\n2,0,2,0\n", beside_lines(lambda x: {"matrices": {"d": x}})),
    "study": (STUDY, lambda path, _: read_study(path)),
    "results": (
        "a,b,a_tau,b_tau,tau,stable,dmsf,format\n1,1,0.25,0,1,true,-Inf,1\n1,2,0,1,0,0,NA,1\n",
        results,
    ),
    "network results": (
        "model,parameters,edges,tau,stable\nconsensus,k_p=1; k_v=2,0 1 8; 0 2 8,1,1\n",
        results,
    ),
    "json results": (
        '{"format": 1, "rows": [{"a": 1, "b": 1, "a_tau": 0, "b_tau": "0.5", "tau": 1}]}',
        results,
    ),
}


def damaged(data, rng):
    if data.startswith(b"PK") and rng.random() < 0.8:
        source = zipfile.ZipFile(io.BytesIO(data))
        victim = rng.choice([x for x in source.namelist() if "theme" not in x and "doc" not in x])
        with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
            for name in source.namelist():
                archive.writestr(
                    name, damaged(source.read(name), rng) if name == victim else source.read(name)
                )
        return out.getvalue()
    if b"\0" in data and rng.random() < 0.8:
        changed = bytearray(data)
        for _ in range(rng.randint(1, 3)):
            changed[rng.randrange(len(data))] = rng.choice([0, 1, 2, 5, 14, 127, 255, rng.randrange(256)])
        return bytes(changed)
    parts = re.findall(rb"[\w.]+|[\s\S]", data)
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(parts) + 1)
        end = start + rng.choice([0, 1, 1, 1, 1, 3, 12, 999])
        other = parts[rng.randrange(len(parts) + 1) :][: rng.choice([1, 1, 8])]
        parts[start:end] = rng.choice([[rng.choice(WORDS).encode()], other])
    return b"".join(parts)


def fuzz(name, folder, rounds, seed):
    sample, parse = PARSERS[name]
    sample = sample.encode() if isinstance(sample, str) else sample
    rng, path, outcomes = random.Random(f"{name} {seed}"), Path(folder) / "input", Counter()
    for _ in range(rounds):
        path.write_bytes(data := damaged(sample, rng))
        try:
            parse(path, rng)
            outcomes["read"] += 1
        except sd.SymdelayError as error:
            assert str(error).replace("\n", "").isprintable(), data
            outcomes["refused"] += 1
        except Exception as error:
            error.add_note(f"{name}: {data[:2000]!r}")
            raise
    return outcomes


@pytest.mark.parametrize("name", PARSERS)
def test_damaged_files(tmp_path, name):
    assert fuzz(name, tmp_path, 75 * int(os.environ.get("FUZZ_SCALE", "1")), 0)["refused"] > 0


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        for parser in PARSERS:
            print(parser, dict(fuzz(parser, scratch, int(sys.argv[1]), sys.argv[2])), flush=True)
