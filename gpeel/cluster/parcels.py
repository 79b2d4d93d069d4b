"""Values as they travel: pickled once, with large arrays left where they are."""

from __future__ import annotations

import pickle
from importlib import import_module
from typing import Any, TypeAlias

import numpy as np

from ..arrays import Array

# A smaller buffer is quicker to copy into the pickle than to send as a frame of its own.
FRAME_BYTES = 1 << 16
ALIGNMENT = 8

Parcel: TypeAlias = list[Array]  # arrays of bytes: a pickle, then its buffers


def pack(value: Any) -> Parcel:
    frames: list[memoryview] = []

    def stays_inside(buffer: pickle.PickleBuffer) -> bool:
        if buffer.raw().nbytes < FRAME_BYTES:
            return True
        frames.append(buffer.raw())
        return False

    header = import_module("cloudpickle").dumps(value, protocol=5, buffer_callback=stays_inside)
    return [np.frombuffer(frame, np.uint8) for frame in (header, *frames)]


def unpack(parcel: Parcel) -> Any:
    """Frames from the network are views of one buffer, at any offset, and kernels need aligned arrays."""
    header, *frames = parcel
    return pickle.loads(
        header.data, buffers=[frame.copy() if frame.ctypes.data % ALIGNMENT else frame for frame in frames]
    )


def size(parcel: Parcel) -> int:
    return sum(frame.nbytes for frame in parcel)


def to_wire(parcel: Parcel) -> list[Any]:
    """The form that a Dask message can hold. The scheduler passes it on unopened."""
    wrap = import_module("distributed.protocol").to_serialize
    return [frame.tobytes() if frame.nbytes < FRAME_BYTES else wrap(frame) for frame in parcel]


def from_wire(frames: list[Any]) -> Parcel:
    return [np.frombuffer(frame, np.uint8) for frame in frames]
