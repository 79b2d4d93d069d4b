"""The stand-in GPU's state, and its record of what was asked of it."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np


@dataclass
class Ledger:
    seed: int = 0
    multiprocessors: int = 3
    resident_blocks: int = 1  # on a multiprocessor, if its shared memory has room for them
    timed: bool = False  # as a GPU that drives a display is
    architecture: int = 80
    free_memory: int = 1 << 33  # a larger array cannot be allocated
    busy_streams: set | None = None  # once there is a non-blocking one
    cugraph_has_room: bool = True
    launches: Counter = field(default_factory=Counter)  # by kernel
    operations: int = 0  # on arrays: each is a launch or two of CuPy's own
    uploads: list = field(default_factory=list)  # the bytes of each
    downloads: list = field(default_factory=list)
    uses: set = field(default_factory=set)  # (dotted name, positional arguments or None, keywords)
    programs: set = field(default_factory=set)
    compiled: set = field(default_factory=set)  # the (code, options) of each RawModule
    # Given this, launches are counted instead of checked, and it is called with the Counts of each.
    counted: Callable | None = None
    traced: bool = True

    def __post_init__(self):
        self.random = np.random.default_rng(self.seed)

    def reset(self):
        """Count from here on."""
        self.launches.clear()
        self.operations, self.uploads, self.downloads = 0, [], []


_ledgers = [Ledger()]


def current():
    return _ledgers[-1]


def open_ledger(**state):
    _ledgers.append(Ledger(**state))
    return current()


def close_ledger():
    _ledgers.pop()


def note(name, arguments=None, keywords=()):
    current().uses.add((name, None if arguments is None else len(arguments), tuple(sorted(keywords))))


def noted(name, function, bound=False):
    """The function, with its calls recorded for the check against the real package."""

    def call(*arguments, **keywords):
        note(name, arguments[bound:], keywords)
        return function(*arguments, **keywords)

    return call
