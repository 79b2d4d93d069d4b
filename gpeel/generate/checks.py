"""Argument checks shared by the generators."""

from __future__ import annotations

import math
from numbers import Integral, Real

import numpy as np

from ..graphs.columns import MAX_COUNT
from ..host.machine import TRIFLE, free_host_memory
from ..interface.errors import InputError, MemoryLimitError


def count(name: str, value: object, least: int = 0, most: int = MAX_COUNT) -> int:
    """`value` as an int. A whole float such as 1e6 will do."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} must be a whole number from {least:,} to {most:,}, not {value!r}")
    return int(value)


def number(name: str, value: object, least: float = 0, most: float = math.inf) -> float:
    real = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    if not (math.isfinite(real) and least <= real <= most):
        limits = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
        raise InputError(f"{name} must be a finite number {limits}, not {value!r}")
    return real


def chance(name: str, value: object) -> float:
    return number(name, value, 0, 1)


def random_source(seed: object) -> np.random.Generator:
    if seed is None:
        return np.random.default_rng()
    if isinstance(seed, bool) or not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"seed must be a whole number of at least 0, or None for a fresh one, not {seed!r}")
    return np.random.default_rng(int(seed))


def require_memory(size: float) -> None:
    """Refuse a graph that needs `size` bytes before the system has to kill the process for it."""
    if size > TRIFLE and size > (free := free_host_memory()):
        raise MemoryLimitError(
            f"this graph needs about {size / 1e9:.1f} GB to generate and {free / 1e9:.1f} GB is free: "
            "ask for fewer edges or nodes"
        )
