"""Runs CUDA source on the host: compiled unchanged by GCC against device.h, and scheduled by runtime.cpp."""

import ctypes
import json
import platform
import re
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np

from ..cache import built

HERE = Path(__file__).parent
AVAILABLE = sys.platform == "linux" and platform.machine() == "x86_64" and shutil.which("g++") is not None
MOST_FIBERS = 4096
PATIENCE = 2_000_000_000  # accesses and barriers, after which a launch counts as endless

# -Og neither copies nor merges calls, so a barrier is known by its return address.
_FLAGS = ("-std=c++17", "-Og", "-g1", "-fPIC", "-shared", "-pipe", "-fno-exceptions", "-fvisibility=hidden")
_HOOKED = (
    "-fsanitize=thread",
    "--param=tsan-instrument-func-entry-exit=0",
    "--param=tsan-distinguish-volatile=1",
)
_SANITIZED = (
    "-fsanitize=address,undefined",
    "-fno-sanitize-recover=all",
    # These halve the time to compile. AddressSanitizer sees any access through a bad pointer.
    "-fno-sanitize=null,object-size,pointer-overflow,vptr",
    "--param=asan-instrumentation-with-call-threshold=0",
)
_SIGNATURE = re.compile(r'extern "C" __global__ void (?:__launch_bounds__\(.*?\) )?(\w+)\((.*?)\)')


class KernelFault(Exception):
    """What a GPU would answer with a hang, a crash or a wrong result."""


class _Launch(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_uint64) for name in ("entries", "arguments", "regions", "num_regions", "blocks")),
        *((name, ctypes.c_uint64) for name in ("threads", "seed", "patience", "site", "other_site")),
        ("fault", ctypes.c_char * 256),
    )


def _output(*command, folder=None):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(f"{' '.join(map(str, command))} failed in {folder}:\n{done.stderr[:4000]}")
    return done.stdout


@cache
def _toolchain():
    return _output("g++", "--version"), [(HERE / name).read_text() for name in ("calls.h", "device.h")]


def sanitizer_libraries():
    """What LD_PRELOAD must name for a process to run kernels under AddressSanitizer and UBSan."""
    return " ".join(_output("g++", f"-print-file-name=lib{name}.so").strip() for name in ("asan", "ubsan"))


@cache
def sanitized():
    return hasattr(ctypes.CDLL(None), "__asan_init")


@cache
def runtime(name):
    """The library made of NAME.cpp, which a kernel that was linked to it finds by that name once it is loaded."""
    flags = ("-std=c++17", "-O2", "-fPIC", "-shared", "-fcf-protection=none", "-fno-semantic-interposition")
    flags += (f"-Wl,-soname,gpeel-emulator-{name}", *("-DBOUNDS_BY_SANITIZER",) * sanitized())
    sources = [path.read_text() for path in (HERE / f"{name}.cpp", *sorted(HERE.glob("*.h")))]
    folder = built(
        (_toolchain(), flags, sources),
        lambda folder: _output("g++", *flags, HERE / f"{name}.cpp", "-o", folder / "runtime.so"),
    )
    return ctypes.CDLL(str(folder / "runtime.so"))


def signatures(code):
    """The (type, name) of each parameter of each entry point."""
    return {
        name: [tuple(parameter.rsplit(" ", 1)) for parameter in parameters.split(", ") if parameter]
        for name, parameters in _SIGNATURE.findall(code)
    }


class Program:
    """One entry point of some CUDA source."""

    RUNTIME, ATTRIBUTES = "runtime", ""

    def __init__(self, code, name, options=()):
        self.name, self.parameters = name, signatures(code)[name]
        self.waits = "__nanosleep" in code
        arguments = ", ".join(f"({kind})words[{at}]" for at, (kind, _) in enumerate(self.parameters))
        # In a namespace with no name, shared arrays are plain statics, which AddressSanitizer can guard.
        self._source = (
            f'#include "device.h"\nnamespace {{\n{code}\n}}\nextern "C" __attribute__((visibility("default"))) '
            f"{self.ATTRIBUTES} void enter(const unsigned long long* words) {{ {name}({arguments}); }}\n"
        )
        self._flags = (*_FLAGS, *(_SANITIZED if sanitized() else _HOOKED), *options)
        self._folder = built(
            (_toolchain(), self._flags, self._source, Path(__file__).read_text()), self._build
        )
        self._symbols = json.loads((self._folder / "symbols.json").read_text())
        self._bases, self._entries, self._regions = [], [], []

    def _build(self, folder):
        (folder / "kernel.cpp").write_text(self._source)
        _output("g++", *self._flags, f"-I{HERE}", "-c", "kernel.cpp", folder=folder)
        library = runtime(self.RUNTIME)._name
        _output("g++", "-shared", "-nodefaultlibs", "kernel.o", library, "-o", "kernel.so", folder=folder)
        (folder / "kernel.o").unlink()
        rows = re.findall(
            r"^(\w+) (\w+) ([bdrT]) (.*)", _output("nm", "-S", folder / "kernel.so"), re.MULTILINE
        )
        symbols = [(int(at, 16), int(size, 16), kind, name) for at, size, kind, name in rows]
        (folder / "symbols.json").write_text(json.dumps(symbols))

    @property
    def shared_bytes(self):
        return sum(size for _, size, kind, name in self._symbols if kind == "b" and name.startswith("_Z"))

    def _load(self, blocks):
        """The loader gives each file its own statics, so each block gets a copy of the file."""
        runtime(self.RUNTIME)
        while len(self._bases) < blocks:
            copy = built(
                len(self._bases), lambda to: shutil.copy(self._folder / "kernel.so", to), self._folder
            )
            entry = ctypes.cast(ctypes.CDLL(str(copy / "kernel.so")).enter, ctypes.c_void_p).value
            base = entry - next(at for at, _, _, name in self._symbols if name == "enter")
            self._bases.append(base)
            self._entries.append(entry)
            self._regions += [
                (base + at, size, kind == "b")
                for at, size, kind, name in self._symbols
                if kind in "br" and name.startswith("_Z")
            ]

    def run(self, blocks, threads, arguments, seed, patience=PATIENCE):
        """Arguments are ints and NumPy arrays. The kernel may touch nothing else."""
        if threads % 32 or not 0 < blocks * threads <= MOST_FIBERS:
            raise ValueError(f"the emulator runs whole warps, up to {MOST_FIBERS} threads")
        self._load(blocks)
        words = [value.ctypes.data if isinstance(value, np.ndarray) else value for value in arguments]
        regions = [
            (at, a.nbytes, 0) for at, a in zip(words, arguments, strict=True) if isinstance(a, np.ndarray)
        ]
        words = np.array(words, dtype=np.int64)
        regions = np.array([(words.ctypes.data, words.nbytes, 0), *regions, *self._regions], dtype=np.int64)
        entries = np.array(self._entries, dtype=np.int64)
        pointers = (array.ctypes.data for array in (entries, words, regions))
        launch = _Launch(*pointers, len(regions), blocks, threads, seed, patience)
        # Holding the interpreter's lock keeps launches from several threads apart.
        ctypes.PYFUNCTYPE(None, ctypes.c_void_p)(("run_grid", runtime(self.RUNTIME)))(
            ctypes.addressof(launch)
        )
        if launch.fault:
            places = [self._lines(site) for site in (launch.site, launch.other_site) if site]
            raise KernelFault(f"{self.name}: {launch.fault.decode()} at\n" + "\nand\n".join(places))

    def _lines(self, site):
        offset = min(site - base for base in self._bases if base <= site) - 1
        found = _output("addr2line", "-i", "-e", self._folder / "kernel.so", hex(offset))
        lines = self._source.splitlines()
        return "\n".join(f"  {lines[int(n) - 1].strip()}" for n in re.findall(r"kernel\.cpp:(\d+)", found))

    def paths(self):
        """Whether each GP_PATH that was compiled in has been taken, by its name and its mangled place."""
        return {
            (found[1], name): any(ctypes.string_at(base + at, 1) == b"\2" for base in self._bases)
            for at, _, _, name in self._symbols
            if (found := re.search(r"gp_path_([a-z_]*[a-z])", name))
        }


@cache
def program(code, name, options=()):
    return Program(code, name, options)
