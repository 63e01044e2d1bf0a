"""A model of any form on a graph as exact text, and back."""

from functools import lru_cache
from itertools import count

import numpy as np
import sympy as sp

from symdelay.errors import UndecidedError
from symdelay.network.binding import with_inertia
from symdelay.network.layers import Layer
from symdelay.network.network import Network
from symdelay.precision.zero import is_zero
from symdelay.proofs.networks import inputs
from symdelay.proofs.reading import check_limit, parsed
from symdelay.proofs.record import Document
from symdelay.proofs.text import written
from symdelay.symbolic.dynamics import GRAPH, Dynamics, dynamics
from symdelay.symbolic.linearisation import Linearisation, linearise
from symdelay.symbolic.notation import Variable
from symdelay.symbolic.spelling import MAX_EQUATIONS, spelled

MAX_UNKNOWNS = 40  # nodes times variables
MAX_SITES = 120  # the same, with each sum that stands inside a nonlinear function
MAX_LINKS = 4000
MAX_VARIABLES = 150  # such as x(j, t - tau), in all equations
MAX_ENTRIES = 100_000  # terms of the linearisation times nodes and links


def check_size(network: Network) -> None:
    size, links = network.graph.size, len(network.graph.rows)
    unknowns = size * len(network.linear.dynamics.variables)
    check_limit(unknowns, MAX_UNKNOWNS, "the number of unknown functions, nodes times variables,")
    check_limit(network.sites, MAX_SITES, "the number of unknowns with the sums inside functions")
    check_limit(links, MAX_LINKS, "the number of one-way links")
    check_limit(len(network.linear.terms) * (size + links), MAX_ENTRIES, "terms times nodes and links")


def described(network: Network) -> Document:
    model = network.linear.dynamics
    names = inputs.readable_names(model) | {GRAPH: GRAPH}
    return {"equations": _equation_texts(model, names), **inputs.described_values(network, names)}


def rebuilt(system: Document, digits: int) -> Network:
    """`system` has the types that `described` gives, but its content may be anything."""
    graph = inputs.rebuilt_graph(system, digits)
    linear = _linearised(tuple(system["equations"]))
    model, everywhere = linear.dynamics, Layer(graph, np.arange(len(graph.rows)))
    layers = dict.fromkeys((GRAPH, *model.networks), everywhere) if model.networks else None
    network = Network(linear, graph, inputs.rebuilt_values(model, system["parameters"], graph), (), layers)
    check_size(network)
    return with_inertia(network)


@lru_cache(maxsize=32)
def _linearised(equations: tuple[str, ...]) -> Linearisation:
    check_limit(len(equations), MAX_EQUATIONS, "the number of equations")
    model = dynamics(list(map(parsed, equations)))
    check_limit(len(model.forces.atoms(Variable)), MAX_VARIABLES, "the number of variables in the equations")
    return linearise(model)


def _equation_texts(model: Dynamics, names: dict[str, str]) -> list[str]:
    plain = inputs.plain_parameters(model, names) | {
        sp.Symbol(x): sp.Symbol(names[x]) for x in model.networks
    }
    taken = {*names.values(), *model.labels}
    running = sp.Symbol(next(x for n in count() if (x := f"u_{n}" if n else "u") not in taken))

    def renamed(integrand: sp.Expr, limits: sp.Tuple) -> sp.Expr:
        return sp.Integral(integrand.xreplace({limits[0]: running}), (running, *limits[1:]))

    sides = [
        [x.replace(sp.Integral, renamed).xreplace(plain) for x in equation.as_eq().args]
        for equation in model.equations
    ]
    texts = [" = ".join(map(written, pair)) for pair in sides]
    read = spelled(list(map(parsed, texts))).equations
    if len(read) != len(sides) or not all(
        is_zero(x - y) for pairs in zip(read, sides, strict=True) for x, y in zip(*pairs, strict=True)
    ):
        raise UndecidedError(
            "Undecided, because the equations do not read back from their text. Make them with Model.parse."
        )
    return texts
