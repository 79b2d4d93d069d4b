"""A progress bar that appears only once a run has taken a while."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event, Lock, Thread
from typing import Any

DELAY_SECONDS = 1.0
BEAT_SECONDS = 0.2


class Progress:
    """`wanted` is None for "on a terminal only"."""

    def __init__(self, wanted: bool | None) -> None:
        self._shown = sys.stderr is not None and (sys.stderr.isatty() if wanted is None else wanted)
        self._from = time.monotonic() + (0 if wanted else DELAY_SECONDS)
        self._bar: Any = None
        self._drawing, self._beating = Lock(), False
        self._title, self._held = "preparing", False
        self._share: Callable[[], float] | None = None

    def stage(self, title: str, share: Callable[[], float] | None = None) -> None:
        """`share` says how much of the stage is done, where that can be known."""
        if not self._held:
            self._title, self._share = title, share
        self.tick()

    @contextmanager
    def part(self, title: str, share: float) -> Iterator[None]:
        """A stage that hides the stages within it."""
        self.stage(title, lambda: share)
        self._held = True
        try:
            yield
        finally:
            self._held = False

    @contextmanager
    def beating(self) -> Iterator[None]:
        """Keep the bar and its clock going through calls that cannot tick, such as a compiler's."""
        if not self._shown or self._beating:
            yield
            return
        over = Event()

        def beat() -> None:
            while not over.wait(BEAT_SECONDS):
                self._draw(None)  # the share may have to be read from a device, which is the run's to do

        thread = Thread(target=beat, daemon=True)
        thread.start()
        self._beating = True
        try:
            yield
        finally:
            self._beating = False
            over.set()
            thread.join()

    @contextmanager
    def waiting(self, title: str) -> Iterator[None]:
        """One such call, under a title of its own. A short one is never shown."""
        before, self._title, self._share = (self._title, self._share), title, None
        try:
            with self.beating():
                yield
        finally:
            self._title, self._share = before

    def tick(self) -> None:
        if self._shown:
            self._draw(self._share)

    def _draw(self, share: Callable[[], float] | None) -> None:
        if time.monotonic() < self._from:
            return
        with self._drawing:
            if self._bar is None:
                from tqdm import tqdm

                self._bar = tqdm(total=1, leave=False, miniters=0, bar_format="{desc}")
            bar = "{percentage:3.0f}%|{bar}| " if self._share else ""
            self._bar.bar_format = "{desc} " + bar + "{elapsed}"
            if share:
                self._bar.n = share()
            changed = self._bar.desc != self._title
            self._bar.set_description_str(self._title, refresh=changed)
            self._bar.update(0)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar, self._share = None, None
