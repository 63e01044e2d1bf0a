"""Random linear networks of several variables, as text in two spellings and as plain matrices."""

import random
from fractions import Fraction
from typing import NamedTuple

import networkx as nx
import numpy as np

GRAPHS = [
    nx.path_graph(3),
    nx.star_graph(3),
    nx.cycle_graph(3, nx.DiGraph),
    nx.complete_graph(3),
    nx.path_graph(2),
]
ROUND = [Fraction(1), Fraction(1, 2), Fraction(2), Fraction(1), Fraction(-1, 2)]


class Term(NamedTuple):
    """It subtracts value·(that derivative, delay·τ ago) at the node itself, or its excess over neighbours."""

    equation: int
    variable: int
    order: int
    delay: int
    network: str | None
    value: Fraction


class Case(NamedTuple):
    orders: list[int]
    terms: list[Term]
    graphs: dict[str, nx.Graph]
    tau: Fraction

    def text(self, first_order, units=(1, 1, 1), pace=1):
        """With `first_order`, each derivative is a variable. `units` and `pace` rescale them and time."""

        def read(variable, order, node="i", delay=0):
            time = f"({node}, t - {delay}*tau)"
            factor = Fraction(units[variable]) / Fraction(pace) ** order
            if first_order and order:
                top = min(order, self.orders[variable] - 1)
                return f"({factor})*x{variable}_{top}{time}" + ".diff(t)" * (order > top)
            return f"({factor})*x{variable}_0{time}" + f".diff(t, {order})" * bool(order)

        def summand(x):
            own, other = (read(x.variable, x.order, node, x.delay) for node in "ij")
            second = ", C" * (x.network == "C")
            return f"({x.value})*" + (f"coupling({own} - {other}{second})" if x.network else own)

        lines = []
        for n, order in enumerate(self.orders):
            lines.append(
                " + ".join([read(n, order), *(summand(x) for x in self.terms if x.equation == n)]) + " = 0"
            )
            lines += [f"x{n}_{k}(i, t).diff(t) = x{n}_{k + 1}(i, t)" for k in range(order - 1) if first_order]
        return "\n".join(lines)

    @property
    def values(self):
        return {"C": self.graphs["C"]} if any(x.network == "C" for x in self.terms) else {}

    def roots(self, points=36):
        """By Chebyshev collocation of the first-order form, rightmost first."""
        size, tau = len(self.graphs["A"]), float(self.tau)
        first = np.cumsum([0, *self.orders]) * size
        matrices = np.zeros((4, first[-1], first[-1]))  # for the delays 0, τ and 2τ, and then the mass
        matrices[3] = np.eye(first[-1])

        def place(variable, order):
            return slice(first[variable] + order * size, first[variable] + (order + 1) * size)

        for n, order in enumerate(self.orders):
            for k in range(order - 1):
                matrices[0, place(n, k), place(n, k + 1)] = np.eye(size)
        for x in self.terms:
            links = nx.to_numpy_array(self.graphs[x.network or "A"], range(size)).T
            matrix = float(x.value) * (np.diag(links.sum(1)) - links if x.network else np.eye(size))
            rows = place(x.equation, self.orders[x.equation] - 1)
            if x.order == self.orders[x.variable]:
                matrices[3, rows, place(x.variable, x.order - 1)] += matrix
            else:
                matrices[x.delay, rows, place(x.variable, x.order)] -= matrix
        nodes = np.cos(np.pi * np.arange(points + 1) / points)
        signs = np.r_[2, np.ones(points - 1), 2] * (-1.0) ** np.arange(points + 1)
        slopes = np.outer(signs, 1 / signs) / (nodes[:, None] - nodes + np.eye(points + 1))
        generator = np.kron((slopes - np.diag(slopes.sum(1))) / tau, np.eye(first[-1]))
        generator[: first[-1]] = 0
        for delay in range(3):
            start = delay * points // 2 * first[-1]
            generator[: first[-1], start : start + first[-1]] = np.linalg.solve(matrices[3], matrices[delay])
        roots = np.linalg.eigvals(generator)
        roots = roots[abs(roots) * tau < points / 4]
        return roots[np.argsort(-roots.real)]


def case(seed):
    draw = random.Random(seed)

    def value(scale=1):
        return scale * (draw.choice(ROUND) if seed % 2 else Fraction(draw.randint(20, 199), 100))

    orders = draw.choice([[1], [3], [1, 1], [2, 1], [2, 1], [2, 2], [3, 1], [2, 1, 1]])
    free = draw.random() < 0.6  # whether the first variable can be shifted
    graph, terms = draw.choice(GRAPHS), []
    for n, order in enumerate(orders):
        terms += [Term(n, n, k, 0, None, abs(value(k + 1))) for k in range(free and not n, order)]
    terms.append(Term(0, 0, 0, draw.choice([0, 1]), "A", abs(value(Fraction(1, 2)))))
    for count in range(draw.randint(1, 2) + 2 * (len(orders) - 1)):
        equation, variable = (draw.randrange(len(orders)) for _ in "ev")
        order, network = draw.randrange(orders[variable]), draw.choice([None, None, "A", "A", "C"])
        network = "A" if free and not (variable or order) else network
        delay = draw.choice([0, 0, 1, 2]) if count else 1
        terms.append(Term(equation, variable, order, delay, network, value(Fraction(1, 4))))
    if draw.random() < 0.2:
        terms.append(Term(0, 0, orders[0], 0, "A", Fraction(1, 8)))
    second = graph if draw.random() < 0.5 else nx.star_graph(len(graph) - 1)
    return Case(orders, terms, {"A": graph, "C": second}, abs(value()))
