"""Models, blocks and systems pickle by their public inputs, so that the inside is free to change."""

import io
import pickle

import networkx as nx
import pytest
import sympy as sp

import symdelay as sd

PUBLIC = {"symdelay.model", "symdelay.block", "symdelay.symbolic.notation"}
OF_A_BRANCH = {"symdelay.state.coexisting", "symdelay.state.synchronous"}
SWING = "P[i] - omega(i, t)/2 - omega(i, t - tau) + "
GAP = "sin(phi(j, t) - phi(i, t))"
RING = sd.Model.parse("1 - 0.5*omega(i, t) + coupling(sin(phi(j, t - tau) - phi(i, t)))")


def reopened(value):
    modules = set()

    class Watching(pickle.Unpickler):
        def find_class(self, module, name):
            modules.add(module)
            return super().find_class(module, name)

    return Watching(io.BytesIO(pickle.dumps(value))).load(), {x for x in modules if "symdelay" in x}


def on(coupling, graph, values=None, **options):
    return sd.Model.parse(SWING + coupling).on(graph, {"P": 0} | (values or {}), digits=12, **options)


SYSTEMS = {
    "parallel edges": lambda: on(
        f"coupling({GAP})",
        nx.MultiGraph(
            [("b", "a", {"weight": "sqrt(2)"}), ("a", "b", {"weight": 0.1}), ("c", "a", {"weight": 3})]
        ),
        {"P": {"a": 0.5, "b": -0.25, "c": -0.25}},
    ),
    "directed": lambda: on(
        f"coupling(B[i, j]*{GAP})", nx.DiGraph([(2, 0), (0, 1), (1, 2), (1, 0)]), {"B": [1, 2, 3, 4]}
    ),
    "two ways": lambda: on(
        f"coupling(B[i, j]*{GAP})", nx.path_graph(3), {"B": [[0, 1, 0], [2, 0, 3], [0, 4, 0]]}
    ),
    "named adjacency": lambda: on(
        f"Sum(K[i, j]*{GAP}, (j, 1, 3))", nx.path_graph(3), {"K": [[0, 1, 0], [2, 0, 3], [0, 4, 0]]}
    ),
    "twisted, whole": lambda: on(
        f"coupling({GAP})", nx.cycle_graph(6), state=[k * sp.pi / 3 for k in range(6)], method="whole"
    ),
    "branch": lambda: RING.on(
        nx.cycle_graph(6), branch=RING.on(nx.cycle_graph(6)).branches(1)[-1], digits=12
    ),
}


@pytest.mark.parametrize("name", SYSTEMS)
def test_a_system(name):
    system = SYSTEMS[name]()
    expected = system.rightmost_roots(1, 3)
    again, modules = reopened(system)
    assert modules <= PUBLIC | (OF_A_BRANCH if name == "branch" else set())
    assert (again.nodes, again.notes, again.decomposes) == (system.nodes, system.notes, system.decomposes)
    assert again.rightmost_roots(1, 3) == expected and again.state_at(1).phases == system.state_at(1).phases
    assert (again.linearisation(1).matrices[0] == system.linearisation(1).matrices[0]).all()


def test_a_model_keeps_what_its_sum_says():
    model = sd.Model.parse(SWING + f"Sum(K[i, j]*{GAP}, (j, 1, 3))")
    model.derive()
    again, modules = reopened(model)
    assert modules <= PUBLIC and again.equation == model.equation
    with pytest.raises(sd.InputError, match="runs over 3 nodes"):
        again.on(nx.path_graph(4), {"P": 0, "K": 1})


def test_a_block():
    again, modules = reopened(block := sd.Block(1, "sqrt(2)", 2, 0, digits=9))
    assert modules <= PUBLIC and again == block
