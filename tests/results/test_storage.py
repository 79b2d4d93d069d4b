"""Saving, loading, pickling, checkpoints and resuming, and files that are damaged or from elsewhere."""

import copy
import errno
import io
import json
import pickle
import shutil
import threading
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import gpeel
from gpeel.results import checkpoints
from tests import cases, oracles
from tests.checks import check_dcore, check_hierarchy, check_numbers, host, same_frames
from tests.release.samples import PICKLED

# Written by the first release. Never replace it: every later one must read it.
VERSION_1 = Path(__file__).parent / "data" / "tips-version-1.npz"

PROBLEMS = {
    "weighted core": lambda: oracles.core(cases.undirected(0, weights=10), True),
    "tip": lambda: oracles.tip(cases.bipartite(0), "right"),
    "wing": lambda: oracles.wing(cases.bipartite(0)),
    "truss": lambda: oracles.truss(cases.undirected(0)),
    "nucleus": lambda: oracles.nucleus(cases.undirected(0), 3, 4),
    "signed": lambda: oracles.quark(
        cases.directed(0, edge_labels="+-"), cases.SIGNED["acyclic:++-"], roles=True
    ),
    "labelled": lambda: oracles.quark(
        cases.undirected(0, node_labels="AB"), cases.clique(labels="ABA"), roles=True
    ),
    "custom": lambda: oracles.quark(*cases.custom(1), "triangles", roles=True),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "result.gpeel"


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_saved_or_pickled_result_needs_no_new_run(backend, name, path):
    problem = PROBLEMS[name]()
    result, expected = problem.solve(backend=backend, method="hindex"), oracles.hierarchy(problem)
    result.save(path)
    for again in gpeel.load(path, backend="numpy"), pickle.loads(pickle.dumps(result)):
        check_numbers(again, problem)
        check_hierarchy(again.hierarchy(), expected)
        same_frames(again.trace, result.trace)
        assert (again.backend, again.method, repr(again)) == (backend, "hindex", repr(result))
    assert problem.solve(backend=backend, resume=path).exact


def test_dcores_are_saved_and_pickled(backend, path):
    case = cases.directed(0)
    cores = gpeel.dcore(case.graph(), backend=backend)
    cores.save(path)
    check_dcore(case, result=gpeel.load(path, backend=backend))
    check_dcore(case, result=pickle.loads(pickle.dumps(cores)))


def test_hierarchies_and_sweeps_are_pickled_and_copied(backend):
    problem = oracles.tip(cases.worked_example())
    sweep = gpeel.sweep_alpha(problem.solve(backend=backend), [0.6])
    for again in pickle.loads(pickle.dumps(sweep)), copy.deepcopy(sweep):
        check_hierarchy(again.best, oracles.weighted_linking(problem, 0.6), thorough=True)
        assert again.best.alpha == 0.6
        assert gpeel.phd_score(again.best, sweep.tip) == 1


class Tagged(gpeel.Graph):
    def __init__(self, tag):
        super().__init__([(1, 2), (2, 3), (1, 3)])
        self.tag, self.lock = tag, threading.Lock()

    def __getstate__(self):
        return super().__getstate__() | {"lock": None}


def test_an_attribute_may_lead_back_to_its_owner():
    graph, motif = gpeel.Graph([(1, 2), (2, 3), (1, 3)]), gpeel.Motif.clique()
    graph.nested, motif.found = gpeel.core(graph).hierarchy(), gpeel.quark(graph, motif)
    for twin in copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value)):
        again = twin(graph)
        assert again.nested.graph is again and len(again.nested) == 1
        assert twin(motif).found.numbers.tolist() == [1, 1, 1]


def test_a_subclass_and_its_attributes_survive_pickling_and_copying():
    result = gpeel.core(Tagged("mine"))
    graph, again = pickle.loads(pickle.dumps((result.graph, result)))
    assert again.graph is graph and type(result.subgraph(1)) is Tagged
    for twin in graph, copy.copy(result.graph), copy.deepcopy(result.graph):
        assert (type(twin), twin.tag, twin.num_edges) == (Tagged, "mine", 3)
        twin.source = "changed"
    assert result.graph.source is None


@pytest.mark.parametrize("name", sorted(PICKLED.keys() - {"function", "names"}))
def test_a_pickle_names_no_module_that_may_move(name):
    class Strict(pickle.Unpickler):
        def find_class(self, module, name):
            named.add(module)
            return super().find_class(module, name)

    named = set()
    Strict(io.BytesIO(pickle.dumps(PICKLED[name]()))).load()
    assert {module for module in named if module.startswith("gpeel")} == {"gpeel.pickles"}


def test_a_pickle_from_a_later_version_is_refused(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("gpeel.pickles.VERSION", 99)
        later = pickle.dumps(gpeel.Graph([(1, 2)]))
    with pytest.raises(gpeel.InputError, match="upgrade gpeel"):
        pickle.loads(later)


@pytest.mark.parametrize("label", [("a", 1), date(2020, 1, 1), 7])
def test_a_motifs_labels_keep_their_type(label, path):
    graph = gpeel.Graph([(1, 2), (2, 3), (1, 3), (3, 4)], node_labels=dict.fromkeys([1, 2, 3], label))
    result = gpeel.quark(graph, gpeel.Motif.clique(labels=[label] * 3))
    result.save(path)
    same_frames(gpeel.load(path).hierarchy().subgraphs, result.hierarchy().subgraphs)


def test_empty_results(path):
    for run in gpeel.core, gpeel.tip, gpeel.dcore, partial(gpeel.nucleus, r=3, s=4):
        run([]).save(path)
        assert (len(gpeel.load(path)), gpeel.load(path).exact) == (0, True)


def test_version_1_always_loads():
    problem, tips = oracles.tip(cases.worked_example()), gpeel.load(VERSION_1)
    check_numbers(tips, problem)
    check_hierarchy(gpeel.weighted_linking(tips, 0.6), oracles.weighted_linking(problem, 0.6))
    check_numbers(problem.solve(resume=VERSION_1), problem)


def test_a_stopped_run_stays_inexact_and_resumes_from_its_file(backend, path):
    problem = oracles.wing(cases.bipartite(1))
    problem.solve(backend=backend, max_rounds=1).save(path)
    with pytest.raises(gpeel.InexactError):
        gpeel.load(path).hierarchy()
    same_frames(
        problem.solve(backend=backend, resume=path, max_rounds=0).to_frame(), gpeel.load(path).to_frame()
    )
    check_numbers(problem.solve(backend=backend, resume=str(path)), problem)


@pytest.mark.parametrize("job", ["wing", "dcore"])
def test_a_killed_run_goes_on_from_its_checkpoint(backend, job, path, monkeypatch):
    case = cases.bipartite(1) if job == "wing" else cases.directed(3, 40)
    run, save = (
        partial(getattr(gpeel, job), case.graph(), backend=backend, checkpoint=path),
        checkpoints.write_file,
    )

    def save_and_die(result, path):
        save(result, path)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(checkpoints, "write_file", save_and_die)
        run()
    assert not gpeel.load(path).exact
    resumed, fresh = run(), run(checkpoint=None, max_rounds=10**6, threads=1)
    assert resumed.trace["changes"].sum() < fresh.trace["changes"].sum()
    for result in resumed, gpeel.load(path):
        same_frames(result.to_frame(), fresh.to_frame())
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("option", ["resume", "checkpoint"])
def test_a_file_from_another_graph_or_job_is_refused(option, path):
    edges = [(1, 2), (2, 3), (1, 3)]
    graph = gpeel.Graph(edges, weights=[1, 2, 3])
    gpeel.core(graph, weighted=True).save(path)
    before = path.read_bytes()
    for other in (
        gpeel.Graph(edges, weights=[3, 2, 1]),
        gpeel.Graph([(1, 2), (2, 4), (1, 4)], weights=[1, 2, 3]),
    ):
        with pytest.raises(gpeel.InputError, match="another graph"):
            gpeel.core(other, weighted=True, **{option: path})
    for run in gpeel.core, gpeel.truss:
        with pytest.raises(gpeel.InputError, match="is from core"):
            run(graph, **{option: path})
    assert path.read_bytes() == before


def test_other_files_are_never_overwritten(tmp_path):
    source, notes = Path(shutil.copy(cases.WORKED_EXAMPLE, tmp_path)), tmp_path / "notes.txt"
    notes.write_text("keep me")
    graph = gpeel.read(source, kind="bipartite")
    for write in gpeel.tip(graph).save, lambda path: gpeel.tip(graph, checkpoint=path):
        with pytest.raises(gpeel.InputError, match="is the input file"):
            write(source)
    with pytest.raises(gpeel.InputError, match="not a whole gpeel result"):
        gpeel.tip(graph, checkpoint=notes)
    with pytest.raises(gpeel.InputError, match="folder does not exist"):
        gpeel.tip(graph, checkpoint=tmp_path / "absent" / "run.npz")
    assert (source.read_bytes(), notes.read_text()) == (cases.WORKED_EXAMPLE.read_bytes(), "keep me")


def test_a_full_disk_leaves_the_old_file_whole(path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    shutil.copy(VERSION_1, path)
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(gpeel.InputError, match="No space left"):
        gpeel.core([(1, 2)]).save(path)
    assert path.read_bytes() == VERSION_1.read_bytes()
    assert list(path.parent.iterdir()) == [path]


def test_a_cut_or_corrupted_file_is_refused_or_reads_right(path):
    whole, numbers = VERSION_1.read_bytes(), host(gpeel.load(VERSION_1).numbers).tolist()
    refused = 0
    for at in range(0, len(whole), 17):
        for data in whole[:at], whole[:at] + bytes([whole[at] ^ 0x55]) + whole[at + 1 :]:
            path.write_bytes(data)
            try:
                assert host(gpeel.load(path).numbers).tolist() == numbers
            except gpeel.InputError as error:
                refused += path.name in str(error)
    assert refused > len(whole) // 17


def rewrite(source, path, fields, members):
    with np.load(source, allow_pickle=False) as archive:
        arrays = dict(archive)
    header = json.dumps(json.loads(arrays["header"].tobytes()) | fields).encode()
    with path.open("wb") as file:
        np.savez(file, **arrays | {"header": np.frombuffer(header, np.uint8)} | members)


@pytest.mark.parametrize(
    ("fields", "members", "message"),
    [
        ({"version": 99}, {}, "upgrade gpeel"),
        ({"format": "other"}, {}, "not a whole gpeel result"),
        ({}, {"numbers": np.array([{}] * 6)}, "not a whole gpeel result"),
        ({"job": "unknown"}, {}, "damaged"),
        ({"job": "core", "parameters": {}}, {}, "damaged"),
        ({"parameters": {"side": 1}}, {}, "damaged"),
        ({"parameters": {"side": -2}}, {}, "damaged"),
        ({"parameters": []}, {}, "damaged"),
        ({"rounds": [[1]]}, {}, "damaged"),
        ({"graph": {}}, {}, "damaged"),
        ({}, {"numbers": np.arange(5)}, "damaged"),
        ({}, {"numbers": -np.arange(6)}, "damaged"),
        ({}, {"numbers": np.ones(6)}, "damaged"),
        ({}, {"numbers": np.full(6, 99)}, "damaged"),
    ],
)
def test_files_that_do_not_add_up(path, fields, members, message):
    rewrite(VERSION_1, path, fields, members)
    with pytest.raises(gpeel.InputError, match=message):
        gpeel.load(path)


def test_staircases_that_do_not_add_up(path):
    gpeel.dcore([(1, 2), (2, 3), (3, 1)]).save(path)
    for members in {"owners": np.array([0, 2, 1])}, {"out": np.full(3, 10**6)}, {"in": np.full(3, 2**31)}:
        rewrite(path, other := path.with_name("other"), {}, members)
        with pytest.raises(gpeel.InputError, match="damaged"):
            gpeel.load(other)


def test_foreign_files(tmp_path):
    np.savez(tmp_path / "arrays.npz", data=np.arange(3))
    (tmp_path / "result.pickle").write_bytes(pickle.dumps(gpeel.core([(1, 2)])))
    for foreign in [*tmp_path.iterdir(), cases.WORKED_EXAMPLE]:
        with pytest.raises(gpeel.InputError, match="not a whole gpeel result"):
            gpeel.load(foreign)
    for unreadable in tmp_path, tmp_path / "absent":
        with pytest.raises(gpeel.InputError, match="cannot read"):
            gpeel.load(unreadable)


def test_a_damaged_header_of_a_long_array(path):
    """The checksum of a long member is not known yet when its header is parsed."""
    gpeel.core(np.arange(4000).reshape(-1, 2)).save(path)
    before, _, after = path.read_bytes().rpartition(b"{'descr")
    path.write_bytes(before + b"{(descr" + after)
    with pytest.raises(gpeel.InputError, match="not a whole gpeel result"):
        gpeel.load(path)


@pytest.mark.parametrize(("fields", "members"), [({"parameters": []}, {}), ({}, {"numbers": np.arange(5)})])
def test_a_file_that_does_not_add_up_is_not_resumed_from(path, fields, members):
    rewrite(VERSION_1, path, fields, members)
    with pytest.raises(gpeel.InputError, match="damaged"):
        gpeel.tip(gpeel.load(VERSION_1).graph, resume=path)


def test_a_resumed_run_does_not_begin_by_replacing_its_checkpoint(path, monkeypatch):
    """D-cores start again from their first row, which knows less than the file does."""
    graph, saved = cases.directed(3, 40).graph(), []
    gpeel.dcore(graph, checkpoint=path)
    monkeypatch.setattr(checkpoints, "write_file", lambda result, path: saved.append(result.sizes.tolist()))
    whole = gpeel.dcore(graph, checkpoint=path)
    assert saved == [whole.matrix.tolist()]
