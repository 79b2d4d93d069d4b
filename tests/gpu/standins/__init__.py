"""Strict stand-ins for CuPy, cuDF and cuGraph, on which `backend="cuda"` runs with no GPU.

    with installed() as gpu:  # or install(), for the rest of a process
        gpeel.core(graph, backend="cuda")
        gpu.launches, gpu.uploads, gpu.downloads

While they are installed, `backend="auto"` finds the emulator too. Outside `production`, no graph is too small
for it.
"""

import atexit
import sys
from contextlib import ExitStack, contextmanager
from importlib.machinery import ModuleSpec
from unittest.mock import patch

from gpeel.backends import choice, launcher

from . import cudf, cugraph, cupy, ledger, memory

# Thresholds so low that a graph of a few dozen nodes needs every team and every table.
SMALL = {
    "GP_BLOCK": 64,
    "GP_LANE_WORK": 2,
    "GP_BLOCK_WORK": "(GP_HAS_TABLE?9:6)",
    "GP_MULTIBLOCK_WORK": "(GP_HAS_TABLE?16:7)",
    "GP_SPREAD": 1000,
    "GP_FEW": 1,
    "GP_WAVE": 64,
    "GP_BACKLOG": 8,
    "GP_SLOTS": 16,
    "GP_BINS": 2,
    "GP_POOL": 80,
    "GP_BUFFER": 16,
}
LIBRARIES = {"cupy": cupy.make, "rmm": memory.make_rmm, "cudf": cudf.make, "cugraph": cugraph.make}

_for_good = ExitStack()
atexit.register(_for_good.close)


def _forget():
    """Drop what gpeel remembers about the GPU: compiled kernels, its trial and its warning."""
    for value in (*vars(choice).values(), *vars(launcher).values()):
        if hasattr(value, "cache_clear") and value.__module__ in (choice.__name__, launcher.__name__):
            value.cache_clear()


def _restore(name, module):
    sys.modules.pop(name, None)
    sys.modules.update(module)


class _Importer:
    def find_spec(self, name, path=None, target=None):
        return ModuleSpec(name, self) if name in LIBRARIES else None

    def create_module(self, spec):
        return LIBRARIES[spec.name]()

    def exec_module(self, module):
        pass


@contextmanager
def installed(*, production=False, libraries=tuple(LIBRARIES), unimported=(), **state):
    """Yields the Ledger, whose fields `state` sets.

    Libraries that are left out cannot be imported. The others have been, except for the `unimported`.
    """
    with ExitStack() as undo:
        opened = ledger.open_ledger(
            **({"multiprocessors": 1, "resident_blocks": 4} if production else {}) | state
        )
        undo.callback(ledger.close_ledger)
        undo.enter_context(patch.object(sys, "meta_path", [_Importer(), *sys.meta_path]))
        for name, make in LIBRARIES.items():
            undo.callback(_restore, name, {name: sys.modules[name]} if name in sys.modules else {})
            sys.modules.pop(name, None)
            if name not in unimported:
                sys.modules[name] = (
                    make() if name in libraries or (name == "rmm" and "cudf" in libraries) else None
                )
        if not production:
            undo.enter_context(patch.dict(launcher.SETTINGS, SMALL))
            undo.enter_context(patch.object(launcher, "STEPS_PER_READ", 8))
            undo.enter_context(patch.object(choice, "SMALL_EDGES", 0))
        _forget()
        undo.callback(_forget)
        yield opened


def install(**options):
    """The same for the rest of the process, such as a subprocess or a Dask worker."""
    return _for_good.enter_context(installed(**options))
