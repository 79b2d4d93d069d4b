"""Redraw the pictures in this folder from generated data: `python docs/images/draw.py`.

The picture of the report needs playwright and Chromium.
"""

import shutil
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
from playwright.sync_api import sync_playwright

import gpeel
from gpeel import plot

HERE = Path(__file__).resolve().parent


def pair(name, left, right, height=4.6):
    figure, axes = plt.subplots(1, 2, figsize=(12, height), layout="constrained")
    figure.get_layout_engine().set(wspace=0.04)
    left(axes[0])
    right(axes[1])
    figure.savefig(HERE / name, dpi=110)


tips = gpeel.tip(gpeel.read(HERE.parents[1] / "examples" / "ratings.csv", kind="bipartite"))
plot.save(gpeel.find_groups(tips.graph), HERE / "groups.png")
linked = gpeel.weighted_linking(tips)
pair(
    "hierarchy.png", lambda ax: plot.hierarchy(tips, ax, top=3), lambda ax: plot.hierarchy(linked, ax, top=3)
)
pair(
    "subgraphs.png",
    lambda ax: plot.size_density(linked, ax, top=3),
    lambda ax: plot.adjacency(linked, ax, id=0),
)
pair(
    "sweep.png",
    lambda ax: plot.sweep(gpeel.sweep_alpha(tips), ax),
    lambda ax: plot.rejected_links(tips, ax, alpha=[0.05, 0.2]),
    height=3.8,
)
cores = gpeel.dcore(gpeel.DiGraph(gpeel.generate.rmat(30_000, directed=True)))
nodes = cores.to_frame().query("bci in (12, 30)").drop_duplicates("bci")["node"]
pair(
    "dcore.png", lambda ax: plot.dcore(cores, ax, nodes=nodes), lambda ax: plot.differentials(cores, ax), 5.2
)

with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    gpeel.report(linked, Path(folder, "report.html"))
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 1280, "height": 820})
    page.goto(Path(folder, "report.html").as_uri())
    page.wait_for_selector("#members li")
    page.screenshot(path=HERE / "report.png")
