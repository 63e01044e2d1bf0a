"""The DSGC critical delay of a PGLib case in doubles, as one would write it without symdelay."""

import json
import re
import sys
import time
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh, splu


def table(text, name):
    body = re.search(rf"mpc\.{name} = \[(.*?)\];", text, re.S)[1]
    return np.loadtxt(body.replace(";", "").splitlines(), comments="%", ndmin=2)


def critical_delay(path, alpha=0.1, gamma=0.25):
    text = Path(path).read_text()
    bus, gen, branch = (table(text, name) for name in ("bus", "gen", "branch"))
    bus = bus[bus[:, 1] != 4]
    index = np.full(int(max(bus[:, 0].max(), branch[:, :2].max(), gen[:, 0].max())) + 1, -1)
    index[bus[:, 0].astype(int)] = np.arange(len(bus))
    ends, places = index[branch[:, :2].astype(int)], index[gen[:, 0].astype(int)]
    used, running = (branch[:, 10] > 0) & (ends >= 0).all(axis=1), (gen[:, 7] > 0) & (places >= 0)
    weights = 1 / (branch[used, 3] * np.where(branch[used, 8] == 0, 1, branch[used, 8]))
    made = np.bincount(places[running], gen[running, 1], len(bus))
    powers = (made * bus[:, 2].sum() / made.sum() - bus[:, 2]) / float(
        re.search(r"baseMVA = ([\d.]+)", text)[1]
    )
    lines = np.arange(used.sum())
    incidence = sparse.csr_array((np.tile([1.0, -1.0], len(lines)), (lines.repeat(2), ends[used].ravel())))
    phases = np.zeros(len(bus))
    for _ in range(20):
        angles = incidence @ phases
        laplacian = (incidence.T @ sparse.diags_array(weights * np.cos(angles)) @ incidence).tocsc()
        mismatch = powers - incidence.T @ (weights * np.sin(angles))
        if np.abs(mismatch).max() < 1e-9:
            break
        phases[1:] += splu(laplacian[1:, 1:]).solve(mismatch[1:])
    largest, s = eigsh(laplacian, 1, which="LA")[0][0], np.sqrt(gamma**2 - alpha**2)
    return np.arccos(-alpha / gamma) / (s / 2 + np.sqrt(s * s / 4 + largest))


if __name__ == "__main__":
    start = time.perf_counter()
    delay = critical_delay(sys.argv[1])
    print(json.dumps([time.perf_counter() - start, delay]))
