"""Jobs on a partitioned graph give what one process gives, and no task holds the graph."""

import pickle

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import gpeel
from gpeel import generate
from gpeel.arrays.frames import to_pandas
from gpeel.cli.subgraphs import _best_connected
from gpeel.cluster import blooms, halos
from gpeel.graphs.partitioned import build, record
from gpeel.interface.records import inner
from gpeel.tasks import workers
from tests.cluster.jobs import BIPARTITE, DIRECTED, GRAPH, JOBS, assert_same, partitioned

LOCAL = [name for name in JOBS if name not in ("weighted core", "nucleus 3 4", "dcore")]
_RNG = np.random.default_rng(5)
_ROWS = np.concatenate(
    [
        _RNG.integers(300, size=(700, 2)),
        *(np.argwhere(_RNG.random((9, 9)) < 0.8) + 30 * at for at in range(4)),
    ]
)
RINGS = _ROWS[_ROWS[:, 0] != _ROWS[:, 1]]


def both(name, client, folder, graph=None, **options):
    job, graph = JOBS[name], graph or JOBS[name].args[0]
    ours = job.func(partitioned(graph, client, folder), **job.keywords, **options)
    return ours, job.func(graph, **job.keywords, backend="numpy")


@pytest.fixture
def never_gathered(monkeypatch):
    def refuse(what, needed):
        assert "subgraph" in what or what.startswith("a graph of"), what

    for module in "graphs.partitioned.record", "results.partitioned", "hierarchy.partitioned":
        monkeypatch.setattr(f"gpeel.{module}.check_fits", refuse)


@pytest.mark.parametrize("name", LOCAL)
@pytest.mark.parametrize(("stores", "faults"), [("+", False), ("+++", False), ("-+-+", True)])
def test_numbers_and_hierarchies(in_process, cpu, tmp_path, never_gathered, name, stores, faults):
    kinds = zip([cpu, "numpy", cpu, cpu], [sign == "+" for sign in stores], strict=False)
    ours, theirs = both(name, in_process(*kinds, faults=faults), tmp_path)
    assert_same(ours, theirs)
    assert repr(ours) == repr(theirs)
    for other_side in ["all", "exclusive"] if "tip" in name else [None]:
        a, b = (result.hierarchy(other_side=other_side) for result in (ours, theirs))
        assert_frame_equal(a.subgraphs, b.subgraphs)
        assert_frame_equal(a.top(), b.top())
        assert_frame_equal(to_pandas(a.innermost()), b.innermost())
        for id in {0, len(b) // 2, len(b) - 1}:
            assert_frame_equal(a.members(id), b.members(id))
            assert (
                a.subgraph(id) is ours.graph
                if id == 0
                else a.subgraph(id).to_frame().equals(b.subgraph(id).to_frame())
            )


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("name", ["core", "truss", "tip right", "wing"])
def test_sparse_graphs_of_many_components(in_process, cpu, tmp_path, name, seed):
    """One lost instance or link would split a subgraph."""
    rng = np.random.default_rng(seed)
    blocks = [
        rng.integers(size, size=(2 * size + seed * 3, 2)) + 12 * at
        for at, size in enumerate(rng.integers(3, 14, 12))
    ]
    edges = rng.permutation(200)[np.concatenate([*blocks, rng.integers(150, size=(seed * 4, 2))])]
    graph = type(JOBS[name].args[0])(edges[edges[:, 0] != edges[:, 1]])
    assert_same(*both(name, in_process(*[(cpu, True)] * (2 + seed % 4)), tmp_path, graph))


@pytest.mark.parametrize("edges", [[(0, 1)], [(0, 2), (0, 3), (1, 2), (1, 3), (2, 3)]])
@pytest.mark.parametrize("name", ["core", "truss", "quark with roles", "tip", "wing"])
def test_more_partitions_than_nodes(in_process, cpu, tmp_path, name, edges):
    client = in_process(*[((cpu, "numpy")[at % 2], True) for at in range(6)])
    assert_same(*both(name, client, tmp_path, type(JOBS[name].args[0])(edges)))


@pytest.mark.parametrize(("pairs", "kind"), [(32, "OwnedRows"), (0, "OwnedBlooms")])
def test_tip_multiplies_out_its_blooms_if_the_pairs_are_few(
    in_process, cpu, tmp_path, monkeypatch, pairs, kind
):
    made, owned = set(), blooms._owned
    monkeypatch.setattr(blooms, "PAIRS_PER_MEMBER", pairs)
    monkeypatch.setattr(blooms, "LEAST_WEDGES", 1)  # so there are several waves
    monkeypatch.setattr(
        blooms, "_owned", lambda *given, **how: made.add(how["kind"].__name__) or owned(*given, **how)
    )
    client = in_process((cpu, True), ("numpy", True), (cpu, True))
    assert_same(*both("tip", client, tmp_path))
    assert made == {kind} and client.tasks.count("find") > 3


def test_signed_and_labelled_motifs(three, tmp_path):
    edges = DIRECTED.to_frame()
    labels = {node: "ab"[node % 2] for node in range(45)}
    graph = gpeel.DiGraph(edges, signs=np.where(edges.sum(axis=1) % 3, 1, -1), node_labels=labels)
    spread = partitioned(graph, three, tmp_path, signs="sign", node_labels=labels)
    for motif, on in ("acyclic:++-", "edges"), (gpeel.Motif.clique(3, labels="aab"), "nodes"):
        theirs = gpeel.quark(graph, motif, on)
        assert theirs.num_motifs
        assert_same(gpeel.quark(spread, motif, on), theirs)
    for by, per, size in (
        ("sign", "edge", 3),
        ("direction", None, 3),
        ("label", "node", 3),
        ("label", None, 4),
        (None, "edge", 4),
    ):
        ours, theirs = (gpeel.count_motifs(each, per, size=size, by=by) for each in (spread, graph))
        assert ours == theirs if per is None else to_pandas(ours).equals(theirs)


@pytest.mark.parametrize("per", [None, "left", "right", "edge"])
def test_butterfly_counts(three, tmp_path, never_gathered, per):
    ours, theirs = (
        gpeel.count_butterflies(each, per) for each in (partitioned(BIPARTITE, three, tmp_path), BIPARTITE)
    )
    assert ours == theirs if per is None else to_pandas(ours).equals(theirs)


@pytest.mark.parametrize("name", ["truss", "core", "wing", "tip", "tip right"])
def test_groups(three, tmp_path, never_gathered, name):
    ours, theirs = both(name, three, tmp_path, type(JOBS[name].args[0])(RINGS))
    found, expected = gpeel.find_groups(ours), gpeel.find_groups(theirs)
    assert len(expected) and found.graph is ours.graph
    for groups in found, pickle.loads(pickle.dumps(found)):
        assert_frame_equal(groups.table, expected.table)
        assert_frame_equal(groups.to_frame(), expected.to_frame())
        assert_frame_equal(groups.subgraph(1).to_frame(), expected.subgraph(1).to_frame())


def test_groups_around_a_node(three, tmp_path):
    graph = gpeel.Graph(RINGS)
    ours, theirs = (
        gpeel.find_groups(each, around=[3, 65]) for each in (partitioned(graph, three, tmp_path), graph)
    )
    assert len(theirs)
    assert_frame_equal(ours.to_frame(), theirs.to_frame())


@pytest.mark.parametrize("name", ["truss", "tip right"])
def test_stopping_early_and_resuming(three, tmp_path, name):
    job, path = JOBS[name], tmp_path / "run.npz"
    early, exact = both(name, three, tmp_path, max_rounds=1, checkpoint=path)
    assert (
        not early.exact and (early.numbers >= exact.numbers).all() and (early.numbers > exact.numbers).any()
    )
    for how in {"resume": early}, {"checkpoint": path}:
        finished = job.func(early.graph, **job.keywords, **how)
        assert_same(finished, exact)
        assert finished.trace["changes"][0] < early.trace["changes"][0]
    assert_same(gpeel.load(path), exact)


@pytest.mark.parametrize("name", ["core", "truss", "quark with roles", "tip right", "wing"])
def test_the_summary_names_members_without_gathering_their_group(three, tmp_path, monkeypatch, name):
    ours, theirs = (result.hierarchy() for result in both(name, three, tmp_path))
    monkeypatch.setattr(record, "free_host_memory", lambda: 0)
    for id, most in (0, 10**9), (1, 3), (len(theirs) - 1, 5):
        assert _best_connected(ours, id, most) == _best_connected(theirs, id, most)


def test_anything_else_gathers_if_it_fits(three, tmp_path, monkeypatch):
    graph = partitioned(GRAPH, three, tmp_path)
    assert_same(gpeel.nucleus(graph, 3, 4), JOBS["nucleus 3 4"]())
    assert_same(gpeel.core(graph, weighted=True), JOBS["weighted core"]())
    assert_same(gpeel.dcore(partitioned(DIRECTED, three, tmp_path)), JOBS["dcore"]())
    tips, expected = both("tip", three, tmp_path)
    assert_frame_equal(tips.hierarchy().measure([1, 2]), expected.hierarchy().measure([1, 2]))
    assert_frame_equal(gpeel.weighted_linking(tips).subgraphs, gpeel.weighted_linking(expected).subgraphs)
    assert_same(pickle.loads(pickle.dumps(tips)), expected)
    assert_frame_equal(
        pickle.loads(pickle.dumps(tips.hierarchy())).innermost(), expected.hierarchy().innermost()
    )

    result = gpeel.truss(partitioned(GRAPH, three, tmp_path))
    monkeypatch.setattr(record, "free_host_memory", lambda: 1000)
    for needs_all in (
        result.graph.to_networkx,
        lambda: result.numbers,
        lambda: gpeel.nucleus(result.graph, 3, 4),
    ):
        with pytest.raises(gpeel.MemoryLimitError, match=r"in one process, which takes about [\d.]+ kB"):
            needs_all()


@pytest.mark.parametrize(("bridges", "parts"), [(0, 8), (1500, 2)])
def test_a_workers_share_is_divided_if_that_cuts_few_edges(
    in_process, cpu, tmp_path, monkeypatch, bridges, parts
):
    rng, held, halo = np.random.default_rng(0), [], halos._halo
    edges = [rng.integers(100, size=(1500, 2)) + 100 * at for at in range(8)]
    graph = gpeel.Graph(np.concatenate([*edges, rng.integers(800, size=(bridges, 2))]))
    monkeypatch.setattr("gpeel.cluster.locality.LEAST_EDGES", 100)
    monkeypatch.setattr(halos, "_halo", lambda *given: held.append(found := halo(*given)) or found)
    ours, theirs = both("truss", in_process(*[(cpu, True)] * 2), tmp_path, graph)
    assert_same(ours, theirs)
    assert_frame_equal(ours.hierarchy().subgraphs, theirs.hierarchy().subgraphs)
    assert len(held) == parts


def test_communities_are_kept_together(in_process, cpu, tmp_path, monkeypatch):
    rng, held, halo = np.random.default_rng(0), [], halos._halo
    edges = np.concatenate(
        [*(rng.integers(100, size=(1500, 2)) + 100 * at for at in range(8)), rng.integers(800, size=(40, 2))]
    )
    graph = gpeel.Graph(rng.permutation(800)[edges])
    monkeypatch.setattr(halos, "_halo", lambda *given: held.append(found := halo(*given)) or found)
    assert_same(*both("truss", in_process(*[(cpu, True)] * 4), tmp_path, graph))
    assert max(len(each.ids) for each in held) < 0.3 * graph.num_edges


@pytest.mark.parametrize(("name", "room", "task"), [("truss", 300_000, "halo"), ("wing", 400_000, "owned")])
def test_what_is_too_large_for_a_worker_is_split(in_process, cpu, tmp_path, monkeypatch, name, room, task):
    rng, client = np.random.default_rng(0), in_process((cpu, True))
    edges = np.concatenate([rng.integers(40, size=(300, 2)) + 40 * at for at in range(20)])
    graph = type(JOBS[name].args[0])(edges)
    monkeypatch.setattr(workers, "worker_room", lambda: room)
    monkeypatch.setattr(halos, "WAVE", 3)
    assert_same(*both(name, client, tmp_path, graph))
    assert client.tasks.count("merge_rows") > 2 and client.tasks.count(task) > 3


def test_what_cannot_be_split_is_refused_by_name(three, tmp_path, monkeypatch):
    star = gpeel.Graph([("hub", f"leaf {at}") for at in range(3000)])
    assert gpeel.truss(partitioned(star, three, tmp_path)).num_motifs == 0
    dense = partitioned(gpeel.Graph(generate.rmat(4000, scale=7, seed=1)), three, tmp_path)
    monkeypatch.setattr(workers, "worker_room", lambda: 2000 * build.BYTES_PER_ROW)
    with pytest.raises(gpeel.MemoryLimitError, match="node 'hub', which is in 3,000 rows"):
        partitioned(star, three, tmp_path)
    with pytest.raises(
        gpeel.MemoryLimitError, match=f"cannot be split.* has {inner(dense).partitions.hub[0]} neighbours"
    ):
        gpeel.truss(dense)


@pytest.mark.parametrize("name", ["core", "truss", "tip", "wing"])
def test_ids_past_32_bits(three, tmp_path, monkeypatch, name):
    """The first partition's ids begin there."""
    offsets = build.offsets_from
    monkeypatch.setattr(build, "offsets_from", lambda sizes: offsets(sizes) + 2**33)
    ours, theirs = both(name, three, tmp_path)
    assert_frame_equal(to_pandas(ours.to_frame()), theirs.to_frame())
    assert_frame_equal(ours.hierarchy().subgraphs[1:], theirs.hierarchy().subgraphs[1:])


def test_a_hub_is_made_up_for_by_fewer_other_keys():
    loads = np.zeros(blooms.KEYS, dtype=np.int64)
    loads[:201] = [*[1] * 200, 100]
    assert np.bincount(blooms._balanced(loads, 3), loads).tolist() == [100, 100, 100]
