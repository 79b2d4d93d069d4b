"""The memory, recovery and convergence commands, on graphs small enough to know the answer."""

import numpy as np
import pytest

import gpeel
from bench import convergence, memory, recovery
from bench.graphs import Case, write_edges
from gpeel.generate import planted, rmat

pytest.importorskip("gpeel.backends._host")


def test_awkward_graphs_have_their_shape():
    assert memory.count_wedges(memory.biclique(10), "tip") == 2 * 45
    assert memory.count_wedges(memory.biclique(10), "wing") == 2 * 45 + 10
    edges = memory.hub(800)
    assert len(np.unique(edges, axis=0)) == 2400
    assert (edges[:, 1] == 0).sum() == 800


def test_memory_compares_two_sizes(capsys):
    assert memory.main(["--only", "core rmat", "--shrink", "5000"]) == 0
    output = capsys.readouterr().out
    assert "| core | rmat full | 10,000 | default |" in output
    assert "| core | rmat | 10.0 |" in output


def test_recovery_is_perfect_for_bicliques_and_poor_against_another_truth():
    options = {"sizes": [(8, 6)], "densities": [1], "noise": 0}
    truth = planted(**options, seed=0)
    hierarchy = gpeel.wing(gpeel.BipartiteGraph(truth.edges)).hierarchy()
    assert recovery.score(hierarchy, truth, ("left", "right")) == {"outer": 1, "inner": 1, "top": 1}
    assert max(recovery.score(hierarchy, planted(**options, seed=1), ("left", "right")).values()) < 0.2


def test_recovery_prints_every_method(capsys):
    assert recovery.main(["--only", "clear", "--seeds", "1"]) == 0
    output = capsys.readouterr().out
    assert all(f"| clear | {method} |" in output for method in ("tip", "wing", "link 0.05", "link auto"))


def test_convergence_only_improves(tmp_path):
    graph = write_edges(rmat(5000).to_numpy(), tmp_path / "graph.txt")
    by_round, by_share, total = convergence.trace_quality(Case("truss", "graph", "", graph.path))
    shares = [point.exact for point in by_round]
    assert shares == sorted(shares) and shares[0] < shares[-1]
    assert [point.rounds for point in by_round[:4]] == [1, 2, 3, 4]
    assert by_round[0].active * graph.num_edges >= 1
    for share, point in zip(convergence.SHARES, by_share, strict=True):
        assert point.active <= share and point.rounds <= total
        assert all(earlier.active > share for earlier in by_round if earlier.rounds < point.rounds)
