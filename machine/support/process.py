"""The settings of the whole process: the recursion limit, the cycle collector, thread stacks and signal handlers.

They belong to the host program, and all its threads share them, so no other module changes one. Code that needs a
setting makes a request for the length of a `with` block. The setting is always worked out from the host's own value and
all the open requests, so blocks may begin and end in any order, on any threads.

The limit on the digits of an `int` is never changed: `machine.support.numbers` works within it.
"""

from __future__ import annotations

import _thread
import gc
import sys

TYPE_CHECKING = False  # importing `typing` would take longer than a short run
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from types import FrameType
    from typing import Any, TypeVar

    Handler = Callable[[int, FrameType | None], object]
    Result = TypeVar("Result")

_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000

_lock = _thread.RLock()  # a signal handler or a finaliser may call us while its thread holds this


class _Setting:
    """A number that requests can raise. `combine` gives it from the host's value and the largest open request."""

    def __init__(
        self, read: Callable[[], int], write: Callable[[int], None], combine: Callable[[int, int], int]
    ) -> None:
        self._read, self._write, self._combine = read, write, combine
        self._requests: list[int] = []
        self._hosts = self._written = read()

    def add(self, request: int) -> None:
        with _lock:
            self._requests.append(request)
            self._update()

    def remove(self, request: int) -> None:
        with _lock:
            self._requests.remove(request)
            self._update()

    def _update(self) -> None:
        if self._read() != self._written:  # the host has chosen a new value since
            self._hosts = self._read()
        value = self._combine(self._hosts, max(self._requests)) if self._requests else self._hosts
        self._write(value)
        self._written = value


class Request:
    """Holds a setting at least this high within a `with` block. Any number of blocks can share one request."""

    def __init__(self, setting: _Setting, amount: int) -> None:
        self._setting = setting
        self._amount = amount

    def __enter__(self) -> None:
        self._setting.add(self._amount)

    def __exit__(self, *exception: object) -> None:
        self._setting.remove(self._amount)


def _limit_with_room(limit: int, frames: int) -> int:
    return min(limit + frames, 2**31 - 1)  # the limit is a C int


def _rarer_threshold(threshold: int, objects: int) -> int:
    return max(threshold, objects) if threshold else 0  # 0 means that the host wants no collections


_recursion_limit = _Setting(sys.getrecursionlimit, sys.setrecursionlimit, _limit_with_room)
_collection_threshold = _Setting(lambda: gc.get_threshold()[0], gc.set_threshold, _rarer_threshold)

# Compilations and typed runs make millions of objects that stay alive. At its usual pace the cycle collector searches
# them again and again, which takes a third of the time on a large program. It is slowed rather than stopped, since
# in a busy host the requests may overlap for ever.
rare_collections = Request(_collection_threshold, _OBJECTS_BETWEEN_COLLECTIONS)


def room_to_recurse(frames: int) -> Request:
    """Within the block, calls can go this much deeper than the host allows."""
    return Request(_recursion_limit, frames)


def skip_collection_at_exit() -> None:
    """For a command, never a library call: hunting for garbage as the process ends takes a tenth of a short run."""
    import atexit

    atexit.register(gc.freeze)


def call_on_large_stack(work: Callable[[], Result], stack_bytes: int) -> Result:
    """Do the work on a new thread, since only a new thread can choose the size of its stack, and wait for it."""
    import threading

    results: list[Result] = []
    errors: list[BaseException] = []

    def run() -> None:
        try:
            results.append(work())
        except BaseException as error:
            errors.append(error)

    thread = threading.Thread(target=run, daemon=True)
    with _lock:
        hosts = threading.stack_size(stack_bytes)
        try:
            thread.start()
            has_started = True
        except RuntimeError:  # under a cap on memory; the ordinary stack still holds all but the very deepest work
            has_started = False
        finally:
            threading.stack_size(hosts)
    if not has_started:
        return work()
    thread.join()
    if errors:
        raise errors[0]
    return results[0]


def set_signal_handler(number: int, handler: Handler) -> None:
    """For a process of our own, such as a worker of the grader: the handler stays."""
    import signal

    signal.signal(number, handler)


class CpuTimer:
    """Within the block, the main thread calls `handler` after `first` seconds of CPU time, and then `every` so often.

    The code that it interrupts pays nothing meanwhile. Ask `is_free` first.
    """

    is_allowed = False  # a command sets this; a library call leaves its host's signals alone

    def __init__(self, first: float, every: float, handler: Handler) -> None:
        self._seconds = first, every
        self._handler = handler
        self._hosts: Any = None

    @staticmethod
    def is_free() -> bool:
        """Whether it is allowed, this system has the timer, nothing else uses it, and this thread gets signals."""
        if not CpuTimer.is_allowed:
            return False
        import signal

        if not hasattr(signal, "setitimer") or any(signal.getitimer(signal.ITIMER_VIRTUAL)):
            return False
        try:
            signal.signal(signal.SIGVTALRM, signal.getsignal(signal.SIGVTALRM))
        except (ValueError, TypeError):  # not the main thread; a handler that was not set from Python
            return False
        return True

    def __enter__(self) -> None:
        import signal

        self._hosts = signal.signal(signal.SIGVTALRM, self._handler)
        signal.setitimer(signal.ITIMER_VIRTUAL, *self._seconds)

    def __exit__(self, *exception: object) -> None:
        import signal

        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, self._hosts)


class SignalsHandled:
    """Within the block, these signals call `handler`. Only the main thread gets signals; on others it does nothing."""

    def __init__(self, numbers: Iterable[int], handler: Handler) -> None:
        self._numbers = list(numbers)
        self._handler = handler
        self._hosts: dict[int, Any] = {}

    def __enter__(self) -> None:
        import signal
        import threading

        if threading.current_thread() is threading.main_thread():
            for number in self._numbers:
                if signal.getsignal(number) is not None:  # one that was not set from Python could not be put back
                    self._hosts[number] = signal.signal(number, self._handler)

    def __exit__(self, *exception: object) -> None:
        import signal

        while self._hosts:
            signal.signal(*self._hosts.popitem())
