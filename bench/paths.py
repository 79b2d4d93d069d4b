"""The host-only paths and the alternative structures, and how to turn each one off."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import Any
from unittest.mock import patch

from gpeel.backends import Backend
from gpeel.backends.structs import BitMatrix

NEVER = 1 << 60
CLIQUES = ("truss", "nucleus", "quark")
BIPARTITE = ("tip", "wing")
ONE_THREAD = {"backends.cpu.CpuBackend.pool_size": 1}
EVERY_JOB = (*BIPARTITE, *CLIQUES, "core")


def nothing(*_: Any, **__: Any) -> None:
    """In place of a function that may decline."""


@dataclass(frozen=True)
class SpecialPath:
    name: str
    jobs: tuple[str, ...]  # those that may take it
    off: dict[str, Any]  # the values that turn it off, by their names within gpeel
    stages: tuple[str, ...] = ("numbers",)  # where it may gain; the others are "reading" and "hierarchy"
    options: dict[str, Any] = field(default_factory=dict)
    recomputed: bool = False  # whether it is for runs past their memory_limit
    flags: str = ""  # for the compiler, where they turn it off

    @contextmanager
    def turned_off(self) -> Iterator[None]:
        with ExitStack() as patches:
            for name, value in self.off.items():
                patches.enter_context(patch(f"gpeel.{name}", value))
            yield


PATHS = [
    SpecialPath("host peel", EVERY_JOB, {"schedules.on_host.PEELED": BitMatrix}),
    SpecialPath("host components", (*CLIQUES, "core"), {"schedules.on_host.CONNECTED": ()}, ("hierarchy",)),
    SpecialPath("threads in the peel", CLIQUES, ONE_THREAD),
    SpecialPath("threads in a search", (*BIPARTITE, *CLIQUES), ONE_THREAD, recomputed=True),
    SpecialPath("threads in the bit matrix", ("wing",), ONE_THREAD),
    SpecialPath("threads in components", CLIQUES, ONE_THREAD, ("hierarchy",)),
    SpecialPath("bit matrix", ("wing",), {"methods.wing.bit_matrix": nothing}),
    SpecialPath("packed triangles", ("truss", "quark"), {"methods.quark.job.pack_triangles": nothing}),
    SpecialPath("recounting", BIPARTITE, {"structures.wedges.FIXED_COST": NEVER}, recomputed=True),
    SpecialPath("AVX2 intersection", ("wing", "truss"), {}, recomputed=True, flags="-DGP_NO_AVX2"),
    SpecialPath("counting sort", (*BIPARTITE, "count"), {"backends.cpu.CpuBackend.grouped": Backend.grouped}),
    SpecialPath("integer parser", ("core",), {"io.splitting.rows.parse_integers": nothing}, ("reading",)),
    SpecialPath(
        "threads in array passes",
        ("core",),
        {"host.threads._MAX_THREADS": 1},
        ("reading", "numbers", "hierarchy"),
    ),
    SpecialPath("descent", ("dcore",), {"methods.dcore.job.descends": nothing}),
    SpecialPath("blooms for tip", ("tip",), {"methods.tip.Tip._blooms": nothing}),
    SpecialPath("dense projection", ("tip",), {"methods.tip.DENSE": NEVER}),
    SpecialPath(
        "projection for h-index",
        ("tip",),
        {"methods.tip.WEDGES_PER_MEMBER": 0},
        options={"max_rounds": NEVER},
    ),
    SpecialPath(
        "rows of bits", ("wing",), {"methods.wing.bit_matrix": nothing}, options={"method": "hindex"}
    ),
    SpecialPath(
        "intersection", CLIQUES, {"methods.quark.job.Quark._can_intersect": nothing}, recomputed=True
    ),
    SpecialPath(
        "ranges",
        (*BIPARTITE, *CLIQUES),
        {"engine.run.Run.peels": False},
        options={"method": "hindex"},
    ),
]
