"""The command that times Weighted Linking, on tiny graphs."""

import numpy as np

from bench import linking


def test_a_shop_has_its_bestsellers():
    buyers = np.bincount(linking.shop(50, 3, others="private")[:, 1])
    assert buyers[:3].tolist() == [50] * 3 and set(buyers[3:]) == {1}


def test_a_catalogue_has_baskets_of_one_size():
    edges = np.unique(linking.catalogue(50, 8, 3), axis=0)
    assert np.bincount(edges[:, 0]).tolist() == [3] * 50 and edges[:, 1].max() == 7


def test_every_graph_has_a_row(tmp_path, capsys):
    (tmp_path / "bipartite").mkdir()
    (tmp_path / "bipartite" / "genre.txt").write_text("1 1\n1 2\n2 1\n2 2\n")
    assert linking.main([str(tmp_path), "--shrink", "2000", "--repeats", "1"]) == 0
    output = capsys.readouterr().out
    assert "| graph | side | tip s | linking s | ratio |" in output
    assert [output.count(f"\n| {name}") for name in ("genre", "marvel", "skewed", "shop", "catalogue")] == [
        1,
        0,
        2,
        5,
        2,
    ]
