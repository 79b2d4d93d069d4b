"""The `cupy` module: arrays, a device, and a RawModule that launches on the emulator."""

from types import ModuleType

import numpy as np

from .. import emulator
from . import arrays
from .ledger import current, note, noted

_TYPES = {
    "u8": ("bool", "uint8"),
    "i32": ("int32",),
    "u32": ("uint32",),
    "i64": ("int64",),
    "u64": ("uint64",),
}


class CUDARuntimeError(RuntimeError):
    def __init__(self, status):
        super().__init__(f"CUDA error {status}")
        self.status = status


class CUDADriverError(CUDARuntimeError):
    pass


class CompileException(Exception):
    pass


class RawModule:
    def __init__(self, code=None, *, options=()):
        if not isinstance(options, tuple):
            raise TypeError("Argument 'options' has incorrect type (expected tuple)")
        self._code, self._options = code, options

    def get_function(self, name):
        note("cupy.RawModule.get_function", [name])
        if name not in emulator.signatures(self._code):
            raise CUDADriverError(500)  # named symbol not found
        current().compiled.add((self._code, self._options))
        try:
            return RawKernel(emulator.program(self._code, name, self._options))
        except RuntimeError as error:
            raise CompileException(str(error)) from error


class RawKernel:
    """CuPy checks nothing about a launch. This checks every argument against the kernel's signature."""

    def __init__(self, program):
        self._program = program

    def __call__(self, grid, block, args):
        program, ledger = self._program, current()
        note("cupy.RawKernel.__call__", (grid, block, args))
        if not all(type(part) is tuple for part in (grid, block, args)):
            raise TypeError("grid, block and args must be tuples")
        if len(args) != len(program.parameters):
            raise TypeError(f"{program.name} takes {len(program.parameters)} arguments, not {len(args)}")
        values = [
            self._value(*parameter, value) for parameter, value in zip(program.parameters, args, strict=True)
        ]
        ledger.launches[program.name] += 1
        ledger.programs.add(program)
        (blocks,), (threads,) = grid, block
        program.run(blocks, threads, values, int(ledger.random.integers(1 << 62)))

    def _value(self, kind, name, value):
        dtypes = _TYPES[kind.removeprefix("const ").removesuffix("*")]
        if not kind.endswith("*"):
            if (type(value) is int or isinstance(value, np.integer)) and np.asarray(
                value
            ).dtype.name in dtypes:
                return int(value)
        elif value is None:
            return 0
        elif isinstance(value, arrays.ndarray) and value._host.dtype.name in dtypes:
            if not value._host.flags.c_contiguous:
                raise TypeError(f"{self._program.name}: {name} is not contiguous")
            return value._host if value._host.size else 0  # CuPy allocates nothing for an empty array
        found = f"{type(value).__name__} {getattr(value, 'dtype', '')}"
        raise TypeError(f"{self._program.name}: {name} is {kind}, and was given {found}")


class Device:
    id = 0
    compute_capability = "80"

    def __init__(self, device=None):
        self.attributes = {"MultiProcessorCount": current().multiprocessors}

    def synchronize(self):
        note("cupy.cuda.Device.synchronize", ())


class MemoryPool:
    def free_bytes(self):
        note("cupy.cuda.MemoryPool.free_bytes", ())
        return 0

    def free_all_blocks(self):
        note("cupy.cuda.MemoryPool.free_all_blocks", ())


def module(name, **members):
    """A module whose members are recorded as they are fetched and called."""
    made = ModuleType(name)

    def fetch(member):
        if member not in members:
            raise AttributeError(f"the stand-in for {name} has no attribute {member!r}")
        note(f"{name}.{member}")
        value = members[member]
        return value if isinstance(value, type) or not callable(value) else noted(f"{name}.{member}", value)

    made.__getattr__ = fetch
    return made


def _from_numpy(name):
    value = getattr(np, name)
    if isinstance(value, np.ufunc):
        return arrays.ufunc(name)
    return arrays.function(name) if callable(value) and not isinstance(value, type) else value


def make():
    runtime = module(
        "cupy.cuda.runtime",
        CUDARuntimeError=CUDARuntimeError,
        memGetInfo=lambda: (current().free_memory, 1 << 34),
        getDeviceCount=lambda: 1,
        getDeviceProperties=lambda device: {
            "name": b"emulator",
            "totalGlobalMem": 1 << 34,
            "major": 8,
            "minor": 0,
        },
        driverGetVersion=lambda: 12090,
        runtimeGetVersion=lambda: 12090,
    )
    cuda = module(
        "cupy.cuda",
        Device=lambda *device: Device(*device),
        runtime=runtime,
        driver=module("cupy.cuda.driver", CUDADriverError=CUDADriverError),
        memory=module("cupy.cuda.memory", OutOfMemoryError=arrays.OutOfMemoryError),
        compiler=module("cupy.cuda.compiler", CompileException=CompileException),
    )
    cupy = module(
        "cupy",
        __version__="14.3.0",
        cuda=cuda,
        RawModule=lambda *arguments, **keywords: RawModule(*arguments, **keywords),
        get_default_memory_pool=lambda: MemoryPool(),
        asarray=arrays.asarray,
        array=arrays.array,
        asnumpy=lambda a: a.get() if isinstance(a, arrays.ndarray) else np.asarray(a),
    )
    own = cupy.__getattr__

    def fetch(name):
        try:
            return own(name)
        except AttributeError:
            if name.startswith("_"):
                raise
        value = _from_numpy(name)
        note(f"cupy.{name}")
        return value

    cupy.__getattr__, cupy.ndarray = fetch, arrays.ndarray
    return cupy
