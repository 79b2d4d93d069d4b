"""The `gpeel` command: parse, run one command, and turn whatever goes wrong into one line and a status.

Nothing heavy is imported until the arguments have been accepted, so that `--help` answers at once.
"""

from __future__ import annotations

import gc
import os
import re
import signal
import sys
import threading
import warnings
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module

from ..interface.errors import GpeelError
from .commands import build_parser
from .terminal import complain, in_flags

# The statuses that a shell reports for a process ended by SIGINT, SIGPIPE and SIGTERM.
_INTERRUPTED, _PIPE_CLOSED, _TERMINATED = 130, 141, 143


class _Terminated(KeyboardInterrupt):
    """SIGTERM unwinds as Ctrl-C does, so that no temporary file or worker is left behind."""


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    args = Namespace()
    try:
        with _as_a_command(args):
            status = _run(argv, args)
            if sys.stdout is not None:
                sys.stdout.flush()
        return status
    except (Exception, KeyboardInterrupt) as error:
        if os.environ.get("GPEEL_TRACEBACK"):
            raise
        message, status = _explain(error, args)
    _release_stdout()
    complain(message)
    return status


def _run(argv: Sequence[str] | None, args: Namespace) -> int:
    try:
        build_parser().parse_args(argv, args)
    except SystemExit as stop:
        return int(stop.code or 0)
    if "numpy" not in sys.modules:
        # gpeel does no linear algebra, and OpenBLAS's idle threads would spin on the cores that it needs.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        # What the libraries make as they load lives to the end, so collecting among it only costs time.
        gc.disable()
        import_module(f".{args.module}", __name__)
        gc.freeze()
        gc.enable()
    import_module(f".{args.module}", __name__).run(args)
    return 0


@contextmanager
def _as_a_command(args: Namespace) -> Iterator[None]:
    def terminate(*_: object) -> None:
        raise _Terminated

    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    handles_signals = threading.current_thread() is threading.main_thread()
    before = signal.signal(signal.SIGTERM, terminate) if handles_signals else None
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: complain(
                f"warning: {in_flags(str(message), vars(args))}"
            )
            yield
    finally:
        if before is not None:
            signal.signal(signal.SIGTERM, before)


def _explain(error: BaseException, args: Namespace) -> tuple[str, int]:
    if isinstance(error, KeyboardInterrupt):
        checkpoint = getattr(args, "checkpoint", None)
        hint = f"; the same command goes on from {checkpoint}" * bool(
            checkpoint and os.path.exists(checkpoint)
        )
        if isinstance(error, _Terminated):
            return f"terminated{hint}", _TERMINATED
        return f"interrupted{hint}", _INTERRUPTED
    if isinstance(error, BrokenPipeError):
        return "the output was cut short, because its reader closed the pipe", _PIPE_CLOSED
    if isinstance(error, GpeelError):
        problem = in_flags(str(error), vars(args))
    elif shortage := _shortage(error):
        problem = shortage
    elif isinstance(error, MemoryError):
        problem = "out of memory; set --memory-limit below what is free, or use a larger machine"
    elif isinstance(error, OSError):
        problem = f"cannot use {error.filename or 'a file or stream'}: {error.strerror or error}"
    elif isinstance(error, ImportError):
        problem = f"a library does not load ({error}); reinstall it, or raise any limit on memory"
    else:
        problem = f"a fault in gpeel ({type(error).__name__}: {error}); GPEEL_TRACEBACK=1 shows where"
    return f"error: {problem}", 1


def _shortage(error: BaseException) -> str | None:
    """Libraries have many ways to say that they ran out of threads or address space."""
    said = str(error).lower()
    if re.search(r"(start|launch|create|spawn)\w* (a )?(new |worker )?thread|pthread_create", said):
        return (
            "out of threads: the system would not start another; lower --threads, "
            "or raise the limit on processes (ulimit -u) or address space (ulimit -v)"
        )
    mapped = re.search(
        "failed to map segment|cannot allocate memory|bad_alloc|allocate lock|out of memory", said
    )
    if mapped or isinstance(error, MemoryError | SystemError):
        with suppress(ImportError):
            import resource

            if (cap := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
                return (
                    f"out of memory: address space is limited to {cap >> 20:,} MiB; "
                    "raise that (ulimit -v), or lower --threads and --memory-limit"
                )
    return "out of memory; set --memory-limit below what is free, or use a larger machine" if mapped else None


def _release_stdout() -> None:
    """Print what is waiting. If that fails, drop it, or Python would try again at exit and report it."""
    try:
        if sys.stdout is not None:
            sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
