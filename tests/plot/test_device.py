"""Results that hold CuPy arrays and cuDF frames, here the stand-ins, are shown as those on the host are."""

import numpy as np
import pytest

import gpeel
from gpeel.arrays import on_device
from gpeel.interface.records import inner
from gpeel.plot.panels import _draw
from tests.gpu.conftest import emulation, gpu, need  # noqa: F401
from tests.plot import samples

pytestmark = pytest.mark.slow

Figure = pytest.importorskip("matplotlib.figure").Figure
PAIRS = [(f"u{a}", f"i{b}") for a in range(6) for b in range(8) if a % 2 == b % 2 or a + b == 3]
ARCS = samples.both_ways(samples.clique("abcd")) + samples.clique("defg")
JOBS = {
    "tip": lambda **options: gpeel.tip(gpeel.BipartiteGraph(PAIRS), **options),
    "sweep": lambda **options: gpeel.sweep_alpha(JOBS["tip"](**options), [0.05, 0.9]),
    "quark": lambda **options: gpeel.quark(gpeel.DiGraph(ARCS), "acyclic", **options),
    "dcore": lambda **options: gpeel.dcore(gpeel.DiGraph(ARCS), **options),
}


def shown(result, path):
    figure = Figure()
    _draw(figure, result)
    gpeel.report(result, path)
    images = [np.ma.filled(image.get_array(), 0).tolist() for ax in figure.axes for image in ax.images]
    return path.read_bytes(), images, [(ax.get_title("left"), ax.get_xlabel()) for ax in figure.axes]


@pytest.mark.usefixtures("gpu")
@pytest.mark.parametrize("name", JOBS)
def test_the_same_page_and_panel(name, tmp_path):
    result = JOBS[name](backend="cuda")
    assert on_device(inner(gpeel.plot.layout.as_hierarchy(result)).own)
    assert shown(result, tmp_path / "a.html") == shown(JOBS[name](backend="numpy"), tmp_path / "b.html")
