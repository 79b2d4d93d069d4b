"""Output is whole or absent, and never replaces an input."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from gpeel import InputError
from gpeel.io import atomic_write, check_destination

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def old(tmp_path):
    (tmp_path / "out.csv").write_bytes(b"old")
    return tmp_path / "out.csv"


def write(path, inputs=()):
    with atomic_write(path, inputs) as file:
        file.write(b"new")


def in_child(path, setup, body, **options):
    code = f"import os, resource\nfrom gpeel.io import atomic_write\n{setup}\n"
    code += f"with atomic_write({str(path)!r}) as file: {body}"
    return subprocess.run([sys.executable, "-B", "-c", code], stderr=subprocess.PIPE, text=True, **options)


def test_an_interruption_leaves_the_old_file_alone(old):
    with pytest.raises(KeyboardInterrupt), atomic_write(old) as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert [path.read_bytes() for path in old.parent.iterdir()] == [b"old"]


def test_a_kill_leaves_the_old_file_whole(old):
    assert in_child(old, "", "file.write(b'new'); file.flush(); os.kill(os.getpid(), 9)").returncode == -9
    assert old.read_bytes() == b"old"


def test_no_room_leaves_the_old_file_whole(old):
    done = in_child(old, "resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))", "file.write(bytes(200))")
    assert f"InputError: cannot write {old}" in done.stderr
    assert [path.read_bytes() for path in old.parent.iterdir()] == [b"old"]


def test_links_are_followed_and_permissions_kept(old):
    usual = old.stat().st_mode
    old.chmod(0o640)
    (link := old.with_name("link")).symlink_to(old)
    write(link)
    assert (link.is_symlink(), old.read_bytes(), old.stat().st_mode & 0o777) == (True, b"new", 0o640)
    write(fresh := old.with_name("n" * 250))
    assert fresh.stat().st_mode == usual


@pytest.mark.parametrize("link", [os.symlink, os.link])
@pytest.mark.parametrize("action", [write, check_destination])
def test_inputs_are_refused_through_links(old, link, action):
    link(old, other := old.with_name("other"))
    for path, source in ((old, old), (other, old), (old, other)):
        with pytest.raises(InputError, match="is the input"):
            action(path, [None, source])
    assert old.read_bytes() == b"old"


def test_the_early_check(old):
    for name, message in (("no/a.csv", "folder does not exist"), ("", "is a folder"), ("a.txt", r"\.csv")):
        with pytest.raises(InputError, match=message):
            check_destination(old.parent / name, (), [".csv"])
    for path in (old, old.with_name("new.CSV"), "-"):
        check_destination(path, (), [".csv"])
    assert list(old.parent.iterdir()) == [old]


def test_standard_output_is_appended_to(old):
    with open(old, "ab") as output:
        in_child("/dev/stdout", "print('-', end='')", "file.write(b'new')", stdout=output, check=True)
    assert old.read_bytes() == b"old-new"


def test_a_pipe_is_written_in_place(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with ThreadPoolExecutor(1) as pool:
        received = pool.submit(pipe.read_bytes)
        write(pipe)
    assert (received.result(), pipe.is_fifo()) == (b"new", True)
