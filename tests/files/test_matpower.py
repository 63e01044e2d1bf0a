from fractions import Fraction as F

import numpy as np
import pytest
from scipy.io import savemat

from symdelay.errors import InputError, InputWarning
from symdelay.files import read_network

CASE = """function mpc = small
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [  % bus 9 [isolated]
  7 3 0  0 0 0 1 1 0 20 1 1.1 0.9;
  2 1 90 0 0 0 1 1 0 20 1 1.1 0.9;
  5, 2, 30, 0, 0, 0, 1, 1, 0, 20, 1, 1.1, 0.9
  9 4 50 0 0 0 1 1 0 20 ... it's long
  1 1.1 0.9;
];
mpc.gen = [7 60 0 Inf -Inf 1 100 1; 5 20 0 0 0 1 100 1; 2 99 0 0 0 1 100 0; 9 5 0 0 0 1 100 1];
mpc.branch = [
  7 2 0 0.1  0 0 0 0 0   0 1;
  2 7 0 0.25 0 0 0 0 0   0 1;
  2 5 0 0.3  0 0 0 0 0.9 5 1;
  7 5 0 0    0 0 0 0 0   0 0;
  5 9 0 0.1  0 0 0 0 0   0 1;
];
mpc.bus_name = {'50% [a'; 'it''s'};
%{
mpc.baseMVA = 1;
%}
"""


@pytest.fixture
def read(save):
    return lambda content, **options: read_network(save(content, "case.m"), **options)


def test_long_stretches_of_plain_rows_and_of_comment(read):
    rows = "2 0 0 3 0.1 0.2 0.3;\n" * 3000
    padded = CASE.replace("%{\n", f"mpc.gencost = [\n{rows}];\n%{{\n{rows}")
    plain, long = (read(x, balance="slack") for x in (CASE, padded))
    assert list(long.edges(data=True)) == list(plain.edges(data=True))
    assert dict(long.nodes(data=True)) == dict(plain.nodes(data=True))


@pytest.mark.parametrize("isolated", ["", "9,4\n", "09,\n"])
def test_a_table_of_buses_may_list_an_isolated_one(read, save, isolated):
    graph = read(CASE, nodes=save(f"bus,H\n2,1\n{isolated}5,2\n7,3\n", "buses.csv"))
    assert list(graph.nodes(data="H")) == [(2, 1), (5, 2), (7, 3)] and graph.nodes[7]["P"] == F(9, 10)


def test_the_convention(read):
    graph = read(CASE)
    assert list(graph.nodes(data="P")) == [(7, F(9, 10)), (2, F(-9, 10)), (5, 0)]
    assert list(graph.edges(data="weight")) == [(7, 2, 14), (2, 5, F(100, 27))]
    notes = " ".join(graph.graph["notes"])
    assert "(type 4): 1; branches out of service: 2" in notes
    assert "scaled by 1.5 " in notes


def test_slack_balance_and_a_node_table(read, save):
    graph = read(CASE, balance="slack", nodes=save("bus,gamma\n2,1\n5,2\n7,3\n"))
    assert list(graph.nodes(data=True)) == [
        (2, {"P": F(-9, 10), "gamma": 1}),
        (5, {"P": F(-1, 10), "gamma": 2}),
        (7, {"P": 1, "gamma": 3}),
    ]


def test_negative_reactances_are_named(read):
    graph = read(CASE.replace("0.25", "-0.25").replace("0.3 ", "-0.3"))
    assert graph[7][2]["weight"] == 6
    assert graph.graph["notes"][-2:] == (
        "These branches have a negative reactance: 2–5.",
        "A parallel branch outweighs the negative reactance of these: 2–7.",
    )


def test_unit_conversions_are_followed(read):
    code = """[PQ, PV, REF, NONE, BUS_I, ...
      BUS_TYPE] = idx_bus;
    volts = mpc.bus(1, BASE_KV) * 1e3; power = mpc.baseMVA * 1e6;
    mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (volts^2 / power);
    mpc.bus(:, QD) = mpc.bus(:, PD) * sin(1);
    mpc.bus(:, [3, 4]) = mpc.bus(:, [3, 4]) .* 1e-3;
    """
    graph = read(CASE + code)
    assert graph[7][2]["weight"] == 14 * 4  # The base impedance is (20 kV)² / 100 MVA = 4 Ω.
    assert graph.nodes[2]["P"] == F(-9, 10_000)


@pytest.mark.parametrize(
    "code",
    [
        "mpc.branch(:, 4) = mpc.branch(:, 4) * 2 + 1;",
        "mpc.branch(:, 4) = mpc.branch(:, 3) * 2;",
        "mpc.branch(:, 4) = mpc.branch(:, 4) .^ 2;",
        "mpc.branch(1, 4) = mpc.branch(1, 4) * 2;",
        "mpc.branch(:, 3) = [];",
        "k = 2; k = rand(); mpc.bus(:, PD) = mpc.bus(:, PD) * k;",
        "mpc.bus(:, PD) = mpc.bus(:, PD) * 9^9^9;",
        "if rand(), mpc.baseMVA = 1; end",
        "if 0, else mpc.baseMVA = 1; end",
        "for k = 1:2, mpc.baseMVA = 1; end",
        "mpc = scale_load(2, mpc);",
    ],
)
def test_other_code_is_refused(read, code):
    with pytest.raises(InputError, match=r"line 23: the code .* savecase"):
        read(CASE + code)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.25", "0.0", "line 14: zero reactance.*2–7"),
        ("0.25", "0,25", "line 14.*12 entries"),
        ("0.25", "NaN", "line 14: BR_X"),
        ("2 5 0", "2 6 0", "line 15: bus 6 is not in the bus table"),
        ("  2 1 90", "  7 1 90", "line 6: bus 7"),
        ("mpc.gen", "mpc.other", "does not set mpc.gen"),
        ("1;\n];\nmpc.bus_name", "1;\nmpc.bus_name", "line 12.*cut short"),
    ],
)
def test_broken_cases(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(CASE.replace(old, new))


@pytest.mark.parametrize(
    ("code", "base"),
    [
        ("fixed = 0;\nif fixed\n k = find(isinf(mpc.gen(:, 4)));\n for n = k\n x(end) = 1;\n end\nend", 100),
        ("if false\n if 1\n mpc.baseMVA = 1;\n end\nelseif 2\n mpc.baseMVA = 10;\nelse\n f();\nend", 10),
        ("if (1), mpc.baseMVA = 50; else, mpc.baseMVA = 1; end", 50),
    ],
)
def test_a_known_condition_is_followed(read, code, base):
    assert read(CASE + code).nodes[2]["P"] == F(-90, base)


def test_without_generation_the_slack_bus_supplies_the_load(read):
    idle = CASE.replace("7 60", "7 0").replace("5 20", "5 0")
    with pytest.warns(InputWarning, match="cannot be scaled.*slack bus 7 makes up 120 MW"):
        assert dict(read(idle).nodes(data="P")) == {7: F(6, 5), 2: F(-9, 10), 5: F(-3, 10)}
    with pytest.raises(InputError, match="balance='slack'"):
        read(idle, balance="proportional")
    with pytest.raises(InputError, match="no slack bus"):
        read(idle.replace("7 3 0", "7 2 0"))


def test_several_slack_buses(read):
    two = CASE.replace("7 60", "7 0").replace("5 20", "5 0").replace("5, 2,", "5, 3,")
    with pytest.warns(InputWarning, match="equal shares"):
        assert dict(read(two).nodes(data="P")) == {7: F(3, 5), 2: F(-9, 10), 5: F(3, 10)}
    apart = read(two.replace("0.9 5 1", "0.9 5 0"), balance="slack")
    assert dict(apart.nodes(data="P")) == {7: F(9, 10), 2: F(-9, 10), 5: 0}


@pytest.mark.parametrize("nested", [True, False])
def test_a_case_saved_as_mat(read, tmp_path, nested):
    bus = [[n, kind, load, 0, 0, 0, 1, 1, 0, 20, 1] for n, kind, load in [(7, 3, 0), (2, 1, 90), (5, 2, 30)]]
    lines = [(7, 2, 0.1, 0), (2, 7, 0.25, 0), (2, 5, 0.3, 0.9)]
    case = {
        "version": "2",
        "baseMVA": 100.0,
        "bus": np.array(bus, float),
        "gen": np.array([[7, 60, 0, np.inf, 0, 1, 100, 1], [5, 20, 0, 0, 0, 1, 100, 1]]),
        "branch": np.array([[u, v, 0, x, 0, 0, 0, 0, tap, 0, 1] for u, v, x, tap in lines]),
    }
    savemat(path := tmp_path / "case.mat", {"mpc": case} if nested else case, do_compression=nested)
    found, expected = read_network(path), read(CASE)
    assert list(found.nodes(data=True)) == list(expected.nodes(data=True))
    assert list(found.edges(data=True)) == list(expected.edges(data=True))
    case["branch"][1, 3] = 0
    savemat(path, {"mpc": case})
    with pytest.raises(InputError, match="row 2 of branch: zero reactance"):
        read_network(path)
