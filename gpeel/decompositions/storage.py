"""Results in files: saving, loading, and the checkpoints from which a stopped run resumes.

A file is a NumPy .npz archive. Its member `header` is JSON, the rest are plain arrays, and nothing is pickled.
"""

from __future__ import annotations

import json
import os
import time
import tokenize
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from os import PathLike
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np

from ..arrays import Array, Frame, move, to_host
from ..engine import Run
from ..engine.job import Job
from ..engine.schedules import Round
from ..errors import InexactError, InputError
from ..frames import make_frame
from ..graphs import BaseGraph

FORMAT, VERSION = "gpeel result", 1
# A checkpoint is written after the first round, then this often, or less often if writing is slow.
CHECKPOINT_SECONDS = 30.0
# What zipfile, NumPy's parser of array headers and json raise at a damaged file.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, tokenize.TokenError, SyntaxError),
    *(EOFError, KeyError, TypeError, ValueError, RuntimeError),
)

R = TypeVar("R", bound="Result")


class Result:
    """What every decomposition's result has.

    Attributes:
        graph: The graph that was decomposed.
        exact: False if the run was stopped early; its figures are then upper bounds.
        backend, method: What ran.
    """

    _array_names: ClassVar[tuple[str, ...]]

    def __init__(self, job: Job, exact: bool, rounds: list[Round], options: dict[str, Any]) -> None:
        self._job, self._rounds, self._options = job, rounds, options
        self.graph: BaseGraph = job.graph
        self.exact: bool = exact
        self.backend: str = options["backend"]
        self.method: str = options["method"]

    def __len__(self) -> int:
        """The number of items."""
        raise NotImplementedError

    @property
    def trace(self) -> Frame:
        """Per h-index round: the share of items still active, changes, passes over the structure, seconds,
        and the bytes of changed values that a cluster's workers sent.
        """
        active, changes, passes, seconds, sent = np.array(self._rounds, dtype=float).reshape(-1, 5).T
        columns = {"round": np.arange(1, len(active) + 1), "active": active / max(len(self), 1)}
        columns |= {"changes": changes.astype(np.int64), "passes": passes, "seconds": seconds}
        return make_frame(columns | {"bytes_sent": sent.astype(np.int64)}, np)

    @classmethod
    def _restore(cls, job: Job, run: Run, arrays: list[Array], exact: bool, rounds: list[Round]) -> Self:
        """From the arrays in `_array_names`, raising ValueError if they do not fit the job."""
        raise NotImplementedError

    @classmethod
    def _from_file(cls, job: Job, run: Run, header: dict[str, Any], arrays: dict[str, Array]) -> Self:
        """From what `read_file` gives. Call it within `damage_reported`."""
        values = [arrays[name] for name in cls._array_names]
        if any(array.dtype.kind != "i" or array.ndim != 1 or (array < 0).any() for array in values):
            raise ValueError("a number is out of range")
        rounds = [Round(*map(float, row)) for row in header["rounds"]]  # type: ignore[arg-type]
        result = cls._restore(
            job, run, [move(array, run.xp) for array in values], header["exact"] is True, rounds
        )
        result.backend, result.method = str(header["backend"]), str(header["method"])
        return result

    def save(self, path: str | PathLike[str]) -> None:
        """Write the result and its graph to one file, for `gpeel.load` or `resume=`."""
        from ..io import atomic_write

        graph, arrays = self.graph._to_arrays()
        header = {
            "format": FORMAT,
            "version": VERSION,
            "job": self._job.name,
            "parameters": self._job.parameters(),
            "exact": self.exact,
            "backend": self.backend,
            "method": self.method,
            "rounds": self._rounds,
            "graph": graph,
        }
        try:
            text = json.dumps(header)
        except TypeError as error:
            raise InputError(f"the motif's labels cannot be saved ({error}); use text or numbers") from None
        arrays = {f"graph_{name}": array for name, array in arrays.items()}
        arrays |= {name: to_host(getattr(self, f"_{name}")) for name in self._array_names}
        with atomic_write(path, self.graph._inputs) as file:
            np.savez(file, header=np.frombuffer(text.encode(), dtype=np.uint8), **arrays)

    def _require_exact(self, what: str) -> None:
        if not self.exact:
            raise InexactError(
                f"{what} needs exact numbers, and this run was stopped early; finish it with resume= (--resume), "
                "or run without max_rounds and stop_at_active"
            )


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
    return header, BaseGraph._from_arrays(described, graph), arrays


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


class Checkpoints(Generic[R]):
    """A run's `resume` and `checkpoint` options. A checkpoint file that exists already is resumed from."""

    def __init__(self, kind: type[R], job: Job, run: Run) -> None:
        self._path, earlier = run.options.get("checkpoint"), run.options.get("resume")
        self._next = 0.0
        self.earlier: R | None = None
        if self._path is not None:
            from ..io import check_destination, is_stream

            check_destination(self._path, job.graph._inputs)
            if is_stream(self._path):
                raise InputError(f"a checkpoint must be a file, not {self._path}")
            if os.path.exists(os.path.expanduser(self._path)):
                self.earlier = _earlier(kind, job, run, self._path)
                # D-cores start again from their first row, which at first knows less than the file does.
                self._next = time.monotonic() + CHECKPOINT_SECONDS
        if earlier is not None:
            self.earlier = _earlier(kind, job, run, earlier)

    def offer(self, result: Callable[[], Result], last: bool = False) -> None:
        started = time.monotonic()
        if self._path is not None and (last or started >= self._next):
            result().save(self._path)
            self._next = time.monotonic() + max(CHECKPOINT_SECONDS, 10 * (time.monotonic() - started))


def _earlier(kind: type[R], job: Job, run: Run, source: Any) -> R:
    """The result to go on from, given as itself or as its file."""
    if isinstance(source, Result):
        _require_same(job, "that result", source.graph, source._job.name, source._job.parameters())
        assert isinstance(source, kind)
        return source
    if not isinstance(source, (str, PathLike)):
        raise InputError(f"resume takes a result or the path of a saved one, not {type(source).__name__}")
    header, graph, arrays = read_file(source)
    with damage_reported(source):
        name, parameters = header["job"], header["parameters"]
        if name == job.name:  # JSON has turned tuples into lists
            parameters = job.from_parameters(graph, parameters).parameters()
    _require_same(job, source, graph, name, parameters)
    with damage_reported(source):
        return kind._from_file(job, run, header, arrays)


def _require_same(job: Job, source: object, graph: BaseGraph, name: str, parameters: dict[str, Any]) -> None:
    if graph is not job.graph and graph._fingerprint() != job.graph._fingerprint():
        raise InputError(
            f"{source} is from another graph; give the graph that it was made from, or another file"
        )
    if (name, parameters) != (job.name, job.parameters()):
        raise InputError(f"{source} is from {name} with other settings; repeat those, or give another file")
