"""The CPU time to make a certificate and to check its file: python tests/benchmarks/certificates.py"""

import os
import tempfile
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import networkx as nx

import symdelay as sd
from symdelay.validation import check_certificate


def dsgc(graph, digits=30):
    nx.set_edge_attributes(graph, 8, "weight")
    powers = [(-1) ** n for n in range(len(graph))]
    return sd.models.dsgc.on(graph, {"alpha": 0.1, "gamma": 0.25, "P": powers}, digits=digits)


def machines(graph):
    nx.set_edge_attributes(graph, 8, "weight")
    values = {
        "m": [1 + n % 5 / 2 for n in graph],
        "d": [(2 + n % 3) / 20 for n in graph],
        "gamma": [(6 + n % 7) / 20 for n in graph],
        "P": [(-1) ** n for n in graph],
    }
    return sd.models.structure_preserving.on(graph, values)


def voltage(graph):
    nx.set_edge_attributes(graph, 8, "weight")
    values = {"alpha": 0.1, "gamma": 0.25, "T": 2, "X": 0.02, "P": [(-1) ** n for n in graph]}
    return sd.models.voltage.on(graph, values, variables={"E": 1})


def small_world(size):
    return nx.connected_watts_strogatz_graph(size, 4, 0.5, seed=1)


def measure(name, subject, path):
    start = time.process_time()
    proof = subject.certify(0.05, 10)
    made = time.process_time()
    if proof.stable is None or (proof.unproved and proof.as_dict()["format"] == 1):
        raise SystemExit(f"{name}: {proof.unproved}")
    proof.save(path)
    saved = time.process_time()
    check_certificate(path)
    checked, size = time.process_time(), path.stat().st_size / 1000
    print(
        f"{name:<40} certify {made - start:6.2f} s  check {checked - saved:6.2f} s  {size:5.0f} kB",
        flush=True,
    )


def main():
    cases = {
        "one block": sd.Block(0.1, 4, 0.25, 0),
        "Watts-Strogatz, 40 nodes": dsgc(small_world(40)),
        "Watts-Strogatz, 100 nodes": dsgc(small_world(100)),
        "Watts-Strogatz, 100 nodes, 100 digits": dsgc(small_world(100), 100),
        "ring, 100 nodes": dsgc(nx.cycle_graph(100)),
        "complete graph, 100 nodes": dsgc(nx.complete_graph(100)),
        "Watts-Strogatz, 300 nodes": dsgc(small_world(300)),
        "a block of degree 3": sd.Block.from_characteristic("(s + 1)**3 + 2*exp(-s*tau)"),
        "40 unequal machines, Watts-Strogatz": machines(small_world(40)),
        "40 unequal machines, complete graph": machines(nx.complete_graph(40)),
        "20 machines with voltage": voltage(small_world(20)),
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, subject in cases.items():
            measure(name, subject, Path(folder) / "proof.json")


if __name__ == "__main__":
    main()
