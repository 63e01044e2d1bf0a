"""Matrices in every format, against the array that was saved."""

import io
import zipfile
from fractions import Fraction as F

import numpy as np
import pytest
from openpyxl import Workbook
from scipy import sparse
from scipy.io import mmwrite, savemat

from symdelay import InputError, read_network


def rows_of(matrix, header=None, labels=None, mark=","):
    rows = [[*([labels[k]] if labels else []), *row] for k, row in enumerate(matrix.tolist())]
    return "\n".join(mark.join(map(str, row)) for row in [*([header] if header else []), *rows])


def workbook(path, matrix):
    book = Workbook()
    for row in matrix.tolist():
        book.active.append(row)
    book.save(path)


def numbers(matrix):
    return list(map(str, range(len(matrix))))


WRITERS = {
    "savetxt.txt": np.savetxt,
    "plain.csv": lambda p, x: p.write_text(rows_of(x)),
    "german.csv": lambda p, x: p.write_text("Kopplung\n\n" + rows_of(x, mark=";").replace(".", ",")),
    "pandas.csv": lambda p, x: p.write_text(rows_of(x, ["", *numbers(x)], numbers(x))),
    "header.csv": lambda p, x: p.write_text(rows_of(x, numbers(x))),
    "r.txt": lambda p, x: p.write_text(rows_of(x, numbers(x), numbers(x), " ")),
    "counted.txt": lambda p, x: p.write_text(f"{len(x)}\n" + rows_of(x, mark="\t")),
    "a.npy": np.save,
    "a.npz": lambda p, x: np.savez_compressed(p, A=x, P=x[0]),
    "sparse.npz": lambda p, x: sparse.save_npz(p, sparse.csr_array(x)),
    "a.mat": lambda p, x: savemat(p, {"A": x, "n": len(x)}, do_compression=True),
    "old.mat": lambda p, x: savemat(p, {"A": x}, format="4"),
    "problem.mat": lambda p, x: savemat(p, {"Problem": {"name": "x", "A": sparse.csc_array(x)}}),
    "dense.mtx": mmwrite,
    "sparse.mtx": lambda p, x: mmwrite(p, sparse.coo_array(x)),
    "a.xlsx": workbook,
}


@pytest.mark.parametrize("name", WRITERS)
def test_what_was_saved_comes_back(tmp_path, name):
    rng = np.random.default_rng(1)
    for size, symmetric, laplacian in np.ndindex(4, 2, 2):
        size += 2
        weights = rng.choice([0.5, 0.25, 1.125, 3.5], (size, size)) * (1 - np.eye(size))
        weights[0, 1], weights[size - 1, 2 : size - 1] = 7.75, 0
        weights = weights + weights.T if symmetric else weights
        WRITERS[name](tmp_path / name, np.diag(weights.sum(1)) - weights if laplacian else weights)
        graph = read_network(tmp_path / name)
        assert (list(graph), graph.is_directed()) == (list(range(size)), not symmetric)
        found = [[graph[j].get(i, {"weight": 0})["weight"] for j in graph] for i in graph]
        assert found == weights.tolist()


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("0 8\n8 0\n", "0-1:8"),
        ("0 1 1\n1 0 1\n1 1 0\n", "0-1:1 0-2:1 1-2:1"),
        ("3,-1,-2\n-1,4,-3\n-2,-3,5\n", "0-1:1 0-2:2 1-2:3"),
        ("-3,1,2\n1,-4,3\n2,3,-5\n", "0-1:1 0-2:2 1-2:3"),
        ("0 0,5 0\n0,5 0 2\n0 2 0\n", "0-1:1/2 1-2:2"),
        (",c,a,b\na,2,,1\nb,,1,\nc,,2,\n", "a-b:1 a-c:2"),
        ("bus,u,v,w\nu,0,1,0\nv,1,0,2\nw,0,2,0\n", "u-v:1 v-w:2"),
        ("a,b,c\n0,1,0\n1,0,2\n0,2,0\n", "a-b:1 b-c:2"),
        ("a 0 1 0\nb 1 0 2\nc 0 2 0\n", "a-b:1 b-c:2"),
        ('"","V1","V2"\n"1",0,3\n"2",3,0\n', "1-2:3"),
        ("[[0, 1, 0],\n [1, 0, 2.5],\n [0, 2.5, 0]]", "0-1:1 1-2:5/2"),
        ("[[0. 3.]\n [3. 0.]]", "0-1:3"),
        ("[0 3; 3 0];", "0-1:3"),
        ("3 3\n0 1 0\n1 0 2\n0 2 0\n", "0-1:1 1-2:2"),
        ("False,True\nTrue,False\n", "0-1:1"),
    ],
)
def test_small_and_labelled_matrices(save, links, content, expected):
    assert links(save(content)) == (expected, "")


def test_which_index_receives(save, links):
    path = save("0 0 0 1\n2 0 0 0\n0 3 0 0\n0 0 4 0\n")
    found, warned = links(path)
    assert (found, "receiver='column'" in warned) == ("0>1:2 1>2:3 2>3:4 3>0:1", True)
    assert links(path, receiver="column") == ("0>3:1 1>0:2 2>1:3 3>2:4", "")
    with pytest.raises(InputError, match="not symmetric in row 1, column 4"):
        read_network(path, directed=False)
    assert links(save("0 1 2\n3 0 4\n5 6 0\n"))[0] == "0>1:3 0>2:5 1>0:1 1>2:6 2>0:2 2>1:4"
    assert links(save("2 0\n-2 0\n"))[0] == "1>0:2"  # A Laplacian whose columns add up to zero.


def test_one_half_and_a_diagonal(save, links):
    half = save("0 1 2 0\n0 0 0 3\n0 0 0 0\n0 0 0 0\n")
    assert "directed=False" in links(half)[1]
    assert links(half, directed=False) == ("0-1:1 0-2:2 1-3:3", "")
    looped = save("1 0.5\n0.5 1\n")
    with pytest.raises(InputError, match="drop_self_loops"):
        read_network(looped)
    assert links(looped, drop_self_loops=True) == ("0-1:1/2", "")
    assert links(save("2 -0.5\n-0.5 1\n"), layout="laplacian")[0] == "0-1:1/2"
    assert "miss zero" in links(save("0.66667 -0.33333 -0.33333\n-1 1 0\n-1 0 1\n"))[1]


def test_a_double_means_what_it_means_in_python(tmp_path):
    for dtype, weight in ((np.float64, F(1, 10)), (np.float32, F(1, 10)), (bool, 1)):
        np.save(tmp_path / "a.npy", np.array([[0, 0.1], [0.1, 0]]).astype(dtype))
        assert read_network(tmp_path / "a.npy")[0][1]["weight"] == weight
    np.save(tmp_path / "a.npy", np.array([[1, 2, 0.1 + 0.2], [2, 3, 1.234]]))
    assert [w for *_, w in read_network(tmp_path / "a.npy").edges(data="weight")] == [
        F(str(0.1 + 0.2)),
        F("1.234"),
    ]


def test_a_node_table_names_the_rows(save):
    path = save("0 1 0\n1 0 2\n0 2 0\n")
    graph = read_network(path, nodes=save("node,P\n3,1\n1,-1\n2,0\n", "nodes.csv"))
    assert (list(graph), graph[2][3]["weight"]) == ([3, 1, 2], 2)
    assert read_network(path, nodes=save("name\nz\ny\nx\n", "nodes.csv"))["y"]["x"]["weight"] == 2


def test_a_parameter_from_a_matrix(save, tmp_path, links):
    lines = save("from,to\nb,a\nb,c\n")
    delays = save(",a,b,c\na,0,0.1,0\nb,0.1,0,0.2\nc,0,0.2,0\n", "delays.csv")
    graph = read_network(lines, matrices={"tau": delays})
    assert list(graph.edges(data="tau")) == [("b", "a", F(1, 10)), ("b", "c", F(1, 5))]
    savemat(both := tmp_path / "both.mat", {"A": np.eye(3, k=-1), "D": np.arange(9).reshape(3, 3)})
    options = {"matrices": {"tau": f"{both}:D"}}
    assert list(read_network(f"{both}:A", **options).edges(data="tau")) == [(0, 1, 3), (1, 2, 7)]
    assert "6 pairs that have no edge" in links(f"{both}:A", **options)[1]
    with pytest.raises(InputError, match="two values of tau"):
        read_network(lines, **options)
    with pytest.raises(InputError, match=r"'A', 'D'. Name one, as in .*both.mat:A"):
        read_network(both)


def saved(array, **options):
    np.save(data := io.BytesIO(), array, **options)
    return data.getvalue()


def damaged_sparse():
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        parts = {"format": b"csr", "shape": [2, 2], "data": [1], "indices": [9**9], "indptr": [0, 1, 1]}
        for name, part in parts.items():
            archive.writestr(f"{name}.npy", saved(part))
    return data.getvalue()


MARKET = "%%MatrixMarket matrix coordinate real symmetric\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (saved(np.array([{}]), allow_pickle=True), "pickled"),
        (saved(np.array([[0, np.nan], [1, 0]])), "row 1, column 2.*not finite"),
        (saved(np.eye(2) * 1j), "complex"),
        (saved(np.ones((4, 5))), "no square matrix"),
        (saved(np.eye(9))[:-8], "not a sound NumPy file"),
        (damaged_sparse(), "not a sound matrix"),
        (MARKET + "2 2 1\n2 1 0,5\n", "line 3.*take a point"),
        (MARKET + "2 2 2\n2 1 5\n1 2 5\n", "twice"),
        (MARKET + "2 2 2\n2 1 5\n", "not a sound Matrix Market"),
        ("0 1 1 1\n1 0 1 1\n1 1 0 x\n1 1 1 0\n", "line 3, column 4"),
        ("n/a 1 2 3\n1 0 1 1\n2 1 0 1\n3 1 1 0\n", "line 1, column 1"),
        ("0 1 ? 1\n1 0 1 1\n1 1 0 1\n1 1 1 0\n", "line 1, column 3"),
        ("0 1 1 1\n1 0 1 1\n1 1 0\n1 1 1 0\n", "line 3.*3 numbers"),
        (",a,b,c,d\na,0,1,1,1\nb,1,0,1,1\nc,1,1,0,1\ne,1,1,1,0\n", "column 'd'.*no row"),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_broken_matrices(save, content, message):
    with pytest.raises(InputError, match=message):
        read_network(save(content))


def test_a_labelled_matrix_with_a_bad_cell_is_not_only_blamed_on_its_header(tmp_path):
    (path := tmp_path / "m.csv").write_text(",a,b,c\na,0,n/a,0\nb,1,0,2\nc,0,2,0\n")
    with pytest.raises(InputError, match="layout='adjacency'"):
        read_network(path)
    with pytest.raises(InputError, match="line 2, column 3"):
        read_network(path, layout="adjacency")
