"""Build products kept by the hash of what they are made from, and shared among test processes."""

import fcntl
import hashlib
import os
import shutil
import tempfile
from pathlib import Path


def root():
    return Path(
        os.environ.get("GPEEL_TEST_CACHE") or Path(tempfile.gettempdir(), f"gpeel-tests-{os.getuid()}")
    )


def built(ingredients, build, under=None):
    """The folder that `build(folder)` filled for these ingredients. Only one process ever builds it."""
    parent = under or root()
    parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    if parent.stat().st_uid != os.getuid():
        raise PermissionError(f"{parent} is someone else's; name another folder in GPEEL_TEST_CACHE")
    folder = parent / hashlib.sha256(repr(ingredients).encode()).hexdigest()[:24]
    if not (folder / "done").exists():
        with folder.with_suffix(".lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not (folder / "done").exists():
                shutil.rmtree(folder, ignore_errors=True)
                folder.mkdir()
                build(folder)
                (folder / "done").touch()
    return folder
