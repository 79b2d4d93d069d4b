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

Message: TypeAlias = list[Array]  # arrays of bytes: a pickle, then its buffers


def pack(value: Any) -> Message:
    frames: list[memoryview] = []

    def stays_inside(buffer: pickle.PickleBuffer) -> bool:
        if buffer.raw().nbytes < FRAME_BYTES:
            return True
        frames.append(buffer.raw())
        return False

    header = import_module("cloudpickle").dumps(value, protocol=5, buffer_callback=stays_inside)
    return [np.frombuffer(frame, np.uint8) for frame in (header, *frames)]


def unpack(message: Message) -> Any:
    """Frames from the network are views of one buffer, at any offset, and kernels need aligned arrays."""
    header, *frames = message
    return pickle.loads(
        header.data, buffers=[frame.copy() if frame.ctypes.data % ALIGNMENT else frame for frame in frames]
    )


def size(message: Message) -> int:
    return sum(frame.nbytes for frame in message)


def to_wire(message: Message) -> list[Any]:
    """The form that a Dask message can hold. The scheduler passes it on unopened."""
    wrap = import_module("distributed.protocol").to_serialize
    return [frame.tobytes() if frame.nbytes < FRAME_BYTES else wrap(frame) for frame in message]


def from_wire(frames: list[Any]) -> Message:
    return [np.frombuffer(frame, np.uint8) for frame in frames]
