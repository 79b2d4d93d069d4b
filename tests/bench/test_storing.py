"""The check of when cliques are stored."""

from itertools import combinations

import numpy as np
import pytest

from bench import storing


@pytest.mark.parametrize(
    ("pays_up_to", "gain", "verdict"),
    [(10**9, 2, "store | yes"), (10**9, 0.5, "store | NO"), (0, 1.2, "search | yes"), (0, 2, "search | NO")],
)
def test_a_choice_is_held_to_the_times(cpu, tmp_path, capsys, monkeypatch, pays_up_to, gain, verdict):
    (tmp_path / "undirected").mkdir()
    np.savetxt(tmp_path / "undirected" / "clique.txt", list(combinations(range(9), 2)), fmt="%d")
    timed = storing.seconds
    monkeypatch.setattr("gpeel.structures.storing.PAYS_UP_TO", pays_up_to)
    monkeypatch.setattr(storing, "seconds", lambda *given: timed(*given) * 0 + (1 if given[-1] else gain))
    assert storing.main([str(tmp_path), "--only", "truss clique", "--repeats", "1"]) == ("NO" in verdict)
    assert f"| {verdict} |" in capsys.readouterr().out
