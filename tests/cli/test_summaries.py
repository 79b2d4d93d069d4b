"""What each command prints."""

import re
from itertools import combinations
from pathlib import Path

import pytest

import gpeel
from gpeel.cli.terminal import in_flags


def groups_in(summary):
    return re.findall(r"^ ?\d+\. (.*)", summary, re.MULTILINE)


def test_link_names_the_densest_group_with_no_flags(ok):
    out = ok("link ratings.csv")
    assert "bipartite, 7 left and 8 right nodes, 25 edges" in out
    assert "header on line 1, columns 'user' and 'item'" in out
    assert re.search(r"Run +\w+ backend, \w+ method", out) and re.search(r"Time +\d+\.\d\d s", out)
    assert (
        "1. 4 x 5 nodes, 20 edges, density 1, k = 30 (subgraph 1)\n"
        "   left:  user_0, user_1, user_2, user_3\n"
        "   right: item_0, item_1, item_2, item_3, item_4\n"
        "2. 2 x 2 nodes"
    ) in out


def test_link_compares_with_the_tip_hierarchy(ok):
    example = Path(__file__).parents[2] / "examples" / "worked-example.csv"
    Path("example.csv").write_bytes(example.read_bytes())
    tips = gpeel.tip(gpeel.read(example, "bipartite"))
    linked = gpeel.weighted_linking(tips, 0.6, keep_bicliques=False)
    shape = "{subgraphs} +{mean_height:.1f} +{mean_density:.3f}\n"
    out = ok("link example.csv --alpha 0.6 --no-keep-bicliques")
    assert re.search("tip +" + shape.format(**tips.hierarchy().summary()), out)
    score = gpeel.phd_score(linked, tips.hierarchy())
    assert re.search(f"alpha 0.6 +{score:.3f} +" + shape.format(**linked.summary()), out)
    assert ok("link example.csv --alpha auto").count("linked, alpha") == 12
    assert ok("link example.csv --alphas 0.1,0.6").count("linked, alpha") == 2


def test_link_says_when_no_alpha_helps(ok):
    assert "No node prefers either" in ok("link ratings.csv")
    assert "groups are those of the tip hierarchy" in ok("link ratings.csv --alpha auto")
    assert "try a lower --alpha" in ok("link ratings.csv --alpha 9 --no-keep-bicliques")


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("tip ratings.csv --side right", "tip numbers up to 24 for 8 right nodes, from 61 butterflies"),
        ("wing ratings.csv", "wing numbers up to 12 for 25 edges"),
        ("core friends.csv", "core numbers up to 4 for 8 nodes"),
        ("truss friends.csv", "truss numbers up to 5 for 14 edges, from 11 triangles"),
        ("nucleus friends.csv", "up to 2 for 11 triangles, from 5 4-cliques"),
        ("nucleus friends.csv -r 1 -s 3", "up to 6 for 8 nodes, from 11 triangles"),
        ("quark trust.csv", "from 1 motif (acyclic)"),
        ("quark trust.csv --motif reciprocal --on nodes", "up to 3 for 10 nodes, from 4 motifs"),
        ("quark trust.csv --motif cycle:++-", "from 1 motif (cycle:++-)"),
        ("quark trust.csv --arcs a:b:+,b:c:-,a:c:+", "from 1 motif (a:b:+,b:c:-,a:c:+)"),
        ("quark friends.csv --labels F,F,M --node-labels teams.csv", "7 motifs (triangle with labels F,F,M)"),
        ("quark friends.csv --edges a:b,b:c,a:c --labels M,F,M --node-labels teams.csv", "from 3 motifs"),
        ("dcore trust.csv", "min_out up to 3 and min_in up to 3"),
        ("count ratings.csv", "61 butterflies"),
        ("count ratings.csv --per edge", "61 butterflies"),
        ("count ratings.csv --per right", "61 butterflies"),
        ("count friends.csv --kind undirected", "11 triangles"),
        ("count friends.csv --size 4 --per edge", "5 4-cliques"),
        ("count friends.csv --node-labels teams.csv --per node", "11 triangles"),
        ("count trust.csv --by direction", "6 triangles"),
        ("count trust.csv --by sign --per edge", "2 triangles"),
    ],
)
def test_headline(ok, line, expected):
    assert expected in ok(line)


def test_dcore_gives_the_indices_of_nodes(ok):
    out = ok("dcore trust.csv --node a p --angle 0")
    rows = {row[0]: row[1:] for row in map(str.split, out.splitlines()) if row}
    assert rows["graph"][:3] == rows["a"][:3] == ["3", "3", "3"]
    assert rows["p"][:3] == rows["together"][:3] == ["1", "1", "1"]
    assert (rows["a"][-1], rows["p"][-1]) == ("1.5", "0.5")


def test_dropped_edges_and_ignored_directions_are_reported(ok, run):
    Path("arcs.txt").write_text("# Directed graph\n1 2\n2 1\n2 3\n2 3\n3 1\n3 3\n")
    out = ok("truss arcs.txt")
    assert "Dropped    1 self-loop and 1 repeat" in out
    assert "truss ignores directions, which leaves 3 edges" in out
    status, out, err = run("truss arcs.txt --quiet")
    assert (status, out) == (0, "") and "ignores directions" in err


def test_one_set_of_names_read_as_two_sides_is_pointed_out(ok):
    assert "gpeel truss fits better" in ok("link friends.csv")
    assert "fits better" not in ok("link friends.csv --kind bipartite") + ok("link ratings.csv")


@pytest.mark.parametrize("command", ["link", "tip", "wing"])
def test_no_group_below_the_root(ok, command):
    Path("biclique.txt").write_text("a 1\na 2\nb 1\nb 2\n")
    out = ok(f"{command} biclique.txt")
    assert "the whole graph is one group" in out and "left:  a, b\n" in out
    Path("star.txt").write_text("a 1\na 2\na 3\n")
    assert "the graph has no butterfly" in ok(f"{command} star.txt")


@pytest.mark.parametrize(
    "command", ["link", "tip", "wing", "core", "truss", "nucleus", "quark", "dcore", "count"]
)
def test_a_graph_with_no_edges(run, command):
    Path("none.csv").write_text("source,target\n")
    status, out, err = run(f"{command} none.csv -o out.csv")
    assert status == 0 and "0 edges" in out and "holds no edges" in err
    assert Path("out.csv").exists()


def test_display_names_are_shown_and_found(ok):
    Path("named.net").write_text(
        '*Vertices 4\n1 "Oak, red"\n2 Elm\n3 Ash\n4 Fir\n*Edges\n1 2\n2 3\n1 3\n3 4\n'
    )
    assert '"Oak, red", Elm, Ash\n' in ok("core named.net --node Elm")


def test_choosing_groups(ok):
    assert len(groups_in(ok("wing ratings.csv --top 1"))) == 1
    assert groups_in(ok("wing ratings.csv --node item_7"))[0].startswith("2 x 2")
    assert groups_in(ok("wing ratings.csv --group 2 0"))[1].endswith("(the whole graph)")
    assert [group[:5] for group in groups_in(ok("wing ratings.csv --leaves"))] == ["4 x 5", "2 x 2"]
    assert [group[:5] for group in groups_in(ok("wing ratings.csv --max-nodes 4"))] == ["2 x 2"]
    assert "No leaf" in ok("wing ratings.csv --min-nodes 99")
    assert "user_0, user_1, and 2 more" in ok("wing ratings.csv --names 2")
    assert "user_0" not in ok("wing ratings.csv --names 0")


def test_the_group_with_the_highest_k_is_named(ok):
    # K7 hangs on a 4 x 4 x 4 complete tripartite graph, which has more edges per node and a lower k.
    loose = [(a, b) for a, b in combinations(range(12), 2) if a % 3 != b % 3]
    tight = [*combinations("abcdefg", 2), *((node, 0) for node in "ab"), ("a", 1)]
    Path("nested.txt").write_text("".join(f"{a} {b}\n" for a, b in [*loose, *tight, (0, "tail")]))
    out = ok("truss nested.txt --top 1")
    assert re.search(r"highest k\n   7 nodes, 21 edges, density 1, k = 7 .*\n   a, b, c, d, e, f, g\n", out)
    Path("ratings.txt").write_bytes((Path(__file__).parents[2] / "examples" / "ratings.csv").read_bytes())
    assert "highest k, inside group 1\n" in ok("wing ratings.txt")
    peak = re.search(r"add (--group \d+)\.", ok("truss nested.txt --top 1 --members best.csv"))[1]
    ok(f"truss nested.txt {peak} --members tightest.csv")
    assert [row[-1] for row in Path("tightest.csv").read_text().split()[1:]] == list("abcdefg")
    assert "highest k" not in ok("truss nested.txt --leaves") + ok("truss friends.csv")


def test_no_triangle_points_to_the_columns_and_to_link(ok):
    assert re.search("no triangle.*--columns A,B.*gpeel link", ok("truss ratings.csv"))


def test_a_hierarchy_is_built_only_when_needed(ok, monkeypatch):
    built = []
    monkeypatch.setattr(gpeel.Hierarchy, "__init__", lambda *_: built.append(1))
    ok("wing ratings.csv --top 0")
    ok("wing ratings.csv -q -o out.csv --save out.gpeel")
    ok("dcore trust.csv --top 0")
    assert not built


def test_labels_cannot_control_the_terminal(ok, refused):
    evil = ["a\x1b[2Jb", "c\x9bd", "e\u202ef", "g\x07h"]
    rows = [f"{user},{item}" for user in evil[:2] for item in evil[2:]]
    Path("evil.csv").write_text("\n".join(["user,item", *rows]), encoding="utf-8")
    text = ok("link evil.csv") + ok("count evil.csv --per edge") + refused("tip evil.csv --node \x1b[0m")
    assert r"a\x1b[2Jb" in text and r"e\u202ef" in text
    assert text.replace("\n", "").isprintable()


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("set kind= (--kind) to bipartite", "set --kind to bipartite"),
        ("as in columns=(0, 1) (--columns 0,1), not", "as in --columns 0,1, not"),
        ('max_rounds needs method="hindex": peeling', "--max-rounds needs --method hindex: peeling"),
        ("set memory_limit (--memory-limit) lower", "set --memory-limit lower"),
        ("use a DiGraph (--kind directed), or", "use a DiGraph (--kind directed), or"),
        (
            "no node 'max_rounds' in max_rounds.csv; the method",
            "no node 'max_rounds' in max_rounds.csv; the method",
        ),
    ],
)
def test_messages_name_flags(message, expected):
    assert in_flags(message, {"max_rounds", "method"}) == expected
