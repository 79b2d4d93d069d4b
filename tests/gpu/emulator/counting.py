"""Counts what a launch does, on a grid of any size: see counting.cpp and lockstep.h."""

import ctypes
from functools import cache
from typing import NamedTuple

import numpy as np

from . import KernelFault, Program, runtime


class ArrayCounts(NamedTuple):
    """A request is one load, store or atomic of a warp. The first three are 0 unless the launch was traced."""

    requests: int
    lanes: int
    sectors: int  # of 32 bytes
    busiest: int  # atomics on one address
    nbytes: int


class Counts(NamedTuple):
    kernel: str
    warps: int
    by_block: np.ndarray  # each block's accesses to the arrays
    by_array: dict  # ArrayCounts by parameter
    steps: int  # basic blocks that warps issued
    step_lanes: int
    wide_shared_atomics: int  # of 64 bits


_GIVEN = ("entry", "entry_bytes", "image", "arguments", "arrays", "shared")
_GIVEN += ("num_arguments", "num_arrays", "num_shared")
_GIVEN += ("blocks", "threads", "traced", "by_array", "by_block")


class _Launch(ctypes.Structure):
    _fields_ = tuple(
        (name, ctypes.c_uint64)
        for name in (*_GIVEN, "steps", "step_lanes", "wide_shared_atomics", "stuck", "not_inlined")
    )


class CountedProgram(Program):
    # With every call inlined, a basic block is known by its address, as on a GPU.
    RUNTIME, ATTRIBUTES = "counting", "__attribute__((flatten))"

    def __init__(self, code, name, options, traced):
        """Tracing, which is slower, also gives the lanes and sectors."""
        self._traced = traced
        super().__init__(
            code, name, (*options, "-fno-plt", "-fsanitize-coverage=trace-pc" if traced else "-O1")
        )

    def count(self, blocks, threads, arguments):
        self._load(1)
        arrays = {
            name: value
            for (_, name), value in zip(self.parameters, arguments, strict=True)
            if isinstance(value, np.ndarray)
        }
        words = np.array(
            [a.ctypes.data if isinstance(a, np.ndarray) else a for a in arguments], dtype=np.int64
        )
        regions = np.array([(a.ctypes.data, a.nbytes, 0) for a in arrays.values()], dtype=np.int64)
        shared = np.array([region for region in self._regions if region[2]], dtype=np.int64)
        by_array, by_block = np.zeros((len(arrays), 4), dtype=np.int64), np.zeros(blocks, dtype=np.int64)
        launch = _Launch(
            self._entries[0],
            next(size for _, size, _, name in self._symbols if name == "enter"),
            self._bases[0],
            *(table.ctypes.data for table in (words, regions, shared)),
            *(len(words), len(regions), len(shared), blocks, threads, self._traced),
            *(table.ctypes.data for table in (by_array, by_block)),
        )
        ctypes.PYFUNCTYPE(None, ctypes.c_void_p)(("run_grid", runtime(self.RUNTIME)))(
            ctypes.addressof(launch)
        )
        if launch.stuck:
            raise KernelFault(f"{self.name}: {launch.stuck} threads wait for ever")
        if launch.not_inlined:
            raise RuntimeError(
                f"{self.name} calls a function, so it cannot be said where its lanes join again"
            )
        rows = zip(arrays.items(), by_array.tolist(), strict=True)
        return Counts(
            self.name,
            blocks * threads // 32,
            by_block,
            {name: ArrayCounts(*row, array.nbytes) for (name, array), row in rows},
            launch.steps,
            launch.step_lanes,
            launch.wide_shared_atomics,
        )

    def idlest(self, most):
        """The source lines at which most lanes have been idle so far, each with its requests and their lanes."""
        word, base = ctypes.c_uint64, self._bases[0]
        fill = ctypes.PYFUNCTYPE(word, word, word, word)(("list_sites", runtime(self.RUNTIME)))
        rows = np.zeros((fill(base, 0, 0), 3), dtype=np.int64)
        fill(base, rows.ctypes.data, len(rows))
        worst = rows[np.argsort(rows[:, 2] - 32 * rows[:, 1])[:most]].tolist()
        return [(self._lines(base + site), requests, lanes) for site, requests, lanes in worst if requests]


@cache
def program(code, name, options, traced):
    return CountedProgram(code, name, options, traced)
