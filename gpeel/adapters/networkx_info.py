"""What NetworkX is told of this backend. Every `import networkx` runs this, so it must stay light."""

from __future__ import annotations

import os
from typing import Any

FUNCTIONS = ("core_number", "k_core", "k_corona", "k_crust", "k_shell", "k_truss", "triangles")
_PRIORITY = "NETWORKX_BACKEND_PRIORITY"


def backend_info() -> dict[str, Any]:
    # Functions that return a graph have a priority of their own, since a backend's graph could surprise the caller.
    # Ours are NetworkX's own, so naming gpeel covers them too. NetworkX reads these settings after this call.
    named = os.environ.get(f"{_PRIORITY}_ALGOS", os.environ.get(_PRIORITY, ""))
    if "gpeel" in map(str.strip, named.split(",")):
        os.environ.setdefault(f"{_PRIORITY}_GENERATORS", "gpeel")
    return {
        "backend_name": "gpeel",
        "project": "gpeel",
        "package": "gpeel",
        "short_summary": "Exact cores, trusses and triangle counts, on all of a CPU's cores or on an NVIDIA GPU.",
        "functions": {name: {} for name in FUNCTIONS},
    }
