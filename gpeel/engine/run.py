"""One call's checked options, backend, memory budget and progress bar."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, nullcontext, suppress
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import on_default_stream
from ..backends import Backend, open_backend
from ..backends.choice import BACKENDS, answering_library, open_host_backend, warn_of_numpy
from ..backends.cuda import CudaBackend
from ..graphs import GraphRecord
from ..graphs.partitioned.record import PartitionedRecord
from ..host.machine import TRIFLE, format_bytes
from ..host.threads import limited
from ..interface.errors import BackendError, InputError, MemoryLimitError
from ..tasks import check_client
from .options import (
    METHODS,
    UPLOADS,
    Options,
    check_choice,
    check_share,
    check_whole,
    parse_bytes,
)
from .progress import Progress

# Without a memory_limit, a job may use this share of what is free when it starts.
DEFAULT_SHARE = 0.7
# What a schedule and the forest keep for each item.
BYTES_PER_ITEM = 40
# Of that, an item that has gone, or is in no instance, keeps only its support and its number.
BYTES_PER_IDLE_ITEM = 16

NEED_HINDEX = ("max_rounds", "stop_at_active", "checkpoint", "resume")


class Run:
    in_rounds = False  # A cluster's task must be ready to iterate on what it builds.

    def __init__(
        self, options: Mapping[str, Any], allowed: Any = Options, graph: GraphRecord | None = None
    ) -> None:
        """`graph` is the one that a new job starts on."""
        for name in options.keys() - allowed.__optional_keys__ - {UPLOADS}:
            raise TypeError(
                f"unknown option {name!r}; the options are {', '.join(sorted(allowed.__optional_keys__))}"
            )
        given = self.options = {name: value for name, value in options.items() if value is not None}
        threads = check_whole("threads", given["threads"], 1) if "threads" in given else None
        self.max_rounds = check_whole("max_rounds", given["max_rounds"], 0) if "max_rounds" in given else None
        self.stop_at_active = check_share("stop_at_active", given.get("stop_at_active", 0))
        self._limit = parse_bytes(given["memory_limit"]) if "memory_limit" in given else None
        method = given.get("method", "auto")
        check_choice("method", method, METHODS)
        check_choice("progress", given.get("progress"), (None, True, False))
        stoppers = [name for name in NEED_HINDEX if name in given]
        if stoppers and method == "peel":
            raise InputError(f'{stoppers[0]} needs method="hindex": peeling has no bounds to stop at')

        if isinstance(graph, PartitionedRecord):
            graph.partitions.check_open()
            check_client(given.get("client", graph.partitions.client))
            given["client"] = graph.partitions.client
        self.client: Any = given.get("client")
        backend = given.get("backend", "auto")
        if self.client is not None:
            # The backend is the workers'. This process only gathers, and may have no GPU.
            check_client(self.client)
            check_choice("backend", backend, ("auto", *BACKENDS))
        self.progress = Progress(given.get("progress"))
        self.backend = (
            self._open(backend, threads, graph) if self.client is None else open_host_backend(threads)
        )
        self.xp, self.launch = self.backend.xp, self.backend.launch
        self.method = "hindex" if stoppers else self.backend.default_method if method == "auto" else method
        self.backend.tick, self.backend.memory_limit = self.progress.tick, self._limit

    def _open(self, name: str, threads: int | None, graph: GraphRecord | None) -> Backend:
        if name == "auto" and graph is not None and graph.is_small:
            with suppress(BackendError):  # NumPy is no match for a GPU, even one that has yet to compile
                backend = BACKENDS["cpu"](threads)
                if UPLOADS not in self.options and answering_library() is not np:
                    self.options[UPLOADS] = True
                return backend
        with closing(self.progress):
            backend = open_backend(name, threads, self.progress.waiting)
        if name == "auto" and backend.name == "numpy" and graph is not None and not graph.is_small:
            warn_of_numpy()
        if isinstance(backend, CudaBackend):
            backend.waiting = self.progress.waiting
        return backend

    @property
    def peels(self) -> bool:
        """Whether it may begin with a peel, exact or in strides. That has no bounds to stop at or to start from."""
        return not (self.in_rounds or self.options.keys() & NEED_HINDEX)

    def to_the_end(self) -> Run:
        """The same run, for a step that cannot stop early."""
        run = copy(self)
        run.max_rounds, run.stop_at_active = None, 0
        return run

    def later(self) -> dict[str, Any]:
        """The options for work that follows from this run's result."""
        kept = {name: value for name, value in self.options.items() if name not in (*NEED_HINDEX, "client")}
        return {**kept, "backend": self.backend.name, "method": self.method}

    def for_step(self) -> dict[str, Any]:
        """The options for a decomposition within this run, which has no progress bar or answers of its own."""
        return self.later() | {"progress": False, UPLOADS: False}

    def for_workers(self) -> dict[str, Any]:
        """The options that a cluster's workers run with."""
        kept = ("backend", "threads", "memory_limit", "method", "max_rounds", "stop_at_active")
        options = {name: value for name, value in self.options.items() if name in kept}
        return options | ({"method": "hindex"} if self.options.keys() & NEED_HINDEX else {})

    @cached_property
    def _free(self) -> int:
        return self.backend.free_memory()

    def limit_free(self, most: int) -> None:
        """For a process that may not use all that its machine has free."""
        self._free = min(self._free, most)

    def fits(self, structure_bytes: int, items: int = 0, live: int | None = None) -> bool:
        """`live` is how many of the items the structure has, if not all."""
        idle = 0 if live is None else items - live
        needed = structure_bytes + BYTES_PER_ITEM * (items - idle) + BYTES_PER_IDLE_ITEM * idle
        if self._limit is not None and needed > self._limit:
            return False
        return needed <= TRIFLE or needed <= self._free * (1 if self._limit else DEFAULT_SHARE)

    def require(self, what: str, structure_bytes: int = 0, items: int = 0) -> None:
        """Refuse, before anything is built, what has no cheaper way to run."""
        needed = structure_bytes + BYTES_PER_ITEM * items
        if self._limit is not None and needed > self._limit:
            raise MemoryLimitError(
                f"{what} needs at least {format_bytes(needed)}, and memory_limit (--memory-limit) is "
                f"{format_bytes(self._limit)}; raise it",
                needed,
            )
        self.require_free(what, needed)

    def require_free(self, what: str, needed: int) -> None:
        """The same for reordered copies of the graph, which memory_limit does not count."""
        if needed > TRIFLE and needed > self._free:
            raise MemoryLimitError(
                f"{what} needs at least {format_bytes(needed)}, and {format_bytes(self._free)} is free on the "
                f"{self.backend.name} backend; free some memory, or use a larger machine",
                needed,
            )


@contextmanager
def running(
    options: Mapping[str, Any], allowed: Any = Options, graph: GraphRecord | None = None
) -> Iterator[Run]:
    with on_default_stream(), closing((run := Run(options, allowed, graph)).progress):
        # CuPy compiles each of its own operations at first use, too.
        beating = nullcontext() if run.xp is np else run.progress.beating()
        with run.backend.guard(), limited(run.options.get("threads")), beating:
            if graph is not None and not graph.is_built:
                with run.progress.waiting("sorting the edges"):
                    graph.build(run.xp)
            yield run
