"""Studies with several equations, starting values and second networks."""

from fractions import Fraction as F

import pytest

import symdelay as sd
from symdelay.errors import InputError
from symdelay.files.study import read_study

MODEL = 'model = "secondary"\n'
NUMBERED = MODEL + "[network]\nedges = [[1, 2], [2, 3], [3, 4]]\nnodes = [4, 2, 3, 1]\n"
NAMED = MODEL + '[network]\nedges = [["hub", 2], [2, "b"], ["b", "a"]]\n'
FILE = '[networks.C]\nfile = "links.csv"\n'
MATRIX = "0,0,0.5,0\n0,0,0,0\n0.5,0,0,0\n0,0,0,0\n"


@pytest.mark.parametrize(
    "text",
    [
        '"""\nx(t).diff(t) = –y(t - tau)\n   - x(t)\ny(t).diff(t) = x(t)\n"""',
        '["x(t).diff(t) = –y(t - tau) - x(t)",\n "y(t).diff(t) = x(t)"]',
    ],
)
def test_several_equations(save, text):
    study = read_study(save(f"equation = {text}".replace("\n", "\r\n"), "s.toml"))
    same = sd.Model.parse("x(t).diff(t) = -y(t - tau) - x(t); y(t).diff(t) = x(t)")
    assert sd.Model.parse(study.equation).equation == same.equation


def test_starting_values(save):
    content = NAMED + '[state.variables]\nu = 0.1\nv = [1, 2, "pi", 4]\nw = {hub = 1, 2 = 0.5}'
    found = read_study(save(content, "s.toml")).variables
    assert found == {"u": F(1, 10), "v": [1, 2, "pi", 4], "w": {"hub": 1, "2": F(1, 2)}}


@pytest.mark.parametrize(
    ("study", "links", "ends"),
    [
        (NUMBERED + '[networks.C]\nedges = [["1", 3, 0.5]]', "", {1, 3}),
        (NUMBERED + FILE, "from;to;weight\n1;3;0,5\n", {1, 3}),
        (NUMBERED + FILE + 'reactance = "x"', "from,to,x\n1.0,3.0,2\n", {1, 3}),
        (NUMBERED + FILE, MATRIX, {1, 3}),
        (NAMED + FILE, MATRIX, {"hub", "b"}),
        (NAMED + FILE + 'nodes = ["a", "b", 2, "hub"]', MATRIX, {"a", "2"}),
        (NAMED + FILE, ",a,hub\na,0,0.5\nhub,0.5,0\n", {"a", "hub"}),
        (NAMED.replace('"a"', "7") + FILE, "from,to,weight\n2,7,0.5\n", {"2", "7"}),
        (NAMED.replace('"a"', "7") + FILE + "nodes = [7, 2]", "0,0.5\n0.5,0\n", {"2", "7"}),
    ],
)
def test_a_second_network_has_the_nodes_of_the_first(save, study, links, ends):
    save(links, "links.csv")
    found = read_study(save(study, "s.toml"))
    assert list(found.networks["C"]) == list(found.graph)
    assert [({u, v}, x) for u, v, x in found.networks["C"].edges(data="weight")] == [(ends, F(1, 2))]


def test_each_network_has_its_own_options(save):
    study = read_study(save(NUMBERED + "[networks.C]\nedges = [[3, 1]]\ndirected = true", "s.toml"))
    assert not study.graph.is_directed() and list(study.networks["C"].in_edges(1)) == [(3, 1)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("equation = []", "line 1: each item must be one equation"),
        ('equation = ["x(t).diff(t) = 0", 1]', "line 1: each item"),
        (MODEL + "[state.variables]\nE = true", "line 3: E is 'True'"),
        (MODEL + "[variables]\nE = 1", r"line 2: unknown key.*under \[state\]"),
        (MODEL + FILE, r"line 2: C is a second network. Give a \[network\]"),
        (NUMBERED + '[networks]\nC = "links.csv"', r"line 6.*under \[networks.C\]"),
        (NUMBERED + "[parameters]\nC = [[1, 2]]", r"line 6.*under \[networks.C\]"),
        (NUMBERED + "[networks.C]\ndirected = true", r"edges or file under \[networks.C\]; found neither"),
        (NUMBERED + "[networks.C]\negdes = []", "line 6: unknown key.*Did you mean 'edges'"),
        (
            NUMBERED + "[networks.C]\nedges = [[0, 1]]",
            "line 6, edge 1: the node '0' is not in the first network",
        ),
        (NAMED + '[networks.C]\nedges = [["hubb", 2]]', "line 5.*Did you mean 'hub'"),
        (NUMBERED + "[networks.C]\nedges = [[0, 1]]\nnodes = [0, 1]", "line 7.*names '0', which is no node"),
    ],
)
def test_broken_studies(save, content, message):
    with pytest.raises(InputError, match=f"s.toml.*{message}"):
        read_study(save(content, "s.toml"))
