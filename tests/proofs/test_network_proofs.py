import flint
import networkx as nx
import pytest
import sympy as sp
from examples import DSGC, GAP, LATE_GAP, POWERS, dsgc_star, star, weighted

import symdelay as sd
from symdelay import models
from symdelay.validation import check_certificate

SLIP = "omega(j, t - tau) - omega(i, t - tau)"
SWING = f"P[i] - omega(i, t)/10 - omega(i, t - tau)/4 + coupling(sin({GAP}))"
FRICTION = f"P[i] - omega(i, t - tau) + coupling(sin({GAP}) + (omega(j, t) - omega(i, t))/10)"
LOADED = {"P": POWERS}
WORLD = weighted(nx.connected_watts_strogatz_graph(20, 4, 0.5, seed=1))
PARALLEL = nx.MultiGraph([(0, 1), (0, 1), (1, 2), (2, 3), (3, 0)])

COVERED = {
    "small world": (SWING, WORLD, {"P": [1, -1] * 10}),
    "rotating": (SWING, star(), {"P": [4, -1, -1, 0]}),
    "parallel edges": (SWING, PARALLEL, {"P": [0.5, 0, -0.5, 0]}),
    "complete": (SWING, nx.complete_graph(7), {"P": 0}),
    "two symmetries": (f"P[i] + coupling({GAP} + {SLIP})", star(), LOADED),
    "critical damping": (f"coupling({LATE_GAP} + {SLIP})", nx.cycle_graph(4), {}),
    "undamped": (f"P[i] + coupling(sin({LATE_GAP}))", star(), LOADED),
    "inertia": (
        f"-omega(i, t - tau) + (P[i] + coupling(sin({GAP})))/m[i]",
        star(),
        LOADED | {"m": [1, 2, 3, "sqrt(2)"]},
    ),
    "degree": ("-omega(i, t) + 2*coupling(sin(phi(j, t - tau) - phi(i, t)))/degree[i]", nx.path_graph(5), {}),
    "chain": (f"-omega(i, t) + coupling({LATE_GAP} + {SLIP})", nx.path_graph(5, nx.DiGraph), {}),
    "leader": (
        f"-omega(i, t) - g[i]*phi(i, t - tau) + coupling({LATE_GAP})",
        nx.path_graph(4),
        {"g": [1, 0, 0, 0]},
    ),
    "pendulums": (f"{SWING} - 5*sin(phi(i, t))", star(), LOADED),
    "repelling": (f"-omega(i, t) + K*coupling(sin({LATE_GAP}))", star(), {"K": -1}),
    "latency": (f"-omega(i, t)/10 - omega(i, t - 2*tau - 1/10)/4 + coupling({GAP})", star(), {}),
    "saturated": (f"P[i] - omega(i, t - tau) + coupling(Max(-1, Min(1, {GAP})))", star(), LOADED),
    "edge values": (f"-omega(i, t - tau) + coupling(B[j, i]*sin({GAP}))", star(), {"B": [1, 2, 3]}),
    "one oscillator": ("1/2 - omega(t) - sin(phi(t - tau))", None, {}),
}

NOT_BY_MODES = {
    "decomposes": (f"-g[i]*omega(i, t - tau) + coupling({GAP})", star(), {"g": [1, 1, 1, 2]}),
    "alike": (f"-g[i]*omega(i, t - tau) + coupling({GAP})", star(), {"g": [1, 1, 1, "1 + 10**-90"]}),
    "one prefactor": (FRICTION, star(), LOADED),
    "real spectrum": (f"-omega(i, t) + coupling({LATE_GAP})", nx.cycle_graph(3, nx.DiGraph), {}),
    "several": (f"-omega(i, t - 2*tau) + coupling({LATE_GAP})", star(), {}),
}

NOT_COVERED = {
    "kink": (f"{SWING} - omega(i, t)*abs(omega(i, t))", star(), LOADED),
    "over the limit": (SWING, nx.path_graph(301), {"P": 0}),
}


@pytest.mark.parametrize("name", COVERED)
def test_enclosures_hold_the_values_at_four_times_the_precision(name, tmp_path):
    text, graph, values = COVERED[name]
    model = sd.Model.parse(text)
    proof, fine = model.on(graph, values, digits=15).certify(0.3, 4), model.on(graph, values, digits=60)
    verdict = fine.stability(0.3)
    assert not proof.unproved
    assert (proof.stable, proof.unstable_roots) == (verdict.stable, verdict.unstable_roots)
    pairs = [
        (proof.critical_delay, fine.critical_delay()),
        (proof.frequency, fine.state.frequency),
        *zip(proof.phases, fine.state.phases.values(), strict=True),
        *zip(proof.eigenvalues, fine.eigenvalues, strict=True),
        *zip(sum(proof.windows, ()), sum(fine.stability_windows(4), ()), strict=True),
        *(zip(proof.bounds, verdict.bounds, strict=True) if verdict.bounds else ()),
    ]
    assert [pair for pair in pairs if pair[1] not in pair[0]] == []
    assert all(found.low == sp.oo or found.is_narrow(15) for found, _ in pairs)
    proof.save(tmp_path / "proof.json")
    assert (checked := check_certificate(tmp_path / "proof.json")) == proof
    assert checked.recounted and not proof.recounted


@pytest.mark.parametrize("cause", NOT_BY_MODES)
def test_what_has_no_real_modes_is_counted(cause, monkeypatch):
    text, graph, values = NOT_BY_MODES[cause]
    system = sd.Model.parse(text).on(graph, values)
    proof = system.certify(0.1, 1)
    assert proof.stable is system.is_stable(0.1) and proof.as_dict()["format"] == 2
    assert proof.eigenvalues is None and set(proof.unproved) == {"critical_delay", "windows"}
    monkeypatch.setattr("symdelay.proofs.systems.inputs.MAX_UNKNOWNS", 2)
    assert cause in system.certify(0.1).reason


@pytest.mark.parametrize("cause", NOT_COVERED)
def test_what_is_not_covered_is_undecided(cause):
    text, graph, values = NOT_COVERED[cause]
    proof = sd.Model.parse(text).on(graph, values).certify(0.1, 1)
    assert proof.stable is None and cause in proof.reason
    assert proof.as_dict()["claims"] == {} and "certified" not in str(proof)


def test_the_star_against_closed_forms():
    proof, root = dsgc_star(digits=50).certify(1), sp.sqrt(63)
    assert all(x in found for x, found in zip((0, root, root, 4 * root), proof.eigenvalues, strict=True))
    assert -sp.asin(sp.Rational(1, 8)) in proof.phases[1]
    half = sp.sqrt(21) / 40
    assert sp.acos(-sp.Rational(2, 5)) / (half + sp.sqrt(half**2 + 4 * root)) in proof.critical_delay
    last = dsgc_star(digits=50).block(3).certify(1)
    assert str(last.decisive_roots[1]).startswith("4.665675043880355690698287107936758906819")


def test_a_delay_a_hair_from_the_boundary():
    edge, system = sp.Rational("0.3447288073820440312819957628839590741104763961945568"), dsgc_star(digits=10)
    assert [system.certify(edge + side * sp.Rational(1, 10**40)).stable for side in (-1, 1)] == [True, False]


def test_the_uniform_mode_counts():
    assert dsgc_star().block(3).is_stable(8.9)
    assert dsgc_star().certify(8.9).stable is False


def test_eigenvalues_that_nearly_repeat_are_told_apart():
    tiny, graph = sp.Rational(1, 10**40), nx.complete_graph(3)
    nx.set_edge_attributes(graph, {(0, 1): 1 + tiny, (0, 2): 1, (1, 2): 1}, "weight")
    _, second, third = models.dsgc.on(graph, {**DSGC, "P": 0}, digits=50).certify(0.1).eigenvalues
    assert 3 in second and 3 + 2 * tiny in third and second.high < third.low


def test_an_exact_state_shows_what_balls_cannot():
    state = [0] + [-sp.asin(sp.Rational(1, 8))] * 3
    proof = sd.Model.parse(FRICTION).on(star(), LOADED, state=state).certify(0.1)
    assert proof.stable is True and "solves the equations exactly" in str(proof)


def test_a_state_that_moves_is_proved_at_one_delay():
    model = sd.Model.parse("1 - omega(i, t)/2 + coupling(sin(phi(j, t - tau) - phi(i, t)))")
    system = model.on(nx.cycle_graph(6))
    proof = system.certify(0.2, 1)
    assert proof.stable is True and system.certify(0.28).stable is False
    assert str(proof.frequency).startswith("1.1152104745102007210669813489")
    assert set(proof.unproved) == {"critical_delay", "windows"} and proof.critical_delay is None


def test_names_that_text_cannot_carry(tmp_path):
    gain, pi = sp.Symbol("k_{p}"), sp.Symbol("pi")
    model = sd.Model(-pi * sd.omega(sd.i, sd.t) - gain * sp.E * sd.phi(sd.i, sd.t - sd.tau))
    model.on(None, {gain: 2, pi: 3}).certify(0.1).save(tmp_path / "proof.json")
    assert (
        sd.Block(3, 0, 0, 2 * sp.E, digits=120).critical_delay()
        in check_certificate(tmp_path / "proof.json").critical_delay
    )


def test_global_precision_is_neither_read_nor_changed(monkeypatch):
    expected = dsgc_star().certify(0.2, 5)
    monkeypatch.setattr(flint.ctx, "prec", 4)
    assert dsgc_star().certify(0.2, 5) == expected
    assert flint.ctx.prec == 4


@pytest.mark.parametrize(("start", "name"), [("phi(i, t).diff(t, 2)", "φ"), ("omega(i, t)", "phi")])
def test_the_printed_state_has_the_names_of_the_nodes(start, name, tmp_path):
    model = sd.Model.parse(f"{start} = P[i] - omega(i, t) - phi(i, t) + coupling({LATE_GAP})")
    graph = nx.path_graph([7, 0, "North\nyard"])
    proof = model.on(graph, {"P": [2, 2, 2]}, digits=6).certify(0.1)
    proof.save(tmp_path / "proof.json")
    for text in map(str, (proof, check_certificate(tmp_path / "proof.json"))):
        labels = [x.split(" = ")[0].strip() for x in text.splitlines() if x.strip().startswith(name)]
        assert labels == [f"{name}_7", f"{name}_0", f"{name}['North\\nyard']"]
