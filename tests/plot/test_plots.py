"""What each plot draws, read back from its axis, and the files that `save` writes."""

import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest

import gpeel
from gpeel import plot
from tests.plot import samples

Figure = pytest.importorskip("matplotlib.figure").Figure
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.fixture(scope="module")
def tips():
    return gpeel.tip(samples.ratings())


def texts(ax):
    return [text.get_text() for text in ax.texts]


def filled(image):
    return ~np.ma.getmaskarray(image.get_array())


def test_without_an_axis_a_figure_is_made(tips):
    import matplotlib.pyplot as pyplot

    pyplot.switch_backend("agg")
    made = plot.hierarchy(tips)
    assert made.figure is pyplot.gcf()
    pyplot.close(made.figure)


def test_icicle_has_a_box_per_subgraph_and_names_the_best(tips, ax):
    linked = gpeel.weighted_linking(tips)
    assert plot.hierarchy(linked, ax, top=2) is ax
    boxes = ax.collections[0]
    drawn = [
        (path.vertices[:4, 1].mean(), d) for path, d in zip(boxes.get_paths(), boxes.get_array(), strict=True)
    ]
    assert sorted(drawn) == sorted(linked.subgraphs[["level", "density"]].itertuples(index=False, name=None))
    first, _ = ax.get_xlabel().splitlines()
    best = linked.top(1)["id"].item()
    assert f"id {best}," in first
    assert sum(node in first for node in linked.members(best)["node"]) == 3


def test_icicle_merges_what_is_too_thin_to_see(ax):
    plot.hierarchy(samples.triangles(100_000), ax, top=0)
    thin = ax.collections[1]
    assert 1000 <= len(thin.get_paths()) <= 1300
    assert sum(np.ptp(path.vertices[:, 0]) for path in thin.get_paths()) == pytest.approx(1)
    assert np.allclose(thin.get_array(), 1)
    assert "100,000 small subgraphs" in texts(ax)


def test_both_ends_of_a_deep_icicle_can_be_seen(ax):
    plot.hierarchy(samples.chain(300), ax)
    assert (ax.get_yticks()[[0, -1]] == [1, 300]).all()
    for path in ax.collections[0].get_paths()[::299]:
        assert np.ptp((ax.transData - ax.transAxes).transform(path.vertices), axis=0).min() > 0.03


def test_badges_do_not_cover_each_other(ax):
    plot.size_density(samples.triangles(9), ax)
    assert texts(ax) == list("12345")
    assert len({text.xy for text in ax.texts}) == 1
    assert len({text.xyann for text in ax.texts}) == 5


def test_size_density_has_every_subgraph(tips, ax):
    assert plot.size_density(tips, ax) is ax
    points = {tuple(point) for part in ax.collections for point in part.get_offsets().tolist()}
    assert points == set(tips.hierarchy().subgraphs[["nodes", "density"]].itertuples(index=False, name=None))


def test_adjacency_puts_subgraphs_in_outlined_blocks(ax):
    graph, groups = samples.cliques()
    assert plot.adjacency(gpeel.truss(graph), ax, id=0) is ax
    order = [int(label.get_text()) for label in ax.get_yticklabels()]
    assert [sorted(part) for part in (order[:8], order[8:14], order[14:])] == groups
    edges = set(samples.both_ways(list(graph.to_frame().itertuples(index=False, name=None))))
    assert {(order[a], order[b]) for a, b in np.argwhere(filled(ax.images[0]))} == edges
    assert [patch.get_bbox().bounds for patch in ax.patches] == [(0, 0, 8, 8), (8, 8, 6, 6), (14, 14, 4, 4)]


@pytest.mark.parametrize("side", ["left", "right"])
def test_adjacency_blocks_take_in_the_other_side(side, ax):
    edges = [(a, b) for a in range(8) for b in range(12) if a % 2 == b % 2] + [(0, 1)]
    plot.adjacency(gpeel.weighted_linking(gpeel.tip(gpeel.BipartiteGraph(edges), side), 0.2), ax, id=0)
    cells = filled(ax.images[0])
    assert cells[:4, :6].all() and cells[4:, 6:].all() and cells.sum() == len(edges)


def test_adjacency_finds_blocks_that_the_hierarchy_lacks(ax):
    edges = [(a, b) for a in range(12) for b in range(12) if a % 2 == b % 2]
    plot.adjacency(gpeel.truss(gpeel.Graph([(a, 20 + b) for a, b in edges])), ax)
    assert (np.diff(filled(ax.images[0]).astype(int), axis=1) != 0).sum(axis=1).max() <= 2


def test_adjacency_shows_direction_and_sign(ax):
    graph = gpeel.DiGraph([("a", "b"), ("b", "c"), ("a", "c")], signs=[1, -1, 1])
    plot.adjacency(gpeel.quark(graph, "acyclic"), ax)
    order = [label.get_text() for label in ax.get_yticklabels()]
    every, negative = ({order[a] + order[b] for a, b in np.argwhere(filled(image))} for image in ax.images)
    assert (every, negative) == ({"ab", "bc", "ac"}, {"bc"})


def test_a_large_adjacency_matrix_is_binned(ax):
    plot.adjacency(samples.triangles(800), ax, id=0)
    shares = ax.images[0].get_array()
    assert shares.shape == (400, 400)
    assert shares.sum() * 6 * 6 == pytest.approx(800 * 6)


def test_dcore_matrix_frontiers_and_indices(ax):
    result = samples.directed()
    assert plot.dcore(result, ax, nodes=[9, [0, 30]]) is ax
    assert (ax.images[0].get_array().filled(0) == result.matrix.T).all()
    for line, nodes in zip(ax.lines, (None, 9, [0, 30]), strict=True):
        heights = result.frontier(nodes).groupby("min_out")["min_in"].max()
        assert np.floor(line.get_ydata()[:-1:2]).tolist() == heights.tolist()
    for marks, cells in zip(ax.collections, result.indices().cells.values(), strict=True):
        assert marks.get_offsets().tolist() == [[cell.min_out, cell.min_in] for cell in cells]


@pytest.mark.parametrize("along", ["out", "in"])
def test_differentials(along, ax):
    result = samples.directed()
    assert plot.differentials(result, ax, along=along) is ax
    assert (ax.images[0].get_array().filled(0) == result.differentials()[along == "in"].T).all()


def test_forest_keeps_the_largest_branches_and_says_so(ax):
    edges = samples.clique(range(3)) + samples.clique(range(10, 16)) + samples.clique(range(20, 24))
    assert plot.forest(gpeel.dcore(gpeel.DiGraph(samples.both_ways(edges))), ax, branches=2) is ax
    assert {(text.get_text(), text.xy[1]) for text in ax.texts} == {("13", -1), ("6", 5), ("4", 3)}
    assert "2 of 3 branches" in ax.get_title("left")


def test_sweep_curves(tips):
    result, (left, right) = gpeel.sweep_alpha(tips, [0.5, 0.01, 0.05]), Figure().subplots(2)
    table, tip = result.table.sort_values("alpha"), result.tip.summary()
    assert plot.sweep(result, left) is left and plot.height_density(result, right) is right
    assert (left.lines[0].get_xydata() == table[["alpha", "score"]].to_numpy()).all()
    assert left.collections[0].get_offsets()[0, 0] == result.alpha
    assert (right.lines[0].get_xydata() == table[["mean_density", "mean_height"]].to_numpy()).all()
    assert right.lines[1].get_xydata().tolist() == [[tip["mean_density"], tip["mean_height"]]]


def test_rejected_links(tips, ax):
    assert plot.rejected_links(tips, ax, alpha=[0, 0.3, 9], keep_bicliques=False) is ax
    none, some, every = (line.get_ydata() for line in ax.lines)
    assert set(none) == {0} and set(every) == {1}
    assert some[0] == gpeel.rejected_links(tips, 0.3, keep_bicliques=False)["share"][0]


def test_convergence(ax):
    result = gpeel.tip(samples.ratings(), method="hindex")
    assert plot.convergence(result, ax) is ax
    changes, active = (line.get_ydata() for line in ax.lines)
    assert changes.tolist() == result.trace["changes"].tolist()
    assert active == pytest.approx(result.trace["active"].to_numpy() * len(result))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda tips, ax: plot.hierarchy(tips.graph, ax), "pass a hierarchy or a result"),
        (lambda tips, ax: plot.hierarchy(tips, 3), "one Matplotlib axis"),
        (lambda tips, ax: plot.hierarchy(tips, ax, top=-1), "top must"),
        (lambda tips, ax: plot.adjacency(tips, ax, id=999), "no subgraph 999"),
        (lambda tips, ax: plot.dcore(tips, ax), "gpeel.dcore"),
        (lambda tips, ax: plot.dcore(samples.directed(), ax, nodes="nobody"), "no node 'nobody'"),
        (lambda tips, ax: plot.differentials(samples.directed(), ax, along="up"), "along"),
        (lambda tips, ax: plot.sweep(tips, ax), "gpeel.sweep_alpha"),
        (lambda tips, ax: plot.rejected_links(tips, ax, alpha=[]), "at least one"),
        (lambda tips, ax: plot.convergence(gpeel.tip(tips.graph, method="peel"), ax), 'method="hindex"'),
    ],
)
def test_bad_arguments(call, message, tips, ax):
    with pytest.raises(gpeel.InputError, match=message):
        call(tips, ax)


@pytest.mark.parametrize("name", samples.awkward())
def test_awkward_results_get_their_panel(name):
    figure = Figure()
    plot.panels._draw(figure, samples.awkward()[name])
    assert sum(bool(ax.get_title("left")) for ax in figure.axes) >= 3


@pytest.mark.parametrize(("name", "start"), [("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF"), ("a.svg", b"<?xml")])
def test_an_inexact_result_is_saved_as_its_rounds(name, start, tmp_path):
    plot.save(gpeel.tip(samples.ratings(), max_rounds=1), tmp_path / name)
    content = (tmp_path / name).read_bytes()
    assert content.startswith(start)
    assert name != "a.svg" or b"stopped after 1 round" in content


def svg_texts(path):
    return [node.text for node in ElementTree.parse(path).iterfind(".//{*}text")]


def test_labels_stay_text(tmp_path):
    from matplotlib import rc_context

    cores = gpeel.dcore(gpeel.DiGraph(samples.both_ways(samples.clique(samples.HOSTILE))))
    with rc_context({"svg.fonttype": "none"}):
        plot.save(gpeel.core(samples.hostile()), tmp_path / "a.svg", title="$t$ </svg>")
        plot.dcore(cores, Figure().add_subplot(), nodes=["$x$", "_hidden"]).figure.savefig(tmp_path / "b.svg")
    written = svg_texts(tmp_path / "a.svg")
    assert {"$t$ </svg>", "$x$", r"$\nonsense{$", "<!--", "_hidden"} <= set(written)
    assert any(text.startswith("1.") and "$x$" in text for text in written)
    assert {"node $x$", "node _hidden"} <= set(svg_texts(tmp_path / "b.svg"))


def test_a_failed_save_keeps_the_old_file(tips, tmp_path, monkeypatch):
    def fail(self, file, **_):
        file.write(b"half")
        raise OSError("disk full")

    (tmp_path / "a.png").write_bytes(b"old")
    monkeypatch.setattr(Figure, "savefig", fail)
    with pytest.raises(gpeel.InputError, match="disk full"):
        plot.save(tips, tmp_path / "a.png")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


@pytest.mark.parametrize(("name", "message"), [("a.gif", ".png, .svg, .pdf"), ("no/a.png", "folder")])
def test_a_path_can_be_checked_before_a_run(name, message, tmp_path):
    with pytest.raises(gpeel.InputError, match=message):
        plot.check_path(tmp_path / name)


def test_without_matplotlib_plots_say_so_and_reports_work(tmp_path):
    code = """import sys; sys.modules["matplotlib"] = None
import gpeel
result = gpeel.core(gpeel.Graph([(1, 2)]))
gpeel.report(result, "a.html")
try:
    gpeel.plot.save(result, "a.png")
except gpeel.GpeelError as error:
    print(error)"""
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert 'pip install "gpeel[plot]"' in done.stdout
    assert [path.name for path in tmp_path.iterdir()] == ["a.html"]


def test_adjacency_finds_blocks_along_a_side_too_long_to_cluster(ax):
    edges = [(2 * (b % 3) + a, b) for b in range(2400) for a in range(2)]
    plot.adjacency(gpeel.tip(gpeel.BipartiteGraph(edges + [(6, b) for b in range(2400)])), ax, id=0)
    assert sorted(filled(ax.images[0]).sum(axis=1)) == [134] * 6 + [400]


def test_a_tuple_that_is_a_label_is_one_node(ax):
    plot.dcore(gpeel.dcore(gpeel.DiGraph(samples.both_ways([((1, 2), (3, 4))]))), ax, nodes=(1, 2))
    assert "node (1, 2)" in [text.get_text() for text in ax.get_legend().get_texts()]
