"""The device memory that a grid works in, besides its arguments: see kernels/platform/grid_cuda.h."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..arrays import Array

# The sizes of the structs, in words of 8 bytes.
COUNTER_WORDS, HEAVY_ITEM_WORDS, PARTIAL_WORDS_BESIDE_BINS = 9, 5, 3
# The slots of global table for one block. An item that needs more gets several blocks, and all their slots.
MOST_ROOM = 1 << 15
TABLE_SHARE = 0.05  # of free memory; past it blocks get less room, and never fewer run


class Scratch:
    """Kernels leave the grid's counters and the tables zeroed, so both serve launch after launch."""

    def __init__(self, cupy: Any, free_memory: Callable[[], int], settings: Mapping[str, int]) -> None:
        self._cupy, self._free_memory, self._settings = cupy, free_memory, settings
        self._blocks = 0
        self._arrays: tuple[Array, ...] = ()
        self._tables: Array = None
        self._slots = 0

    def arguments(self, blocks: int, keys: int | None, most: int) -> tuple[Any, ...]:
        """The first fields of Scratch, for tables over so many keys, of which an item has at most `most`."""
        if blocks > self._blocks:
            cupy, settings = self._cupy, self._settings
            heavy_items = blocks * (settings["GP_BACKLOG"] + settings["GP_WAVE"])
            partials = PARTIAL_WORDS_BESIDE_BINS + settings["GP_BLOCK"] * settings["GP_BINS"]
            self._arrays = (
                cupy.zeros(COUNTER_WORDS, dtype=np.int64),
                cupy.empty((heavy_items, HEAVY_ITEM_WORDS), dtype=np.int64),
                cupy.empty(heavy_items, dtype=np.int32),
                cupy.empty((blocks, partials), dtype=np.int64),
            )
            self._blocks = blocks
        if keys is None:
            return (*self._arrays, None, 0)
        room = self._room(blocks, min(2 * max(most, 1), max(keys, 1)))
        return (*self._arrays, self._tables, room)

    def is_unfinished(self) -> bool:
        """Whether the last launch ran out of time."""
        return bool(self._arrays[0][-1])

    def _room(self, blocks: int, largest: int) -> int:
        """All the blocks together have room for the largest table, and each for one of its own if that is small."""
        least = _whole_words(-(-largest // blocks))
        wanted = max(least, _whole_words(min(largest, MOST_ROOM)))
        if blocks * wanted > self._slots:
            spare = int(TABLE_SHARE * self._free_memory()) // (8 * blocks) // 32 * 32
            wanted = max(least, min(wanted, spare))
        if blocks * wanted > self._slots:
            self._tables, self._slots = None, 0
            self._tables = self._cupy.zeros(2 * blocks * wanted + blocks * wanted // 32, dtype=np.int32)
            self._slots = blocks * wanted
        return wanted


def _whole_words(slots: int) -> int:
    """A word of marks serves 32 slots."""
    return -(-slots // 32) * 32
