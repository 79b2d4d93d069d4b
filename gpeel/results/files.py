"""Results in files.

A file is a NumPy .npz archive. Its member `header` is JSON, the rest are plain arrays, and nothing is pickled.
"""

from __future__ import annotations

import json
import os
import tokenize
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from typing import Any, TypeVar

import numpy as np

from ..arrays import Array, move, to_host
from ..engine import Run
from ..engine.job import Job
from ..graphs import BaseGraph, graph_of
from ..graphs.storage import from_arrays, to_arrays
from ..interface.errors import InputError
from ..schedules import Round
from .record import ResultRecord

FORMAT, VERSION = "gpeel result", 1
# What zipfile, NumPy's parser of array headers and json raise at a damaged file.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, tokenize.TokenError, SyntaxError),
    *(EOFError, KeyError, TypeError, ValueError, RuntimeError),
)

R = TypeVar("R", bound=ResultRecord)


def write_file(result: ResultRecord, path: str | PathLike[str]) -> None:
    from ..io import atomic_write

    graph, arrays = to_arrays(result.job.graph.whole())
    header = {
        "format": FORMAT,
        "version": VERSION,
        "job": result.job.name,
        "parameters": result.job.parameters(),
        "exact": result.exact,
        "backend": result.backend,
        "method": result.method,
        "rounds": result.rounds,
        "graph": graph,
    }
    try:
        text = json.dumps(header)
    except TypeError as error:
        raise InputError(f"the motif's labels cannot be saved ({error}); use text or numbers") from None
    arrays = {f"graph_{name}": array for name, array in arrays.items()}
    arrays |= dict(zip(result.array_names, map(to_host, result.arrays()), strict=True))
    with atomic_write(path, result.job.graph.inputs) as file:
        np.savez(file, header=np.frombuffer(text.encode(), dtype=np.uint8), **arrays)


def read_file(path: str | PathLike[str]) -> tuple[dict[str, Any], BaseGraph, dict[str, Array]]:
    """A saved result's header, graph and other arrays."""
    try:
        with open(os.path.expanduser(path), "rb") as file, zipfile.ZipFile(file) as archive:
            if sum(member.file_size for member in archive.infolist()) > os.fstat(file.fileno()).st_size:
                raise ValueError("its members are compressed")
            arrays = {name.removesuffix(".npy"): _read_array(archive, name) for name in archive.namelist()}
        header = json.loads(arrays.pop("header").tobytes())
        if header["format"] != FORMAT:
            raise ValueError("it has another format")
        newer = header["version"] > VERSION
        graph = {
            name.removeprefix("graph_"): arrays.pop(name)
            for name in list(arrays)
            if name.startswith("graph_")
        }
        described = header["graph"]
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    except _DAMAGE as error:
        raise InputError(
            f"{path} is not a whole gpeel result ({error}); give a file from save() or --save"
        ) from None
    if newer:
        raise InputError(
            f"{path} has format version {header['version']}, and this gpeel reads {VERSION}; upgrade gpeel"
        )
    return header, graph_of(from_arrays(described, graph)), arrays


def _read_array(archive: zipfile.ZipFile, name: str) -> Array:
    """NumPy's own reader would allocate whatever size the member claims."""
    with archive.open(name) as member:
        np.lib.format.read_magic(member)
        shape, _, dtype = np.lib.format.read_array_header_1_0(member)
        return np.frombuffer(member.read(), dtype=dtype).reshape(shape).astype(dtype.newbyteorder("="))


@contextmanager
def damage_reported(path: str | PathLike[str]) -> Iterator[None]:
    """For the work on what `read_file` gave, in which anything may be missing or of another type."""
    try:
        yield
    except (KeyError, TypeError, ValueError, IndexError) as error:
        raise InputError(f"{path} is damaged ({error}); run the decomposition again") from None


def restored(kind: type[R], job: Job, run: Run, header: dict[str, Any], arrays: dict[str, Array]) -> R:
    """From what `read_file` gives. Call it within `damage_reported`."""
    values = [arrays[name] for name in kind.array_names]
    if any(array.dtype.kind != "i" or array.ndim != 1 or (array < 0).any() for array in values):
        raise ValueError("a number is out of range")
    rounds = [Round(*map(float, row)) for row in header["rounds"]]  # type: ignore[arg-type]
    checked = kind.checked(job, run, [move(array, run.xp) for array in values])
    result = kind(job, header["exact"] is True, rounds, run.later(), *checked)
    result.backend, result.method = str(header["backend"]), str(header["method"])
    result.remember(run)
    return result
