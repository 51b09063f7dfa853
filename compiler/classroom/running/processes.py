"""Run a student's command under limits on time, memory and output, and leave nothing of it running.

The command writes to a file, not a pipe, so a child that outlives it cannot keep us waiting. We block in `wait`, which
costs a quick command nothing, while one thread looks at the limits ten times a second.

This must run in a worker process of its own, for every descendant of this process is taken to be the command's. On
Linux the worker adopts orphans, so that even a daemon stays its descendant. Elsewhere an orphan is found if it is in
the command's process group, or was seen at a look. That keeps accidents in; `confinement.py` is for the rest.
"""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from time import monotonic, sleep
from typing import TYPE_CHECKING, BinaryIO, NamedTuple

from compiler.classroom.results import printable
from compiler.classroom.running.confinement import UNCONFINED, Confinement
from machine.limits import MEGABYTE, Limits

if TYPE_CHECKING:
    from psutil import Process

MAX_OUTPUT = 8 * MEGABYTE  # of messages, and of code: a million instructions take seconds to assemble
CUT = "\n...\n"  # stands for the middle of long messages

_LOOK_SECONDS = 0.1
_KEPT_BYTES = 1000  # from each end of the messages
_SET_CHILD_SUBREAPER = 36


class Finished(NamedTuple):
    """`status` is the exit code, or minus the signal. `limit` says which limit stopped the command, if one did."""

    status: int
    messages: str
    limit: str | None


def run_command(
    words: Sequence[str],
    folder: Path,
    limits: Limits,
    product: Path | None = None,
    search_path: str | None = None,
    confinement: Confinement = UNCONFINED,
) -> Finished:
    """Run in `folder`, with `search_path` as PATH. `product` is bounded too. Raises OSError if it cannot start."""
    supervisor = _supervisor(os.getpid())
    messages = supervisor.messages
    messages.seek(0)
    messages.truncate()
    try:
        process = subprocess.Popen(
            confinement.wrap(words, folder, product),
            cwd=folder,
            env=confinement.environment(search_path),
            stdin=subprocess.DEVNULL,
            stdout=messages,
            stderr=messages,
            start_new_session=True,
            **confinement.identity(),
        )
        limit = supervisor.wait_for(_Command(process, limits, product, messages))
    except BaseException:  # a request to stop may come at any moment, even while the command starts or is tidied away
        _kill_descendants()
        raise
    return Finished(process.returncode, _ends(messages), limit or _flood(messages, product))


class _Command:
    """A command while it runs."""

    def __init__(
        self, process: subprocess.Popen[bytes], limits: Limits, product: Path | None, messages: BinaryIO
    ) -> None:
        self.process = process
        self.limits = limits
        self.product = product
        self.messages = messages
        self.started = monotonic()
        self.seen: set[Process] = set()
        self.limit: str | None = None

    def look(self) -> None:
        seconds = monotonic() - self.started
        if seconds < _LOOK_SECONDS / 2:  # listing processes takes longer than a quick compiler does
            return
        self.seen = {process for process in self.seen if process.is_running()} | set(_descendants())
        if self.limits.timeout is not None and seconds > self.limits.timeout:
            limit: str | None = self.limits.time_error().message
        elif self.limits.max_memory is not None and _held_bytes(self.seen) > self.limits.max_memory * MEGABYTE:
            limit = self.limits.memory_error().message
        else:
            limit = _flood(self.messages, self.product)
        if limit:
            self.limit = self.limit or limit
            self.kill()

    def kill(self) -> None:
        if sys.platform != "win32":
            with suppress(OSError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()
        for process in self.seen:
            _kill(process)


class _Supervisor:
    """One thread and one file serve all of a worker's commands: making them takes a part of a quick compiler's time."""

    def __init__(self) -> None:
        self.messages: BinaryIO = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        self._command: _Command | None = None
        self._lock = threading.Lock()  # a look must not outlast its command, or it would see the next one's processes
        _adopt_orphans()
        threading.Thread(target=self._keep_looking, daemon=True).start()

    def wait_for(self, command: _Command) -> str | None:
        """Give the limit that stopped the command, if one did."""
        try:
            self._command = command
            command.process.wait()
        finally:
            with self._lock:
                self._command = None
            command.kill()
            command.process.wait()
            _kill_descendants()
        return command.limit

    def _keep_looking(self) -> None:
        if sys.platform != "win32":  # a signal that came to this thread would not wake the one that waits
            signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
        while True:
            sleep(_LOOK_SECONDS)
            with self._lock, suppress(OSError):  # such as too many open files; the next look may do better
                if self._command:
                    self._command.look()


@cache
def _supervisor(pid: int) -> _Supervisor:
    """One for each process, since a fork does not copy threads."""
    return _Supervisor()


def _descendants() -> list[Process]:
    import psutil  # slow to import, and a quick command that leaves nothing behind does without

    return psutil.Process().children(recursive=True)


def _held_bytes(processes: Iterable[Process]) -> int:
    import psutil

    total = 0
    for process in processes:
        with suppress(psutil.Error):  # it has just ended
            total += process.memory_info().rss
    return total


def _kill(process: Process) -> bool:
    import psutil

    try:
        process.kill()
    except psutil.Error:
        return False
    return True


def kill_below(pid: int) -> None:
    """End what a worker has started, where it has not done so itself."""
    import psutil

    with suppress(psutil.Error):
        for process in psutil.Process(pid).children(recursive=True):
            _kill(process)


def _kill_descendants() -> None:
    if sys.platform == "win32":
        for process in _descendants():
            _kill(process)
        return
    with suppress(ChildProcessError):  # which says that none is left
        while True:
            if os.waitpid(-1, os.WNOHANG)[0]:
                continue
            killed = [process for process in _descendants() if _kill(process)]
            if not killed:
                return
            os.wait()


def _flood(messages: BinaryIO, product: Path | None) -> str | None:
    if os.fstat(messages.fileno()).st_size > MAX_OUTPUT:
        return f"it printed more than {MAX_OUTPUT // MEGABYTE} MB"
    with suppress(OSError):
        if product and product.stat().st_size > MAX_OUTPUT:
            return f"its code file is larger than {MAX_OUTPUT // MEGABYTE} MB"
    return None


def _ends(messages: BinaryIO) -> str:
    """The first error stands at the start, and the cause of a crash at the end."""
    size = messages.seek(0, os.SEEK_END)
    if not size:
        return ""
    messages.seek(0)
    data = messages.read(2 * _KEPT_BYTES)
    if size > len(data):
        messages.seek(size - _KEPT_BYTES)
        data = data[:_KEPT_BYTES] + CUT.encode() + messages.read(_KEPT_BYTES)
    return printable(data.decode("utf-8", "replace")).strip()


def _adopt_orphans() -> None:
    if sys.platform == "linux":
        with suppress(ImportError, OSError, AttributeError):
            import ctypes

            ctypes.CDLL(None).prctl(_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
