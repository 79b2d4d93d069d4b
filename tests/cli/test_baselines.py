"""`gpeel project`, `pq-core`, `densest` and `cite`, and `core` on other kinds of graph."""

from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

from gpeel.interface.papers import PAPERS


def test_a_projection_feeds_a_fractional_core(ok):
    assert "7 nodes, 7 edges, weighted" in ok("project ratings.csv --weight newman -o users.csv")
    assert "up to 5 for" in ok("core users.csv --weighted")
    assert "8 nodes, 10 edges" in ok("project ratings.csv --side right --min-shared 3 -o items.gexf")
    assert {weight for *_, weight in nx.read_gexf("items.gexf").edges(data="weight")} == {4}


def test_one_pq_core_and_all(ok):
    out = ok("pq-core ratings.csv --min-left 3 -o core.csv --matrix all.csv")
    assert "4 left and 5 right nodes, 20 edges" in out and "min_left up to 5, min_right up to 4" in out
    assert len(pd.read_csv("core.csv")) == 20
    assert pd.read_csv("all.csv", index_col=[0, 1])["size"][2, 2] == 13


def test_the_densest_subgraph(ok):
    out = ok("densest friends.csv -o members.csv --subgraph edges.csv --names 2")
    assert "5 nodes; edges per node: 2" in out and "a, b, and 3 more" in out
    assert (
        pd.read_csv("members.csv")["node"].tolist() == list("abcde") and len(pd.read_csv("edges.csv")) == 10
    )
    assert "no subgraph has over 4" in ok(
        "densest ratings.csv --kind bipartite --approximate -o marked.graphml"
    )


def test_core_on_other_kinds_of_graph(ok):
    assert "up to 4 for 15 nodes" in ok(
        "core ratings.csv --kind bipartite -o sides.graphml --report r.html --plot p.png"
    )
    assert "up to 3 for" in ok("core trust.csv --degree in") and "up to 6" in ok(
        "core trust.csv --degree total --save total"
    )
    assert "not run again" in ok("core total --report r.html --measure m.csv")


def test_cite_and_the_citation_file_agree(ok):
    assert "Goldberg" in ok("cite densest") and "Cohen" not in ok("cite densest pq_core")
    everything, listed = ok("cite"), (Path(__file__).parents[2] / "CITATION.cff").read_text()
    assert all(paper.title in everything and paper.title in listed for paper in PAPERS)
    assert listed.count("  - type:") == len(PAPERS)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("pq-core ratings.csv -o core.csv", "--min-left and --min-right"),
        ("project ratings.csv --memory-limit 100", "it would with --min-shared 6"),
        ("cite louvain", "there is no method 'louvain'"),
    ],
)
def test_mistakes_are_one_line(refused, line, message):
    assert message in refused(line)
