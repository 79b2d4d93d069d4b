"""The files that the commands read, write, save and resume from."""

import io
import os
import zipfile
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import gpeel


def graph(name, kind, **options):
    return gpeel.read(name, kind, **options)


def same(path, frame):
    read = {".csv": pd.read_csv, ".parquet": pd.read_parquet, ".json": pd.read_json}[Path(path).suffix]
    pd.testing.assert_frame_equal(read(path), frame, check_dtype=False)


@pytest.fixture
def slow(ok):
    """A graph that needs several rounds."""
    ok("generate skewed-bipartite --num-edges 600 -o slow.csv")


@pytest.mark.parametrize("suffix", [".csv", ".parquet", ".json"])
def test_output_is_the_frame(ok, suffix):
    ok(f"core friends.csv -o out{suffix}")
    same(f"out{suffix}", gpeel.core(graph("friends.csv", "undirected")).to_frame())


@pytest.mark.parametrize("options", ["--backend numpy", "--method hindex --threads 1", "--memory-limit 1kB"])
def test_options_leave_the_numbers_alone(ok, options):
    ok(f"wing ratings.csv -o out.csv {options}")
    same("out.csv", gpeel.wing(graph("ratings.csv", "bipartite")).to_frame())


def test_standard_output_holds_only_the_table(run):
    status, out, err = run("truss friends.csv -o -")
    assert status == 0 and "Best groups" in err
    assert out == gpeel.truss(graph("friends.csv", "undirected")).to_frame().to_csv(index=False)


def test_the_hierarchy_s_tables(ok):
    ok(
        "wing ratings.csv --hierarchy h.csv --members m.csv --measure s.csv --innermost i.csv --subgraph g.csv"
    )
    hierarchy = gpeel.wing(graph("ratings.csv", "bipartite")).hierarchy()
    same("h.csv", hierarchy.subgraphs)
    same("i.csv", hierarchy.innermost())
    same("s.csv", hierarchy.measure([1, 2]))
    same("g.csv", hierarchy.subgraph(1).to_frame())
    assert pd.read_csv("m.csv").groupby(["rank", "subgraph"]).size().to_dict() == {(1, 1): 9, (2, 2): 4}
    ok("wing ratings.csv --min-nodes 99 --members m.csv --measure s.csv --subgraph g.csv -k 1")
    assert Path("m.csv").read_text() == "rank,subgraph,side,node\n"
    assert len(pd.read_csv("g.csv")) == 24


def test_link_s_tables(ok):
    ok("link ratings.csv -o out.csv --sweep s.csv --votes v.csv --rejected-links r.csv")
    tips = gpeel.tip(graph("ratings.csv", "bipartite"))
    same("out.csv", tips.to_frame().assign(subgraph=[1, 1, 1, 1, 2, 2, 0]))
    same("s.csv", gpeel.sweep_alpha(tips).table)
    same("r.csv", gpeel.rejected_links(tips, 0.01))
    assert pd.read_csv("v.csv")["vote"].tolist() == ["none"] * 15


def test_role_profile(ok):
    ok("quark trust.csv --role-profile roles.csv")
    same("roles.csv", gpeel.quark(graph("trust.csv", "directed"), "acyclic", roles=True).role_profile())


def test_dcore_s_tables(ok):
    ok(
        "dcore trust.csv -o out.csv --matrix m.csv --frontier f.csv --node p --subgraph g.csv --min-out 2 --min-in 0"
    )
    cores = gpeel.dcore(graph("trust.csv", "directed"))
    same("out.csv", cores.to_frame())
    same("f.csv", cores.frontier("p"))
    same("g.csv", cores.subgraph(min_out=2, min_in=0).to_frame())
    cells = pd.read_csv("m.csv").pivot(index="min_out", columns="min_in")
    assert cells["size"].to_numpy().tolist() == cores.matrix.tolist()
    assert cells["in_differential"].to_numpy().tolist() == cores.differentials()[1].tolist()


def test_counts(ok):
    ok("count trust.csv --by direction -o total.csv")
    assert dict(pd.read_csv("total.csv").to_numpy()) == gpeel.count_motifs(graph("trust.csv", "directed"))
    ok("count ratings.csv --per left -o each.csv")
    same("each.csv", gpeel.count_butterflies(graph("ratings.csv", "bipartite"), "left"))


def test_graphml_carries_the_numbers(ok):
    def written(line):
        ok(f"{line} -o out.graphml")
        return nx.read_graphml("out.graphml")

    nodes = written("tip ratings.csv --side right").nodes
    assert (nodes["right:item_0"]["number"], nodes["right:item_7"]["number"]) == (24, 1)
    assert "number" not in nodes["left:user_0"]
    assert written("link ratings.csv").nodes["left:user_7"]["subgraph"] == 2
    assert written("wing ratings.csv").edges["left:user_0", "right:item_0"]["number"] == 12
    cores = written("core friends.csv")
    assert dict(cores.nodes(data="number")) == nx.core_number(cores)
    arcs = written("quark trust.csv --motif reciprocal").edges
    assert [arcs[arc]["number"] for arc in ("ab", "ba", "rp")] == [2, 2, 0]
    arcs = written("quark trust.csv --roles").edges
    assert [arcs[arc]["number:middle-sink"] for arc in ("st", "tu", "su")] == [0, 1, 0]
    assert written("dcore trust.csv").nodes["a"]["bci"] == 3


def test_the_reader_s_flags(ok):
    rows = "title\nw!x!to!from\n2!.!b!é\n1!.!c!b\n4!.!é!c\n3!.!b!é\n"
    with zipfile.ZipFile("two.zip", "w") as archive:
        archive.writestr("first.txt", rows.encode("cp850"))
        archive.writestr("second.txt", "1 2\n")
    ok(
        "core two.zip --member first.txt --format edgelist --encoding cp850 --skip-rows 1 --header --no-comments "
        "--separator ! --columns from,to --weights w --duplicates sum --kind undirected -o out.csv"
    )
    assert pd.read_csv("out.csv").set_index("node")["motifs"].to_dict() == {"b": 6, "c": 5, "é": 9}
    assert "15 edges" in ok("core friends.csv --no-header")


def test_weights_of_a_directed_file(ok):
    Path("arcs.txt").write_text("# Directed graph\n1 2 0.5\n2 3 1.5\n")
    assert "weighted core numbers up to 1.5" in ok("core arcs.txt --weighted")


def test_standard_input(ok, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(Path("ratings.csv").read_bytes())))
    assert "standard input: bipartite, 7 left" in ok("wing -")


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("tip ratings.csv --side right", "link saved --alpha auto"),
        ("nucleus friends.csv -r 2 -s 4", "nucleus saved"),
        ("quark trust.csv --motif cycle:++- --roles", "quark saved --role-profile roles.csv"),
        ("quark trust.csv --motif cycle", "quark saved --motif cycle"),
        ("dcore trust.csv", "dcore saved --node a"),
    ],
)
def test_a_saved_result_needs_no_new_run(ok, monkeypatch, first, second):
    before = ok(f"{first} --save saved")
    monkeypatch.setattr(gpeel, first.split()[0], None, raising=False)
    after = ok(second)
    assert "not run again" in after
    assert before.splitlines()[3] == after.splitlines()[3]


def test_another_decomposition_of_a_saved_graph(ok):
    ok("tip ratings.csv --save saved")
    for line, expected in {
        "wing saved": "wing numbers",
        "tip saved --side right": "8 right nodes, from",
    }.items():
        out = ok(line)
        assert expected in out and "only its graph is used" in out


@pytest.mark.usefixtures("slow")
@pytest.mark.parametrize("command", ["tip", "link", "wing"])
def test_bounds_are_never_passed_off_as_numbers(ok, run, command):
    out = ok(f"{command} slow.csv --max-rounds 1 -o out.csv --save part --trace trace.csv")
    assert "NOT EXACT" in out and "--resume part" in out and "Best groups" not in out
    assert list(pd.read_csv("out.csv").columns[-2:]) == ["motifs", "upper_bound"]
    assert len(pd.read_csv("trace.csv")) == 1
    assert "NOT EXACT" in ok(f"{command} part")
    assert "NOT EXACT" in run(f"{command} slow.csv --stop-at-active 100% --quiet").err
    ok(f"{command} part -o out.graphml")
    assert 'attr.name="number"' not in Path("out.graphml").read_text()


def test_bounds_of_d_cores(ok, refused):
    ok("generate scale-free --num-edges 2000 -o arcs.csv")
    assert "nothing was written for --output" in refused(
        "dcore arcs.csv --max-rounds 0 -o o.csv --matrix m.csv"
    )
    assert list(pd.read_csv("m.csv").columns) == ["min_out", "min_in", "upper_bound"]


@pytest.mark.usefixtures("slow")
def test_a_stopped_run_is_kept_even_if_it_fails_and_can_be_finished(ok, refused):
    assert "--members" in refused("wing slow.csv --max-rounds 1 --save part --members m.csv")
    assert not Path("m.csv").exists()
    exact = gpeel.wing(graph("slow.csv", "bipartite")).to_frame()
    for line in ("slow.csv --resume part", "part --resume part", "slow.csv --checkpoint part"):
        assert "NOT EXACT" not in ok(f"wing {line} -o out.csv")
        same("out.csv", exact)
    assert gpeel.load("part").exact
    assert "another graph" in refused("wing ratings.csv --resume part")


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("rmat --num-edges 1e2 --directed --seed 3", lambda g: g.rmat(100, directed=True, seed=3)),
        ("scale-free --num-edges 50 --delta-in 3", lambda g: g.scale_free(50, delta_in=3)),
        ("skewed-bipartite --num-edges 50 --num-left 30", lambda g: g.skewed_bipartite(50, num_left=30)),
        (
            "planted --sizes 9x8 --densities 1 --noise 0",
            lambda g: g.planted(sizes=[(9, 8)], densities=[1], noise=0)[0],
        ),
    ],
)
def test_generate(run, flags, expected):
    status, out, _ = run(f"generate {flags}")
    assert (status, out) == (0, expected(gpeel.generate).to_csv(index=False))


def test_planted_groups_are_written(ok):
    ok("generate planted -o edges.csv --groups groups.csv --members members.csv")
    planted = gpeel.generate.planted()
    same("groups.csv", planted.groups)
    same("members.csv", planted.members)


@pytest.mark.parametrize(
    "line", ["link ratings.csv --alphas 0.1,1", "dcore trust.csv", "core friends.csv --max-rounds 0"]
)
def test_plot(ok, line):
    ok(f"{line} --plot out.svg")
    assert b"<svg" in Path("out.svg").read_bytes()


@pytest.mark.parametrize("line", ["link ratings.csv", "truss friends.csv", "dcore trust.csv"])
def test_report(ok, line):
    ok(f"{line} --report out.html")
    assert f"gpeel {line}" in Path("out.html").read_text(encoding="utf-8")


def test_workers(ok):
    assert "2 Dask workers" in ok("wing ratings.csv --workers 2 -o out.csv --hierarchy h.csv")
    wings = gpeel.wing(graph("ratings.csv", "bipartite"))
    same("out.csv", wings.to_frame())
    same("h.csv", wings.hierarchy().subgraphs)


@pytest.mark.slow
def test_workers_read_and_write_folders(ok):
    pytest.importorskip("distributed")
    ratings = graph("ratings.csv", "bipartite")
    os.mkdir("parts")
    for at in range(3):
        gpeel.write(ratings.to_frame()[at::3], f"parts/{at}.csv")
    tips = gpeel.tip(ratings)
    out = ok("tip parts --workers 2 -o out.parquet --innermost inner.csv --members m.csv --save tips.npz")
    assert "3 files read by the workers" in out
    assert (
        out.partition("Best groups")[2].partition("Wrote")[0].strip() in ok("tip ratings.csv")
        and "Best groups" in out
    )
    assert os.path.isdir("out.parquet") and pd.read_parquet("out.parquet").equals(tips.to_frame())
    same("inner.csv", tips.hierarchy().innermost())
    assert gpeel.load("tips.npz").to_frame().equals(tips.to_frame())
    assert "61 butterflies" in ok("count parts --per left --workers 2 -o out.parquet")
    assert pd.read_parquet("out.parquet").equals(gpeel.count_butterflies(ratings, "left"))
    ok("groups parts --workers 2 -o groups.csv")
    same("groups.csv", gpeel.find_groups(ratings).to_frame())
    ok("count parts --workers 1 -o out.parquet")  # the folder of an earlier run takes any table
    assert pd.read_parquet("out.parquet")["count"].tolist() == [61]


def test_scheduler(ok):
    from gpeel.cluster import connect

    with connect(workers=1) as client:
        out = ok(f"count ratings.csv --scheduler {client.scheduler.address}")
    assert "61 butterflies" in out and "1 Dask worker" in out
