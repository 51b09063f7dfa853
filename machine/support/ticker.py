"""A clock for generated code, to which testing a flag is much cheaper than counting or asking for the time."""

from __future__ import annotations

import _thread

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


class Ticker:
    """A thread that calls `ring` every so many seconds."""

    def __init__(self, seconds: float, ring: Callable[[], None]) -> None:
        self._seconds = seconds
        self._ring = ring
        self._is_on = False
        self._ringing = _thread.allocate_lock()
        self._asleep = _thread.allocate_lock()  # held until `stop`, so that waiting for it is a sleep that `stop` ends
        self._asleep.acquire()

    def start(self) -> bool:
        """False if there is no room for a thread."""
        self._is_on = True
        try:
            _thread.start_new_thread(self._tick, ())
        except RuntimeError:
            return False
        return True

    def stop(self) -> None:
        """After this, `ring` is neither running nor called again."""
        with self._ringing:
            if self._is_on:
                self._is_on = False
                self._asleep.release()

    def _tick(self) -> None:
        while not self._asleep.acquire(timeout=self._seconds):
            with self._ringing:
                if self._is_on:
                    self._ring()
