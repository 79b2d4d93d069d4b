"""Seeded mutations of every format: each gives a graph or one of our errors, by either text parser alike.

GPEEL_FUZZ_RUNS sets the mutations per seed file, and GPEEL_FUZZ_SEED where they start.
"""

import gzip
import io
import os
import random
import warnings
import zipfile
from contextlib import suppress

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

import gpeel
from gpeel.io import limits, read_graph
from gpeel.io.formats import matrices
from gpeel.io.splitting import delimited
from tests.io.reading import edges, nodes
from tests.io.test_formats import METIS, TABLE, WRITERS, network, written
from tests.io.test_matrices import BANNER, saved
from tests.io.test_pajek import PROJECT, TWO_MODE
from tests.io.test_reader import KONECT, SNAP, parquet
from tests.io.test_transactions import SALES
from tests.io.test_unpack import tarred, zipped

pytestmark = pytest.mark.filterwarnings("error")

TEXTS = [
    *(
        SNAP,
        KONECT,
        PROJECT,
        TWO_MODE + "*Edges\n1 3 2\n*Edgeslist\n2 3 4\n",
        "*Vertices 2\n*Matrix\n0 1\n2 0\n",
    ),
    *(BANNER + "3 3 2\n1 2 .5\n3 1 0\n", "%%MatrixMarket matrix array integer symmetric\n2 2\n0\n1\n0\n"),
    *(
        'Title\n\nuser,item,weight\n"a, b",é,1\nc,"d""",2\n',
        "1 2 3\n2 3 4\n3 1 5\n",
        "a\tb\nb\tc\n",
        "1;2\n3;4\n",
    ),
    *(
        METIS,
        "#\n# GMT x\n# \na b c\nb c\nc\n",
        ",a,b,c\na,0,1,0\nb,1,0,2\nc,0,2,0\n",
        "3 3 3\n1 2\n2 3\n3 1\n",
    ),
    *("| u | v |\n|---|---|\n| a | b |\n", "a b {'weight': 2}\nb c {}\n", '{"a": ["b"], "b": {"c": {}}}'),
    *(TABLE.to_json(orient=orient) for orient in ("records", "columns", "split")),
    "id,a,b,weight\n" + "".join(f"T{row},{row % 3},{row % 4},2024-01-1{row}\n" for row in range(7)),
    *(write(network()) for write in WRITERS.values()),
]
BINARIES = [
    written(savemat, {"P": {"A": sparse.csc_array(np.eye(3)[::-1])}, "M": np.eye(2)}),
    written(TABLE.to_excel),
    TABLE.set_index("source").to_parquet(),
    *(gzip.compress(b"1 2\n", mtime=0), zipped({"g": b"1 2\n"}), tarred({"g": b"1 2\n"})[:2048]),
    *(
        parquet(a=["x", "y"], b=[1, 2], weight=[0.5, 1]),
        saved(sparse.save_npz, sparse.csr_array(np.eye(2)[::-1])),
    ),
]
PIECES = [
    *(bytes([byte]) for byte in b'\n\n\r\t  ,,;|""\'#%*-+.e0019{}\0\x0b\x0c\xff'),
    *(
        text.encode()
        for text in ("\xa0", "\ufeff", "²", "٣", "9" * 20, "1e999", "nan", "# ", '""', "*Arcs\n")
    ),
]
OPTIONS = [
    *({"drop_missing": True}, {"where": "weight > 1"}, {"where": "3 < 2024-01-13"}, {"columns": (0, 1, 2)}),
    *({"format": "adjlist"}, {"format": "matrix"}, {"max_degree": 1}),
    *(
        {},
        {},
        {},
        {"header": True},
        {"header": False},
        {"columns": (1, 0)},
        {"skip_rows": 1},
        {"comments": False},
    ),
    *({"kind": "undirected", "weights": True}, {"kind": "directed", "signs": True}, {"kind": "bipartite"}),
    *(
        {"edge_labels": 2},
        {"separator": "space"},
        {"separator": ","},
        {"comments": True},
        {"node_labels": True},
    ),
]


def mutated(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice((1, 1, 2, 3, 6))):
        start = rng.randrange(len(data) + 1)
        stop = start + rng.choice((0, 0, 1, 1, 1, 4, 30))
        data[start:stop] = rng.choice(
            (rng.choice(PIECES),) * 4 + (b"", data[start:stop] * 2, rng.randbytes(1))
        )
    return bytes(data)


def with_a_mutated_part(workbook, rng):
    with zipfile.ZipFile(io.BytesIO(workbook)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    name = rng.choice([*parts, *["xl/worksheets/sheet1.xml"] * 9])
    return zipped(parts | {name: mutated(parts[name], rng)})


def outcome(data, options):
    if options.get("node_labels"):
        data, options = b"1 2\n2 3\n", {"node_labels": io.BytesIO(data)}
    try:
        graph = read_graph(io.BytesIO(data), default_kind="directed", **options)
    except gpeel.GpeelError:
        return None
    return edges(graph), nodes(graph)


@pytest.mark.parametrize("number", range(len(TEXTS + BINARIES)))
def test_mutations(number, monkeypatch):
    monkeypatch.setattr(limits, "MAX_NODES", 10**5)
    seed = (TEXTS + BINARIES)[number]
    rng = random.Random(f"{number} {os.environ.get('GPEEL_FUZZ_SEED')}")
    for _ in range(int(os.environ.get("GPEEL_FUZZ_RUNS", 15))):
        data, options = mutated(seed.encode() if isinstance(seed, str) else seed, rng), rng.choice(OPTIONS)
        if isinstance(seed, bytes) and b"xl/workbook.xml" in seed:
            data = with_a_mutated_part(seed, rng)
        try:
            fast = outcome(data, options)
            with monkeypatch.context() as patch:
                for module in (delimited, matrices):
                    patch.setattr(module, "split_integers", lambda *_: None)
                    patch.setattr(module, "split_regular", lambda *_: None)
                assert outcome(data, options) == fast
        except Exception as error:
            error.add_note(f"input: {data!r}, {options}")
            raise


def test_mutated_conditions():
    rng, frame = random.Random(os.environ.get("GPEEL_FUZZ_SEED")), SALES.dropna()
    seed = (
        b"not (unit price >= 9 or land in ('UK', x)) and day < 2024-01-20 & customer != 99999999999999999999"
    )
    kept = set()
    for _ in range(4 * int(os.environ.get("GPEEL_FUZZ_RUNS", 15))):
        where = mutated(seed, rng).decode(errors="surrogateescape")
        with suppress(gpeel.InputError), warnings.catch_warnings(action="ignore"):
            kept.add(gpeel.BipartiteGraph(frame, where=where).num_edges)
    assert kept and kept <= {0, 1, 2}


def test_an_indented_comment_among_tab_separated_rows():
    assert outcome(b"a\tb\n\t%\nb\tc\n", {}) == ([("a", "b"), ("b", "c")], ["a", "b", "c"])
