"""`gpeel groups`."""

import json
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import gpeel
from gpeel.cli import main
from tests.groups import logs
from tests.groups.rings import clubs, shop


@pytest.fixture(autouse=True)
def files(folder):
    table = pd.DataFrame(shop(), columns=["user", "item"]).astype(str)
    ("u" + table[["user"]]).assign(item="i" + table["item"]).to_csv("shop.csv", index=False)
    pd.DataFrame(clubs(1), columns=["a", "b"]).to_csv("clubs.csv", index=False)
    Path("logins.csv").write_text("account,device,card\na,5,7\nb,7,6\n")


def test_advice_fits_the_options(ok, run):
    assert "--kind undirected" not in ok("groups logins.csv --columns account,device,card")
    status, out, err = run("wing logins.csv --columns 0,1 --where card>9")
    assert status == 0 and "no edge is left after dropping 2 rows" in out and "no row meets --where" in err


def test_it_names_groups_with_their_evidence_and_writes_both_tables(ok):
    out = ok("groups shop.csv -o members.csv --groups groups.csv --names 3")
    assert "1. 12 x 8 nodes, 96 edges where their degrees explain " in out
    assert "left:  u1000, u1001, u1002, and 9 more" in out and "not proof of fraud" in out
    found = gpeel.find_groups(gpeel.read("shop.csv", kind="bipartite"))
    pd.testing.assert_frame_equal(pd.read_csv("members.csv"), found.to_frame())
    pd.testing.assert_frame_equal(pd.read_csv("groups.csv"), found.table, check_dtype=False)


def test_a_saved_result_is_not_run_again(ok):
    ok("tip shop.csv -q --save tips")
    ok("groups shop.csv -q --save wings -o first.csv")
    assert "not run again" in ok("groups wings -o second.csv")
    assert Path("first.csv").read_text() == Path("second.csv").read_text()
    assert "1. 12 x 8 nodes" in ok("groups tips")


def test_known_nodes_are_marked(ok):
    out = ok("groups shop.csv --around u1105 u0 --names 2")
    assert "1. 6 x 4 nodes" in out and "u1100, u1101, u1105*, and 3 more" in out and "12 x 8" not in out
    assert "Of the given nodes, 1 is in none of these." in out
    assert "  u0 shares " in out and "no node 'nobody'" in ok("groups shop.csv --around u1105 nobody")
    assert "i2000*" in ok("groups shop.csv --around i2000 --side right")


def test_one_set_of_nodes_and_graphml(ok):
    assert "1. 12 nodes, 66 edges" in ok("groups clubs.csv --kind undirected --top 1 -o clubs.graphml")
    assert list(nx.get_node_attributes(nx.read_graphml("clubs.graphml"), "rank").values()) == [1] * 12
    assert "ignores directions" in ok("groups clubs.csv --kind directed --top all")


def test_when_nothing_stands_out_it_says_so_and_writes_a_header(ok):
    assert "No group stands out." in ok("groups friends.csv -o none.csv --report none.html")
    assert Path("none.csv").read_text() == "rank,side,node,links\n"


LOG = "groups log.csv --columns customer,product --time when --rating stars --amount usd"


def test_a_log_gives_reasons_scores_and_rows(ok):
    logs.reviews().to_csv("log.csv", index=False)
    out = ok(f"{LOG} --groups groups.csv --scores scores.csv --events rows.csv --plot p.png")
    found = gpeel.find_groups(logs.events(logs.reviews()))
    assert "1. lockstep, 12 x 6 nodes" in out and found.table["reason"][0] in out and "customer: u100," in out
    pd.testing.assert_frame_equal(pd.read_csv("groups.csv"), found.table, check_dtype=False)
    pd.testing.assert_frame_equal(pd.read_csv("scores.csv"), found.scores(), check_dtype=False)
    rows = pd.read_csv("rows.csv").query("rank == 1").drop(columns="rank")
    pd.testing.assert_frame_equal(rows, found.events(1).reset_index(drop=True), check_dtype=False)
    out = ok(f"{LOG} --min-size 50")
    assert "within 1 minute to 60 days, or the same extreme ratings, or an unusually large star" in out
    assert "explain each other" in ok(f"{LOG} --where product>=p400 --where product<p408")


@pytest.mark.parametrize("earlier", ["-o old.csv", "-o old.parquet", "-o old.json", "--json old.json"])
def test_a_later_run_says_what_changed(run, ok, earlier):
    table = logs.reviews().replace({"u100": "=u100", "u200": "'007"})
    table[table["customer"] != "u201"].to_csv("log.csv", index=False)
    ok(f"{LOG} {earlier}")
    table.to_csv("log.csv", index=False)
    status, out, err = run(f"{LOG} --since {earlier.split()[1]} --json")
    summary = json.loads(out)
    assert status == 0 and "[same]" in err and summary["gone"] == []
    assert [(g["status"], g["window"], len(g["members"])) for g in summary["groups"]] == [
        ("same", 3600, 18),
        ("grown", None, 20),
    ]
    assert f"Gone since {earlier.split()[1]}: g" in ok(f"{LOG} --min-size 50 --since {earlier.split()[1]}")


def test_a_star_needs_no_flag(ok):
    logs.logins().to_csv("cards.csv", index=False)
    assert "25 accounts share 1 card (9000)" in ok("groups cards.csv --columns account,card")
    assert "1 identifier (card:9000)" in ok("groups cards.csv --columns account,card,device,ip")


def test_the_other_commands_point_to_it(ok):
    assert "use gpeel groups" in ok("wing shop.csv")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("shop.csv --around nobody", "no left node 'nobody'"),
        ("shop.csv --around u1000 --max-degree 3", "among what was dropped: "),
        ("logins.csv --columns account,device,card --around 7", "such as 'card:7', 'device:7'"),
        ("shop.csv --window 1h", "name their column with --time"),
        ("shop.csv --time day", "no column is named 'day'"),
        ("shop.csv --since shop.csv", "--since takes the members of earlier groups"),
        ("shop.csv --since absent.json", "absent.json"),
        ("shop.csv --side left", "add --around"),
        ("clubs.csv --kind undirected --around 1 --side left", "--side is for a bipartite graph"),
        ("shop.csv --max-rounds 0", "needs exact numbers"),
    ],
)
def test_mistakes_are_one_line_and_write_nothing(refused, line, message):
    assert message in refused(f"groups {line} -o members.csv")
    assert not Path("members.csv").exists()


def test_every_where_holds(tmp_path, capsys):
    (tmp_path / "t.csv").write_text("user,item,stars,day\na,x,5,1\nb,x,5,2\nb,y,1,1\nc,y,5,1\n")
    assert main(["groups", str(tmp_path / "t.csv"), "--where", "stars > 4", "--where", "day < 2"]) == 0
    assert "nodes, 2 edges" in capsys.readouterr().out
