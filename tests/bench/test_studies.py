"""The memory, growth and convergence commands, on graphs small enough to know the answer."""

import numpy as np
import pytest

from bench import convergence, growth, memory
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


def test_growth_runs_every_stage(capsys, monkeypatch):
    monkeypatch.setattr(growth, "TRIFLE", 1e6)
    assert growth.main(["--only", "tip left|dcore chain", "--edges", "100", "--repeats", "1"]) == 0
    output = capsys.readouterr().out
    assert "| numbers | hierarchy | groups | linking |" in output and output.endswith("No cliffs.\n")
    assert all(f"| tip left | {shape} | least |" in output for shape in growth.SHAPES)


@pytest.mark.parametrize(
    ("seconds", "cliff"),
    [
        (lambda size, limited: size, None),
        (lambda size, limited: size**2, "wing chain: hierarchy 100 (100), where the work grows 10.0 times"),
        (
            lambda size, limited: size * (1 + 5 * limited),
            "the hierarchy takes 6.00 times as long as within it",
        ),
        (lambda size, limited: np.inf, "hierarchy stopped"),
    ],
)
def test_growth_fails_on_a_cliff(capsys, monkeypatch, seconds, cliff):
    monkeypatch.setattr(
        growth, "measure", lambda _, size, limited, __: ({"hierarchy": seconds(size, limited)}, size)
    )
    assert growth.main(["--only", "wing chain", "--edges", "1"]) == bool(cliff)
    assert (cliff or "No cliffs") in capsys.readouterr().out
