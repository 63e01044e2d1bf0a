import json
import random
from fractions import Fraction as F

import networkx as nx
import pytest

from symdelay.errors import InputError
from symdelay.files import read_network

WRITERS = {
    "g.graphml": nx.write_graphml,
    "g.gml": nx.write_gml,
    "links.json": lambda graph, path: path.write_text(json.dumps(nx.node_link_data(graph, edges="links"))),
    "edges.txt": lambda graph, path: path.write_text(json.dumps(nx.node_link_data(graph, edges="edges"))),
}
LONG = "0.1234567890123456789012345678901"
GRAPHML = """<graphml>
<key id="w" for="edge" attr.name="weight" attr.type="double"><default>8</default></key>
<key id="p" for="node" attr.name="P" attr.type="double"><default>-1</default></key>
<graph edgedefault="undirected"><node id="a"><data key="p">2</data></node><node id="b"/><node id="c"/>
<edge source="a" target="b"/><edge source="a" target="c"><data key="w">%s</data></edge>
</graph></graphml>"""
GML = "graph [ node [ id 1 ] node [ id 2 graphics [ x 1 ] ]\nedge [ source 1 target 2 value %s ] ]"
JSON = '{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 0, "target": 1, "weight": %s}]}'


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_what_networkx_writes_comes_back_exactly(tmp_path, name, kind):
    rng, graph = random.Random(1), kind()
    graph.add_nodes_from((node, {"P": rng.randrange(-99, 99) / 100}) for node in rng.sample(range(6), 6))
    for _ in range(25):
        graph.add_edge(*rng.sample(range(6), 2), weight=rng.randrange(1, 99) / 10, B=rng.randrange(9))
    WRITERS[name](graph, tmp_path / name)
    found = read_network(tmp_path / name)

    def edges(g):
        return sorted((u, v, F(str(data["weight"])), data["B"]) for u, v, data in g.edges(data=True))

    assert type(found) is kind
    assert list(found.nodes(data="P")) == [(node, F(str(p))) for node, p in graph.nodes(data="P")]
    assert edges(found) == edges(graph)


@pytest.mark.parametrize("template", [GRAPHML, GML, JSON])
def test_digits_beyond_a_double_survive(save, template):
    assert list(read_network(save(template % LONG, "net")).edges(data="weight"))[-1][2] == F(LONG)


def test_graphml_defaults_and_declared_encoding(save):
    content = '<?xml version="1.0" encoding="windows-1251"?>' + (GRAPHML % 1).replace('"a"', '"Ж"')
    graph = read_network(save(content.encode("cp1251"), "g.graphml"))
    assert dict(graph.nodes(data="P")) == {"Ж": 2, "b": -1, "c": -1}
    assert graph["Ж"]["b"]["weight"] == 8


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("g.graphml", GRAPHML % "NaN", "line 5: weight is NaN"),
        ("g.graphml", (GRAPHML % 1).replace("<default>8</default>", ""), "line 5.*has no weight"),
        ("g.graphml", (GRAPHML % 1).replace('target="b"', 'target="z"'), "line 5: the node 'z'"),
        ("g.graphml", (GRAPHML % 1).replace('target="c"', 'target="c" directed="true"'), "mixed"),
        ("g.graphml", GRAPHML[:-12], "line 6: broken XML"),
        ("g.graphml", '<!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "entity"),
        ("g.gml", (GML % 1)[:-1], "line 1.*never closed"),
        ("g.gml", (GML % 1).replace("target 2", "target 3"), "line 2: no node has the id '3'"),
        ("g.json", (JSON % 1)[:-1], "line 1: broken JSON"),
        ("g.json", JSON % "true", "entry 1 of 'links': weight is True"),
        ("g.json", JSON % '1, "weight": 2', "twice"),
        ("g.json", "[" * 5000, "nested"),
        ("g.json", "[]", "not node-link"),
    ],
)
def test_broken_files(save, name, content, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read_network(save(content, name))
