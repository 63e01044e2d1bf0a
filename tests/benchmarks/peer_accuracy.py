"""How accurate tdscontrol, tdcpy and qpmr are on the test vectors. Needs symdelay[peers].

    python tests/benchmarks/peer_accuracy.py [NAME ...] [--reports]

Each peer gives the roots right of a line, or in a box, at its default accuracy. None is told the answer.
Each call runs in a process of its own, so that one that hangs or crashes costs a single row.
"""

import logging
import math
import multiprocessing
import resource
import sys
import warnings
from collections import Counter
from importlib import import_module
from importlib.metadata import version

import numpy as np

from symdelay.validation import validate, vectors

SECONDS, BYTES = 3, 4 << 30


def matrices(a, b, a_tau, b_tau):
    return [np.asfortranarray(x) for x in ([[0.0, 1], [-b, -a]], [[0.0, 0], [-b_tau, -a_tau]])]


def tdscontrol(module, block, tau, line):
    return module.roots(module.tds(matrices(*block), [0.0, tau]), line)


def tdcpy(module, block, tau, line):
    return module.roots(module.RDDE(A=np.stack(matrices(*block), axis=2), hA=np.array([0, tau])), r=line)[0]


def qpmr(module, block, tau, line):
    a, b, a_tau, b_tau = block
    # Every root right of the line has |s|² ≤ drag·|s| + spring.
    drag, spring = (abs(x) + abs(y) * math.exp(-line * tau) for x, y in ((a, a_tau), (b, b_tau)))
    reach = 1 + drag / 2 + math.sqrt(drag * drag / 4 + spring)
    coefficients = np.array([[b, a, 1], [b_tau, a_tau, 0]])
    found = module.qpmr(coefficients, np.array([0, tau]), region=(line, reach, -0.1, reach))[0]
    return [] if found is None else found


def rightmost(peer, block, tau, symmetry_roots, pipe):
    """The line moves left until a root lies right of it."""
    resource.setrlimit(resource.RLIMIT_AS, (BYTES, BYTES))
    try:
        for doubling in range(8):
            found = peer(import_module(peer.__name__), block, tau, -(2.0**doubling) / 4 / max(tau, 1))
            # A peer may list the symmetry root several times, so every copy is left out.
            if roots := [complex(s) for s in found if not symmetry_roots or abs(s) > 1e-6]:
                return pipe.send(max(roots, key=lambda s: s.real))
    except Exception:
        pass
    return pipe.send(None)


def answers(peer):
    def answer(a, b, a_tau, b_tau, tau, symmetry_roots=0):
        ours, theirs = multiprocessing.Pipe()
        arguments = peer, (a, b, a_tau, b_tau), tau, symmetry_roots, theirs
        process = multiprocessing.get_context("fork").Process(target=rightmost, args=arguments)
        process.start()
        root = ours.recv() if ours.poll(SECONDS) else None
        process.kill()
        process.join()
        return None if root is None else {"root": root, "stable": root.real < 0}

    import_module(peer.__name__)
    return answer


def main(names, show_reports):
    logging.disable()
    warnings.simplefilter("ignore")
    rows = [row for row in vectors() if row["root_re"]]
    print(f"{len(rows)} blocks")
    print("| Peer | No answer | Wrong verdicts | Wrong roots | Least digits | Median digits |")
    print("|---" * 6 + "|")
    remarks = []
    for peer in (peer for peer in (tdscontrol, tdcpy, qpmr) if not names or peer.__name__ in names):
        report = validate(answers(peer), on=rows)
        verdicts, real = report.scores["stable"], report.scores["root_re"]
        wrong = {x.row for x in report.findings if x.outcome == "wrong" and x.quantity != "stable"}
        least = min(real.least_digits, report.scores["root_im"].least_digits)
        print(
            f"| {peer.__name__} {version(peer.__name__)} | {verdicts.unanswered} | {verdicts.wrong} "
            f"| {len(wrong)} | {least:.1f} | {real.median_digits:.1f} |"
        )
        missed = Counter(
            (outcome, rows[n - 1]["family"]) for n, outcome in {(x.row, x.outcome) for x in report.findings}
        )
        remarks.append(
            f"{peer.__name__}: " + ", ".join(f"{n} {' in '.join(x)}" for x, n in sorted(missed.items()))
        )
        remarks += [report.text(6)] * show_reports
    print("", *remarks, sep="\n")


if __name__ == "__main__":
    main([x for x in sys.argv[1:] if x != "--reports"], "--reports" in sys.argv)
