"""What translated code needs around it while it runs: room to recurse, and a clock when it does not count its cost."""

from __future__ import annotations

import _thread
import sys
from time import sleep

from machine.console import FLUSH_SECONDS, Console
from machine.limits import SLICE_SECONDS
from machine.support.ticker import Ticker

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine.typed.engines.run import TypedRun

# From 3.11 on a Python call takes no C stack; on 3.10 it takes some hundred bytes of the usual 8 MB.
PYTHON_DEPTH = 1_100_000 if sys.version_info >= (3, 11) else 4_000


class SelfFlushing(Console):
    """Code with no limits never pauses, so a thread sees to it that output does not sit in the buffer."""

    def __init__(self, console: Console) -> None:
        super().__init__()
        self.console = console
        self.lock = _thread.allocate_lock()
        self.is_open = True
        self.is_flush_due = False
        self.problem: Exception | None = None  # the thread's, for the program's next write to raise

    def read_line(self) -> str | None:
        with self.lock:
            return self.console.read_line()

    def write_text(self, text: str) -> None:
        with self.lock:
            if self.problem:
                raise self.problem
            self.console.write_text(text)
            if not self.is_flush_due:
                self.is_flush_due = True
                try:
                    _thread.start_new_thread(self._flush_soon, ())
                except RuntimeError:  # no room for a thread, as under a tight cap on memory
                    self.is_flush_due = False
                    self.console.flush()

    def close(self) -> None:
        with self.lock:
            self.is_open = False
            if self.problem:
                raise self.problem

    def _flush_soon(self) -> None:
        sleep(FLUSH_SECONDS)
        with self.lock:
            self.is_flush_due = False
            try:
                if self.is_open:
                    self.console.flush()
            except Exception as problem:
                self.problem = problem


class Alarm(Ticker):
    """Sets `alarm` in the run's namespace every few milliseconds."""

    def __init__(self, run: TypedRun) -> None:
        super().__init__(SLICE_SECONDS, lambda: run.namespace.update(alarm=True))
        self.run = run
        run.namespace.update(alarm=False, look=self._look)

    def _look(self) -> None:
        self.run.namespace["alarm"] = False
        self.run.check()
