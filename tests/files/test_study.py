import pickle
from fractions import Fraction as F

import networkx as nx
import pytest

from symdelay.errors import InputError
from symdelay.files.study import bundled_studies, bundled_text, read_study

MODEL = 'model = "dsgc"\n'
EDGES = "[network]\nedges = [[1, 0, 8]]\n"


@pytest.mark.parametrize("name", ["dsgc-star", "inverter-star"])
def test_bundled_studies(save, name):
    for source in (name, save(bundled_text(name).replace("\n", "\r\n").encode("utf-16"), "copy.toml")):
        study = pickle.loads(pickle.dumps(read_study(source)))
        assert study.title == bundled_studies()[name]
        assert study.parameters["alpha"] == F(1, 10)
        assert study.parameters["P"] == [3, -1, -1, -1]
        assert list(study.graph.edges(data="weight")) == [(0, 1, 8), (0, 2, 8), (0, 3, 8)]


def test_every_section(save):
    save("from;to;weight\n1;2;0,5\n")
    save("node;P\n2;1\n1;-1\n", "buses.csv")
    content = """equation = "–a"
    [parameters]
    a = 0.1000000000000000000000001
    b = "sqrt(63)"
    c = {1 = 0.5, 2 = "pi"}
    [network]
    file = "lines.csv"
    nodes = "buses.csv"
    [state]
    phases = [0, "pi/3"]
    frequency = 1.5
    [analysis]
    digits = 50
    tau = 0.25
    """
    study = read_study(save(content, "s.toml"))
    assert (study.equation, study.model) == ("-a", None)
    assert study.parameters == {"a": F(10**24 + 1, 10**25), "b": "sqrt(63)", "c": {1: F(1, 2), 2: "pi"}}
    assert list(study.graph.nodes(data="P")) == [(2, 1), (1, -1)]
    assert (study.guess, study.phases, study.frequency) == (None, [0, "pi/3"], F(3, 2))
    assert (study.digits, study.tau, study.tau_max) == (50, F(1, 4), None)


def test_inline_network(save):
    content = (
        '[network]\nedges = [{source = "a", target = "b", B = 0.5}]\nnodes = ["b", "a"]\ndirected = true'
    )
    graph = read_study(save(MODEL + content, "s.toml")).graph
    assert (list(graph), list(graph.edges(data=True))) == (["b", "a"], [("a", "b", {"B": F(1, 2)})])
    assert read_study(save(MODEL, "s.toml")).graph is None


def test_a_given_graph_replaces_the_network(save):
    path = save(MODEL + 'parameters.P = {5 = 1}\nnetwork.file = "gone.csv"', "s.toml")
    assert read_study(path, graph=nx.Graph([(5, 6)])).parameters == {"P": {5: 1}}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("format = 2\nnovelty = 1", "line 1: this is format 2.*Upgrade"),
        (MODEL + "[paramters]", "line 2: unknown key.*Did you mean 'parameters'"),
        (MODEL + "[analysis]\ntaumax = 1", "line 3.*Did you mean 'tau_max'"),
        (MODEL + "tau = 1", r"line 2.*under \[analysis\]"),
        (MODEL + 'equation = "1"', "found both"),
        (MODEL + "[parameters]\na = 0,1", "line 3: broken TOML.*take a point"),
        (MODEL + "[parameters]\na = sqrt(2)", "line 3: broken TOML.*in quotes"),
        (MODEL + "[parameters]\na = [1,\n", "line 3: broken TOML"),
        (MODEL + "[parameters]\na = nan", "line 3: a is NaN"),
        (MODEL + "[parameters]\na = true", "line 3: a is 'True'"),
        (MODEL + EDGES + "[parameters]\nP = {2 = 1}", "line 5: P names '2', which is no node"),
        (MODEL + "[network]\nedges = [[0, 1, 8], [1, 2]]", "line 3, edge 2.*no weight"),
        (MODEL + "[network]\nedges = [0, 1]", "line 3, edge 1: this is not an edge"),
        (MODEL + "[network]\nedges = []", "no edges"),
        (MODEL + '[network]\nfile = "data\\net.csv"', "line 3: a backslash"),
        (MODEL + "[state]\nguess = [0]\nphases = [0]", "found both"),
        (MODEL + "[analysis]\ndigits = 1.5", "line 3: digits must be a whole number"),
    ],
)
def test_broken_studies(save, content, message):
    with pytest.raises(InputError, match=f"s.toml.*{message}"):
        read_study(save(content, "s.toml"))


@pytest.mark.parametrize("call", [read_study, bundled_text])
def test_a_misspelt_name(call):
    with pytest.raises(InputError, match="Did you mean 'dsgc-star'"):
        call("dsgc_star")
