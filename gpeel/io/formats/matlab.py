"""MATLAB files up to version 7, through SciPy. Rows and columns are numbered from 1, as MATLAB does."""

from __future__ import annotations

import io
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from .. import limits
from ..columns.ends import edges_of
from ..columns.table import ChooseKind, Edges, Table
from ..opening.unpack import damage_reported
from ..request import Request, option, show, show_all
from .matrices import sparse_edges

_HEADER = 128
_ARRAY, _COMPRESSED, _NUMBERS = 14, 15, (1, 2, 3, 4, 5, 6, 7, 9, 12, 13)
_STRUCT, _SPARSE, _DENSE = 2, 5, range(6, 16)


def read_matlab(data: bytes, request: Request, choose: ChooseKind) -> Edges:
    from scipy import sparse
    from scipy.io import loadmat

    with damage_reported(request, "MATLAB"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if data[124:_HEADER] not in (b"\0\1IM", b"\1\0MI"):
            raise request.error("it is no MATLAB file of versions 5 to 7; save it with -v7")
        order = "<" if data[126:_HEADER] == b"IM" else ">"
        found = dict(_matrices(_unpacked(data, order, request), order, ""))
        name = _choose(found, request)
        array = struct.pack(f"{order}II", _ARRAY, len(found[name][1])) + found[name][1]
        matrix = loadmat(io.BytesIO(data[:116] + bytes(8) + data[124:_HEADER] + array))["A"]
        limits.check_counts(request.name, max(matrix.shape))
        if sparse.issparse(matrix):  # SciPy's compiled code trusts indices
            if (np.diff(matrix.indptr) < 0).any():
                raise ValueError("its offsets are out of order")
            matrix.check_format(full_check=True)
        matrix = matrix.astype(matrix.dtype.newbyteorder("="))
    if not sparse.issparse(matrix) and (
        request.columns or (matrix.shape[1] in (2, 3) and matrix.shape[0] > 3 and matrix[:, :2].max() > 1)
    ):
        return edges_of(Table(request, matrix.shape[1], lambda at: pa.array(matrix[:, at])), choose)
    request.refuse_options("a matrix", "columns", "where")
    request.require_own_values("a matrix")
    matrix = sparse.csr_array(matrix)
    matrix.sum_duplicates()
    return sparse_edges(matrix, 1, request, choose)


def _elements(data: bytes, order: str) -> Iterator[tuple[int, bytes]]:
    start = 0
    while start + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, start)
        kind, size, tag = (kind & 0xFFFF, kind >> 16, 4) if kind >> 16 else (kind, size, 8)
        if start + tag + size > len(data) or (tag == 4 and size > 4):
            raise ValueError("a variable runs past the end")
        yield kind, data[start + tag : start + tag + size]
        start += tag + size if kind == _COMPRESSED else max(8, (tag + size + 7) // 8 * 8)


def _unpacked(data: bytes, order: str, request: Request) -> Iterator[tuple[str | None, bytes]]:
    size = 0
    for kind, content in _elements(data[_HEADER:], order):
        if kind == _COMPRESSED:
            content = zlib.decompressobj().decompress(content, limits.most_unpacked(len(data)) - size + 1)
            limits.check_expansion(request.name, len(data), size := size + len(content))
            yield from ((None, inner) for _, inner in _elements(content, order))
        else:
            yield None, content


def _matrices(
    arrays: Iterator[tuple[str | None, bytes]], order: str, prefix: str
) -> Iterator[tuple[str, tuple[bool, bytes]]]:
    """Each real matrix, in a struct too: whether it is sparse, and its checked parts under the name A.

    SciPy sees only these, since it trusts the types and sizes in a file and can crash on a damaged one.
    """
    for field, content in arrays:
        if (
            len(parts := list(_elements(content, order))) < 4
            or len(parts[0][1]) != 8
            or len(parts[1][1]) != 8
        ):
            continue
        flags, shape = struct.unpack(f"{order}II", parts[0][1])[0], struct.unpack(f"{order}ii", parts[1][1])
        name, form = prefix + (field or parts[2][1].decode(errors="replace")), flags & 0xFF
        if form == _STRUCT and shape == (1, 1) and not prefix and len(parts) > 5:
            step, text = len(parts[4][1]) // len(parts[5:]) or 1, parts[4][1].decode("latin-1")
            fields = (text[at : at + step].partition("\0")[0] for at in range(0, len(text), step))
            yield from _matrices(
                zip(fields, (part for _, part in parts[5:]), strict=False), order, f"{name}."
            )
        elif (form == _SPARSE or form in _DENSE) and min(shape) > 1 and not flags & 0x800:
            if len(parts) != (6 if form == _SPARSE else 4) or any(
                kind not in _NUMBERS for kind, _ in parts[3:]
            ):
                raise ValueError("a matrix has parts of unknown types")
            parts[:3] = (6, parts[0][1]), (5, parts[1][1]), (1, b"A")
            packed = (
                struct.pack(f"{order}II", kind, len(part)) + part + bytes(-len(part) % 8)
                for kind, part in parts
            )
            yield name, (form == _SPARSE, b"".join(packed))


def _choose(found: dict[str, Any], request: Request) -> str:
    """The variable asked for, the only sparse matrix, or the only matrix."""
    names = [name for name in found if request.member in (name, name.rpartition(".")[2])]
    if request.member is None:
        names = [name for name in found if found[name][0]] or list(found)
    if not found:
        raise request.error("it holds no matrix of real numbers; save the adjacency matrix as a variable")
    if len(names) != 1:
        raise request.error(f"choose one of its matrices ({show_all(list(found))}) with {option('member')}")
    request.member = None
    request.facts.append(f"variable {show(names[0])}")
    return names[0]
