"""The manual's table of which call works for which model, cell by cell on a tiny model of each class."""

import re
from functools import cache
from pathlib import Path

import networkx as nx
import pytest

import symdelay as sd

LINES = "coupling(sin(phi(j, t) - phi(i, t)))"
EQUATIONS = {
    "Basic": f"-omega(i, t)/2 - k*omega(i, t - tau) + {LINES}",
    "One delay": "omega(i, t) = k*coupling(sin(phi(j, t - tau) - phi(i, t - tau)))",
    "Several": f"-omega(i, t)/2 - k*omega(i, t - tau) - omega(i, t - 0.1)/4 + {LINES}",
    "Distributed": f"-omega(i, t)/2 - 2*k*Integral(omega(i, t - tau - u), (u, 0, 0.5)) + {LINES}",
    "Moving": "1/2 - omega(i, t)/2 + k*coupling(sin(phi(j, t - tau) - phi(i, t)))",
    "Whole": f"-d[i]*omega(i, t) - k*omega(i, t - tau) + {LINES}",
}
GRAPH, TAU = nx.path_graph(2), 0.1
# tests/simulate runs these classes, and each run needs a compiler's time.
ELSEWHERE = {"simulate.run"}


def cells():
    page = (Path(__file__).parents[1] / "docs" / "limits.md").read_text(encoding="utf-8")
    table = re.search(r"^\| Call \|.*?\n\n", page, re.S | re.M)[0]
    head, _, *rows = ([x.strip(" ¹²³⁴⁵⁶") for x in row.split("|")[1:-1]] for row in table.strip().split("\n"))
    for first, *row in rows:
        if (call := first.split("`")[1]) not in ELSEWHERE:
            yield from ((kind, call, cell) for kind, cell in zip(head[1:], row, strict=True))


class Case:
    """Each method tells whether the call's answer is as the cell says, and fits the critical delay."""

    def __init__(self, kind):
        self.model = sd.Model.parse(EQUATIONS[kind], positive="k")
        self.values = {"k": 1} | ({"d": [0.5, 0.25]} if kind == "Whole" else {})
        self.degree = {"degree": 1} if kind == "Moving" else {}
        self.system = self.model.on(GRAPH, self.values, digits=6)
        self.delay = self.system.critical_delay()

    def is_stable(self, cell):
        return self.system.is_stable(TAU) and not self.system.stability(1.01 * self.delay).stable

    def critical_delay(self, cell):
        return TAU < self.delay < 1.5

    def stability_windows(self, cell):
        windows = self.system.stability_windows(1.5)
        return windows == [(0, self.delay)] and windows.complete

    def crossings(self, cell):
        return self.system.crossings(1.5)[0].delay == self.delay

    def rightmost_roots(self, cell):
        return abs(complex(self.system.rightmost_roots(self.delay)[0]).real) < 1e-5

    def dmsf(self, cell):
        return self.system.dmsf(TAU) < 0

    def eigenvalues(self, cell):
        return len(self.system.eigenvalues_at(TAU) if cell == "at each τ" else self.system.eigenvalues) == 2

    def block(self, cell):
        return self.system.block(1).critical_delay() == self.delay

    def sensitivities(self, cell):
        return self.system.sensitivities().edges[0, 1] < 0

    def hopf(self, cell):
        return self.system.hopf().delay == self.delay

    def parameter_windows(self, cell):
        [(_, end)] = self.system.parameter_windows("k", 0.9, 1.1, tau=self.delay)
        return abs(end - 1) < 1e-4

    def stable_eigenvalues(self, cell):
        return self.model.stable_eigenvalues(self.values | self.degree, TAU, 3, digits=6) == [(0, 3)]

    def tune(self, cell):
        best = sd.design.tune(self.model, GRAPH, self.values, over={"k": (1, 1.1)}, starts=1, digits=6)
        return best.value == self.delay

    def conditions(self, cell):
        found = self.model.derive().conditions()
        needed = (
            [found.critical_delay, found.decisive_roots] if cell == "yes" else [found.crossing_polynomial]
        )
        return None not in needed and self.system.decomposes == (cell != "not valid")

    def certify(self, cell):
        proof = self.system.certify(TAU, tau_max=1)
        return proof.stable and (proof.windows is not None) == (cell == "with windows")

    def linearisation(self, cell):
        return TAU in self.system.linearisation(TAU).delays


case = cache(Case)


@pytest.mark.parametrize(("kind", "call", "cell"), list(cells()))
def test_cell(kind, call, cell):
    holds = getattr(case(kind), call.removeprefix("design."))
    if cell == "no":
        with pytest.raises(sd.InputError):
            holds(cell)
    else:
        assert holds(cell)
