"""Limits on a run, and the watch that enforces those on time and memory.

Whatever runs a program does so in slices of a few milliseconds, and calls `Watch.check` between them. An operation
that can take longer by itself, on a huge number or array, calls it between its own pieces. Ctrl-C needs no more than
that: Python raises KeyboardInterrupt as soon as it has control.
"""

from __future__ import annotations

import os
import sys
from time import monotonic

from machine.errors import LimitError
from machine.support.numbers import format_integer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from psutil import Process

MEGABYTE = 1 << 20
SLICE_SECONDS = 0.004

_BYTES_IN_A_BLOCK = 64
_processes: dict[int, Process | None] = {}


class Limits:
    """The most cost, seconds and megabytes that a run may take. None is no limit."""

    __slots__ = ("max_cost", "max_memory", "timeout")

    def __init__(
        self, max_cost: int | None = None, timeout: float | None = None, max_memory: float | None = None
    ) -> None:
        self.max_cost = max_cost
        self.timeout = timeout
        self.max_memory = max_memory

    @property
    def need_watching(self) -> bool:
        """Whether time or memory is limited."""
        return self.timeout is not None or self.max_memory is not None

    def __repr__(self) -> str:
        return f"Limits(max_cost={self.max_cost}, timeout={self.timeout}, max_memory={self.max_memory})"

    def cost_error(self) -> LimitError:
        return LimitError(f"the cost limit of {format_integer(self.max_cost or 0)} was reached")

    def time_error(self) -> LimitError:
        return LimitError(f"the time limit of {self.timeout:g} s was reached")

    def memory_error(self) -> LimitError:
        if self.max_memory is None:
            return LimitError("the computer ran out of memory")
        return LimitError(f"the memory limit of {self.max_memory:g} MB was reached")


NO_LIMITS = Limits()


class Listener:
    """What a watch tells about its run. The console is one."""

    def begin_run(self, watch: Watch) -> None:
        """Called once, before the first instruction."""

    def tick(self, now: float, cost: int | None) -> None:
        """Called every few milliseconds of a run."""


class Watch:
    """Watches one run. Memory is what the process has gained since the run began."""

    def __init__(self, limits: Limits, listener: Listener) -> None:
        self.limits = limits
        self.listener = listener
        self.memory_before = self.weigh()
        self.started = monotonic()
        self.deadline = None if limits.timeout is None else self.started + limits.timeout
        self._next_weighing = self.started
        listener.begin_run(self)

    def weigh(self) -> int:
        """The memory that the process holds; 0 if memory is not limited, for then nobody needs to know."""
        return 0 if self.limits.max_memory is None else resident_bytes()

    def check(self, cost: int | None = None) -> None:
        """Raise LimitError if time or memory has run out; otherwise tell the listener that the run is alive."""
        now, most = monotonic(), self.limits.max_memory
        if self.deadline is not None and now > self.deadline:
            raise self.limits.time_error()
        if most is not None and now >= self._next_weighing:
            self._next_weighing = now + SLICE_SECONDS / 4
            if resident_bytes() - self.memory_before > most * MEGABYTE:
                raise self.limits.memory_error()
        self.listener.tick(now, cost)


class Pace:
    """Sizes slices, in any unit of work, so that each takes a few milliseconds however large the numbers grow."""

    def __init__(self, size: int = 1000, most: int = 1 << 29) -> None:
        self.size = size
        self.most = most
        self.began = monotonic()

    def begin(self) -> int:
        """Start a slice, and give its size."""
        self.began = monotonic()
        return self.size

    def end(self) -> None:
        """End a slice that did all its work."""
        seconds = monotonic() - self.began
        if seconds < SLICE_SECONDS / 2:
            self.size = min(self.size * 2, self.most)
        elif seconds > SLICE_SECONDS * 2:
            self.size = max(int(self.size * SLICE_SECONDS / seconds), 1)


def resident_bytes() -> int:
    """The memory that this process holds. Without psutil, as in a browser, a guess from Python's objects."""
    pid = os.getpid()  # a forked worker must not weigh its parent
    if pid not in _processes:
        try:
            import psutil  # slow to import, and only a run with a limit on memory needs it

            _processes[pid] = psutil.Process(pid)
        except ImportError:
            _processes[pid] = None
    process = _processes[pid]
    return process.memory_info().rss if process else sys.getallocatedblocks() * _BYTES_IN_A_BLOCK
