"""The `cupy` module: arrays, a device and its memory."""

from types import ModuleType

import numpy as np

from ..devices import DEVICES
from . import arrays, memory, streams
from .kernels import CompileException, CUDADriverError, CUDARuntimeError, RawModule, occupancy
from .ledger import current, note, noted


class Device:
    compute_capability = "80"

    def __init__(self, device=None):
        self.id = memory.state().device if device is None else device
        self.attributes = DEVICES[current().architecture].attributes | {
            "MultiProcessorCount": current().multiprocessors,
            "KernelExecTimeout": int(current().timed),
            "Integrated": 0,
        }

    def __enter__(self):
        self._before, memory.state().device = memory.state().device, self.id
        return self

    def __exit__(self, *_):
        memory.state().device = self._before

    def synchronize(self):
        note("cupy.cuda.Device.synchronize", ())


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
        memGetInfo=lambda: (current().free_memory, memory.TOTAL),
        getDeviceCount=lambda: 1,
        getDeviceProperties=lambda device: {
            "name": b"emulator",
            "totalGlobalMem": memory.TOTAL,
            "major": 8,
            "minor": 0,
        },
        driverGetVersion=lambda: 12090,
        runtimeGetVersion=lambda: 12090,
    )
    cuda = module(
        "cupy.cuda",
        Device=lambda *device: Device(*device),
        Stream=streams.Stream,
        get_current_stream=streams.get_current_stream,
        runtime=runtime,
        MemoryPool=memory.MemoryPool,
        get_allocator=memory.get_allocator,
        set_allocator=memory.set_allocator,
        using_allocator=memory.using_allocator,
        driver=module(
            "cupy.cuda.driver",
            CUDADriverError=CUDADriverError,
            occupancyMaxActiveBlocksPerMultiprocessor=occupancy,
        ),
        memory=module("cupy.cuda.memory", OutOfMemoryError=arrays.OutOfMemoryError),
        compiler=module("cupy.cuda.compiler", CompileException=CompileException),
    )
    cupy = module(
        "cupy",
        __version__="14.3.0",
        cuda=cuda,
        RawModule=lambda *arguments, **keywords: RawModule(*arguments, **keywords),
        get_default_memory_pool=lambda: memory.state().pool,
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
