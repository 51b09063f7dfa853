"""A run's console in the playground: it shows the page how the run is going, and lets the page stop it."""

from __future__ import annotations

from time import monotonic
from typing import Protocol

from machine import Console, LimitError

MAX_OUTPUT = 200_000  # characters; a page that held all that an endless loop prints would freeze
_REPORT_SECONDS = 0.1


class Host(Protocol):
    """The worker that we run in."""

    def report(self, side: str, output: str, cost: int | None) -> None:
        """Take the output since the last report, and the cost so far. `side` is `ours` or `own`: whose code runs."""

    def is_stopped(self) -> bool:
        """Whether Stop has been pressed."""


class PageConsole(Console):
    """Keeps the first `MAX_OUTPUT` characters. `is_cut` says that there were more."""

    def __init__(self, stdin: str, host: Host, side: str) -> None:
        super().__init__(stdin)
        self.is_cut = self.is_stopped = False
        self._host = host
        self._side = side
        self._room = MAX_OUTPUT
        self._unreported = ""
        self._last_report = monotonic()

    def send(self, text: str) -> None:
        kept = text[: self._room]
        self.is_cut |= len(kept) < len(text)
        if kept:
            self._room -= len(kept)
            self._unreported += kept
            super().send(kept)

    def tick(self, now: float, cost: int | None) -> None:
        if now - self._last_report < _REPORT_SECONDS:
            return
        self._last_report = now
        self.flush()
        self._host.report(self._side, self._unreported, cost)
        self._unreported = ""
        if self._host.is_stopped():
            self.is_stopped = True
            raise LimitError("stopped here")
