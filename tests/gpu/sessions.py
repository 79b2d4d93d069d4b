"""What a user does around the kernels, on the emulated backend: questions, files, inputs and outputs.

test_python.py runs each of SESSIONS, and test_real_packages.py checks the names that they used.
"""

import pickle
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import gpeel
from gpeel import plot
from gpeel.arrays import on_default_stream
from gpeel.cli import main
from gpeel.plot.group_page import group_page
from tests import cases, checks, oracles
from tests.groups import logs, rings

from . import jobs, questions
from .runs import assert_same
from .standins.ledger import current

CUDA = {"backend": "cuda"}
SESSIONS = {}


def session(function):
    SESSIONS[function.__name__] = function
    return function


def _libraries():
    return [sys.modules[name] for name in ("cupy", "cudf", "cugraph")]


@session
def every_question_about_a_hierarchy():
    plain = cases.undirected(1, 14, weights=10, node_labels="XY")
    for problem in (
        oracles.tip(cases.worked_example()),
        oracles.wing(cases.bipartite(0, 8)),
        oracles.core(plain, weighted=True),
        oracles.truss(plain),
        oracles.nucleus(plain, 3, 4),
    ):
        checks.check_decomposition(problem, thorough=True, **CUDA)


@session
def motifs_and_roles():
    for seed in range(4):
        case, pattern = cases.custom(seed)
        for on in ("nodes", "edges", "triangles")[: len(pattern.nodes) - 1]:
            checks.check_decomposition(oracles.quark(case, pattern, on, roles=True), **CUDA)
    signed = cases.directed(0, 14, edge_labels="+-")
    checks.check_decomposition(oracles.quark(signed, cases.SIGNED["acyclic:++-"]), **CUDA)
    checks.check_role_profile(signed, cases.DIRECTED["acyclic"], **CUDA)
    checks.check_census(signed, by="sign", **CUDA)
    checks.check_census(cases.undirected(2, node_labels="XYZ"), 4, "label", **CUDA)


@session
def dcores_and_linking():
    checks.check_dcore(cases.directed(1, 14), thorough=True, **CUDA)
    problem = oracles.tip(cases.bipartite(1, 10))
    checks.check_linking(problem, [0, 0.25], **CUDA)
    checks.check_sweep(problem, [0.05, 0.25], **CUDA)
    tips = problem.solve(**CUDA)
    features = {"small": lambda frame: -frame["nodes"], "density": "density"}
    on_cpu = problem.solve(backend="cpu")
    assert_same(
        *(
            [gpeel.phd_votes(gpeel.weighted_linking(found, 0.25), found.hierarchy(), features=features)]
            for found in (tips, on_cpu)
        )
    )
    assert gpeel.phd_score(tips.hierarchy(), on_cpu.hierarchy()) == 0
    assert gpeel.phd_score(on_cpu.hierarchy(), tips.hierarchy()) == 0


@session
def limits_and_early_stops():
    two_sided = cases.bipartite(0, 10)
    for problem in oracles.tip(two_sided), oracles.wing(two_sided), oracles.truss(cases.undirected(0, 14)):
        checks.check_decomposition(problem, recomputed=True, **CUDA)
        checks.check_early_stop(problem, **CUDA)


@session
def graphs_with_nothing_to_find():
    for edges in [], [(1, 2)], [(1, 2), (2, 3), (3, 4)]:
        for method in "peel", "hindex":
            plain, two_sided = (cases.from_edges(kind, edges) for kind in ("undirected", "bipartite"))
            for problem in (
                *(oracles.core(plain), oracles.truss(plain), oracles.nucleus(plain, 3, 4)),
                *(oracles.tip(two_sided), oracles.wing(two_sided)),
            ):
                checks.check_decomposition(problem, thorough=True, method=method, **CUDA)
            checks.check_dcore(cases.from_edges("directed", edges), method=method, **CUDA)
        checks.check_linking(oracles.tip(two_sided), [0.05], **CUDA)
        checks.check_butterfly_counts(two_sided, **CUDA)
        checks.check_census(plain, **CUDA)


@session
def saving_and_showing():
    cupy = sys.modules["cupy"]
    results = (
        gpeel.wing(jobs.bipartite(cupy, 1), **CUDA),
        gpeel.core(jobs.undirected(cupy, 1, 6), weighted=True, **CUDA),
        gpeel.dcore(jobs.directed(cupy, 1, 8), **CUDA),
    )
    for result in results:
        nest = "forest" if isinstance(result, gpeel.DCore) else "hierarchy"
        hierarchy = getattr(result, nest)()
        with tempfile.TemporaryDirectory() as folder:
            result.save(Path(folder, "saved.npz"))
            on_cpu, on_gpu = (gpeel.load(Path(folder, "saved.npz"), backend=name) for name in ("cpu", "cuda"))
            gpeel.write(result.to_frame(), Path(folder, "table.csv"))
            pd.testing.assert_frame_equal(
                pd.read_csv(Path(folder, "table.csv")), on_cpu.to_frame(), check_dtype=False
            )
        for twin in result, on_gpu, pickle.loads(pickle.dumps(result)):
            assert_same(*([one.to_frame(), getattr(one, nest)().subgraphs] for one in (twin, on_cpu)))
        for ours, theirs in (
            (result, on_cpu),
            (hierarchy, getattr(on_cpu, nest)()),
            (result.graph, on_cpu.graph),
        ):
            assert (repr(ours), ours._repr_html_()) == (repr(theirs), theirs._repr_html_())
        assert len(result.trace) > 0


@session
def answers_reports_and_plots():
    frame = sys.modules["cudf"].from_pandas(questions.edges(text=True))
    results = {name: job(frame, **CUDA) for name, job in questions.JOBS.items()}
    with tempfile.TemporaryDirectory() as folder:
        for name, result in results.items():
            expected = questions.JOBS[name](frame.to_pandas(), **CUDA)
            questions.assert_alike(*(list(questions.of_result(one))[:1] for one in (result, expected)))
            gpeel.report(result, Path(folder, "page.html"))
            gpeel.write(result, Path(folder, "graph.graphml"))
    tips, cores = results["tip"], results["dcore"]
    for draw, drawn in (
        *((draw, tips.hierarchy()) for draw in (plot.hierarchy, plot.size_density, plot.adjacency)),
        *((draw, cores) for draw in (plot.dcore, plot.differentials, plot.forest)),
        *((draw, tips) for draw in (plot.convergence, plot.rejected_links)),
    ):
        assert draw(drawn) is not None


@session
def finding_groups():
    cupy, cudf, _ = _libraries()
    text = pd.DataFrame(rings.clubs(), columns=["source", "target"]).map("n{}".format)
    for kind, edges, on_device, known, other in (
        (gpeel.BipartiteGraph, rings.shop(), cupy.asarray, [1100, 1000], gpeel.tip),
        (gpeel.Graph, text, cudf.from_pandas, ["n0"], gpeel.core),
        (gpeel.Graph, np.array([[1, 2]]), cupy.asarray, [1], gpeel.truss),
    ):
        graphs = {"cuda": kind(on_device(edges)), "cpu": kind(edges)}
        for around, start in (None, None), (known, None), (None, other):
            ours, theirs = (
                gpeel.find_groups(start(graph, backend=name) if start else graph, around=around, backend=name)
                for name, graph in graphs.items()
            )
            assert isinstance(ours.table, cudf.DataFrame) and isinstance(ours.to_frame(), cudf.DataFrame)
            assert_same(*([one.table, one.to_frame()] for one in (pickle.loads(pickle.dumps(ours)), theirs)))
            if len(theirs):
                assert_same(*([one.members(1), one.subgraph(1).to_frame()] for one in (ours, theirs)))
            assert group_page(ours, "", 10**7) == group_page(theirs, "", 10**7)


@session
def finding_groups_in_logs():
    _, cudf, _ = _libraries()
    reviews = logs.reviews().query("customer < 'u21' and product < 'p41'")
    for table, build, around in (
        (reviews, logs.events, None),
        (reviews, logs.events, ["u100", "u11"]),
        (logs.transfers(), lambda rows: gpeel.Events(rows, "directed"), None),
    ):
        ours, theirs = (
            gpeel.find_groups(
                build(rows), around=around, window=None if table is not reviews else "1h", backend=name
            )
            for name, rows in (("cuda", cudf.from_pandas(table)), ("cpu", table))
        )
        assert len(theirs) > 0 and isinstance(ours.scores(), cudf.DataFrame)
        assert_same(
            *([x.table, x.to_frame(), x.scores(), x.events(1), x.ties(), x.since(x)] for x in (ours, theirs))
        )
        assert group_page(ours, "", 10**7) == group_page(theirs, "", 10**7)


@session
def the_densest_subgraph_and_attributes():
    """Its cuts are on the host."""
    cupy, _, _ = _libraries()
    edges = rings.clubs()
    ours, theirs = (
        gpeel.densest(gpeel.Graph(move(edges), move(1 + edges.sum(axis=1) % 3)), weighted=True, backend=name)
        for name, move in (("cuda", cupy.asarray), ("cpu", np.asarray))
    )
    assert_same(*([x.to_frame(), x.subgraph().to_frame()] for x in (ours, theirs)))
    assert (ours.edges_per_node, ours.to_dict()) == (theirs.edges_per_node, theirs.to_dict())
    for method in gpeel.truss, gpeel.find_groups:
        assert method(ours.graph, backend="cuda").to_dict() == method(theirs.graph, backend="cpu").to_dict()


def _labelled_edges():
    edges = np.array(list(cases.undirected(3).edges))
    text = pd.DataFrame(edges, columns=["source", "target"]).map("user_{}".format)
    numbers = pd.DataFrame(edges * 10**12, columns=["source", "target"])
    return text, numbers, text.astype("category"), numbers.assign(weight=np.arange(len(edges)) / 4 + 1)


@session
def frames_and_cugraph_graphs_stay_on_the_device():
    _, cudf, _ = _libraries()
    for table in _labelled_edges():
        frame, weighted = cudf.from_pandas(table), "weight" in table
        current().reset()
        graph = gpeel.Graph(frame)
        found = []
        for given in graph, graph.to_cugraph():
            result = gpeel.core(given, weighted=weighted, **CUDA)
            hierarchy = result.hierarchy()
            found += [result.numbers, result.to_frame(), hierarchy.members(1), result.subgraph(2).to_frame()]
        found += [gpeel.wing(gpeel.BipartiteGraph(frame), **CUDA).hierarchy().members(1), graph.node_frame()]
        assert max(current().uploads + current().downloads) <= 48
        result = gpeel.core(table, weighted=weighted, backend="cpu")
        expected = [
            result.numbers,
            result.to_frame(),
            result.hierarchy().members(1),
            result.subgraph(2).to_frame(),
        ]
        expected = [
            *expected,
            *expected,
            gpeel.wing(gpeel.BipartiteGraph(table), backend="cpu").hierarchy().members(1),
        ]
        assert_same(found, [*expected, gpeel.Graph(table).node_frame()])
        checks.same_frames(frame, table)


@session
def other_device_inputs():
    cupy, cudf, _ = _libraries()
    case = cases.directed(2, 14, edge_labels="+-", node_labels="XY")
    edges, signs, labels = np.array(list(case.edges)), list(case.edges.values()), pd.Series(case.node_labels)
    for dtype in np.int8, np.int32, np.float64:
        graph = gpeel.DiGraph(
            cupy.asarray(edges.astype(dtype)),
            signs=cudf.Series(signs),
            node_labels=cudf.from_pandas(labels),
            nodes=cupy.asarray(case.nodes),
        )
        assert_same(*([one.to_frame(), one.node_frame()] for one in (graph, case.graph())))
    problem = oracles.quark(case, cases.SIGNED["acyclic:++-"])
    for backend in "cuda", "cpu", "numpy":
        checks.check_numbers(problem.run(graph, backend=backend), problem)
    checks.check_dcore(case, result=gpeel.dcore(graph.to_cugraph(), **CUDA))
    assert (graph.to_scipy() != case.graph().to_scipy()).nnz == 0
    assert sorted(graph.to_networkx().edges) == sorted(case.edges)
    hierarchy = gpeel.core(cupy.asarray(edges), **CUDA).hierarchy()
    ids = hierarchy.subgraphs["id"]
    for given in ids, ids.to_cupy():
        checks.same_frames(hierarchy.measure(given), hierarchy.measure(range(len(hierarchy))))
    checks.same_frames(hierarchy.members(ids.to_cupy()[1]), hierarchy.members(1))


@session
def device_scalars_as_arguments():
    cupy, case = sys.modules["cupy"], cases.directed(2, 14)
    result, cores = gpeel.core(list(case.edges), **CUDA), gpeel.dcore(case.graph(), **CUDA)
    hierarchy = result.hierarchy()

    def answers(one):
        graphs = result.subgraph(one), hierarchy.subgraph(one), cores.subgraph(min_out=one, min_in=one)
        frames = hierarchy.measure(one), hierarchy.measure([one]), hierarchy.top(one)
        return *frames, *(graph.to_frame() for graph in graphs), hierarchy.containing(one * case.nodes[0])

    assert_same(answers(cupy.arange(2).max()), map(checks.host, answers(1)))


@session
def nullable_columns_on_a_second_device():
    cupy, cudf, _ = _libraries()
    table = _labelled_edges()[1]
    graph = gpeel.Graph(cudf.from_pandas(table.astype("Int64")))
    features = {"few": lambda frame: frame["nodes"].astype("Int64").where(frame["id"] > 0)}
    with cupy.cuda.Device(1):
        trees = gpeel.core(graph, **CUDA).hierarchy(), gpeel.core(table, backend="cpu").hierarchy()
    assert_same(*([gpeel.phd_votes(tree, tree, features=features)] for tree in trees))


@session
def labels_that_cudf_cannot_hold():
    edges = [((u, "x"), (v, "x")) for u, v in cases.undirected(0).edges]
    checks.same_frames(*(gpeel.truss(edges, backend=name).to_frame() for name in ("cuda", "cpu")))
    edges = [(f"user_{u[1]}", v[1]) for u, v in cases.bipartite(0).edges]
    checks.same_frames(
        *(
            gpeel.tip(gpeel.BipartiteGraph(edges), backend=name).hierarchy().members(1)
            for name in ("cuda", "cpu")
        )
    )


@session
def the_command_line():
    """A process of its own has no stream but the default."""
    assert main(["info"]) == 0
    with tempfile.TemporaryDirectory() as folder, on_default_stream():
        for command in "tip", "wing", "link":
            outputs = {name: Path(folder, f"{command}-{name}.csv") for name in ("cuda", "cpu")}
            for name, output in outputs.items():
                assert main([command, str(cases.WORKED_EXAMPLE), "--backend", name, "-o", str(output)]) == 0
            assert outputs["cuda"].read_text() == outputs["cpu"].read_text()
