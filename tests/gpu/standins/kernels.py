"""CuPy's RawModule and its errors. Kernels are launched on the emulator."""

import numpy as np

from .. import emulator
from ..devices import DEVICES
from ..emulator import counting
from . import arrays
from .ledger import current, note

_programs = {}
_TYPES = {
    "char": ("uint8",),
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
            if current().counted:
                return RawKernel(counting.program(self._code, name, self._options, current().traced))
            return RawKernel(emulator.program(self._code, name, self._options))
        except RuntimeError as error:
            raise CompileException(str(error)) from error


def occupancy(function, threads, dynamic_bytes):
    """The blocks that one multiprocessor holds, whatever their registers."""
    shared = _programs[function].shared_bytes + dynamic_bytes
    return min(current().resident_blocks, DEVICES[current().architecture].blocks(threads, shared))


class RawKernel:
    def __init__(self, program):
        self._function = Function(program)

    @property
    def kernel(self):
        note("cupy.RawKernel.kernel")
        return self._function

    def __call__(self, grid, block, args):
        note("cupy.RawKernel.__call__", (grid, block, args))
        self._function(grid, block, args)


class Function:
    """CuPy checks nothing about a launch. This checks every argument against the kernel's signature."""

    def __init__(self, program):
        self._program = _programs[id(program)] = program

    @property
    def ptr(self):
        note("cupy.cuda.function.Function.ptr")
        return id(self._program)

    def __call__(self, grid, block, args, enable_cooperative_groups=False):
        program, ledger = self._program, current()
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
        if not enable_cooperative_groups and program.waits:
            raise emulator.KernelFault(
                f"{program.name}: blocks wait for each other, and may not all be resident"
            )
        if enable_cooperative_groups and blocks > ledger.multiprocessors * occupancy(id(program), threads, 0):
            raise CUDADriverError(720)  # the cooperative launch is too large
        if ledger.counted:
            ledger.counted(program.count(blocks, threads, values))
        else:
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
