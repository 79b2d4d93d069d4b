"""What `gpeel selftest` reaches, at the backend's own block size and thresholds."""

import json
from collections import defaultdict
from unittest.mock import patch

import pytest

from gpeel.backends import launcher, source
from gpeel.cli import main, selftest
from gpeel.cli.selftest import checks
from gpeel.cli.selftest.cases import CASES
from tests.gpu import standins
from tests.gpu.test_kernels import untaken

pytestmark = pytest.mark.slow


def reach(runs, title):
    """The paths that one case took, and the kernels that it launched with each team."""

    def produce():
        teams, launch = defaultdict(set), launcher.Launcher.launch

        def noted(self, kernel, *rest):
            teams[launcher.forced_team.get()].add(kernel.name)
            launch(self, kernel, *rest)

        with (
            standins.installed(production=True, resident_blocks=2) as gpu,
            patch.object(launcher, "STEPS_PER_READ", 4),
            patch.object(launcher.Launcher, "launch", noted),
        ):
            assert checks.first_problem(CASES[title], "cuda") is None
        paths = [[each.name, *path, taken] for each in gpu.programs for path, taken in each.paths().items()]
        return json.dumps({"paths": paths, "teams": {team: sorted(names) for team, names in teams.items()}})

    return runs.once(("selftest", title), produce)


@pytest.mark.parametrize("title", CASES)
def test_a_case_passes(runs, title):
    assert reach(runs, title)["paths"]


def test_the_cases_take_every_team_and_table_of_every_kernel(runs):
    # From the end, so as not to wait behind a process that is running the cases from the start.
    records = [reach(runs, title) for title in reversed(CASES)]
    assert untaken(records) == []
    for team in checks.TEAMS:
        assert {name for record in records for name in record["teams"][str(team)]} == set(source.kernels()), (
            team
        )


def test_the_hubs_earn_blocks_and_a_global_table_by_their_own_work(emulation, monkeypatch):
    """A define that nothing reads gives this test programs of its own, in which no path has been taken."""
    monkeypatch.setitem(launcher.SETTINGS, "GP_UNREAD", 1)
    monkeypatch.setattr(checks, "TEAMS", ())
    with standins.installed(production=True, multiprocessors=2) as gpu:
        assert checks.first_problem(CASES["count, butterflies"], "cuda") is None
    taken = {path for program in gpu.programs for (path, _), hit in program.paths().items() if hit}
    assert {"thread", "lanes", "block", "blocks", "overflow_table"} <= taken


def test_speed_is_given_beside_the_cpu_and_cugraph(gpu, monkeypatch, capsys, tmp_path):
    """On the stand-ins the times mean nothing."""
    monkeypatch.setattr(selftest, "CASES", {})
    monkeypatch.setattr(selftest.speed, "EDGES", 150)
    assert main(["selftest", "--backend", "cuda", "--speed", "-o", str(tmp_path / "report")]) == 0
    rows = [line.split() for line in capsys.readouterr().out.splitlines()[-6:-1]]
    assert rows[0] == ["cuda", "cpu", "cuGraph"] and list(map(len, rows[1:])) == [4, 4, 3, 3]
