"""Whether to store cliques that a peel could find in sorted lists. `bench.storing` checks the choice.

A peel reads each stored row once, so storing gains only because all the cliques are found faster together than an
item's at a time. That gain is up to 2.8 times while the rows are mostly in cache. It falls as they grow, since each
byte is written to a fresh page and fetched back from memory.
"""

from __future__ import annotations

from ..engine import Run

# Stored bytes, with those that each item has beside them, up to which storing was seen to gain.
PAYS_UP_TO, BYTES_PER_ITEM = 192 << 20, 32
# Before they are counted, this share of the pairs of edges that leave a node are taken to be in triangles.
CLOSED = 0.25


def pays_to_store(run: Run, nbytes: float, items: int) -> bool:
    """h-index iteration reads a row many times, and NumPy's search is slow, so they store whatever fits."""
    return not run.peels or run.backend.name == "numpy" or nbytes + BYTES_PER_ITEM * items <= PAYS_UP_TO
