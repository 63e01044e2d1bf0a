"""Tables as other programs write them: each is read as meant, or the other reading is named."""

import gzip
from fractions import Fraction as F

import networkx as nx
import pytest

from symdelay import InputError, read_network

STAR = "1-2:8 1-3:8 1-4:8"


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("I,J,V\n1,2,8\n1,3,8\n1,4,8\n", STAR),
        ("row col data\n1 2 8\n1 3 8\n1 4 8\n", STAR),
        ("u,v,w\n1,2,8\n1,3,8\n1,4,8\n", STAR),
        ("fbus,tbus,weight,source\n1,2,8,OSM\n1,3,8,OSM\n1,4,8,ENTSOE\n", STAR),
        ("source;from;to;weight\nOSM;1;2;8\nOSM;1;3;8\nOSM;1;4;8\n", STAR),
        ("EndNodes_1,EndNodes_2,Weight\n1,2,8\n1,3,8\n1,4,8\n", STAR),
        (",0,1,2\n0,1,2,8\n1,1,3,8\n2,1,4,8\n", STAR),
        ("4 3\n1 2 8\n1 3 8\n1 4 8\n", STAR),
        ("4\n1 2 8\n1 3 8\n1 4 8\n", STAR),
        ("% sym weighted\n% 3 4 4\n1 2 8\n1 3 8\n1 4 8\n", STAR),
        ("# Undirected graph\n1 2 8\n1 3 8\n1 4 8\n", STAR),
        ("# directed: false\n1 2 8\n1 3 8\n1 4 8\n", STAR),
        ("0,1\n0,2\n0,3\n", "0-1:1 0-2:1 0-3:1"),
        ("1 2\n2 3\n", "1-2:1 2-3:1"),
        ("1 2 3\n2 3 1\n3 1 2\n", "1-2:3 1-3:2 2-3:1"),
        ("from,to,weight,B\n1,2,8,0\n1,3,8,0\n1,4,8,0\n", STAR),
        ("i,j\n1,2\n0,1\n2,0\n", "0-1:1 0-2:1 1-2:1"),
        ("u v weight B C\n1 2 8 0 1\n1 3 8 0 1\n1 4 4 0 1\n1 4 4 0 2\n", "1-2:8 1-3:8 1-4:4 1-4:4"),
        ("from,to,directed\n1,2,TRUE\n", "1>2:1"),
        ("from,to,is_directed\n1,2,yes\n", "1>2:1"),
        ("sender,receiver,direction\n1,2,directed\n", "1>2:1"),
        ("# un-directed, in a force-directed layout\n1 2\n", "1-2:1"),
        ("# not a directed graph\n1 2\n", "1-2:1"),
        ('"from" "to"\n"1" 5 6\n"2" 6 7\n"3" 7 9\n', "5-6:1 6-7:1 7-9:1"),
        ('"from"\t"to"\t"weight"\n"1"\t1\t2\t8\n"2"\t1\t3\t8\n"3"\t1\t4\t8\n', STAR),
        ("   source  target\n0       5       6\n1       6       7\n", "5-6:1 6-7:1"),
        ("1,0,1,0\n2,1,0,2\n3,0,2,0\n", "1-2:1 2-3:2"),
        ("0,1,-1,0,0\n1,-1,3,-2,0\n2,0,-2,5,-3\n3,0,0,-3,3\n", "0-1:1 1-2:2 2-3:3"),
        ("a,1,-1,0\nb,-1,3,-2\nc,0,-2,2\n", "a-b:1 b-c:2"),
        ("array([[0. , 2.5],\n       [2.5, 0. ]], dtype=float32)\n", "0-1:5/2"),
        ("A = [0 1 0; 1 0 2; 0 2 0];\n", "0-1:1 1-2:2"),
    ],
)
def test_what_a_file_shows_is_read(save, links, content, expected):
    found, warned = links(save(content))
    assert found == expected
    assert not warned or "was taken as the weight" in warned


@pytest.mark.parametrize(
    ("content", "expected", "words", "option", "other"),
    [
        ("0,1,2\n0,1,8\n0,2,8\n0,3,8\n", "0-1:8 0-2:8 0-3:8", "header=False", False, "0-1:10 0-2:8 0-3:8"),
        ("0,1,2\n1,2,8\n1,3,8\n1,4,8\n", f"0-1:2 {STAR}", "header=True", True, STAR),
        ("0,1,2\n1.0,2.0,8.0\n1.0,3.0,8.0\n", "1-2:8 1-3:8", "header=False", False, "0-1:2 1-2:8 1-3:8"),
        ("0,1\na,b\nb,c\n", "a-b:1 b-c:1", "header=False", False, "0-1:1 a-b:1 b-c:1"),
        ("4 3\n0 1\n0 2\n0 3\n", "0-1:1 0-2:1 0-3:1", "header=False", False, "0-1:1 0-2:1 0-3:1 3-4:1"),
        ("4 4 3\n1 2 8\n1 3 8\n1 4 8\n", STAR, "count of nodes", True, STAR),
        ("9 2\n0 1\n0 2\n", "0-1:1 0-2:1 2-9:1", "header=True", True, "0-1:1 0-2:1"),
        ("4 2\n1 2\n3 4\n", "1-2:1 2-4:1 3-4:1", "header=True", True, "1-2:1 3-4:1"),
        ("4 3\n3 2\n2 1\n1 4\n", "1-2:1 1-4:1 2-3:1 3-4:1", "header=True", True, "1-2:1 1-4:1 2-3:1"),
        ("here,there\na,b\nb,c\n", "a-b:1 b-c:1 here-there:1", "header=True", True, "a-b:1 b-c:1"),
    ],
)
def test_a_first_row_in_doubt(save, links, content, expected, words, option, other):
    found, warned = links(save(content))
    assert (found, words in warned) == (expected, True)
    assert links(save(content), header=option)[0] == other


@pytest.mark.parametrize(
    "top",
    [
        "% asym posweighted\n% 3 3 3",
        "# Directed graph: a.txt\n# FromNodeId ToNodeId weight",
        "A digraph",
        "from to weight\n# directed",
    ],
)
def test_a_direction_in_a_comment(save, links, top):
    path = save(f"{top}\n1 2 5\n2 3 5\n3 1 5\n")
    found, warned = links(path)
    assert (found, "directed=False" in warned) == ("1>2:5 2>3:5 3>1:5", True)
    assert links(path, directed=False) == ("1-2:5 1-3:5 2-3:5", "")


@pytest.mark.parametrize(
    ("heading", "on", "off"),
    [
        ("br_status", 1, 0),
        ("in_service", True, False),
        ("Status", "closed", "open"),
        ("outserv", "f", "t"),
        ("is_active", "TRUE", "FALSE"),
        ("online", 1, 0),
    ],
)
def test_lines_out_of_service(save, links, heading, on, off):
    found, warned = links(save(f"f_bus,t_bus,weight,{heading}\n1,2,8,{on}\n2,3,8,{on}\n3,1,,{off}\n"))
    assert (found, "3–1" in warned) == ("1-2:8 2-3:8", True)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("from,to,weight,status\n1,2,8,planned\n", "'planned', which counts as in service"),
        ("source,target,weight,coupling\n1,2,1,6.1\n", "weight='coupling'"),
        ("source,target,fbus,tbus\na,b,1,2\n", "not from 'fbus' to 'tbus'"),
        ("1\t2\t41.5\t0\n1\t3\t10\t0\n", "weight='column 4'"),
        ("name,bus0,bus1,x\nL1,A,B,0.1\n", "reactance='x'"),
        ("from,to\nKöln,Bonn\nköln,Essen\n", "are two nodes"),
        ("0 1 5\n2 0 5\n1 2 0\n", "layout='adjacency'"),
        ("5 2\n0 1 8\n1 2 8\n", "counts 5 nodes"),
        ("id,from,to\n1,1,2\n2,2,3\nTotal,3,5\n", "If it holds totals"),
        (",1,2,3\n1,,4,5\n2,4,,6\n3,5,6,\n", "taken for names"),
        ("1,2,3\n1,2,8\n1,3,8\n1,4,8\n", "numbers the columns"),
        ("# directed or undirected\n1 2\n", "option directed chooses"),
    ],
)
def test_what_may_be_meant_otherwise_is_a_warning(save, links, content, words):
    assert words in links(save(content))[1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0.13 51.5\n1.3 52.6\n-2.2 53.4\n0.5 50.1\n", "line 1: '0.13' looks like a coordinate"),
        ("1 0.13 51.5\n2 1.3 52.6\n", "coordinate"),
        ("% bip unweighted\n1 2\n2 3\n", "bipartite"),
        ("Var1,Var2,Var3\n1,2,8\n1,3,8\n", "header=True"),
        ("name,a,b,c\nL,x,y,z\n", "no header"),
        ("from,to,status\n1,2,0\n", "no edges in service"),
        ("source,target\n\x1b[31mred,\x1b[31mred\n", r"the node \\x1b\[31mred"),
    ],
)
def test_what_is_no_network_is_refused(save, content, message):
    with pytest.raises(InputError, match=message):
        read_network(save(content))


def test_words_show_a_status_under_a_vague_heading(save, links):
    assert links(save("from,to,switch\n1,2,closed\n2,3,open\n"))[0] == "1-2:1"
    assert links(save("from,to,state\n1,2,IN\n2,3,OH\n")) == ("1-2:1 2-3:1", "")


@pytest.mark.parametrize(
    ("content", "expected", "words"),
    [
        ("from,to,weight,ST\n1,2,8,1\n2,3,8,0\n", "1-2:8 2-3:8", "rename it to status"),
        ("from,to,status\n1,2,built\n2,3,planned\n", "1-2:1 2-3:1", "'built', 'planned'"),
        ("# a directed web, symmetrized\n1 2\n", "1-2:1", "option directed chooses"),
        ("1 2\n# directed links\n2 3\n", "1-2:1 2-3:1", "line 2: this speaks of directed"),
        ("from to\n1 2 5\n2 3 5\n3 4 5\n", "1-2:5 2-3:5 3-4:5", "head each one"),
        ("1 2 5 1 1\n2 3 5 1 1\n3 4 5 1 1\n4 1 5 1 1\n", "1-2:5 1-4:5 2-3:5 3-4:5", "column 4"),
        ("1.1 1.2 3\n1.2 2.1 4\n", "1.1-1.2:3 1.2-2.1:4", "read as a node"),
        ("0 10 20\n1 15 25\n2 30 21\n3 40 11\n", "0-10:20 1-15:25 2-30:21 3-40:11", "coordinates"),
    ],
)
def test_the_plain_reading_stays_where_another_is_possible(save, links, content, expected, words):
    found, warned = links(save(content))
    assert (found, words in warned) == (expected, True)


def test_a_heading_that_says_weight_is_no_warning(save, links):
    assert links(save("from,to,edge_weight\n1,2,8\n")) == ("1-2:8", "")


def test_pypsa(save, links):
    lines = save("name,bus0,bus1,x,active\nL1,A,B,0.1,True\nL2,B,C,0.25,True\nL3,A,C,0,False\n")
    buses = save("name,v_nom,x,y\nC,380,1.5,50\nB,380,2,51\nA,380,3,52\n", "buses.csv")
    assert links(lines, reactance="x")[0] == "A-B:10 B-C:4"
    assert list(read_network(lines, nodes=buses)) == ["C", "B", "A"]
    with pytest.raises(InputError, match="line 2: zero reactance"):
        read_network(save("bus0,bus1,x\nA,B,0\n"), reactance="x")
    with pytest.raises(InputError, match="calculate_dependent_values"):
        read_network(save("bus0,bus1,x,type,num_parallel\nA,B,0,Al/St 240/40,2\n"), reactance="x")


@pytest.mark.parametrize("top", [",P,gamma", "Unnamed: 0,P,gamma", "Buses\n,P,gamma"])
def test_a_node_table_with_only_an_index(save, top):
    graph = read_network(save("from,to\n0,1\n"), nodes=save(f"{top}\n1,-3,0.5\n0,3,2\n", "buses.csv"))
    assert list(graph.nodes(data=True)) == [(1, {"P": -3, "gamma": F(1, 2)}), (0, {"P": 3, "gamma": 2})]


def test_rows_of_parameters_are_no_names(save):
    with pytest.raises(InputError, match="no column that names the nodes"):
        read_network(save("0 1 1\n1 0 1\n1 1 0\n"), nodes=save("P,gamma\n1.5,0.2\n-1.5,0.3\n", "buses.csv"))


def test_pandapower_knows_a_bus_by_its_index(save):
    lines = save(
        ",name,from_bus,to_bus,length_km,x_ohm_per_km,parallel,in_service\n"
        "0,,0,1,2.0,0.25,1,True\n1,,1,2,0.5,0.4,2,True\n2,,2,3,1.0,1.0,1,True\n"
    )
    buses = save(",name,vn_kv,in_service\n0,2,20,True\n1,0,20,True\n2,1,20,True\n3,3,20,False\n", "bus.csv")
    graph = read_network(lines, nodes=buses, reactance="x_ohm_per_km")
    assert list(graph.nodes(data="name")) == [(0, 2), (1, 0), (2, 1)]
    assert list(graph.edges(data="weight")) == [(0, 1, 2), (1, 2, 10)]


@pytest.mark.parametrize("mark", ",#")
def test_scigrid_and_gridkit(save, mark):
    links = (
        "l_id|v_id_1|v_id_2|voltage|name|length_m|x_ohmkm|wkt_srid_4326\n"
        "1|10|11|220000;380000|d'Or|2000|0.25|'SRID=4326;LINESTRING(1 2|3 4)'\n"
        "2|11|12|380000||500|0.4|'SRID=4326;LINESTRING(3 4|5 6)'\n"
    )
    vertices = (
        "v_id|lon|name|wkt\n12|1.5|'Bonn| Nord'|SRID=4326;POINT(1 2)\n11|2||SRID=1;P\n10|3|b|SRID=1;P\n"
    )
    paths = [save(text.replace("|", mark), f"{k}.csvdata") for k, text in enumerate((links, vertices))]
    graph = read_network(paths[0], nodes=paths[1], reactance="x_ohmkm")
    assert list(graph.edges(data="weight")) == [(12, 11, 5), (11, 10, 2)]
    assert (graph.nodes[12]["name"], graph[10][11]["name"]) == (f"Bonn{mark} Nord", "d'Or")


def test_self_loops_can_be_dropped(save, links):
    assert links(save("from,to,weight\n1,1,3\n1,2,8\n"), drop_self_loops=True) == ("1-2:8", "")


@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gml, nx.write_gexf, nx.write_pajek])
def test_floats_suit_networkx(save, tmp_path, write):
    path = save("from,to,weight\n0,1,0.1\n1,2,8\n2,2,1\n")
    graph = read_network(path, floats=True, drop_self_loops=True)
    assert nx.laplacian_matrix(graph).toarray()[1].tolist() == [-0.1, 8.1, -8]
    write(graph, tmp_path / "out")
    assert list(read_network(tmp_path / "out").edges(data="weight")) == [(0, 1, F(1, 10)), (1, 2, 8)]


def test_gzip(save, links):
    packed = gzip.compress("1;2;8\n1;3;8\n1;4;8\n".encode("utf-16"))
    assert links(save(packed, "lines.csv.gz")) == (STAR, "")
    with pytest.raises(InputError, match="broken gzip"):
        read_network(save(packed[:-9]))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.raw", " 0,   100.00, 33, 0, 0, 60.00\n\n\n1,'A',138.0\n", "PSS/E.*psse2mpc"),
        ("a.txt", "0, 100\n1,'A'\n0 / END OF BUS DATA, BEGIN LOAD DATA\n", "PSS/E"),
        ("a.nc", b"CDF\x01\0\0", "netCDF.*export_to_csv_folder"),
        ("a.nc", b"\x89HDF\r\n\x1a\n\0", "netCDF"),
        ("a.h5", b"\x89HDF\r\n\x1a\n\0", "HDF5.*h5py"),
        ("a.mat", b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM", "-v7"),
        ("a.json", '{"_module": "x", "_class": "pandapowerNet"}', "pandapower.*to_mpc"),
        ("a.gpickle", b"\x80\x04\x95", "pickle"),
        ("a.dot", "digraph G {\n a -> b\n}", "Graphviz"),
        ("a.adjlist", "0 1 2\n1 2 3\n", "adjacency list"),
    ],
)
def test_formats_that_are_not_read_are_named(save, name, content, message):
    with pytest.raises(InputError, match=message):
        read_network(save(content, name))


@pytest.mark.parametrize(
    "options",
    [{"receiver": "column"}, {"balance": "slack"}, {"layout": "positions"}, {"header": 1}, {"matrices": "a"}],
)
def test_an_option_that_does_not_apply_is_refused(save, options):
    with pytest.raises(InputError, match=min(options)):
        read_network(save("1 2\n"), **options)


def test_a_spelling_option_without_effect_is_a_warning(save, links):
    assert "decimal has no effect" in links(save('{"edges": [[0, 1]]}'), decimal=",")[1]


def test_a_node_table_whose_header_names_no_column(save):
    nodes = save(",\nid\x1bP,in_service\n0,0,1.5,1\n1,1,-1,1\n", "nodes.csv")
    with pytest.raises(InputError, match="no column that names the nodes"):
        read_network(save("source,target\n0,1\n"), nodes=nodes)
