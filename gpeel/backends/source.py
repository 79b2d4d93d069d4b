"""The kernels' source, and the signatures read from it, against which every launch is checked."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

_PACKAGE = Path(__file__).resolve().parent.parent
KERNELS = _PACKAGE / "kernels" if (_PACKAGE / "kernels").is_dir() else _PACKAGE.parent / "kernels"

_DTYPES = {
    "char": np.dtype(np.uint8),
    "u8": np.dtype(bool),
    "i32": np.dtype(np.int32),
    "i64": np.dtype(np.int64),
}
# The fields of Scratch in grid_cuda.h, as they are passed and as they are declared.
_SCRATCH = {
    "counters": ("i64*", "GridCounters*"),
    "heavy_items": ("i64*", "HeavyItem*"),
    "multiblock": ("i32*", "i32*"),
    "partials": ("i64*", "Partials*"),
    "tables": ("i32*", "i32*"),
    "room": ("i64", "i64"),
    "cycles": ("i64", "i64"),
    "team": ("i64", "i64"),
}
_STRUCT = re.compile(r"^(?:template <class (\w+)>\n)?struct (\w+) \{\n((?:  .*\n)+)", re.MULTILINE)
_FIELD = re.compile(r"  (const )?(\w+)(\*)? (\w+)( = \w+)?;")


@dataclass(frozen=True)
class Field:
    """One 8-byte argument. A pointer to a struct of i64s is passed as an int64 array."""

    path: tuple[str, ...]
    owner: str  # the struct that declares it
    type: str
    pointer: bool
    optional: bool

    @property
    def element(self) -> str:
        return self.type if self.type in _DTYPES else "i64"


@dataclass(frozen=True)
class Kernel:
    name: str
    job: str  # its C++ type
    header: str
    loops: bool
    fields: tuple[Field, ...]

    def arguments(self, given: Mapping[str, Any], array_type: type) -> list[Any]:
        """An int, a checked array or None for each field, in order."""
        unknown = given.keys() - {field.path[0] for field in self.fields}
        if unknown:
            raise TypeError(f"{self.name} has no field {unknown}")
        return [self._argument(field, given, array_type) for field in self.fields]

    def _argument(self, field: Field, given: Mapping[str, Any], array_type: type) -> Any:
        value = given.get(field.path[0])
        for name in field.path[1:]:
            value = None if value is None else getattr(value, name)
        if value is None and field.optional:
            return None if field.pointer else 0
        if not field.pointer and isinstance(value, (int, np.integer)):
            return int(value)
        array: Any = value
        if (
            field.pointer
            and isinstance(value, array_type)
            and array.dtype == _DTYPES[field.element]
            and array.flags.c_contiguous
        ):
            return array
        wanted = f"a contiguous {field.element} array" if field.pointer else "an int"
        found = f"{type(value).__name__} {getattr(value, 'dtype', '')}"
        raise TypeError(f"{self.name}: {'.'.join(field.path)} must be {wanted}, not {found}")


@cache
def headers() -> dict[str, str]:
    return {
        f"{path.parent.name}/{path.name}": path.read_text(encoding="utf-8")
        for path in sorted(KERNELS.glob("*/*.h"))
    }


def kernels() -> dict[str, Kernel]:
    """Every kernel for a GPU: those that the source names with GP_KERNEL or GP_KERNEL_ON."""
    return _declared("GP_KERNEL")


@cache
def all_kernels() -> dict[str, Kernel]:
    return kernels() | _declared("GP_HOST_KERNEL")


@cache
def _declared(macro: str) -> dict[str, Kernel]:
    sources = {name: text for name, text in headers().items() if not name.endswith(("_host.h", "_cuda.h"))}
    everything = "\n".join(sources.values())
    structs = {name: (parameter, body) for parameter, name, body in _STRUCT.findall(everything)}
    aliases = dict(re.findall(r"^using (\w+) = (\w+)<", everything, re.MULTILINE))

    def fields(struct: str, argument: str, path: tuple[str, ...]) -> Iterator[Field]:
        parameter, body = structs[aliases.get(struct, struct)]
        for _, kind, pointer, name, default in _FIELD.findall(body):
            if pointer or kind == "i64":
                yield Field((*path, name), struct, kind, bool(pointer), bool(default))
            else:
                yield from fields(argument if kind == parameter else kind, "", (*path, name))

    found = {}
    for header, text in sources.items():
        for job, on in re.findall(rf"^{macro}(?:_ON)?\((\w+)(?:, (\w+))?\)", text, re.MULTILINE):
            name, kind = (f"{job}_{on}", f"{job}<{on}>") if on else (job, job)
            definition = everything.split(f"struct {job} {{\n")[1].split("\n};")[0]
            found[name] = Kernel(name, kind, header, " advance(" in definition, tuple(fields(job, on, ())))
    return found


def find_kernel(job: str, given: Mapping[str, Any]) -> Kernel:
    """A template is instantiated on its first argument's struct."""
    known = all_kernels()
    return known.get(job) or known[f"{job}_{next(iter(given.values())).name}"]


def device_source(kernel: Kernel) -> str:
    """One self-contained translation unit, since CuPy's cache does not notice changes to included files."""
    seen = {"platform/team_host.h"}

    def expand(header: str) -> str:
        if header in seen:
            return ""
        seen.add(header)
        text = headers()[header].replace("#pragma once\n", "")
        return re.sub(r'^#include "(.+)"$', lambda match: expand(match[1]), text, flags=re.MULTILINE)

    parameters, assignments = [], []
    for field in kernel.fields:
        name, star = "_".join(field.path), "*" * field.pointer
        parameters.append(f"{field.element}{star} {name}")
        assignments.append(f"  job.{'.'.join(field.path)} = ({field.type}{star}){name};\n")
    parameters += [f"{kind} scratch_{name}" for name, (kind, _) in _SCRATCH.items()]
    scratch = ", ".join(f"({kind})scratch_{name}" for name, (_, kind) in _SCRATCH.items())
    return (
        f"#define GP_HAS_TABLE {int(any(field.owner == 'Tables' for field in kernel.fields))}\n"
        f'{expand(kernel.header)}\nextern "C" __global__ void __launch_bounds__(GP_BLOCK, GP_RESIDENT) '
        f"{kernel.name}({', '.join(parameters)}) {{\n  struct {kernel.job} job;\n{''.join(assignments)}"
        f"  run_job<{int(kernel.loops)}>(job, {{{scratch}}});\n}}\n"
    )
