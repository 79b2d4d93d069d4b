"""A progress bar that appears only once a run has taken a while."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

DELAY_SECONDS = 1.0


class Progress:
    """`wanted` is None for "on a terminal only"."""

    def __init__(self, wanted: bool | None) -> None:
        self._shown = sys.stderr is not None and (sys.stderr.isatty() if wanted is None else wanted)
        self._from = time.monotonic() + (0 if wanted else DELAY_SECONDS)
        self._bar: Any = None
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

    def tick(self) -> None:
        if not self._shown or time.monotonic() < self._from:
            return
        if self._bar is None:
            from tqdm import tqdm

            self._bar = tqdm(total=1, leave=False, miniters=0, bar_format="{desc}")
        self._bar.bar_format = "{desc} " + ("{percentage:3.0f}%|{bar}| " if self._share else "") + "{elapsed}"
        self._bar.n = self._share() if self._share else 0
        changed = self._bar.desc != self._title
        self._bar.set_description_str(self._title, refresh=changed)
        self._bar.update(0)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar, self._share = None, None
