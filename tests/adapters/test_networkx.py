"""The NetworkX backend, against NetworkX's own tests and its own results."""

import os
import pickle
import subprocess
import sys

import networkx as nx
import pytest

FUNCTIONS = ["core_number", "k_core", "k_shell", "k_crust", "k_corona", "k_truss", "triangles"]

pytestmark = pytest.mark.filterwarnings("ignore:Note. conversions to backend graphs")


def test_networkx_own_tests_pass_and_reach_every_function(tmp_path):
    log = tmp_path / "dispatch.log"
    modules = [f"networkx.algorithms.tests.{name}" for name in ("test_core", "test_cluster")]
    options = ["-q", "-p", "no:cacheprovider", f"--log-file={log}", "--log-file-level=DEBUG"]
    run = subprocess.run(
        [sys.executable, "-m", "pytest", *options, "-k", "TestCore or TestTriangles", "--pyargs", *modules],
        cwd=tmp_path,
        env=os.environ | {"NETWORKX_TEST_BACKEND": "gpeel", "NETWORKX_FALLBACK_TO_NX": "True"},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout + run.stderr
    assert "xfailed" not in run.stdout
    calls = log.read_text()
    for name in FUNCTIONS:
        assert f"Using backend 'gpeel' for call to '{name}'" in calls
        assert f"Backend 'gpeel' raised when calling '{name}'" not in calls


def test_importing_networkx_loads_no_library_for_gpeel():
    code = "import networkx, sys; print('gpeel' in networkx.config.backends, 'numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["True", "False"]


def decorated(seed, directed=False):
    graph = nx.gnp_random_graph(40, 0.04 + 0.05 * seed, seed=seed, directed=directed)
    graph = nx.relabel_nodes(graph, lambda i: (i, str(i), (i, 0), i + 0.5)[i % 4])
    graph.add_node("alone", colour="red")
    graph.graph["title"] = "mixed labels"
    nx.set_edge_attributes(graph, -1, "weight")
    return graph


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_cores_equal_networkx(seed, directed):
    graph = decorated(seed, directed)
    cores = nx.core_number(graph, backend="gpeel")
    assert list(cores.items()) == list(nx.core_number(graph).items())
    for function in (nx.k_core, nx.k_shell, nx.k_crust, nx.k_corona):
        for k in (None, *range(max(cores.values()) + 2)):
            assert nx.utils.graphs_equal(function(graph, k, backend="gpeel"), function(graph, k))


@pytest.mark.parametrize("seed", range(6))
def test_trusses_and_triangles_equal_networkx(seed):
    graph = decorated(seed)
    for k in range(7):
        assert nx.utils.graphs_equal(nx.k_truss(graph, k, backend="gpeel"), nx.k_truss(graph, k))
    graph.add_edge(0, 0)
    for nodes in (None, 0, (2, 0), [0, "1", "absent"]):
        assert nx.triangles(graph, nodes, backend="gpeel") == nx.triangles(graph, nodes)


@pytest.mark.parametrize(
    "graph", [nx.Graph(), nx.DiGraph(), nx.empty_graph(3), nx.empty_graph(3, nx.DiGraph)]
)
def test_graphs_without_edges(graph):
    assert nx.core_number(graph, backend="gpeel") == dict.fromkeys(graph, 0)
    graph = graph.to_undirected()
    assert nx.triangles(graph, backend="gpeel") == dict.fromkeys(graph, 0)
    assert len(nx.k_truss(graph, 2, backend="gpeel")) == 0


def test_results_share_nothing_with_the_input():
    graph = nx.complete_graph(4)
    truss = nx.k_truss(graph, 3, backend="gpeel")
    truss.edges[0, 1]["seen"] = truss.nodes[0]["seen"] = truss.graph["seen"] = True
    assert nx.utils.graphs_equal(graph, nx.complete_graph(4))


def test_a_changed_graph_is_never_answered_from_the_cache():
    graph = nx.path_graph(3)
    view = graph.subgraph([0, 1, 2])
    assert nx.core_number(graph, backend="gpeel")[0] == nx.core_number(view, backend="gpeel")[0] == 1
    assert nx.core_number(pickle.loads(pickle.dumps(graph)), backend="gpeel")[0] == 1
    graph.add_edge(0, 2)
    assert nx.core_number(graph, backend="gpeel")[0] == nx.core_number(view, backend="gpeel")[0] == 2


def test_automatic_dispatch_takes_large_graphs_only():
    small, large, asked_about_one = nx.path_graph(5), nx.path_graph(5000), nx.path_graph(5000)
    with nx.config.backend_priority(algos=["gpeel"]):
        nx.core_number(small)
        nx.core_number(G=large)
        nx.triangles(asked_about_one, 0)
    converted = ["backends" in graph.__networkx_cache__ for graph in (small, large, asked_about_one)]
    assert converted == [False, True, False]


def test_k_truss_of_a_subclass_whose_constructor_takes_arguments():
    class Named(nx.Graph):
        def __init__(self, title):
            super().__init__(title=title)

    class Copying(Named):
        def copy(self):
            twin = Copying(self.graph["title"])
            twin.update(self)
            return twin

    for kind, made in ((Named, nx.Graph), (Copying, Copying)):
        graph = kind("club")
        graph.add_edges_from([(1, 2), (2, 3), (1, 3), (3, 4)])
        truss = nx.k_truss(graph, 3, backend="gpeel")
        assert (type(truss), sorted(truss), truss.graph) == (made, [1, 2, 3], {"title": "club"})


@pytest.mark.parametrize(
    ("settings", "dispatched"),
    [
        ({"": "gpeel"}, True),
        ({"_ALGOS": "gpeel"}, True),
        ({"": "gpeel", "_GENERATORS": ""}, False),
        ({}, False),
    ],
)
def test_naming_gpeel_also_dispatches_the_functions_that_return_graphs(settings, dispatched):
    code = (
        "import networkx as nx; G = nx.lollipop_graph(4, 3000); truss = nx.k_truss(G, 4); "
        "print(type(truss).__name__, len(truss), 'backends' in G.__networkx_cache__)"
    )
    variables = {f"NETWORKX_BACKEND_PRIORITY{name}": value for name, value in settings.items()}
    printed = subprocess.check_output([sys.executable, "-c", code], env=os.environ | variables, text=True)
    assert printed.split() == ["Graph", "4", str(dispatched)]


def test_networkx_is_told_the_functions_without_loading_the_backend():
    assert sorted(nx.utils.backends.backend_info["gpeel"]["functions"]) == sorted(FUNCTIONS)
    assert "gpeel :" in nx.k_truss.__doc__
    code = (
        "import sys, networkx; sys.exit('gpeel.adapters.networkx' in sys.modules or 'pandas' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
