"""The sweeps that the stored checkpoints belong to, and the questions put to stored models and systems."""

from fractions import Fraction

import networkx as nx
import sympy as sp

import symdelay as sd
from symdelay import coupling, i, j, omega, phi, t, tau

VALUES = {"alpha": 0.1, "gamma": 0.25, "P": [3, -1, -1, -1]}
TEXT = (
    "m[i]*phi(i, t).diff(t, 2) + lambda*omega(i, t) + 0.1*omega(i, t)^3 = -sqrt(2)*γ*tanh(omega(i, t - tau))"
    " - Sum(K[i, j]*sin(phi(i, t) - phi(j, t)), (j, 1, N))/3 + Max(phi(i, t) - 2, 0) - 1e-30*phi(i, t)"
)
TEXT_VALUES = {"m": [1, 1, 1, 1], "lambda": "1/10", "γ": Fraction(1, 4)}


def star():
    graph = nx.star_graph(3)
    nx.set_edge_attributes(graph, 8, "weight")
    return graph


def sympy_model():
    alpha, gamma = sp.symbols("alpha gamma", positive=True)
    flow = coupling(sp.sin(phi(j, t) - phi(i, t)))
    return sd.Model(sp.IndexedBase("P")[i] - alpha * omega(i, t) - gamma * omega(i, t - tau) + flow)


def ring(seed, size):
    graph = nx.cycle_graph(size)
    nx.set_edge_attributes(graph, 1 + seed % 7, "weight")
    return graph


def several(system, tau):
    return {
        "stable": system.is_stable(tau),
        "root": system.rightmost_roots(tau)[0],
        "mixed": [1, 0.5, "text", None, sp.Rational(1, 3), sp.oo],
    }


def sweeps():
    """By the checkpoint's name, the arguments of `sweep.run`."""
    pair, models = nx.path_graph(2), sd.models
    single = sd.Model.parse("-a*omega(t) - b*phi(t - tau)")
    found = {
        "dsgc": (models.dsgc, star(), VALUES, {"gamma": [0.05, 0.25]}, {}),
        "sympy": (sympy_model(), star(), VALUES, {"tau": [0.2, 1]}, {"measure": several}),
        "text": (sd.Model.parse(TEXT), star(), TEXT_VALUES, {"tau": [0, "1/10"]}, {"measure": "is_stable"}),
        "spellings": (single, None, {"a": "sqrt(2)"}, {"b": ["2*pi", sp.sqrt(3), "1e-3", "1/3", "x"]}, {}),
        "ensemble": (models.kuramoto, ring, {"alpha": 1, "K": 1, "P": 0}, {"size": [3, 4]}, {"repeats": 2}),
        "inverter": (models.inverter, star(), {"alpha": 0.1, "P": 0}, {"beta": [0.07]}, {"seed": 5}),
        "consensus": (
            models.consensus,
            pair,
            {"k_p": 1, "tau_max": 2},
            {"k_v": [1]},
            {"measure": "stability_windows"},
        ),
        "pll": (
            models.pll,
            pair,
            {"omega_c": 1, "omega_0": {0: 1, 1: 1}, "K": 0.1},
            {"tau": [0.5]},
            {"measure": "is_stable"},
        ),
        "platoon": (models.platoon, nx.path_graph(3, nx.DiGraph), {"k_0": 1, "k_p": 1}, {"k_v": [1]}, {}),
    }
    return {
        name: dict(model=model, graph=graph, parameters=fixed, vary=vary, digits=12, progress=False, **more)
        for name, (model, graph, fixed, vary, more) in found.items()
    }


def answers(name, subject):
    """What stands for the content of a model, block or system. A result stands for itself."""
    kind = name.partition("-")[0]
    if kind == "model":
        system = subject.on(star(), TEXT_VALUES if "text" in name else VALUES, digits=12)
        derived = subject.derive()
        return [subject.equation, subject.parameters, derived.a, derived.a_tau, system.critical_delay()]
    if kind == "block":
        given = [subject.a, subject.b, subject.a_tau, subject.b_tau, subject.symmetry_roots]
        return [*given, subject.digits, subject.critical_delay(), subject.rightmost_roots(1)]
    if kind == "system":
        state = subject.state_at(1)
        made_from = [subject.nodes, subject.digits, subject.notes, subject.derivation.equation]
        return [*made_from, subject.decomposes, state.phases, state.frequency, subject.rightmost_roots(1)]
    if kind == "conditions":
        claim = subject.check("stable_for_every_delay", "gamma**2 < alpha**2")
        return [subject, claim.status, subject.on("ring", "N", "K").largest]
    return [subject, subject.as_dict()] if kind == "certificate" else subject
