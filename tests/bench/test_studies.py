"""The memory and convergence commands, on graphs small enough to know the answer."""

import numpy as np
import pytest

from bench import convergence, memory
from bench.graphs import Case, write_edges
from gpeel.generate import rmat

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


@pytest.mark.parametrize("job", ["truss", "wing"])
def test_convergence_only_improves(tmp_path, job):
    graph = write_edges(rmat(5000).to_numpy(), tmp_path / "graph.txt")
    by_round, by_share, total = convergence.trace_quality(Case(job, "graph", "", graph.path))
    shares = [point.exact for point in by_round]
    assert shares == sorted(shares) and shares[0] < shares[-1]
    assert [point.rounds for point in by_round[:4]] == [1, 2, 3, 4]
    assert by_round[0].active * graph.num_edges >= 1
    for share, point in zip(convergence.SHARES, by_share, strict=True):
        assert point.active <= share and point.rounds <= total
        assert all(earlier.active > share for earlier in by_round if earlier.rounds < point.rounds)
