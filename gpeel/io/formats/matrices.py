"""Matrix Market and SciPy .npz files. Every row and column is a node, and a stored zero is no edge."""

from __future__ import annotations

import io
import math
import re
import zipfile
from typing import Any

import numpy as np
import pyarrow as pa

from ...arrays import Array, row_ids
from ...interface.wording import counted
from .. import limits
from ..columns import cell_values
from ..columns.ends import mirrored
from ..columns.table import ChooseKind, Edges, Table
from ..opening import unpack
from ..opening.decoding import line_at
from ..request import Request, option, show
from ..splitting.rows import SPACES, first, split, split_integers, split_regular
from .edge_list import node_numbers

_BANNER = re.compile(
    rb"(?i)\s*+%%?MatrixMarket[ \t]+matrix[ \t]+(coordinate|array)[ \t]+(pattern|integer|real|double|complex)"
    rb"[ \t]+(general|symmetric|skew-symmetric|hermitian)[ \t]*+\n(?:[ \t]*+(?:%.*)?\n)*+"
)
_SIZE = re.compile(rb"[ \t]*+(\d{1,30})[ \t]+(\d{1,30})(?:[ \t]+(\d{1,30}))?[ \t]*+(?:\n|\Z)")
_NOT_INDICES = ("data", "format", "_is_array")


def read_matrix_market(data: bytes, request: Request, choose: ChooseKind) -> Edges:
    request.refuse_options(
        "Matrix Market", "columns", "header", "separator", "skip_rows", "comments", "where"
    )
    request.require_own_values("Matrix Market")
    if not (banner := _BANNER.match(data)):
        raise request.error("Matrix Market starts like '%%MatrixMarket matrix coordinate pattern general'", 1)
    storage, entry, symmetry = (word.decode().lower() for word in banner.groups())
    line = line_at(data, banner.end())
    size = _SIZE.match(data, banner.end())
    if not size or (size[3] is None) != (storage == "array"):
        wanted = "rows and columns" if storage == "array" else "rows, columns and entries"
        raise request.error(f"the line after the comments must give the numbers of {wanted}", line)
    shape = height, width = int(size[1]), int(size[2])
    if symmetry != "general" and height != width:
        raise request.error(f"a {symmetry} matrix must be square; correct the size or the first line", line)
    if (storage, entry) == ("array", "pattern") or (request.values and entry in ("pattern", "complex")):
        raise request.error(
            f"a {entry} matrix has no real values to read; check its first line and the options", 1
        )

    noted = re.search(rb"(?m)^% *kind:.*?\b(bipartite|directed|undirected)\b", banner[0])
    said = "undirected" if symmetry != "general" else noted and noted[1].decode()
    kind = _kind(shape, said or None, "directed", choose, request, f"{request.name}, line {line},")
    skew = symmetry == "skew-symmetric"
    triangle = height * (height + (-1 if skew else 1)) // 2
    entries = int(size[3]) if size[3] else height * width if symmetry == "general" else triangle
    ends = 2 if size[3] else 0
    table = _entries(
        data, size.end(), line, entries, ends + {"pattern": 0, "complex": 2}.get(entry, 1), request
    )

    stored = np.full(entries, entry == "pattern")
    for index in range(ends, table.width):
        stored |= cell_values.numbers(table, index, "value") != 0
    if ends:
        source, target = (node_numbers(table, index, shape[index], "this matrix") for index in (0, 1))
    elif symmetry == "general":
        target, source = (place + 1 for place in np.divmod(np.arange(entries), max(height, 1)))
    else:
        target, source = (place + 1 for place in np.triu_indices(height, int(skew)))
    edges = _edges(source, target, stored, table, shape, 1, sparse=bool(ends))
    if symmetry == "general" or kind == "undirected":
        return edges
    if skew and request.values:
        raise request.error("the values of a skew-symmetric matrix are not read; save it as a general one")
    return mirrored(edges)


def _kind(
    shape: tuple[int, int], said: str | None, likely: str, choose: ChooseKind, request: Request, where: str
) -> str:
    square = shape[0] == shape[1]
    kind = choose(said if square else "bipartite", likely)
    if not square and kind != "bipartite":
        raise request.error(
            f"a {shape[0]:,} x {shape[1]:,} matrix is not square; use {option('kind', 'bipartite')}"
        )
    limits.check_counts(where, sum(shape) if kind == "bipartite" else shape[0])
    return kind


def _entries(data: bytes, start: int, line: int, entries: int, width: int, request: Request) -> Table:
    if (whole := split_integers(data, start, SPACES)) and len(whole) == width:
        table = Table.of_integers(request, whole, line + 1)
    elif (regular := split_regular(data, start, SPACES, line + 1)) and len(regular[0]) == width:
        table = Table(request, width, regular[0].__getitem__, lines=regular[1])
    else:
        rows = split(data[start:], SPACES, line + 1, comment=r"^[ \t]*%", quotes=False)
        if (row := first(rows.widths != width)) is not None:
            problem = (
                f"the entry has {counted(rows.widths[row], 'field')}, and the first line calls for {width}"
            )
            raise request.error(f"{problem}; correct either", rows.lines[row])
        table = Table(request, width, rows.column, lines=rows.lines)
    assert table.lines is not None
    if len(table.lines) != entries:
        problem = f"{entries:,} entries are declared and {len(table.lines):,} follow"
        raise request.error(f"{problem}; the file is cut off, or this line is wrong", line)
    return table


def _edges(
    source: Array,
    target: Array,
    stored: Array,
    table: Table,
    shape: tuple[int, int],
    base: int,
    *,
    sparse: bool,
) -> Edges:
    """The last column of `table` holds the values."""
    if not stored.all():
        if sparse:
            table.request.facts.append(f"{counted(int((~stored).sum()), 'stored zero')} dropped")
        places = np.flatnonzero(stored)
        source, target, table = source[places], target[places], table.rows(places)
    values = {role: cell_values.edge_values(table, role, table.width - 1) for role in table.request.values}
    nodes = np.arange(base, max(shape) + base)
    ends = [pa.array(end.astype(np.int64, copy=False)) for end in (source, target)]
    return Edges(ends, values, (nodes[: shape[0]], nodes[: shape[1]]))


def read_npz(data: bytes, request: Request, choose: ChooseKind) -> Edges:
    request.refuse_options("a sparse matrix", "columns", "where")
    request.require_own_values("a sparse matrix")
    with unpack.damage_reported(request, ".npz"):
        arrays = _arrays(data, request)
        if not {"format", "shape", "data"} <= set(arrays) or arrays["shape"].shape != (2,):
            raise request.error(
                "it is not a matrix from scipy.sparse.save_npz; load it, and pass it to Graph"
            )
        shape = int(arrays["shape"][0]), int(arrays["shape"][1])
        limits.check_counts(request.name, max(shape) if min(shape) >= 0 else min(shape))
        matrix = _matrix(arrays, shape, request)
    return sparse_edges(matrix, 0, request, choose)


def sparse_edges(matrix: Any, base: int, request: Request, choose: ChooseKind) -> Edges:
    """The entries of a CSR matrix, whose rows and columns are numbered from `base`."""
    shape = matrix.shape
    source, target = row_ids(matrix.indptr) + base, matrix.indices + base
    stored = matrix.data != 0
    if matrix.dtype.kind == "c" or not np.isfinite(matrix.data).all():
        raise request.error("it holds complex, infinite or NaN values; replace or remove them")
    symmetric = shape[0] == shape[1] and not (matrix != matrix.T).nnz
    _kind(shape, None, "undirected" if symmetric else "directed", choose, request, request.name)
    values = pa.array(matrix.data.astype(np.float64 if matrix.dtype.kind == "f" else np.int64))
    return _edges(source, target, stored, Table(request, 1, lambda _: values), shape, base, sparse=True)


def _arrays(data: bytes, request: Request) -> dict[str, Array]:
    """What `numpy.load` gives, but with no pickle and no allocation on the word of a header."""
    arrays = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.check_expansion(
            request.name, len(data), sum(member.file_size for member in archive.infolist())
        )
        for member in archive.infolist():
            content = unpack.read_zip_member(archive, member, len(data), request)
            file = io.BytesIO(content)
            old = np.lib.format.read_magic(file) == (1, 0)
            header = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
            shape, fortran, dtype = header(file)
            array = np.frombuffer(content, dtype, math.prod(shape), file.tell())
            arrays[member.filename.removesuffix(".npy")] = array.reshape(shape, order="F" if fortran else "C")
    return arrays


def _matrix(arrays: dict[str, Array], shape: tuple[int, int], request: Request) -> Any:
    """A CSR matrix without repeats. SciPy's compiled code trusts indices, so they are checked first."""
    from scipy import sparse

    form = arrays["format"].item()
    form = form.decode() if isinstance(form, bytes) else form
    values = arrays["data"]
    if any(array.dtype.kind not in "iu" for name, array in arrays.items() if name not in _NOT_INDICES):
        raise ValueError("its indices are not integers")
    if form in ("csr", "csc", "bsr"):
        matrix = getattr(sparse, f"{form}_array")(
            (values, arrays["indices"], arrays["indptr"]), shape, copy=True
        )
        if (np.diff(matrix.indptr) < 0).any():
            raise ValueError("its offsets are out of order")
        matrix.check_format(full_check=True)
    elif form == "coo":
        places = arrays["coords"] if "coords" in arrays else (arrays["row"], arrays["col"])
        matrix = sparse.coo_array((values, tuple(places)), shape, copy=True)
    elif form == "dia":
        matrix = sparse.dia_array((values, arrays["offsets"]), shape, copy=True)
    else:
        raise request.error(
            f"{show(form)} is not a sparse format that save_npz writes; save the matrix again"
        )
    matrix = matrix.tocsr()
    matrix.sum_duplicates()
    return matrix
