"""How large an input may be, and the checks that refuse one before memory is spent on it."""

from __future__ import annotations

import sys
import threading

from ..graphs.columns import MAX_COUNT
from ..graphs.tables.notes import Notes
from ..host.machine import free_host_memory
from ..interface.errors import InputError, MemoryLimitError

MAX_NODES = MAX_EDGES = MAX_COUNT
MAX_LINE_BYTES = 16 * 2**20
MAX_COLUMNS = 2**14
MAX_LAYERS = 4  # of compression and archives, one inside the other
MAX_MEMBERS = 100_000
MAX_EXPANSION = 250
FREE_EXPANSION_BYTES = 256 * 2**20  # any file may unpack to this much

_BYTES_PER_NODE = 80
_BYTES_PER_EDGE = 48


def most_unpacked(packed: int) -> int:
    return max(FREE_EXPANSION_BYTES, MAX_EXPANSION * packed)


def check_columns(request: Notes, count: int) -> None:
    if count > MAX_COLUMNS:
        raise request.error(f"it has over {MAX_COLUMNS:,} columns, which is the limit; give one edge a row")


def check_expansion(name: str, packed: int, unpacked: int) -> None:
    if unpacked > most_unpacked(packed):
        raise InputError(
            f"{name} unpacks to over {MAX_EXPANSION} times its size and over {FREE_EXPANSION_BYTES >> 20} "
            "MiB, "
            "which is the limit; if you trust it, store it uncompressed and read that"
        )


def check_counts(where: str, nodes: int = 0, edges: int = 0) -> None:
    """Refuse counts that a file declares, if they pass a limit or cannot fit in memory."""
    for count, limit, things in ((nodes, MAX_NODES, "nodes"), (edges, MAX_EDGES, "edges")):
        if not 0 <= count <= limit:
            raise InputError(f"{where} declares {count:,} {things}; the limit is {limit:,}")
    needed = nodes * _BYTES_PER_NODE + edges * _BYTES_PER_EDGE
    if needed > 2**26 and needed > (free := free_host_memory()):
        raise MemoryLimitError(
            f"{where} declares {nodes:,} nodes and {edges:,} edges, which need about {needed / 1e9:.1f} GB, "
            f"and {free / 1e9:.1f} GB is free; correct the counts or use a machine with more memory"
        )


def is_capped() -> bool:
    """Whether address space is limited. Arrow aborts the process if it then fails to start a thread."""
    return _address_space() is not None


def has_threads() -> bool:
    """Whether the few threads that Arrow's parsers always start can be had. It would abort without them."""
    done, threads = threading.Event(), []
    try:
        for _ in range(3):
            (thread := threading.Thread(target=done.wait)).start()
            threads.append(thread)
    except RuntimeError:
        return False
    finally:
        done.set()
        for thread in threads:
            thread.join()
    return True


def _address_space() -> int | None:
    if sys.platform == "win32":
        return None
    import resource

    cap = resource.getrlimit(resource.RLIMIT_AS)[0]
    return None if cap == resource.RLIM_INFINITY else cap
