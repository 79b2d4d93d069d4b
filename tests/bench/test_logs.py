"""The study of logs: what it plants, and its command."""

import numpy as np
import pandas as pd
import pytest

from bench import logs

pytest.importorskip("gpeel.backends._host")

LOG = logs.random_log(4000)


@pytest.mark.parametrize("name", logs.RINGS)
def test_a_planted_ring_keeps_to_its_windows(name):
    ring = logs.RINGS[name]._replace(cover=0)
    planted, truth = logs.plant(LOG, ring, np.random.default_rng(0))
    added = planted[len(LOG) :]
    for members in truth:
        rows = added[added["account"].isin(members)]
        assert rows.groupby("item")["time"].agg(np.ptp).max() < ring.window and rows["rating"].nunique() == 1
        assert np.isin(members, planted["account"][: len(LOG)]).all() == ring.hijacked


def test_the_command_prints_each_study(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(logs, "RINGS", {"plain": logs.RINGS["plain"]})
    (tmp_path / "logs").mkdir()
    planted, truth = logs.plant(LOG, logs.RINGS["plain"], np.random.default_rng(0))
    LOG.to_csv(tmp_path / "logs" / "shop.csv", index=False)
    planted.to_csv(tmp_path / "logs" / "ring.csv", index=False)
    labels = pd.DataFrame({"account": planted["account"].unique()})
    labels.assign(bad=labels["account"].isin(np.concatenate(truth)) * 1).to_csv(
        tmp_path / "logs" / "ring-labels.csv"
    )
    assert logs.main([str(tmp_path), "--only", "shop|labels", "--bipartite", "ring"]) == 0
    output = capsys.readouterr().out
    assert all(
        row in output
        for row in ("| plain | 1.00 |", "| shop | 1 | 0 | 0 |", "| ring | Events | 1.00 | 1.00 | 1.000")
    )
