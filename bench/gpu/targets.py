"""The counts as tables, and the targets that they miss: see docs/gpu-counts.md."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from gpeel.backends.source import kernels

from ..text import megabytes, section
from .emulated import Measured, accesses
from .probes import NODES, RoundCost, Scratch

HOT_SHARE, LEAST_LANES = 0.1, 0.6
ARCHITECTURES, LEAST_OCCUPANCY = (75, 80, 86, 90), 0.5
LARGE_LAUNCH, MOST_IMBALANCE = 8192, 4  # accesses for the mean block; the busiest block's over that
# Arrays this small hold totals or a loop's state. Every lane reads them, which would flatter the lane use.
COUNTER_BYTES = 256
TOTALS = ("total_counts", "totals_counts", "counts_counts")
ACCESSES_PER_TURN = 1024  # for which a queue's cursor may take one more atomic
MOST_PER_IDLE_ITEM, MOST_LIST_SECTORS = 0.05, 0.5


def _data(launches: list[Any], name: str) -> int:
    arrays = (array for counts in launches for array in counts.by_array.values())
    return sum(getattr(array, name) for array in arrays if array.nbytes > COUNTER_BYTES)


def _excess(counts: Any) -> tuple[float, int, str]:
    """The counter whose atomics are most beyond what it is allowed: that ratio, the atomics, and its name."""
    turns = accesses(counts) // ACCESSES_PER_TURN
    return max(
        (
            (array.busiest / (counts.warps + turns * (name not in TOTALS)), array.busiest, name)
            for name, array in counts.by_array.items()
            if array.nbytes <= COUNTER_BYTES
        ),
        default=(0, 0, ""),
    )


@dataclass
class Report:
    scaled: list[dict[str, object]] = field(default_factory=list)
    full: list[dict[str, object]] = field(default_factory=list)
    rounds: list[dict[str, object]] = field(default_factory=list)
    memory: list[dict[str, object]] = field(default_factory=list)
    occupancy: dict[str, dict[str, object]] = field(default_factory=dict)  # of the hot kernels
    misses: list[str] = field(default_factory=list)

    def _require(self, holds: bool, miss: str) -> None:
        if not holds:
            self.misses.append(miss)

    def add(self, found: Measured) -> None:
        case, by_kernel = f"{found.trial} {found.method}".strip(), defaultdict(list)
        self._require(found.agrees, f"{case}: the result is not that of cpu")
        for counts in found.launches:
            by_kernel[counts.kernel].append(counts)
        for kernel, launches in by_kernel.items():
            row: dict[str, object] = {"job": f"{found.trial.job} {found.method}".strip()}
            row |= {"graph": found.trial.name, "edges": f"{found.edges:,}", "kernel": kernel}
            row["launches"] = f"{len(launches):,}"
            where = f"{case}, {kernel}"
            if not found.trial.full:
                row |= self._lanes(where, launches, _data(found.launches, "requests"))
            row |= self._atomics(where, launches) | self._balance(where, launches)
            (self.full if found.trial.full else self.scaled).append(row)

    def _lanes(self, where: str, launches: list[Any], whole: int) -> dict[str, object]:
        requests, lanes = max(_data(launches, "requests"), 1), _data(launches, "lanes")
        share, use = requests / max(whole, 1), lanes / (32 * requests)
        self._require(share < HOT_SHARE or use >= LEAST_LANES, f"{where}: {use:.1%} of lanes work")
        if share >= HOT_SHARE:
            self._add_occupancy(launches[0].kernel)
        steps = sum(counts.step_lanes for counts in launches) / sum(32 * counts.steps for counts in launches)
        return {
            "requests": f"{requests:,}",
            "share": f"{share:.0%}",
            "lanes": f"{use:.0%}",
            "in all code": f"{steps:.0%}",
            "sectors": f"{_data(launches, 'sectors') / max(lanes, 1):.2f}",
        }

    def _add_occupancy(self, kernel: str) -> None:
        if kernel in self.occupancy:
            return
        nvrtc, row = import_module("tests.gpu.nvrtc"), dict[str, object](kernel=kernel)
        for architecture in ARCHITECTURES:
            found = nvrtc.figures(kernels()[kernel], architecture)
            share = nvrtc.occupancy(found, architecture)
            self._require(share >= LEAST_OCCUPANCY, f"{kernel}: {share:.0%} occupancy on sm_{architecture}")
            row[f"sm_{architecture}"] = f"{share:.0%}" + f" ({found.spills})" * (found.spills > 0)
        self.occupancy[kernel] = row

    def _atomics(self, where: str, launches: list[Any]) -> dict[str, object]:
        excess, atomics, name = max(map(_excess, launches))
        self._require(excess <= 1, f"{where}: {atomics:,} atomics on one word of {name} in a launch")
        wide = sum(counts.wide_shared_atomics for counts in launches)
        self._require(wide == 0, f"{where}: {wide:,} atomics of 64 bits in shared memory")
        busiest = max(array.busiest for counts in launches for array in counts.by_array.values())
        return {"busiest address": f"{busiest:,}", "busiest counter": f"{atomics:,}"}

    def _balance(self, where: str, launches: list[Any]) -> dict[str, object]:
        large = [counts.by_block for counts in launches if counts.by_block.mean() >= LARGE_LAUNCH]
        if not large:
            return {"busiest block": ""}
        ratio = max(work.max() / work.mean() for work in large)
        self._require(ratio <= MOST_IMBALANCE, f"{where}: a block has {ratio:.1f} times the mean work")
        return {"busiest block": f"{ratio:.1f}"}

    def add_rounds(self, cost: RoundCost) -> None:
        where, each = f"rounds {cost.job}", cost.per_idle_item
        self._require(each <= MOST_PER_IDLE_ITEM, f"{where}: an idle item costs {each:.2f} a round")
        self._require(cost.sectors <= MOST_LIST_SECTORS, f"{where}: {cost.sectors:.2f} sectors a read")
        self.rounds.append(
            {"job": cost.job, "idle items": f"{cost.idle:,}", "without them": f"{cost.alone:,.0f}"}
            | {
                "with them": f"{cost.beside:,.0f}",
                "for each": f"{each:.2f}",
                "sectors": f"{cost.sectors:.2f}",
            }
        )

    def add_scratch(self, found: Scratch) -> None:
        miss = f"scratch: {found.busy} blocks have work, on {found.multiprocessors} multiprocessors"
        self._require(found.busy >= found.multiprocessors, miss)
        self.memory.append(
            {"nodes": f"{NODES:,}", "multiprocessors": found.multiprocessors, "blocks": found.blocks}
            | {"with work": found.busy, "MB": megabytes(found.nbytes)}
        )

    def __str__(self) -> str:
        scaled = (
            "`share` is of the job's memory requests, `lanes` the lanes that take part in one, and `sectors` the "
            "32-byte sectors for each access. `busiest address` and `busiest counter` are atomics in one launch. "
            "`busiest block` is its accesses over the mean, in the worst large launch."
        )
        full = "The same for the first launches of each kernel, on a whole device."
        rounds = (
            "Accesses and array elements in a late h-index round, with and without so many more settled items, and the "
            "sectors for each read of the first round's list."
        )
        misses = "".join(f"- {miss}\n" for miss in self.misses) or "None.\n"
        return (
            "These are counts from an emulator. They are not timings, and no GPU was used.\n\n"
            + section("On a scaled-down device", scaled, self.scaled)
            + section("Occupancy", "By NVRTC's figures, with any bytes spilled.", [*self.occupancy.values()])
            + section("At full size", full, self.full)
            + section("Idle items", rounds, self.rounds)
            + section("Scratch", "Counting butterflies on a 16 GB device that is half full.", self.memory)
            + f"## Targets missed\n\n{misses}"
        )
