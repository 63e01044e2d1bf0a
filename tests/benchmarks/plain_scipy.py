"""The critical delay of a PGLib case in doubles, as one would write it without symdelay."""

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


def read(path):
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
    return incidence, weights, powers


def effective_laplacian(incidence, weights, powers):
    phases = np.zeros(len(powers))
    for _ in range(20):
        angles = incidence @ phases
        laplacian = (incidence.T @ sparse.diags_array(weights * np.cos(angles)) @ incidence).tocsc()
        mismatch = powers - incidence.T @ (weights * np.sin(angles))
        if np.abs(mismatch).max() < 1e-9:
            break
        phases[1:] += splu(laplacian[1:, 1:]).solve(mismatch[1:])
    return laplacian


def equal_machines(path, alpha=0.1, gamma=0.25):
    """DSGC, timed from the file."""
    start = time.perf_counter()
    largest, s = eigsh(effective_laplacian(*read(path)), 1, which="LA")[0][0], np.sqrt(gamma**2 - alpha**2)
    delay = np.arccos(-alpha / gamma) / (s / 2 + np.sqrt(s * s / 4 + largest))
    return time.perf_counter() - start, delay


def machines(size):
    k = np.arange(size)
    return {"m": 1 + (k % 5) / 2, "d": (2 + k % 3) / 20, "g": (6 + k % 7) / 20}


def unequal_machines(path):
    """Newton's method from the 20 highest modes, timed after reading the file. Others are not looked at."""
    grid, start = read(path), time.perf_counter()
    m, d, g = machines(len(grid[2])).values()
    scale = sparse.diags_array(m**-0.5)
    stiffness = scale @ effective_laplacian(*grid) @ scale
    values, vectors = eigsh(stiffness, 20, which="LA")
    delay = min(crossing(stiffness, d / m, g / m, x**0.5, v) for x, v in zip(values, vectors.T, strict=True))
    return time.perf_counter() - start, delay


def crossing(stiffness, d, g, omega, v):
    """Each step is one of inverse iteration, and one of Newton's method on vᵀΔv in ω and θ = ωτ."""
    theta = np.arccos(-(d @ v**2) / (g @ v**2))
    for _ in range(20):
        delayed = g * np.exp(-1j * theta)
        matrix = stiffness + sparse.diags_array(1j * omega * (d + delayed) - omega**2)
        v = splu(matrix.tocsc()).solve(v + 0j)
        v /= np.linalg.norm(v)
        value, slopes = v @ (matrix @ v), np.array([1j * (d + delayed) - 2 * omega, omega * delayed]) @ v**2
        step = np.linalg.solve([slopes.real, slopes.imag], [value.real, value.imag])
        omega, theta = omega - step[0], theta - step[1]
        if abs(step[1]) < 1e-11:
            break
    return theta / omega


if __name__ == "__main__":
    print(json.dumps({"equal": equal_machines, "unequal": unequal_machines}[sys.argv[1]](sys.argv[2])))
