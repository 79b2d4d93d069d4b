"""Programs written against a release keep working, and what it stored opens whole. Each release has a folder here."""

import json
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import gpeel

from .samples import JOBS, answers
from .surface import command_line, python_surface

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/answers.json"))
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def pinned(release, name):
    return json.loads((release / f"{name}.json").read_text())


def files(suffix):
    paths = [path for release in RELEASES for path in sorted(release.glob(f"*.{suffix}"))]
    assert paths
    return pytest.mark.parametrize("path", paths, ids=lambda path: f"{path.parent.name}/{path.stem}")


def accepts_the_same_calls(old, new):
    by_name = {name: (kind, default) for name, kind, default in new}
    for at, (name, kind, default) in enumerate(old):
        now, now_default = by_name.pop(name, (None, None))
        widened = (kind, now) == ("KEYWORD_ONLY", "POSITIONAL_OR_KEYWORD")
        if (now != kind and not widened) or default not in (None, now_default):
            return False
        if kind in POSITIONAL and new[at][0] != name:
            return False
    return all(default is not None or kind.startswith("VAR_") for kind, default in by_name.values())


def test_a_changed_signature_is_noticed():
    a, b = ["a", "POSITIONAL_OR_KEYWORD", None], ["b", "POSITIONAL_OR_KEYWORD", "1"]
    assert accepts_the_same_calls([a, b], [a, b, ["c", "KEYWORD_ONLY", "2"]])
    for new in (
        [a],
        [b, a],
        [a, [*b[:2], "2"]],
        [a, ["b", "KEYWORD_ONLY", "1"]],
        [a, b, ["c", "KEYWORD_ONLY", None]],
    ):
        assert not accepts_the_same_calls([a, b], new)


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_every_public_name_takes_the_same_calls(release):
    old, new = pinned(release, "python"), python_surface()
    assert [name for name in old if name not in new or not accepts_the_same_calls(old[name], new[name])] == []


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_every_flag_is_still_there(release):
    flags = command_line()
    for name, (*facts, choices) in pinned(release, "flags").items():
        *now, now_choices = flags[name]
        assert now == facts, name
        assert now_choices is None or (choices is not None and set(choices) <= set(now_choices)), name


def test_every_option_is_still_taken():
    """Signatures show these only as `**options`."""
    counting = dict.fromkeys(["backend", "threads", "memory_limit", "progress", "client"])
    assert gpeel.count_butterflies([(1, 2)], **counting) == 0
    for job in JOBS.values():
        assert job(
            **counting, **dict.fromkeys(["method", "max_rounds", "stop_at_active", "checkpoint", "resume"])
        ).exact


@files("saved")
def test_a_saved_result_opens(path):
    assert answers(gpeel.load(path, backend="numpy")) == pinned(path.parent, "answers")[path.name]


@files("checkpoint")
def test_a_checkpoint_opens_and_is_resumed_from(path, backend, tmp_path):
    assert answers(gpeel.load(path, backend="numpy")) == pinned(path.parent, "answers")[path.name]
    resumed = JOBS[path.stem](backend=backend, checkpoint=shutil.copy(path, tmp_path))
    assert resumed.to_frame().to_csv() == JOBS[path.stem](backend=backend).to_frame().to_csv()


@files("pickle")
def test_a_pickle_opens_and_can_be_pickled_again(path):
    value = pickle.loads(path.read_bytes())
    for twin in value, pickle.loads(pickle.dumps(value)):
        assert answers(twin) == pinned(path.parent, "answers")[path.name]


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_pickles_open_before_gpeel_is_imported(release):
    code = "import pickle, sys; print(len([pickle.load(open(path, 'rb')) for path in sys.argv[1:]]))"
    paths = sorted(release.glob("*.pickle"), key=lambda path: path.stem != "sweep")
    assert int(subprocess.check_output([sys.executable, "-c", code, *paths])) == len(paths)
