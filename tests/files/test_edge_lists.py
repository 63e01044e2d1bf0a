import gc
from fractions import Fraction as F

import networkx as nx
import pytest

from symdelay.errors import InputError
from symdelay.files import read_network

CLEAN = "source,target,weight\n0,1,8\n0,2,0.1\n0,3,8\n"
NAMED = "source,target\nKöln,Zürich\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace("\n", "\r"),
        "Lines from A to B\r\n\r\n From ; TO ; Weight (pu)\r\n0;1;8\r\n;;\r\n0;2;0,1\r\n0;3;8;;\r\n",
        'sep=,\n"Source","Target","Weight"\n"0","1","8"\n0,2,"0,1"\n0,3,8',
        ",source,target,weight\n0,0.0,1.0,8\n1,0.0,2.0,0.1\n2,0.0,3.0,8\n",
        "# weight target source\n8 1 0\n1e-1 2 0\n8 3 0\n",
        "Lines from A to B\n0 3 8\n2\t0   0,1\n0 1 8  # main line\n",
        "0 1 8,0\n0 2 0,1\n0 3 8\n",
        "0,\t1,\t8\n0,\t2,\t1/10\n0,\t3,\t8\n",
        "0.0e+00 1.0e+00 8\n0.0e+00 2.0e+00 0.1\n0.0e+00 3.0e+00 8\n",
        "0 1 {'weight': 8}\n0 2 {'weight': np.float64(0.1)}\n0 3 {'weight': 8.0}\n",
        "0,1,5\n0,2,0.1\n0,3,8\n1,0,3\n",
        f"```csv\n{CLEAN}{CLEAN[:21]}```\n",
    ],
)
def test_every_spelling_gives_the_same_star(save, content):
    graph = read_network(save(content))
    assert type(graph) is nx.Graph
    assert list(graph) == [0, 1, 2, 3]
    assert dict(graph[0]) == {1: {"weight": 8}, 2: {"weight": F(1, 10)}, 3: {"weight": 8}}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"])
def test_encodings(save, encoding):
    assert list(read_network(save(NAMED.encode(encoding)))) == ["Köln", "Zürich"]


def test_node_table_gives_order_and_attributes(save):
    nodes = save("Bus;P;place\n3;-1;a\n0;2,5;b\n2;;c\n1;n/a;d\n", "nodes.csv")
    graph = read_network(save(CLEAN), nodes=nodes)
    assert list(graph.nodes(data="P")) == [(3, -1), (0, F(5, 2)), (2, None), (1, "n/a")]
    assert "line 5: P is 'n/a'" in graph.graph["notes"][0]


def test_order_without_a_node_table(save):
    assert list(read_network(save("10 2\n2 1\n"))) == [1, 2, 10]
    graph = read_network(save("10 2\n2 hub\n"))
    assert list(graph) == ["10", "2", "hub"]
    assert "order of appearance" in graph.graph["notes"][0]


def test_parallel_edges_keep_their_own_parameters(save):
    graph = read_network(save("source,target,weight,B\n0,1,1,0.5\n0,1,2,7\n"))
    assert list(graph[0][1].values()) == [{"weight": 1, "B": F(1, 2)}, {"weight": 2, "B": 7}]
    assert read_network(save("0 1\n0 1\n")).number_of_edges() == 2


def test_a_list_with_every_edge_both_ways_needs_a_choice(save):
    path = save("0,1,8\n1,0,8\n")
    with pytest.raises(InputError, match=r"line 2.*both ways"):
        read_network(path)
    assert list(read_network(path, directed=False).edges(data="weight")) == [(0, 1, 16)]
    assert list(read_network(path, directed=True).edges(data="weight")) == [(0, 1, 8), (1, 0, 8)]
    assert read_network(save("Source,Target,Type\n0,1,Directed\n")).is_directed()


def test_another_column_as_the_weight(save):
    path = save("from,to,capacity\n0,1,2.5\n")
    assert "each counts as 1" in read_network(path).graph["notes"][0]
    assert read_network(path, weight="Capacity")[0][1]["weight"] == F(5, 2)
    with pytest.raises(InputError, match="Did you mean 'capacity'"):
        read_network(path, weight="capacty")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no rows"),
        (CLEAN + "1,2,\n", "line 5: weight is empty"),
        (CLEAN + "1,2,nan\n", "line 5: weight is 'nan'"),
        (CLEAN + "1,2,1e999999999\n", "line 5: weight lies outside"),
        (CLEAN + "1,2,8,5\n", "line 5: expected 3 cells but found 4"),
        (CLEAN + "#N/A,2,8\n", "line 5: source is #N/A"),
        (CLEAN + "2,2,1\n", "line 5: a self-loop"),
        (CLEAN + '"1,2,1\n', "line 5: a quoted cell"),
        (CLEAN + "01,2,1\n", "line 5: 01 and 1"),
        ("0 1\n0 2 8\n0 3 8\n", "line 1: expected 3"),
        ("here,there\n0,1\n", "line 1.*no header that names source and target"),
        ("source,from,to\n0,1,2\n", "each name the source"),
        ("source,target,wieght\n0,1,2\n", "'wieght' but no 'weight'"),
        ("source,target,B\n0,1,(2)\n", r"line 2: B is '\(2\)'"),
        ("source,target\n#1,#2\na,b\n", "line 2: this may be a comment"),
        ("a,u\nu,v\nv,w\n", "line 1: this may be a title or data"),
        ("u,v\nv,w\n", "line 1.*header or an edge"),
        ("0,1,1\n1,2,1\n1,1,4\n", "self-loop"),
    ],
)
def test_broken_lists(save, content, message):
    with pytest.raises(InputError, match=f"lines.csv.*{message}"):
        read_network(save(content))
    assert gc.isenabled()


@pytest.mark.parametrize(
    ("nodes", "message"),
    [("node\n0\n1\n2\n", r"lines.csv, line 4: the node '3' is not in"), ("id\n0\n0\n", "line 3.*twice")],
)
def test_broken_node_tables(save, nodes, message):
    with pytest.raises(InputError, match=message):
        read_network(save(CLEAN), nodes=save(nodes, "nodes.csv"))
