"""Compression, archives and the limits on input."""

import bz2
import gzip
import io
import lzma
import subprocess
import sys
import tarfile
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import gpeel
from gpeel.io import limits
from tests.io.reading import edges, read, refused

pytestmark = pytest.mark.filterwarnings("error")

PAIRS = [(number, number * number % 9973 + 5000) for number in range(3000)]
TEXT = "".join(f"{u} {v}\n" for u, v in PAIRS).encode()


def zipped(members, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()


def tarred(members):
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w") as archive:
        for name, data in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return file.getvalue()


CODECS = [gzip.compress, bz2.compress, lzma.compress, lambda data: pa.compress(data, "zstd", asbytes=True)]
ARCHIVES = [
    lambda data: zipped({"README.txt": b"hello", "__MACOSX/._g": b"", "a/g": data}),
    lambda data: zipped({"g.gz": gzip.compress(data)}),
    lambda data: tarred({"./g": data}),
    lambda data: bz2.compress(
        tarred({"g/README.g": b"a", "g/meta.g": b"b", "g/ent.g": b"c", "g/out.g": data})
    ),
    lambda data: gzip.compress(tarred({"g/g_coord.mtx": b"a", "g/g.mtx": data})),
]


@pytest.mark.parametrize("pack", CODECS + ARCHIVES)
def test_packed_files_are_read_whole_or_refused(pack):
    data = pack(TEXT)
    assert edges(read(data)) == PAIRS
    refused(data[: len(data) // 2], "cut off")


@pytest.mark.parametrize("pack", CODECS)
def test_joined_streams(pack):
    assert edges(read(pack(b"1 2\n") + pack(b"3 4\n"))) == [(1, 2), (3, 4)]
    for lost in (1, 3, 9):
        refused((pack(b"1 2\n") + pack(TEXT))[:-lost], "cut off")


@pytest.mark.parametrize("pack", CODECS[:3])
def test_a_damaged_second_stream_is_not_ignored(pack):
    refused(pack(b"1 2\n") + b"?" + pack(b"3 4\n")[1:], "damaged")


def test_a_cut_off_stream_names_the_line():
    refused(gzip.compress(TEXT, 0)[: 15 + TEXT.index(b"\n1000 ") + 3], "line 1001: the gzip data is cut off")


def test_open_files_of_other_libraries():
    with tarfile.open(fileobj=io.BytesIO(tarred({"g": TEXT}))) as archive:
        assert edges(gpeel.read(archive.extractfile("g"), "directed")) == PAIRS
    assert edges(gpeel.read(io.StringIO(TEXT.decode()), "directed")) == PAIRS


def test_members():
    data = zipped({"x/a.csv": b"1,2\n", "x/b.csv": b"3,4\n5\n"})
    refused(data, "'x/a.csv', 'x/b.csv'.*--member")
    refused(data, "does not name", member="c.csv")
    refused(data, r"\(x/b.csv\), line 2", member="b.csv")
    assert edges(read(data, member="x/a.csv")) == [(1, 2)]
    refused(zipped({}), "no file")
    refused(zipped({"[Content_Types].xml": b""}), "save the sheet as CSV")


@pytest.mark.parametrize("pack", [*CODECS, ARCHIVES[0], ARCHIVES[3]])
def test_expansion_is_limited(pack, monkeypatch):
    monkeypatch.setattr(limits, "FREE_EXPANSION_BYTES", 2**16)
    refused(pack(b"1 2\n" * 2**18), "250 times its size")


def test_a_parquet_dictionary_is_measured_before_it_is_decoded():
    labels = pa.DictionaryArray.from_arrays([0] * 10_000, ["x" * 10**6])
    pq.write_table(pa.table({"a": labels, "b": labels}), file := io.BytesIO())
    refused(file.getvalue(), "250 times its size")


def test_other_limits():
    data = TEXT
    for _ in range(5):
        data = gzip.compress(data)
    refused(data, "more than 4 times")
    refused(b"1 2\n" + b"3" * (2**24 + 1), "line 2: .*16 MiB")
    refused(b"1," * 20_000, "16,384 columns")


@pytest.mark.skipif(sys.platform != "linux", reason="needs a working cap on address space")
def test_huge_claims_are_refused_under_a_memory_cap():
    code = """if True:
        import io, resource
        resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
        import gpeel
        banner = "%%MatrixMarket matrix coordinate pattern general\\n"
        for size in (10**12, 2 * 10**9):
            for text in ("*Vertices {0}\\n", banner + "{0} {0} 0\\n", "% sym unweighted\\n% 1 {0} {0}\\n1 2\\n"):
                try:
                    gpeel.read(io.BytesIO(text.format(size).encode()))
                except gpeel.GpeelError as error:
                    print(type(error).__name__, f"{size:,} nodes" in str(error))
    """
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.splitlines() == ["InputError True"] * 3 + ["MemoryLimitError True"] * 3
