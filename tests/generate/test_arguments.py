"""What all generators share: seeds, column names and errors."""

from functools import partial

import pytest

import gpeel
from gpeel.generate import planted, rmat, scale_free, skewed_bipartite

SIZED = [scale_free, rmat, skewed_bipartite]
MAKERS = [*(partial(make, 500) for make in SIZED), lambda **options: planted(**options).edges]


@pytest.mark.parametrize("make", MAKERS)
def test_the_seed_decides_the_graph(make):
    assert make(seed=3).equals(make(seed=3))
    assert make().equals(make())
    assert not make(seed=3).equals(make(seed=4))
    assert not make(seed=None).equals(make(seed=None))


def test_the_graph_classes_take_the_frames():
    assert gpeel.Graph(rmat(500)).num_edges == 500
    assert gpeel.DiGraph(rmat(500, directed=True)).num_edges == 500
    assert gpeel.BipartiteGraph(skewed_bipartite(500)).num_edges == 500
    grown = scale_free(500)
    assert gpeel.DiGraph(grown).num_edges == len(grown[grown.source != grown.target].drop_duplicates())


@pytest.mark.parametrize("make", SIZED)
def test_sizes_may_be_zero_or_whole_floats(make):
    assert make(0).shape == (0, 2)
    assert make(1e3).equals(make(1000))


@pytest.mark.parametrize("make", SIZED)
@pytest.mark.parametrize("size", [-1, 2.5, "10", None, True, 2**40, float("nan")])
def test_bad_sizes(make, size):
    with pytest.raises(gpeel.InputError, match="num_edges must be a whole number"):
        make(size)


@pytest.mark.parametrize("make", MAKERS)
@pytest.mark.parametrize("seed", [-1, 0.5, "one"])
def test_bad_seeds(make, seed):
    with pytest.raises(gpeel.InputError, match="seed must be"):
        make(seed=seed)


@pytest.mark.parametrize("make", MAKERS)
def test_what_cannot_fit_is_refused_up_front(make, monkeypatch):
    monkeypatch.setattr("gpeel.generate.checks.TRIFLE", 0)
    monkeypatch.setattr("gpeel.host.machine._system_room", lambda: [1000])
    with pytest.raises(gpeel.MemoryLimitError, match="fewer edges"):
        make()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (partial(scale_free, 9, alpha=0.5), "must sum to 1"),
        (partial(scale_free, 9, alpha=0, beta=1, gamma=0), "no node is ever added"),
        (partial(scale_free, 9, delta_in=-1), "delta_in must be"),
        (partial(scale_free, 9, beta=float("nan")), "beta must be"),
        (partial(rmat, 9, a=0.9), "at most 1"),
        (partial(rmat, 9, b=0, c=0), "self-loop"),
        (partial(rmat, 9, scale=40), "scale must be"),
        (partial(rmat, 29, scale=3), "room for 28 edges"),
        (partial(rmat, 9, scale=3, a=0, b=1, c=0), "found only 1 of 9"),
        (partial(skewed_bipartite, 13, num_left=4, num_right=3), "room for 12 edges"),
        (partial(skewed_bipartite, 9, left_exponent=1), "left_exponent must be"),
        (partial(planted, sizes=(60, 40)), "pair for each depth"),
        (partial(planted, sizes=[]), "pair for each depth"),
        (partial(planted, densities=0.5), "one number for each"),
        (partial(planted, densities=[0.9, 0.3]), "must rise inwards"),
        (partial(planted, densities=[0.5, 2]), "each density must be"),
        (partial(planted, num_groups=30), "do not fit in 2000 x 1000"),
        (partial(planted, branching=4), "do not fit in 60 x 40"),
    ],
)
def test_bad_arguments_name_the_cause(call, message):
    with pytest.raises(gpeel.InputError, match=message):
        call()
