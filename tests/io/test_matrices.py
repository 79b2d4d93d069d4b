"""Matrix Market and SciPy .npz files, checked against what SciPy writes."""

import io

import numpy as np
import pytest
import scipy.io
from scipy import sparse

from tests.io.reading import edges, nodes, read, refused

pytestmark = pytest.mark.filterwarnings("error")

WIDE = np.array([[0, 2.5, 0, 1], [3, 0, 0, 0], [0, 0, 0, 0]])
SYMMETRIC = np.array([[0, 2, 5, 0], [2, 0, 0, 0], [5, 0, 0, 0], [0, 0, 0, 0]])
BANNER = "%%MatrixMarket matrix coordinate real general\n"


def saved(save, *arguments, **options):
    file = io.BytesIO()
    save(file, *arguments, **options)
    return file.getvalue()


def as_market(matrix):
    return saved(scipy.io.mmwrite, matrix, symmetry=None)


WRITERS = [
    as_market,
    lambda matrix: as_market(sparse.coo_array(matrix)),
    *(
        lambda matrix, form=form: saved(sparse.save_npz, sparse.coo_array(matrix).asformat(form))
        for form in ("csr", "csc", "coo", "bsr", "dia")
    ),
]


@pytest.mark.parametrize("write", WRITERS)
def test_matrices_come_back_with_their_empty_rows(write):
    assert np.array_equal(read(write(WIDE), None).to_scipy().toarray(), WIDE != 0)
    assert np.array_equal(read(write(SYMMETRIC), None, weights=True).to_scipy().toarray(), SYMMETRIC)
    for kind in ("directed", "bipartite"):
        assert np.array_equal(read(write(SYMMETRIC), kind).to_scipy().toarray(), SYMMETRIC != 0)
    arcs = read(write(WIDE[:, :3]), None)
    assert "taken as directed" in arcs.source
    assert np.array_equal(arcs.to_scipy().toarray(), WIDE[:, :3] != 0)
    refused(write(WIDE), "not square", "undirected")


def test_stored_zeros_are_no_edges():
    graph = read(BANNER + "3 3 2\n1 2 0.0\n2  3 -1\n", signs=True)
    assert (edges(graph), nodes(graph)) == ([(2, 3, "-")], [1, 2, 3])
    assert "1 stored zero dropped" in graph.source
    assert edges(read(saved(sparse.save_npz, sparse.coo_array(([0, 1], ([0, 1], [1, 2])), (3, 3))))) == [
        (1, 2)
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2 2 1\n0 1 1\n", "line 3: there is no node '0'"),
        ("2 2 1\n1 3 1\n", "line 3: there is no node '3'"),
        ("2 2 2\n1 2 1\n", "line 2: 2 entries are declared and 1 follow"),
        ("2 2 2\n1 2 1\n2 1\n", "line 4: the entry has 2 fields"),
        ("2 2 1\n1 2 nan\n", "line 3: the value 'nan'"),
        ("% only a comment\n", "line 3: .*rows, columns and entries"),
    ],
)
def test_damage_is_named(text, message):
    refused(BANNER + text, message)


@pytest.mark.parametrize(
    "change",
    [
        {"indices": [9]},
        {"indices": [-1]},
        {"indptr": [0, 5, 1]},
        {"data": np.array([{}])},
        {"indices": [0.5]},
    ],
)
def test_a_bad_npz_never_reaches_compiled_code(change):
    arrays = {"format": "csr", "shape": [2, 2], "data": [1], "indices": [1], "indptr": [0, 1, 1]}
    assert edges(read(saved(np.savez, **arrays))) == [(0, 1)]
    refused(saved(np.savez, **arrays | change), "damaged")


def test_other_npz_files():
    refused(saved(np.savez, edges=[[1, 2]]), "save_npz")
