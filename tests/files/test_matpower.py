from fractions import Fraction as F

import pytest

from symdelay.errors import InputError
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
        "if 0, mpc.baseMVA = 1; end",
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
        ("7 60", "7 -20", "balance='slack'"),
        ("mpc.gen", "mpc.other", "does not set mpc.gen"),
        ("1;\n];\nmpc.bus_name", "1;\nmpc.bus_name", "line 12.*cut short"),
    ],
)
def test_broken_cases(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(CASE.replace(old, new))
