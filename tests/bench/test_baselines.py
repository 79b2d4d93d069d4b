"""The baselines' benchmark runs, and its peers agree."""

import pytest

import gpeel
from bench import baselines
from bench.graphs import write_edges

pytest.importorskip("gpeel.backends._host")


def test_the_command_prints_each_study(tmp_path, capsys):
    (tmp_path / "bipartite").mkdir()
    write_edges(gpeel.generate.skewed_bipartite(500, seed=1).to_numpy(), tmp_path / "bipartite" / "shop.txt")
    assert baselines.main([str(tmp_path), "--edges", "500", "--repeats", "1", "--only", "^(?!small)"]) == 0
    output = capsys.readouterr().out
    assert all(part in output for part in ("| yes |", "| skewed | 500 |", "| NetworkX |"))
