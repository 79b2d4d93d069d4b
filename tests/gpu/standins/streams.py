"""CUDA's streams. CuPy queues its work on the current one, and cuDF on the default one, whatever it is given.

Work on a non-blocking stream is in no order with any other. So here it is an error to queue on one stream while another
has work that nobody has waited for. The caller's own use of the default stream is its own affair.
"""

import sys
import threading

from .ledger import current, note

_local = threading.local()


class Race(AssertionError):
    pass


class Stream:
    def __init__(self, non_blocking=False):
        self.ptr = id(self) if non_blocking else 0
        if non_blocking:
            current().busy_streams = set()

    def __enter__(self):
        vars(_local).setdefault("stack", []).append(self)
        return self

    def __exit__(self, *_):
        _local.stack.pop()

    def synchronize(self):
        note("cupy.cuda.Stream.synchronize", ())
        if current().busy_streams:
            current().busy_streams.discard(self)


DEFAULT = Stream.null = Stream()


def get_current_stream():
    return (vars(_local).get("stack") or [DEFAULT])[-1]


def _in_gpeel():
    frame = sys._getframe()
    while frame and not frame.f_globals.get("__name__", "").startswith("gpeel."):
        frame = frame.f_back
    return frame is not None


def queue(stream=None):
    busy, stream = current().busy_streams, stream or get_current_stream()
    if busy is None or busy == {stream} or (stream is DEFAULT and not _in_gpeel()):
        return
    if busy:
        raise Race("work was queued on one stream while another had some that was not waited for")
    busy.add(stream)
