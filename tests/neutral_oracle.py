"""Counting the roots of a neutral equation by the argument principle, in NumPy alone."""

import numpy as np


def leading(parts):
    size = len(parts[0])
    return np.array([part[size - 1] if len(part) >= size else 0 for part in parts], dtype=complex)


def chain_of(parts, tau):
    """For Σ parts[k](s)·exp(-kτs), constant terms first."""
    return np.log(max(np.abs(np.roots(leading(parts))), default=0) + 1e-300) / tau


def count_right_of(parts, tau, line):
    """χ over its difference part and (s - line + 1)ⁿ has no pole right of the line, and tends to 1.

    None if a root or the chain is too near the line.
    """
    parts, top = [np.array(part, dtype=complex) for part in parts], leading(parts)[::-1]
    degree, decay = len(parts[0]) - 1, np.exp(-line * tau)
    least = np.abs(np.polyval(top, decay * np.exp(2j * np.pi * np.linspace(0, 1, 2000)))).min()
    lower = sum(np.abs(part[:degree]).sum() * decay**k for k, part in enumerate(parts))
    reach = 3 * (lower / least + degree * (1 + abs(line)) + 1)
    if reach * tau * len(parts) > 20_000:
        return None
    omega = np.linspace(-reach, reach, int(reach * (8 * tau * len(parts) + 20))) + 1e-3
    for _ in range(14):
        s = line + 1j * omega
        z = np.exp(-s * tau)
        chi = sum(np.polyval(part[::-1], s) * z**k for k, part in enumerate(parts))
        ratio = chi / np.polyval(top, z) / (s - line + 1) ** degree
        turns = np.angle(ratio[1:] / ratio[:-1])
        if not (coarse := np.flatnonzero(~(np.abs(turns) < 0.2))).size:
            return round(-(turns.sum() + np.angle(ratio[0]) - np.angle(ratio[-1])) / (2 * np.pi))
        omega = np.sort(np.concatenate([omega, (omega[coarse] + omega[coarse + 1]) / 2]))
    return None
