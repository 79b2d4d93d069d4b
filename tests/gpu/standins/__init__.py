"""Strict stand-ins for CuPy, cuDF and cuGraph, on which `backend="cuda"` runs with no GPU.

    with installed() as gpu:  # or install(), for the rest of a process
        gpeel.core(graph, backend="cuda")
        gpu.launches, gpu.uploads, gpu.downloads

While they are installed, `backend="auto"` finds the emulator too.
"""

import atexit
import sys
from contextlib import ExitStack, contextmanager
from unittest.mock import patch

from gpeel.backends import choice, launcher

from . import cudf, cugraph, cupy, ledger

# Thresholds so low that a graph of a few dozen nodes needs every team and every table.
SMALL = {"GP_BLOCK": 64, "GP_WARP_WORK": 3, "GP_BLOCK_WORK": 8, "GP_SLOTS": 16, "GP_BINS": 4}
LIBRARIES = {"cupy": cupy.make, "cudf": cudf.make, "cugraph": cugraph.make}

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


@contextmanager
def installed(*, production=False, libraries=tuple(LIBRARIES), **state):
    """Yields the Ledger, whose fields `state` sets. Libraries that are left out cannot be imported."""
    with ExitStack() as undo:
        for name, make in LIBRARIES.items():
            undo.callback(_restore, name, {name: sys.modules[name]} if name in sys.modules else {})
            sys.modules[name] = make() if name in libraries else None
        if production:
            state.setdefault("multiprocessors", 1)
        else:
            undo.enter_context(patch.dict(launcher.SETTINGS, SMALL))
            undo.enter_context(patch.multiple(launcher, BLOCKS_PER_MULTIPROCESSOR=1, STEPS_PER_READ=8))
        _forget()
        undo.callback(_forget)
        undo.callback(ledger.close_ledger)
        yield ledger.open_ledger(**state)


def install(**options):
    """The same for the rest of the process, such as a subprocess or a Dask worker."""
    return _for_good.enter_context(installed(**options))
