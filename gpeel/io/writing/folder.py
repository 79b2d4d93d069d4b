"""A Dask frame as a folder of Parquet files, which the workers write."""

from __future__ import annotations

import os
import re
import secrets
import shutil
from collections.abc import Iterable
from contextlib import suppress
from importlib import import_module
from typing import Any

from ...arrays import Frame
from ...arrays.frames import computed, is_dask, one_by_one
from ...interface.errors import InputError
from .atomic import Destination, reported

_PART = re.compile(r"part-\d+\.parquet")


def is_for_folder(path: Destination) -> bool:
    """A file that is there already stays one."""
    name = os.path.expanduser(path) if isinstance(path, str | os.PathLike) else ""
    return name.lower().rstrip("/").endswith(".parquet") and (
        os.path.isdir(name) or not os.path.lexists(name)
    )


def check_folder(path: Destination, inputs: Iterable[Any] = ()) -> None:
    """Only a folder that holds nothing but parts is replaced."""
    name = os.path.realpath(os.path.expanduser(path))
    for source in inputs:
        if isinstance(source, str | os.PathLike) and os.path.dirname(os.path.realpath(source)) == name:
            raise InputError(f"{path} holds the input, and would be overwritten; choose another name")
    with reported(os.fspath(path)):
        if os.path.isdir(name) and not all(map(_PART.fullmatch, os.listdir(name))):
            raise InputError(f"{path} is a folder with other files in it; choose another name")
        os.rmdir(_beside(name))


def write_folder(frame: Frame, path: Destination, inputs: Iterable[Any] = ()) -> None:
    """It takes the place of `path` only once it is whole."""
    check_folder(path, inputs)
    name = os.path.realpath(os.path.expanduser(path))
    with reported(os.fspath(path)):
        work = _beside(name)
        new, old = os.path.join(work, "new"), os.path.join(work, "old")
        try:
            os.mkdir(new)
            _write_parts(frame, new)
            if os.path.isdir(name):
                os.rename(name, old)
            os.rename(new, name)
        except BaseException:
            with suppress(OSError):
                os.rename(old, name)
            raise
        finally:
            shutil.rmtree(work, ignore_errors=True)


def _beside(name: str) -> str:
    os.mkdir(folder := os.path.join(os.path.dirname(name), f".gpeel-{secrets.token_hex(8)}.tmp"))
    return folder


def _write_parts(frame: Frame, folder: str) -> None:
    """If a worker does not have the folder, all the parts pass through this process."""
    if not is_dask(frame):
        _write(frame, os.path.join(folder, "part-0.parquet"))
        return
    delayed, digits = import_module("dask").delayed, len(str(frame.npartitions))
    paths = [os.path.join(folder, f"part-{at:0{digits}}.parquet") for at in range(frame.npartitions)]
    if not all(computed(list(map(delayed(_write_if_shared), frame.to_delayed(), paths)))):
        for part, path in zip(one_by_one(frame), paths, strict=True):
            _write(part, path)


def _write_if_shared(frame: Frame, path: str) -> bool:
    if shared := os.path.isdir(os.path.dirname(path)):
        _write(frame, path)
    return shared


def _write(frame: Frame, path: str) -> None:
    import pyarrow.parquet as pq

    from .rendering import as_table

    pq.write_table(as_table(frame), path)
