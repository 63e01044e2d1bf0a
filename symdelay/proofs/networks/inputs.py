"""A model on a graph as exact text, and back. Proofs start from the text, so a file holds what was proved."""

import unicodedata
from functools import lru_cache
from itertools import count
from typing import Any

import numpy as np
import sympy as sp
from flint import fmpq

from symdelay.errors import InputError, UndecidedError
from symdelay.network.fields import Field, exact_real, objects
from symdelay.network.graph import Graph
from symdelay.network.network import Network
from symdelay.precision.number import Number
from symdelay.precision.zero import is_zero
from symdelay.proofs.reading import check_irrationals, check_limit, number, parsed
from symdelay.proofs.record import Document
from symdelay.proofs.text import written
from symdelay.symbolic.dynamics import GRAPH, Dynamics, dynamics
from symdelay.symbolic.linearisation import Linearisation, linearise
from symdelay.symbolic.notation import Variable
from symdelay.symbolic.parsing import parse

MAX_NODES = 300
MAX_LINKS = 100_000
MAX_NODE_DIGITS = 30_000  # nodes times digits
MAX_VARIABLES = 16  # such as phi(j, t - tau); two delays give eight


def check_size(nodes: int, links: int, digits: int) -> None:
    check_limit(nodes, MAX_NODES, "the number of nodes")
    check_limit(links, MAX_LINKS, "the number of one-way links")
    check_limit(nodes * digits, MAX_NODE_DIGITS, "nodes times digits")


def check_form(model: Dynamics) -> None:
    if not model.is_inertial:
        raise UndecidedError(
            "Undecided, because a proof by modes needs one second-order equation for phi on one network, "
            "with inertia at every node and no mass matrix. `stability` gives the verdict without a proof."
        )


def described(network: Network) -> Document:
    names = readable_names(model := network.linear.dynamics)
    return {"equation": _equation_text(model, names), **described_values(network, names)}


def described_values(network: Network, names: dict[str, str]) -> Document:
    graph, values = network.graph, {names[name]: x for name, x in network.values.items()}
    return {
        "parameters": {name: texts(x) if isinstance(x, Field) else written(x) for name, x in values.items()},
        "nodes": [unicodedata.normalize("NFC", str(node)) for node in graph.nodes],
        "directed": graph.directed,
        "links": [
            list(link)
            for link in zip(graph.columns.tolist(), graph.rows.tolist(), texts(graph.weights), strict=True)
        ],
    }


def rebuilt(network: Document, digits: int) -> Network:
    """`network` has the types that `described` gives, but its content may be anything."""
    graph, linear = rebuilt_graph(network, digits), _linearised(network["equation"])
    return Network(linear, graph, rebuilt_values(linear.dynamics, network["parameters"], graph))


def rebuilt_graph(network: Document, digits: int) -> Graph:
    nodes, links = network["nodes"], network["links"]
    check_size(len(nodes), len(links), digits)
    if not nodes or not all(0 <= u < len(nodes) and 0 <= v < len(nodes) and u != v for u, v, _ in links):
        raise InputError("There must be a node, and each link must join two different nodes by their places.")
    senders, receivers = (np.array([link[end] for link in links], dtype=np.intp) for end in (0, 1))
    if not network["directed"] and (len(links) % 2 or (np.roll(senders, len(links) // 2) != receivers).any()):
        raise InputError("The second half of an undirected graph's links must be the first half reversed.")
    weights = field([link[2] for link in links], "A weight")
    return Graph(tuple(range(len(nodes))), receivers, senders, weights, network["directed"])


def texts(values: Field) -> list[str]:
    known = {x: written(Number.of(x).form() if type(x) is fmpq else x) for x in set(values.values)}
    return [known[x] for x in values.values]


def field(values: list[str], name: str) -> Field:
    check_irrationals(values)
    known = {text: exact_real(number(text, name), name) for text in dict.fromkeys(values)}
    stored = {text: fmpq(x.p, x.q) if x.is_Rational else x for text, x in known.items()}
    return Field(objects(stored[text] for text in values))


def rebuilt_values(model: Dynamics, given: dict[str, Any], graph: Graph) -> dict[str, Any]:
    lengths = None, graph.size, len(graph.rows)
    wanted = {p.name: lengths[len(p.indices)] for p in model.parameters if not p.is_degree}
    if wanted != {name: None if isinstance(x, str) else len(x) for name, x in given.items()}:
        raise InputError("The parameters must be those of the equation, with one value per node or link.")
    return {
        name: exact_real(number(x, name), name) if isinstance(x, str) else field(x, name)
        for name, x in given.items()
    }


@lru_cache(maxsize=32)
def _linearised(equation: str) -> Linearisation:
    expr = parsed(equation)
    check_limit(len(expr.atoms(Variable)), MAX_VARIABLES, "the number of variables in the equation")
    check_form(model := dynamics(expr))
    return linearise(model)


def readable_names(model: Dynamics) -> dict[str, str]:
    """A name that text cannot carry, such as k_{p} or pi, becomes p_1, p_2 and so on."""
    taken = dict.fromkeys(p.name for p in model.parameters)
    spare = (f"p_{n}" for n in count(1) if f"p_{n}" not in taken)
    return {name: name if _reads_back(name) else next(spare) for name in taken}


def _reads_back(name: str) -> bool:
    try:
        return name.isidentifier() and parse(name) == sp.Symbol(name)
    except InputError:
        return False


def plain_parameters(model: Dynamics, names: dict[str, str]) -> dict[sp.Expr, sp.Expr]:
    """By the user's symbol, one with its name in text and no assumptions."""
    return {
        p.written: sp.IndexedBase(names[p.name])[p.indices] if p.indices else sp.Symbol(names[p.name])
        for p in model.parameters
        if p.name != GRAPH
    }


def _equation_text(model: Dynamics, names: dict[str, str]) -> str:
    equation = model.equation.xreplace(plain_parameters(model, names))
    if not is_zero(parsed(text := written(equation)) - equation):
        raise UndecidedError(
            "Undecided, because the equation does not read back from its text. Make it with Model.parse."
        )
    return text
