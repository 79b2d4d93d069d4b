"""Compiles kernels with the real NVRTC, which needs no driver. `python -m tests.gpu.nvrtc` prints all their figures."""

import ctypes
import re
import sys
from functools import cache
from importlib.metadata import distribution
from typing import NamedTuple

from gpeel.backends import launcher, source

from .cache import built

ARCHITECTURES = (70, 80, 90, 120)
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
    return read_figures(compile_log(source.device_source(kernel), launcher.compile_options(), architecture))


def sample():
    """Each kernel with one architecture, in turns. All the pairs take too long for every run of the tests."""
    return [
        (name, ARCHITECTURES[at % len(ARCHITECTURES)]) for at, name in enumerate(sorted(source.kernels()))
    ]


def table():
    """A row for each job, with the range over the structures that it is compiled for."""
    jobs = {}
    for kernel in source.kernels().values():
        jobs.setdefault(kernel.name.split("_")[0], []).append([figures(kernel, a) for a in ARCHITECTURES])

    def spread(values):
        return " to ".join(f"{value:,}" for value in sorted({min(values), max(values)}))

    titles = ["job", "kernels", *(f"sm_{a}" for a in ARCHITECTURES), "shared", "stack", "spills"]
    rows = [titles, ["---"] + ["---:"] * (len(titles) - 1)]
    for job, found in sorted(jobs.items()):
        registers = [spread([one.registers for one in column]) for column in zip(*found, strict=True)]
        most = [max(getattr(one, name) for row in found for one in row) for name in titles[-3:]]
        rows.append([job, str(len(found)), *registers, *(f"{value:,}" for value in most)])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


if __name__ == "__main__":
    print(table())
    sys.exit(any(figures(kernel, a).spills for kernel in source.kernels().values() for a in ARCHITECTURES))
