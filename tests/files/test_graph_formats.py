import json
import random
from fractions import Fraction as F

import networkx as nx
import pytest

from symdelay.errors import InputError, InputWarning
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


def test_a_list_in_gml(tmp_path):
    graph = nx.Graph([(0, 1)])
    nx.set_node_attributes(graph, {0: (0.5, 2), 1: [3]}, "pos")
    nx.write_gml(graph, tmp_path / "g.gml")
    assert dict(read_network(tmp_path / "g.gml").nodes(data="pos")) == {0: [F(1, 2), 2], 1: [3]}


@pytest.mark.parametrize(
    ("ids", "graph", "hub", "option", "other"),
    [("1032", {}, 0, "edges", 1), ([1, 0, 3, 2], [], 0, "edges", 1), ([1, 0, 3, 2], {}, 1, "positions", 0)],
)
def test_links_that_count_the_nodes(save, ids, graph, hub, option, other):
    links = [{"source": 1, "target": k} for k in (0, 2, 3)]
    path = save(json.dumps({"graph": graph, "nodes": [{"id": x} for x in ids], "links": links}))
    with pytest.warns(InputWarning, match=f"layout='{option}'"):
        assert read_network(path).degree[hub] == 3
    assert read_network(path, layout=option).degree[other] == 3


GEXF = """<?xml version="1.0" encoding="UTF-8"?><gexf xmlns="http://gexf.net/1.3" version="1.3">
<graph defaultedgetype="directed"><attributes class="node">
<attribute id="0" title="P" type="double"><default>-0.1</default></attribute></attributes>
<nodes><node id="a"><attvalues><attvalue for="0" value="0.2"/></attvalues></node><node id="b"/><node id="c"/>
</nodes><edges><edge id="0" source="a" target="b" weight="0.1"/><edge id="1" source="c" target="a"/></edges>
</graph></gexf>"""


def test_gexf_with_its_defaults(save, links):
    assert links(save(GEXF.encode("utf-16"))) == ("a>b:1/10 c>a:1", "")
    assert dict(read_network(save(GEXF)).nodes(data="P")) == {"a": F(1, 5), "b": F(-1, 10), "c": F(-1, 10)}
    with pytest.raises(InputError, match="declare every node"):
        read_network(save(GEXF.replace('target="b"', 'target="z"')))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (
            '*Vertices 3\n1 "a b" 0.1 0.2\n2 "c"\n3 "d"\n*Arcs\n*Edges\n1 2 0.5 c Blue\n2 3\n',
            "a b-c:1/2 c-d:1",
        ),
        ("% made by hand\n*vertices 3\n*arcs\n1 2 3\n*edges\n2 3 4\n", "1>2:3 2>3:4 3>2:4"),
        ("*Vertices 3\n*Edgeslist\n1 2 3\n", "1-2:1 1-3:1"),
        ("*Vertices 2\n*Matrix\n0 5\n0 0\n", "1>2:5"),
    ],
)
def test_pajek(save, links, content, expected):
    assert links(save(content)) == (expected, "")


@pytest.mark.parametrize(("edge", "message"), [("1 2 n/a", "weight is 'n/a'"), ("1 9", "no node has")])
def test_broken_pajek(save, edge, message):
    with pytest.raises(InputError, match=f"line 3: {message}"):
        read_network(save(f"*Vertices 2\n*Edges\n{edge}\n"))
