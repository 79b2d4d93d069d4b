"""Pin the gpeel that is imported: `python -m tests.release.record FOLDER`. Never replace a release's folder."""

import json
import pickle
import sys
from pathlib import Path

from .samples import JOBS, PICKLED, answers
from .surface import command_line, python_surface


def _write(path, entries):
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in entries.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def record(folder):
    folder.mkdir()
    said = {}
    for name, job in JOBS.items():
        for suffix, options in {"saved": {"method": "peel"}, "checkpoint": {"max_rounds": 1}}.items():
            result = job(backend="numpy", **options)
            result.save(folder / f"{name}.{suffix}")
            said[f"{name}.{suffix}"] = answers(result)
    for name, make in PICKLED.items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(make()))
        said[f"{name}.pickle"] = answers(make())
    _write(folder / "answers.json", said)
    _write(folder / "python.json", python_surface())
    _write(folder / "flags.json", command_line())


if __name__ == "__main__":
    record(Path(sys.argv[1]))
