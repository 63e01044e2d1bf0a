"""How accurate tdscontrol, tdcpy and qpmr are on the test vectors. Needs symdelay[peers].

    python tests/benchmarks/peer_accuracy.py [NAME ...] [--reports]

Each peer gives the roots right of a line, or in a box, at its default accuracy. None is told the answer.
Each call runs in a process of its own, so that one that hangs or crashes costs a single row.
"""

import logging
import multiprocessing
import resource
import sys
import warnings
from collections import Counter
from functools import cache
from importlib import import_module
from importlib.metadata import version

import numpy as np

from symdelay.validation import validate, vectors

SECONDS, BYTES = 3, 4 << 30


def companion(p):
    """A and H in x' + Σ H_k·x'(t - kτ) = Σ A_k·x(t - kτ)."""
    p, size = p / p[0, -1], p.shape[1] - 1
    a, h = np.zeros((2, len(p), size, size))
    a[0], a[:, -1], h[:, -1, -1] = np.eye(size, k=1), -p[:, :-1], p[:, -1]
    return a, h[1:]


def tdscontrol(module, p, delays, line):
    return module.roots(module.tds(list(map(np.asfortranarray, companion(p)[0])), list(delays)), line)


def tdcpy(module, p, delays, line):
    a, h = (np.stack(x, axis=2) for x in companion(p))
    system = module.NDDE(A=a, hA=delays, H=h, hH=delays[1:]) if h.any() else module.RDDE(A=a, hA=delays)
    return module.roots(system, r=line)[0]


def qpmr(module, p, delays, line):
    region = None  # its own choice, since the roots of a chain have no bound
    if not p[1:, -1].any():
        # Right of the line, the leading term is at most the sum of the others' moduli.
        sizes = np.exp(-line * delays) @ np.abs(p[:, :-1] / p[0, -1])
        reach = 1 + np.abs(np.roots([1, *-sizes[::-1]])).max()
        region = line, reach, -reach if np.iscomplexobj(p) else -0.1, reach
    found = module.qpmr(p, delays, region=region)[0]
    return [] if found is None else found


# The named families that each takes as they are. None takes a kernel.
FAMILIES = {
    tdscontrol: ["higher-degree"],
    tdcpy: ["higher-degree", "neutral"],
    qpmr: ["complex", "higher-degree", "neutral"],
}


def rightmost(peer, p, tau, symmetry_roots, pipe):
    """The line moves left until a root lies right of it."""
    resource.setrlimit(resource.RLIMIT_AS, (BYTES, BYTES))
    delays = tau * np.arange(len(p))
    try:
        for doubling in range(8):
            found = peer(import_module(peer.__name__), p, delays, -(2.0**doubling) / 4 / max(tau, 1))
            # A peer may list the symmetry root several times, so every copy is left out.
            if roots := [complex(s) for s in found if not symmetry_roots or abs(s) > 1e-6]:
                return pipe.send(max(roots, key=lambda s: s.real))
    except Exception:
        pass
    return pipe.send(None)


def answers(peer, family):
    def general(p, tau, symmetry_roots=0):
        ours, theirs = multiprocessing.Pipe()
        arguments = peer, p, tau, symmetry_roots, theirs
        process = multiprocessing.get_context("fork").Process(target=rightmost, args=arguments)
        process.start()
        root = ours.recv() if ours.poll(SECONDS) else None
        process.kill()
        process.join()
        return None if root is None else {"root": root, "stable": root.real < 0}

    def usual(a, b, a_tau, b_tau, tau, symmetry_roots=0):
        return general(np.array([[b, a, 1], [b_tau, a_tau, 0]]), tau, symmetry_roots)

    import_module(peer.__name__)
    return general if family else usual


@cache
def rows_of(family):
    return vectors(families=family) if family else [row for row in vectors() if row["root_re"]]


def main(names, show_reports):
    logging.disable()
    warnings.simplefilter("ignore")
    print("| Peer | Rows | No answer | Wrong verdicts | Wrong roots | Least digits | Median digits |")
    print("|---" * 7 + "|")
    remarks = []
    peers = [peer for peer in FAMILIES if not names or peer.__name__ in names]
    for peer, family in ((x, family) for x in peers for family in (None, *FAMILIES[x])):
        rows = rows_of(family)
        report = validate(answers(peer, family), on=rows)
        verdicts, real = report.scores["stable"], report.scores["root_re"]
        wrong = {x.row for x in report.findings if x.outcome == "wrong" and x.quantity != "stable"}
        least = min(real.least_digits, report.scores["root_im"].least_digits)
        print(
            f"| {peer.__name__} {version(peer.__name__)} | {len(rows)} {family or 'usual'} "
            f"| {verdicts.unanswered} | {verdicts.wrong} | {len(wrong)} | {least:.1f} "
            f"| {real.median_digits:.1f} |"
        )
        label = "aim" if family else "family"
        missed = Counter(
            (outcome, rows[n - 1][label]) for n, outcome in {(x.row, x.outcome) for x in report.findings}
        )
        counts = ", ".join(f"{n} {' in '.join(x)}" for x, n in sorted(missed.items()))
        remarks += [f"{peer.__name__}: {counts}"] * bool(counts) + [report.text(6)] * show_reports
    print("", *remarks, sep="\n")


if __name__ == "__main__":
    main([x for x in sys.argv[1:] if x != "--reports"], "--reports" in sys.argv)
