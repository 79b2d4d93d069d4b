"""Output that is either whole or absent, and that never replaces an input."""

from __future__ import annotations

import os
import re
import secrets
import stat
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import IO, Any, TypeAlias

from ...interface.errors import GpeelError, InputError

Destination: TypeAlias = str | os.PathLike[str]

_STREAMS = {"-": 1, "/dev/stdout": 1, "/dev/stderr": 2}


def is_stream(path: Destination) -> bool:
    """Whether `path` is standard output, a pipe or a device: written in place, and needing no suffix."""
    name = _name(path)
    status = _status(name)
    return _descriptor(name) is not None or not (
        status is None or stat.S_ISREG(status.st_mode) or stat.S_ISDIR(status.st_mode)
    )


def check_destination(
    path: Destination, inputs: Iterable[Any] = (), suffixes: Sequence[str] | None = None
) -> None:
    """Raise now what `atomic_write` would raise after a long run. It leaves nothing behind.

    `inputs` are paths, "-" for standard input, or None. `suffixes` are lower-case, such as ".csv.gz".
    """
    name = _name(path)
    _check(name, inputs)
    if is_stream(name):
        return
    if suffixes is not None and not name.lower().endswith(tuple(suffixes)):
        plain = [suffix for suffix in suffixes if suffix.count(".") == 1] or suffixes
        raise InputError(f"cannot tell what to write to {name}; end its name with one of {', '.join(plain)}")
    with reported(name):
        descriptor, temporary = _create_beside(os.path.realpath(name))
        os.close(descriptor)
        os.unlink(temporary)


@contextmanager
def atomic_write(path: Destination, inputs: Iterable[Any] = ()) -> Iterator[IO[bytes]]:
    """A binary file that takes the place of `path` only when the block ends without an error.

    A link is followed, and the old file's permissions are kept. `BrokenPipeError` is left to the caller.
    """
    name = _name(path)
    _check(name, inputs)
    with reported(name), _in_place(name) if is_stream(name) else _replacing(os.path.realpath(name)) as file:
        yield file


@contextmanager
def _in_place(name: str) -> Iterator[IO[bytes]]:
    descriptor = _descriptor(name)
    if descriptor == 1 and sys.stdout is not None:
        sys.stdout.flush()
    if name == "-" and hasattr(sys.stdout, "buffer"):
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    else:  # opening /dev/stdout by name would empty a file that the shell appends to
        with open(name if descriptor is None else os.dup(descriptor), "wb") as file:
            yield file


@contextmanager
def _replacing(target: str) -> Iterator[IO[bytes]]:
    old = _status(target)
    descriptor, temporary = _create_beside(target, 0o666 if old is None else 0o600)
    try:
        with open(descriptor, "wb") as file:
            yield file
            file.flush()
            os.fsync(descriptor)
        if old is not None:
            for owner in (old.st_uid, -1) if hasattr(os, "chown") else ():
                with suppress(OSError):
                    os.chown(temporary, owner, old.st_gid)
            with suppress(PermissionError):  # some file systems have no permissions
                os.chmod(temporary, old.st_mode & 0o777)
        os.replace(temporary, target)
    except BaseException:
        with suppress(OSError):
            os.unlink(temporary)
        raise


def _create_beside(target: str, mode: int = 0o600) -> tuple[int, str]:
    temporary = os.path.join(os.path.dirname(target), f".gpeel-{secrets.token_hex(8)}.tmp")
    return os.open(
        temporary, os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0), mode
    ), temporary


def _name(path: Destination) -> str:
    if not isinstance(path, (str, os.PathLike)) or not os.fspath(path) or "\0" in os.fspath(path):
        raise InputError(f"the output must be a path, or '-' for standard output, not {path!r:.60}")
    return os.path.expanduser(path)


def _descriptor(name: str) -> int | None:
    numbered = re.fullmatch(r"/(?:dev|proc/self)/fd/([0-9]{1,9})", name)
    return int(numbered[1]) if numbered else _STREAMS.get(name)


def _status(file: Any) -> os.stat_result | None:
    try:
        return os.stat(file)
    except (OSError, ValueError):
        return None


def _check(name: str, inputs: Iterable[Any]) -> None:
    descriptor = _descriptor(name)
    with reported(name):
        try:
            status = os.stat(name if descriptor is None else descriptor)
        except FileNotFoundError:
            status = None
    if name.endswith(("/", os.sep)) or (status and stat.S_ISDIR(status.st_mode)):
        raise InputError(f"{name} is a folder; give the name of a file in it")
    if status is None or not stat.S_ISREG(status.st_mode):
        return
    for source in inputs:
        if isinstance(source, (str, os.PathLike)):
            other = _status(0 if source == "-" else os.path.expanduser(source))
            if other and os.path.samestat(status, other):
                raise InputError(f"{name} is the input file, and would be overwritten; choose another name")
    if descriptor is None and not os.access(name, os.W_OK):
        raise InputError(f"{name} is read-only; make it writable or choose another name")


@contextmanager
def reported(name: str) -> Iterator[None]:
    try:
        yield
    except (BrokenPipeError, GpeelError):
        raise
    except FileNotFoundError:
        raise InputError(f"cannot write {name}: its folder does not exist; create it first") from None
    except OSError as error:
        raise InputError(
            f"cannot write {name}: {error.strerror or error}; correct that or choose another place"
        ) from None
