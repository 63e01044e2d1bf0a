"""The time to make a certificate and to check its file: python tests/benchmarks/certificates.py"""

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


def small_world(size):
    return nx.connected_watts_strogatz_graph(size, 4, 0.5, seed=1)


def measure(name, subject, path):
    start = time.perf_counter()
    proof = subject.certify(0.05, 10)
    made = time.perf_counter()
    if proof.unproved:
        raise SystemExit(f"{name}: {proof.unproved}")
    proof.save(path)
    saved = time.perf_counter()
    check_certificate(path)
    checked, size = time.perf_counter(), path.stat().st_size / 1000
    print(
        f"{name:<40} certify {made - start:6.2f} s  check {checked - saved:6.2f} s  {size:5.0f} kB",
        flush=True,
    )


def main():
    cases = {
        "one block": sd.Block(0.1, 4, 0.25, 0),
        "Watts-Strogatz, 100 nodes": dsgc(small_world(100)),
        "Watts-Strogatz, 100 nodes, 100 digits": dsgc(small_world(100), 100),
        "ring, 100 nodes": dsgc(nx.cycle_graph(100)),
        "complete graph, 100 nodes": dsgc(nx.complete_graph(100)),
        "Watts-Strogatz, 300 nodes": dsgc(small_world(300)),
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, subject in cases.items():
            measure(name, subject, Path(folder) / "proof.json")


if __name__ == "__main__":
    main()
