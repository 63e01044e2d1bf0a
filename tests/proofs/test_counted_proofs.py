"""Verdicts by a count of the roots, against published delays, the solvers, and collocation."""

import pickle

import mpmath
import networkx as nx
import numpy as np
import pytest
import random_networks
import sympy as sp
import wider_networks
from counted_cases import EDGES, FORMS, VOLTAGE, Case
from examples import GAP, LATE_GAP

import symdelay as sd
from symdelay import coupling, i, j, omega, phi, t, tau
from symdelay.validation import check_certificate

HAIR = sp.Rational(1, 10**9)


def checked(proof, folder):
    proof.save(folder / "proof.json")
    again = check_certificate(folder / "proof.json")
    assert again.as_dict()["claims"] == proof.as_dict()["claims"] and str(again)
    return again


@pytest.mark.parametrize("name", EDGES)
def test_the_verdict_changes_at_the_reference_delay(name):
    case, text = EDGES[name]
    system, edge = case.system(), sp.sympify(text, rational=True)
    proofs = [system.certify(edge * (1 + side * HAIR)) for side in (-1, 1)]
    assert [(x.stable, x.unstable_roots) for x in proofs] == [(True, 0), (False, 2)]


@pytest.mark.parametrize("name", FORMS)
def test_each_form_of_model_is_proved_at_its_own_state(name):
    system = FORMS[name].system(digits=12)
    proof, state = system.certify(0.3), FORMS[name].system(digits=30).state_at(0.3)
    assert proof.stable is True and proof.as_dict()["format"] == 2
    assert state.frequency in proof.frequency and proof.phases == next(iter(proof.variables.values()))
    for label, values in state.variables.items():
        assert all(x in found for x, found in zip(values.values(), proof.variables[label], strict=True))
    verdict = system.stability(0.3)
    assert (verdict.stable, verdict.symmetry_roots) == (True, proof.as_dict()["claims"]["symmetry_roots"])


def test_the_voltage_is_enclosed(tmp_path):
    proof = checked(VOLTAGE.system(digits=60).certify(0.1), tmp_path)
    assert VOLTAGE.system(digits=90).state.variables["E"][1] in proof.variables["E"][1]
    assert str(proof.variables["E"][0]).startswith("0.9933722475446516433")
    assert pickle.loads(pickle.dumps(proof)) == proof


@pytest.mark.parametrize("seed", range(4))
def test_random_networks_against_collocation(seed):
    case = wider_networks.case(seed)
    units, pace = ((10**20, 1, sp.Rational(1, 10**15)), 1000) if seed % 3 else ((1, 1, 1), 1)
    system = sd.Model.parse(case.text(seed % 4 < 2, units, pace)).on(case.graphs["A"], case.values)
    proof, roots = system.certify(case.tau / pace), case.roots()
    assert proof.unstable_roots == np.sum(roots.real > 1e-6)


@pytest.mark.parametrize("seed", [0, 1, 3])
def test_random_networks_on_both_sides_of_their_critical_delay(seed):
    system = random_networks.case(seed).system(time=9 * (seed % 2), phase=-12 * (seed % 2), method="whole")
    edge = system.critical_delay()
    middle = sp.Rational(str(edge)) if 0 < edge < sp.oo else sp.Rational(7, 10 ** (1 + 9 * (seed % 2)))
    for delay in (middle * sp.Rational(n, 1000) for n in (999, 1001)):
        proof, verdict = system.certify(delay), system.stability(delay)
        assert (proof.stable, proof.unstable_roots) == (verdict.stable, verdict.unstable_roots)


def test_forty_unknowns():
    """A mode of this consensus has one unstable pair where its eigenvalue is over π/(2τ)."""
    graph = nx.connected_watts_strogatz_graph(40, 4, 0.5, seed=1)
    proof = sd.Model.parse(f"omega(i, t) = coupling({LATE_GAP})").on(graph).certify(0.2)
    assert proof.unstable_roots == 2 * np.sum(nx.laplacian_spectrum(graph) > 2.5 * np.pi) > 0
    larger = Case(sd.models.voltage, nx.path_graph(21), VOLTAGE.values | {"P": 0}, VOLTAGE.options)
    assert "is 42, over the limit of 40" in larger.system().certify(0.1).reason


@pytest.mark.parametrize(("shift", "count"), [("0.00069", 0), ("0.000691", 2)])
def test_the_neutral_ring_has_its_rightmost_root_where_it_should(shift, count):
    """With φ = exp(-c·t)·x, the roots move right by c: that at zero, and then the pair at -0.00069044."""

    def late(node, order):
        x = phi(node, t - sp.Rational(3, 5))
        shifted = [x, x.diff(t) - c * x, x.diff(t, 2) - 2 * c * x.diff(t) + c**2 * x]
        return sp.exp(c * sp.Rational(3, 5)) * shifted[order]

    c = sp.Rational(shift)
    ahead = 0.24 * (late(j, 0) - late(i, 0)) + (late(j, 1) - late(i, 1) + late(j, 2)) / 4
    model = sd.Model(2 * c * omega(i, t) - c**2 * phi(i, t) - 0.4 * late(i, 1) + coupling(ahead))
    assert model.on(nx.cycle_graph(24, nx.DiGraph)).certify().unstable_roots == 1 + count


def test_a_kernel_without_a_closed_form():
    """x' = -g·∫ exp(-u²)·x(t - u) du over [0, 1] has the roots ±iω where the cosine transform vanishes."""

    def transform(wave, w):
        return mpmath.quad(lambda u: mpmath.exp(-u * u) * wave(w * u), [0, 1])

    w = mpmath.findroot(lambda x: transform(mpmath.cos, x), 3.5)
    gain = float(w / transform(mpmath.sin, w))
    model = sd.Model.parse("x(t).diff(t) = -g*Integral(exp(-u**2)*x(t - u), (u, 0, 1))")
    assert [model.on(None, {"g": gain * x}).certify().unstable_roots for x in (0.9999, 1.0001)] == [0, 2]


def test_a_difference_part_that_is_small_only_in_its_eigenvectors():
    """Its matrix has the eigenvalues 0.6 ± 0.6i, and so the system is the block below with its conjugate."""
    text = """x(t).diff(t) + 0.6*(x(t - tau) - y(t - tau)).diff(t) = -x(t)
        y(t).diff(t) + 0.6*(x(t - tau) + y(t - tau)).diff(t) = -y(t)"""
    block = sd.Block.from_characteristic("s + 1 + (0.6 + 0.6*I)*s*exp(-s*tau)")
    assert sd.Model.parse(text).on().certify(2).stable is block.is_stable(2) is True


def test_names_and_spellings_that_text_must_carry(tmp_path):
    gain, second, u = sp.Symbol("k_{p}", positive=True), sp.Symbol("C_{2}"), sp.Dummy()
    n, matrix = sp.Symbol("N"), sp.IndexedBase("K")
    lines = sp.Sum(matrix[i, j] * sp.sin(phi(j, t) - phi(i, t)), (j, 1, n)) / sd.degree[i]
    talk = coupling(sp.Integral(omega(j, t - u) - omega(i, t - u), (u, 0, tau)), second)
    model = sd.Model(lines - gain * omega(i, t) + sp.Symbol("u") * talk)
    system = model.on(nx.path_graph(3), {gain: 1, second: nx.cycle_graph(3, nx.DiGraph), "u": 0.5})
    assert checked(system.certify(0.1), tmp_path).stable is True


@pytest.mark.parametrize(
    "text",
    [
        "(s + 1)**3 + 9*exp(-s*tau)",
        "s + 2*I + (1 + I)*exp(-s*tau)",
        "s**2 + s + 1 + exp(-s*(tau + 1)) + s*exp(-2*s*(tau + 1))/2",
        "s + 1 + (0.9*s + 2)*exp(-s*tau)",
        "s - 0.2 + (1 - exp(-s*tau))/s",
        "1 + (s + 3 + exp(-s*tau))/(s**2 - 2)",
        "1e-9*s**3 + s**2 + s + sqrt(2)*exp(-s*tau)",
    ],
)
def test_blocks_of_any_degree_against_their_crossings(text, tmp_path):
    block = sd.Block.from_characteristic(text)
    for delay in (0, 0.3, 2):
        proof, verdict = block.certify(delay), block.stability(delay)
        assert (proof.stable, proof.unstable_roots) == (verdict.stable, verdict.unstable_roots)
    checked(proof, tmp_path)


def test_a_block_leaves_out_only_what_it_is_told():
    text = "s**3 + s**2 + s + (1 - exp(-s*tau))/2"
    assert sd.Block.from_characteristic(text, symmetry_roots=1).certify(1).stable is True
    assert sd.Block.from_characteristic(text).certify(1).stable is None


def test_precision_rises_at_a_boundary():
    block, hair = sd.Block.from_characteristic("s + exp(-s*tau)"), sp.Rational(1, 10**50)
    assert [block.certify(sp.pi / 2 + n * hair).stable for n in (-1, 0, 1)] == [True, None, False]


@pytest.mark.parametrize(
    "text", ["s + 1 + 2*s*exp(-s*tau)", "s + 1 + s**2*exp(-s*tau)", "(s**2 + 1)*(s + 2*exp(-s*tau))"]
)
def test_one_root_is_enough_where_there_is_no_count(text, tmp_path):
    proof = checked(sd.Block.from_characteristic(text).certify(1), tmp_path)
    assert (proof.stable, proof.unstable_roots) == (False, None)
    real, imag, _ = map(float, proof.as_dict()["witness"]["root"])
    assert real > 0 and abs(complex(sp.sympify(text).subs({"s": complex(real, imag), "tau": 1}))) < 1e-9


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x(t).diff(t) = x(t)/4 - x(t - 1)/3 + 3*x(t - 1).diff(t)/4 - x(t - 2).diff(t)/2", "strongly stable"),
        ("x(t).diff(t) = -x(t)**3", "imaginary axis"),
        (f"x(i, t).diff(t) = -x(i, t)**3; omega(i, t) = coupling({LATE_GAP})/2", "further root"),
        (f"x(i, t).diff(t) = -x(i, t); phi(i, t).diff(t, 2) = coupling({GAP})", "imaginary axis"),
        ("x(t).diff(t) = -x(t) - x(t)*abs(x(t))", "kink"),
    ],
)
def test_where_there_is_no_proof(text, cause):
    proof = sd.Model.parse(text).on(nx.path_graph(2) if "coupling" in text else None).certify(1)
    assert proof.stable is None and cause in proof.reason and proof.as_dict()["claims"] == {}


def test_work_is_bounded(monkeypatch):
    monkeypatch.setattr("symdelay.proofs.roots.winding.Budget.__init__.__defaults__", (100_000,))
    proof = sd.Block.from_characteristic("s + 2 + exp(-s*tau)").certify(10**6)
    assert proof.stable is None and "limit" in proof.reason


def test_agreement_to_many_digits_is_no_conservation_law():
    """x + y is conserved to 700 digits, but in truth a root lies right of the axis."""
    model = sd.Model.parse(
        "x(t).diff(t) = tanh(y(t)) - a*tanh(x(t)); y(t).diff(t) = b*tanh(x(t)) - tanh(y(t))"
    )
    near = sp.exp(1 + sp.Rational(1, 10**700))
    assert model.on(None, {"a": sp.E, "b": sp.E}).certify().stable is True
    proof = model.on(None, {"a": sp.E, "b": near}).certify()
    assert proof.stable is None and "exact algebra" in proof.reason
