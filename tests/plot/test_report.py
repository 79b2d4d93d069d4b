"""The report, used in a real browser. Without one these tests are skipped, unless CI=true."""

import os
import shutil

import numpy as np
import pandas as pd
import pytest

import gpeel
from gpeel.plot import page_data, report
from gpeel.plot.group_page import group_page
from tests.groups import logs
from tests.groups.rings import shop
from tests.plot import samples


@pytest.fixture(scope="module")
def browser():
    give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
    try:
        from playwright.sync_api import Error, sync_playwright
    except ImportError:
        give_up("the report's tests need playwright: install gpeel[test]")
    installed = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    with sync_playwright() as playwright:
        try:
            launched = playwright.chromium.launch(executable_path=installed)
        except Error as error:
            give_up(
                f"the report's tests need Chromium, from the system or `playwright install chromium`: {error}"
            )
        yield launched.new_page(viewport={"width": 1300, "height": 1400}, offline=True)
        launched.close()


@pytest.fixture
def show(browser, tmp_path):
    """Opens a result's report. The page must raise no error, and ask for nothing but itself."""
    path, noise = tmp_path / "report.html", []
    listeners = {
        "pageerror": lambda error: noise.append(error),
        "console": lambda message: noise.append(message.text),
        "request": lambda request: request.url == path.as_uri() or noise.append(request.url),
    }
    for event, listener in listeners.items():
        browser.on(event, listener)

    def open_report(result, **options):
        gpeel.report(result, path, **options)
        browser.goto(path.as_uri())
        browser.wait_for_selector("#members h3")
        return browser

    yield open_report
    for event, listener in listeners.items():
        browser.remove_listener(event, listener)
    assert noise == []


@pytest.fixture(scope="module")
def linked():
    return gpeel.weighted_linking(gpeel.tip(samples.ratings()))


def column(page, place):
    return [
        float(text.replace(",", "")) for text in page.locator(f"td:nth-child({place})").all_text_contents()
    ]


def members(page):
    return sorted(page.locator("#members .name").all_text_contents())


def members_of(hierarchy, id):
    return sorted(map(str, hierarchy.members(int(id))["node"]))


def selected(page):
    return page.inner_text("#details h2").split(":")[0]


def spot(page, canvas, x, y):
    box = page.locator(canvas).bounding_box()
    return box["x"] + x * box["width"], box["y"] + y * box["height"]


def find(page, text):
    page.fill("#search", text)
    page.press("#search", "Enter")


def test_it_opens_on_the_best_group(show, linked):
    page, best = show(linked), linked.top(15)["id"].tolist()
    assert page.locator("#figures dd").first.inner_text() == str(len(linked))
    assert column(page, 2)[: len(best)] == best
    assert members(page) == members_of(linked, best[0])
    assert page.is_visible("#complete") and page.is_hidden("#left-out")
    assert page.is_visible("#tightest") == (linked.subgraphs["k"][best[0]] < linked.subgraphs["k"].max())

    page.locator("tbody tr").nth(2).click()
    assert members(page) == members_of(linked, best[2])
    assert set(page.locator("tr.selected bdi").all_text_contents()) < set(members(page))
    page.click("#parent")
    assert selected(page) == f"Subgraph {linked.subgraphs['parent'][best[2]]}"


def test_the_tightest_group_is_one_click_away(show):
    # K7 hangs on a complete tripartite graph, which has more edges per node and a lower k.
    loose = [(a, b) for a, b in samples.clique(range(12)) if a % 3 != b % 3]
    page = show(gpeel.truss([*loose, *samples.clique(range(20, 27)), (20, 0), (21, 0), (20, 1), (0, 99)]))
    assert len(members(page)) > 7
    page.click("#tightest")
    assert members(page) == list(map(str, range(20, 27)))
    assert page.inner_text("#details h2").endswith("tightest")


def test_table_sorts_filters_and_turns_pages(show, linked):
    page, table = show(linked), linked.subgraphs
    edges = sorted(table["edges"], reverse=True)
    page.click("th >> text=edges")
    assert column(page, 7) == edges[:15]
    page.click("#next")
    assert column(page, 7) == edges[15:30]
    page.click("th >> text=edges")
    assert column(page, 7) == edges[::-1][:15]
    page.check("#leaves")
    page.fill("#least", "20")
    assert set(column(page, 2)) == set(linked.leaves(min_nodes=20)["id"])


def test_icicle_selects_and_zooms(show):
    graph, groups = samples.cliques()
    page = show(gpeel.truss(graph))
    large, middle, small = (sorted(map(str, group)) for group in groups)

    def click(x):
        page.mouse.click(*spot(page, "#icicle", x, 0.9))
        return members(page)

    assert [click(0.7), click(0.2), click(0.92)] == [middle, large, small]
    page.mouse.dblclick(*spot(page, "#icicle", 0.7, 0.9))
    assert [click(0.92), click(0.3)] == [small, middle]
    page.click("#zoom-back")
    assert click(0.3) == large
    page.mouse.move(*spot(page, "#icicle", 0.88, 0.9))
    page.mouse.down()
    page.mouse.move(*spot(page, "#icicle", 0.95, 0.9))
    page.mouse.up()
    assert click(0.3) == small
    page.click("#zoom-all")
    assert click(0.3) == large
    assert "8 nodes" in page.inner_text("#tip")


def test_zooming_into_a_deep_hierarchy(show):
    page = show(samples.chain(100))
    page.mouse.click(*spot(page, "#icicle", 0.1, 0.96))
    assert "level\u00a0100" in page.text_content("#facts")
    page.click("#zoom-in")
    assert page.inner_text("#view") == "Levels 99 to 100."


def test_search_by_name_finds_the_subgraphs_that_hold_a_node(show):
    edges = samples.clique(range(5)) + samples.clique(range(4, 8)) + samples.clique(range(10, 13))
    hierarchy = gpeel.truss(gpeel.Graph(edges, names={4: "Hub", 10: "Hubcap", 11: "Old hub"})).hierarchy()
    page = show(hierarchy)
    page.fill("#search", "HUB")
    assert page.locator("#matches .name").all_text_contents() == ["Hub", "Hubcap", "Old hub"]
    page.press("#search", "Enter")
    assert sorted(column(page, 2)) == hierarchy.containing("Hub")["id"].tolist()
    assert members(page) == ["0", "1", "2", "3", "Hub"]
    find(page, "10")
    assert members(page) == ["12", "Hubcap", "Old hub"]
    page.click("#holding")
    assert len(column(page, 2)) == len(hierarchy)
    find(page, "nobody")
    assert page.inner_text("#found") == "0 nodes found."


def test_labels_stay_text(show):
    title = "</title><script>window.hacked=1</script> $data"
    page = show(gpeel.core(samples.hostile()), title=title)
    assert page.title() == page.inner_text("h1") == title
    assert members(page) == sorted(samples.HOSTILE)
    for label in samples.HOSTILE[:4]:
        find(page, label)
        assert page.text_content("#found bdi") == page.text_content("#holding bdi") == label
    assert page.evaluate("[window.hacked, document.images.length, document.scripts.length]") == [None, 0, 2]


def test_dcore_cells_and_frontiers(show):
    result = samples.directed()
    page = show(result)
    page.mouse.click(*spot(page, "#matrix", 0.4, 0.6))
    min_out, min_in = map(int, selected(page).removeprefix("D-core ").strip("()").split(","))
    assert min_out > 0 and min_in > 0
    inside = result.subgraph(min_out=min_out, min_in=min_in).node_frame()["node"]
    assert members(page) == sorted(map(str, inside))
    find(page, "9")
    last = result.frontier(9).sort_values(["min_out", "min_in"]).iloc[-1]
    assert page.text_content("#found").endswith(f"({last['min_out']},\u00a0{last['min_in']}).")


def test_awkward_results(show):
    for name, result in samples.awkward().items():
        page = show(result)
        assert 0 in column(page, 2) or page.is_enabled("#next"), name


def test_long_lists_grow_on_request(show):
    page = show(gpeel.core(gpeel.Graph([(0, leaf) for leaf in range(1, 300)])))
    assert len(members(page)) == 200
    page.click(".more")
    assert len(set(members(page))) == 300 and page.is_hidden(".more")


def test_subgraphs_left_out_are_declared_and_members_stay_right(show, monkeypatch):
    monkeypatch.setattr(page_data, "MOST_SUBGRAPHS", 5)
    monkeypatch.setattr(page_data, "BEST_GROUPS", 2)
    hierarchy = samples.chain(12)
    page = show(hierarchy)
    assert "7 of the 12 subgraphs" in page.inner_text("#left-out")
    for at, id in enumerate(column(page, 2)):
        page.locator("tbody tr").nth(at).click()
        assert members(page) == members_of(hierarchy, id)


def test_a_page_too_large_keeps_the_best_group_whole(show, monkeypatch, tmp_path):
    monkeypatch.setattr(report, "MOST_BYTES", 150_000)
    rng = np.random.default_rng(0)
    names = {node: rng.bytes(150).hex() for node in range(3000)}
    edges = [(node, node + 1) for node in range(2999)] + samples.clique(range(2000, 2010))
    page = show(gpeel.core(gpeel.Graph(edges, names=names)))
    assert (tmp_path / "report.html").stat().st_size <= 150_000
    assert members(page) == sorted(names[node][:200] + "\u2026" for node in range(2000, 2010))
    assert "of the 3,000 nodes" in page.inner_text("#left-out")
    assert "longer than 200" in page.inner_text("#left-out")
    page.click("#parent")
    assert "of them were left out" in page.inner_text("#members")


def test_a_large_dcore_matrix_is_thinned(show, monkeypatch):
    monkeypatch.setattr(page_data, "MOST_CELLS", 3)
    page = show(gpeel.dcore(gpeel.DiGraph(samples.both_ways(samples.clique(range(6))))))
    assert "multiple of 2" in page.inner_text("#left-out")
    page.mouse.click(*spot(page, "#matrix", 0.9, 0.5))
    assert selected(page) == "D-core (4, 2)"


def test_what_cannot_be_reported_writes_nothing(tmp_path):
    with pytest.raises(gpeel.InexactError, match="stopped early"):
        gpeel.report(gpeel.tip(samples.ratings(), max_rounds=1), tmp_path / "a.html")
    with pytest.raises(gpeel.InputError, match="pass a hierarchy"):
        gpeel.report(samples.ratings(), tmp_path / "a.html")
    assert list(tmp_path.iterdir()) == []


def test_the_input_is_never_replaced(tmp_path):
    (tmp_path / "edges.txt").write_text("1 2\n")
    with pytest.raises(gpeel.InputError, match="is the input file"):
        gpeel.report(
            gpeel.core(gpeel.read(tmp_path / "edges.txt", kind="undirected")), tmp_path / "edges.txt"
        )


def test_the_page_of_groups_shows_blocks_and_keeps_text_as_text(browser, tmp_path):
    trap = "</bdi><script>document.title='run'</script>$title"
    found = gpeel.find_groups(gpeel.BipartiteGraph([(f"{trap}{a}", b) for a, b in shop().tolist()]))
    gpeel.report(found, tmp_path / "groups.html", title="<b>Shop")
    browser.goto((tmp_path / "groups.html").as_uri())
    assert browser.title() == browser.inner_text("h1") == "<b>Shop"
    assert "96 edges where their degrees explain" in browser.inner_text("#group-1")
    assert browser.locator("#group-1 li bdi").all_text_contents() == list(map(str, found.members(1)["node"]))
    assert browser.eval_on_selector("#group-1 img", "image => [image.naturalHeight, image.naturalWidth]") == [
        12,
        8,
    ]
    browser.fill("#search", "TITLE1101")
    assert browser.locator(".group:visible").count() == browser.locator("li:visible").count() == 1


def test_the_page_of_a_log_has_timelines_sorts_and_saves_members(browser, tmp_path):
    table = logs.reviews().replace({"u100": "=1+\u00e9,"}).rename(columns={"customer": "<i>who"})
    found = gpeel.find_groups(logs.events(table, columns=("<i>who", "product")))
    gpeel.report(found, tmp_path / "log.html")
    gpeel.write(found.to_frame(), tmp_path / "members.csv")
    browser.goto((tmp_path / "log.html").as_uri())
    assert browser.inner_text("#group-1 .reason") == found.table["reason"][0]
    assert [text.split(":")[0] for text in browser.locator("#group-1 h3").all_text_contents()] == [
        "<i>who",
        "product",
    ]
    assert browser.eval_on_selector("#group-1 .timeline", "image => image.naturalHeight") == 12
    for edges in sorted(found.table["edges"], reverse=True), sorted(found.table["edges"]):
        browser.click("th >> text=edges")
        assert column(browser, 4) == edges
        assert f"{edges[0]} edges" in browser.locator(".group").first.inner_text()
    saved = []
    for button in "text=Save all members", "#group-2 .save":
        with browser.expect_download() as download:
            browser.click(button)
        saved.append(download.value.path())
    assert saved[0].read_bytes() == (tmp_path / "members.csv").read_bytes()
    assert pd.read_csv(saved[1])["node"].tolist() == found.members(2)["node"].tolist()


def test_the_page_of_groups_says_who_was_left_out():
    found = gpeel.find_groups(gpeel.BipartiteGraph(shop()))
    whole = group_page(found, "", 10**7)
    cut = group_page(found, "", len(whole) - 300)
    assert b"left out" not in whole and b"more were left out" in cut and len(cut) <= len(whole) - 300
