"""The files that a list, a folder or a pattern stands for."""

from __future__ import annotations

import glob
import os
from pathlib import Path
from typing import Any

from ...interface.errors import InputError
from .. import limits
from .unpack import NOT_DATA


def files_of(source: Any) -> list[Any]:
    if isinstance(source, list | tuple) and all(
        isinstance(each, str | bytes | os.PathLike) or hasattr(each, "read") for each in source
    ):
        if not source:
            raise InputError("the list of files is empty; give at least one")
        return [file for each in source for file in files_of(each)]
    if not isinstance(source, str | bytes | os.PathLike):
        return [source]
    path = os.path.expanduser(os.fsdecode(source))
    if os.path.isdir(path):
        return _in_folder(path)
    if "\0" not in path and not os.path.lexists(path) and (found := sorted(glob.glob(path))):
        return files_of(found)
    return [source]


def _in_folder(folder: str) -> list[str]:
    """Without what is hidden or starts with an underscore, as Spark's markers and unfinished parts do."""
    if os.path.isdir(os.path.join(folder, "_delta_log")):
        raise InputError(
            f"{folder} is a Delta Lake table, whose folder keeps deleted rows too; export it as Parquet"
        )
    files: list[str] = []
    for place, inner, names in os.walk(folder):
        inner[:] = sorted(name for name in inner if name[0] not in "._")
        files += [
            os.path.join(place, name)
            for name in sorted(names)
            if name[0] not in "._" and not NOT_DATA.search(name)
        ]
        if len(files) > limits.MAX_MEMBERS:
            raise InputError(
                f"{folder} holds over {limits.MAX_MEMBERS:,} files, which is the limit; join them"
            )
    files = [file for file in files if os.path.isfile(file)]
    if len({"".join(Path(file).suffixes[-1:]).strip("0123456789") for file in files}) != 1:
        problem = "files of several types" if files else "no file of data"
        raise InputError(f"{folder} is a folder with {problem}; give the files that hold the edges")
    return files
