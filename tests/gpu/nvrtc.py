"""Compiles kernels with the real NVRTC, which needs no driver. `python -m tests.gpu.nvrtc` prints all their figures."""

import ctypes
import re
import sys
from functools import cache
from importlib.metadata import distribution
from typing import NamedTuple

from gpeel.backends import launcher, source

from .cache import built
from .devices import DEVICES

ARCHITECTURES = tuple(DEVICES)
MOST_SPILLS = 640  # bytes; they are the price of occupancy
# What CuPy adds to a RawModule's options, besides the architecture and include folders that no kernel uses.
CUPY_OPTIONS = ("--std=c++17", "-ftz=true", "--device-as-default-execution-space")


class CompileError(Exception):
    pass


class Figures(NamedTuple):
    registers: int  # a thread
    shared: int  # bytes a block
    stack: int  # bytes a thread, for arrays indexed at run time and for spills
    spills: int  # bytes stored


def _package():
    return distribution("nvidia-cuda-nvrtc-cu12")


@cache
def _library():
    return ctypes.CDLL(str(_package().locate_file("nvidia/cuda_nvrtc/lib/libnvrtc.so.12")))


def _compile(code, options):
    nvrtc, program, size = _library(), ctypes.c_void_p(), ctypes.c_size_t()
    assert nvrtc.nvrtcCreateProgram(ctypes.byref(program), code.encode(), b"kernel.cu", 0, None, None) == 0
    try:
        words = (ctypes.c_char_p * len(options))(*(option.encode() for option in options))
        failed = nvrtc.nvrtcCompileProgram(program, len(options), words)
        nvrtc.nvrtcGetProgramLogSize(program, ctypes.byref(size))
        log = ctypes.create_string_buffer(size.value)
        nvrtc.nvrtcGetProgramLog(program, log)
        nvrtc.nvrtcGetCUBINSize(program, ctypes.byref(size))
    finally:
        nvrtc.nvrtcDestroyProgram(ctypes.byref(program))
    if failed or size.value == 0:
        raise CompileError(log.value.decode())
    return log.value.decode()


def compile_log(code, options, architecture):
    """What NVRTC and ptxas say while they make a cubin."""
    options = (*options, *CUPY_OPTIONS, f"-arch=sm_{architecture}", "--ptxas-options=-v")
    folder = built(
        (_package().version, code, options),
        lambda folder: (folder / "log").write_text(_compile(code, options)),
    )
    return (folder / "log").read_text()


def read_figures(log):
    def most(pattern):
        return max(map(int, re.findall(pattern, log)))

    shared = most(r"(\d+) bytes smem") if "smem" in log else 0
    return Figures(
        most(r"Used (\d+) reg"), shared, most(r"(\d+) bytes stack"), most(r"(\d+) bytes spill stores")
    )


def figures(kernel, architecture):
    options = launcher.compile_options(DEVICES[architecture].attributes)
    return read_figures(compile_log(source.device_source(kernel), options, architecture))


def occupancy(found, architecture):
    """The share of a multiprocessor's warps that can be resident."""
    device, threads = DEVICES[architecture], launcher.SETTINGS["GP_BLOCK"]
    return device.blocks(threads, found.shared, found.registers) * threads / device.threads


def faults(found, architecture):
    """Volta has too little shared memory for half its warps in every kernel."""
    least = 3 / 8 if architecture == 70 else 1 / 2
    return occupancy(found, architecture) < least or found.spills > MOST_SPILLS


def sample():
    """Each kernel with one architecture, in turns. All the pairs take too long for every run of the tests."""
    return [
        (name, ARCHITECTURES[at % len(ARCHITECTURES)]) for at, name in enumerate(sorted(source.kernels()))
    ]


def compile_sample():
    """Ahead of the tests, which then find each log in the cache."""
    for name, architecture in sample():
        figures(source.kernels()[name], architecture)


def table():
    """A row for each architecture, over all the kernels."""
    rows = [["architecture", "registers", "shared", "least occupancy", "kernels that spill", "most spilled"]]
    rows.append(["---"] + ["---:"] * 5)
    for architecture in ARCHITECTURES:
        found = [figures(kernel, architecture) for kernel in source.kernels().values()]
        most = Figures(*map(max, zip(*found, strict=True)))
        least = min(occupancy(one, architecture) for one in found)
        spilling = f"{sum(one.spills > 0 for one in found)} of {len(found)}"
        rows.append(
            [f"sm_{architecture}", most.registers, f"{most.shared:,}", f"{least:.0%}", spilling, most.spills]
        )
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in rows)


if __name__ == "__main__":
    print(table())
    sys.exit(
        any(faults(figures(kernel, a), a) for kernel in source.kernels().values() for a in ARCHITECTURES)
    )
