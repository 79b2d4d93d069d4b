"""The bytes of an input, out of whatever compression and archives hold them, told by content."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import tarfile
import tokenize
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import Any

import pyarrow as pa

from ...interface.errors import InputError
from .. import limits
from ..request import Request, option, show, show_all

_CHUNK = 2**20
_CODECS = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9](1AY&SY|\x17rE8P\x90)",
    "xz": rb"\xfd7zXZ\x00",
    "zstd": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
}
_DAMAGE = (
    *(OSError, EOFError, ValueError, OverflowError, RuntimeError, LookupError, TypeError, SyntaxError),
    *(
        zlib.error,
        lzma.LZMAError,
        zipfile.BadZipFile,
        tarfile.TarError,
        tokenize.TokenError,
        pa.ArrowException,
    ),
)
NOT_DATA = re.compile(r"(?i)(^|/)(__MACOSX/|\.[^./][^/]*$|(readme|licen[cs]e|copying|meta\.)[^/]*$)")


def name_of(source: Any) -> str:
    if isinstance(source, (str, bytes, os.PathLike)):
        return "standard input" if source == "-" else os.fsdecode(source)
    if not hasattr(source, "read"):
        raise InputError(
            f"read takes a path or a binary file, not {type(source).__name__}; "
            "pass data in memory to Graph, DiGraph or BipartiteGraph"
        )
    name = getattr(source, "name", None)
    return name if isinstance(name, str) else "the input"


def load(source: Any, request: Request) -> bytes:
    """The innermost content. A SciPy .npz or a workbook, although a zip archive, counts as content."""
    data = _read_all(source, request)
    packed = len(data)
    for _ in range(limits.MAX_LAYERS + 1):
        codec = next((name for name, magic in _CODECS.items() if re.match(magic, data)), None)
        if codec:
            data = _decompress(data, codec, packed, request)
        elif data[257:263] in (b"ustar\0", b"ustar ") and b"\0" in data[:257]:
            data = _from_tar(data, packed, request)
        elif is_zip(data) and (inner := _from_zip(data, packed, request)) is not None:
            data = inner
        else:
            return data
    raise request.error(f"it is packed more than {limits.MAX_LAYERS} times over; unpack it first")


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


@contextmanager
def damage_reported(
    request: Request, form: str, line: Callable[[], int | None] = lambda: None
) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except _DAMAGE as error:
        problem = f"the {form} data is cut off or damaged ({show(error)}); download or save it again"
        raise request.error(problem, line()) from None


def _read_all(source: Any, request: Request) -> bytes:
    try:
        if source == "-":
            if sys.stdin is None:
                raise request.error("it is closed; give a file")
            source = sys.stdin
        if not hasattr(source, "read"):
            with open(os.path.expanduser(source), "rb") as file:
                return file.read() if os.fstat(file.fileno()).st_size else _read_stream(file, request)
        return _read_stream(getattr(source, "buffer", source), request)
    except FileNotFoundError:
        advice = "download it first" if "://" in request.name else "check the path"
        raise request.error(f"no such file; {advice}") from None
    except IsADirectoryError:
        raise request.error("it is a folder; give the file in it that holds the edges") from None
    except InputError:
        raise
    except (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError) as error:
        raise request.error(f"it cannot be read ({getattr(error, 'strerror', None) or error})") from None


def _read_stream(file: Any, request: Request) -> bytes:
    if isinstance(file, io.TextIOBase):
        return file.read().encode(errors="surrogateescape")
    whole = io.BytesIO()
    while chunk := file.read(_CHUNK):
        if chunk.count(0) == _CHUNK and not whole.tell():
            raise request.error("it holds only zero bytes, so it is not a graph")
        whole.write(chunk)
    return whole.getvalue()


def _decompress(data: bytes, codec: str, packed: int, request: Request) -> bytes:
    raw, whole = io.BytesIO(data), io.BytesIO()

    def line() -> int | None:
        text = whole.getvalue()
        return text.count(b"\n") + 1 if text and b"\0" not in text[:1024] else None

    with damage_reported(request, codec, line):
        for chunk in _chunks(raw, codec):
            whole.write(chunk)
            limits.check_expansion(request.name, min(packed, raw.tell()), whole.tell())
    request.facts.append(codec)
    return whole.getvalue()


def _chunks(raw: io.BytesIO, codec: str) -> Iterator[bytes]:
    if codec in ("gzip", "zstd"):
        read = (
            gzip.GzipFile(fileobj=raw).read1 if codec == "gzip" else pa.CompressedInputStream(raw, codec).read
        )
        yield from iter(lambda: read(_CHUNK), b"")
        return
    # bz2.open and lzma.open take a damaged second stream for the end of the file.
    pending = b""
    while pending := pending or raw.read(_CHUNK):
        if not (pending := pending.lstrip(b"\0")):
            continue
        stream = bz2.BZ2Decompressor() if codec == "bzip2" else lzma.LZMADecompressor()
        while not stream.eof:
            if stream.needs_input and not (pending := pending or raw.read(_CHUNK)):
                raise EOFError("it ends before its end mark")
            yield stream.decompress(pending, _CHUNK)
            pending = b""
        pending = stream.unused_data


def _from_tar(data: bytes, packed: int, request: Request) -> bytes:
    with damage_reported(request, "tar"), tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive:
        members = {}
        for number, member in enumerate(archive):
            if number == limits.MAX_MEMBERS:
                raise request.error(f"it holds over {limits.MAX_MEMBERS:,} files; unpack the one you need")
            if member.isfile():
                members[member.name] = member
        member = members[_choose(list(members), "tar", request)]
        limits.check_expansion(request.name, max(packed, len(data) // limits.MAX_EXPANSION), member.size)
        stream = archive.extractfile(member)
        assert stream is not None
        return stream.read()


def _from_zip(data: bytes, packed: int, request: Request) -> bytes | None:
    with damage_reported(request, "zip"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {member.filename: member for member in archive.infolist() if not member.is_dir()}
        if members and all(name.endswith(".npy") for name in members):
            return None
        if "xl/workbook.xml" in members:
            return None
        if "[Content_Types].xml" in members or {"mimetype", "content.xml"} <= set(members):
            raise request.error(
                "it is an OpenDocument spreadsheet or another office document; save the sheet as CSV or .xlsx"
            )
        member = members[_choose(list(members), "zip", request)]
        return read_zip_member(archive, member, packed, request)


def read_zip_member(
    archive: zipfile.ZipFile, member: zipfile.ZipInfo, packed: int, request: Request
) -> bytes:
    if member.flag_bits & 1:
        raise request.error("it needs a password; unpack it first")
    limits.check_expansion(request.name, packed, member.file_size)
    whole = io.BytesIO()
    with archive.open(member) as stream:
        while chunk := stream.read(4096):  # zipfile inflates bzip2 and LZMA without a bound per read
            whole.write(chunk)
    return whole.getvalue()


def _choose(names: list[str], form: str, request: Request) -> str:
    """The member asked for, the only one, or the one in which a collection keeps its graph."""
    if not names:
        raise request.error(f"the {form} archive holds no file")
    paths = {name: PurePosixPath(name) for name in names if not NOT_DATA.search(name)}
    if wanted := request.member:
        found = [wanted] if wanted in names else [name for name in names if name.endswith("/" + wanted)]
        problem = f"{show(wanted)} does not name one file of the archive"
        request.member = None
    else:
        konect = [name for name, path in paths.items() if path.name.startswith("out.")]
        suitesparse = [name for name, path in paths.items() if path.name == path.parent.name + ".mtx"]
        found = konect or suitesparse or list(paths) or names
        problem = "the archive holds several files"
    if len(found) != 1:
        raise request.error(
            f"{problem}; choose among {show_all(list(paths) or names)} with {option('member')}"
        )
    request.facts.append(f"{form} member {show(found[0])}")
    request.name += f" ({show(found[0])[1:-1]})"
    return found[0]
