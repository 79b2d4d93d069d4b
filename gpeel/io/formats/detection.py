"""Which format a file is in, told from its content."""

from __future__ import annotations

import re
from typing import Any

from ..opening import decoding, unpack
from ..request import Request, option
from .edge_list import KONECT

# Each format's title, and the module and function that parse it.
FORMATS = {
    "edgelist": ("edge list", "edge_list", "read_edge_list"),
    "konect": ("KONECT", "edge_list", "read_konect"),
    "mtx": ("Matrix Market", "matrices", "read_matrix_market"),
    "pajek": ("Pajek", "pajek", "read_pajek"),
    "parquet": ("Parquet", "parquet", "read_parquet"),
    "npz": ("SciPy sparse matrix", "matrices", "read_npz"),
}
_PAJEK = re.compile(
    rb"(?i)(?:\s*+[%#].*+)*+\s*+\*(?:vertices[ \t]+\d|(?:network|partition|vector)(?![^ \t\n]))"
)
_FOREIGN = {
    "XML, such as GraphML or GEXF, or a web page": rb"(?i)\s*+<(\?xml|!doctype|html|graphml|gexf)",
    "JSON": rb'\s*+(\{\s*+"[^"\n]*+"\s*+:|\[\s*+[\[{\]])',
    "GML or DOT": rb"(?i)\s*+(Creator .*\s*+)?(Version .*\s*+)?(strict )?(di)?graph"
    rb"(\s*+\[|(\s++\S++)?\s*+\{)",
    "DIMACS": rb"(c( .*)?\n)*+p [a-z]+ \d+ \d+ *\n",
    "a Git LFS pointer, not the data": rb"version https://git-lfs",
    "an Excel workbook": rb"\xd0\xcf\x11\xe0",
    "a NumPy array (load it, and pass it to Graph)": rb"\x93NUMPY",
    "an Arrow file (load it, and pass it to Graph)": rb"ARROW1\0",
    "a 7z or RAR archive": rb"7z\xbc\xaf|Rar!\x1a",
}


def content(
    path: Any, request: Request, format: str | None = None, *, encoding: str | None = None
) -> tuple[bytes, str]:
    """The unpacked bytes, as UTF-8 if they are text, and their format. `encoding` is used only for text."""
    data = unpack.load(path, request)
    if format is None and unpack.is_zip(data):
        format = "npz"
    if format is None and data.startswith(b"PAR1") and (data.endswith(b"PAR1") or data[4:5] == b"\x15"):
        format = "parquet"
    if format in ("npz", "parquet"):
        request.refuse_options(FORMATS[format][0], "header", "separator", "encoding", "skip_rows", "comments")
        return data, format
    for title, pattern in _FOREIGN.items():
        if format is None and re.match(pattern, data[:4096].removeprefix(b"\xef\xbb\xbf")):
            raise request.error(
                f"it is {title}, which gpeel does not read; save the edges as CSV, "
                f"or set {option('format', 'edgelist')} if it is a list of edges after all"
            )
    request.encoding = request.encoding or encoding
    data = decoding.decode(data, request)
    if not data or data.isspace():
        raise request.error("it is empty; export or download it again")
    if format is None:
        found = {
            "mtx": re.match(rb"(?i)\s*+%%?MatrixMarket", data),
            "konect": KONECT.match(data),
            "pajek": _PAJEK.match(data),
        }
        format = next((name for name, match in found.items() if match), "edgelist")
    return data, format
