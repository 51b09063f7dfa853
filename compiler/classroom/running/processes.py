"""Run a student's command under limits on time, memory and output, and leave nothing of it running.

The command writes to a file, not a pipe, so a child that outlives it cannot keep us waiting. We block in `wait`, which
costs a quick command nothing; a timer interrupts the wait to look at the limits.

This must run in a worker process of its own, for every descendant of this process is taken to be the command's. On
Linux the worker adopts orphans, so that even a daemon stays its descendant. This keeps accidents in; it is no sandbox.
"""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from time import monotonic
from typing import BinaryIO, NamedTuple

from compiler.classroom.results import printable
from machine.limits import MEGABYTE, Limits
from machine.support.process import set_signal_handler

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
    words: Sequence[str], folder: Path, limits: Limits, product: Path | None = None, search_path: str | None = None
) -> Finished:
    """Run in `folder`, with `search_path` as PATH. `product` is bounded too. Raises OSError if it cannot start."""
    _adopt_orphans()
    try:
        return _watch(words, folder, limits, product, search_path)
    except BaseException:  # a request to stop may come at any moment, even while the command starts or is tidied away
        _kill_descendants()
        raise


def _watch(
    words: Sequence[str], folder: Path, limits: Limits, product: Path | None, search_path: str | None
) -> Finished:
    messages = _message_file()
    messages.seek(0)
    messages.truncate()
    started = monotonic()
    reached: list[str] = []

    def limit_reached() -> str | None:
        if limits.timeout is not None and monotonic() - started > limits.timeout:
            return limits.time_error().message
        if limits.max_memory is not None and sum(_descendants().values()) > limits.max_memory * MEGABYTE:
            return limits.memory_error().message
        return _flood(messages, product)

    def look(*_: object) -> None:
        if limit := limit_reached():
            reached.append(limit)
            _kill_group(process.pid)
        signal.setitimer(signal.ITIMER_REAL, _LOOK_SECONDS)

    process = subprocess.Popen(
        words,
        cwd=folder,
        env=None if search_path is None else _environment(search_path),
        stdin=subprocess.DEVNULL,
        stdout=messages,
        stderr=messages,
        start_new_session=True,
    )
    try:
        set_signal_handler(signal.SIGALRM, look)
        signal.setitimer(signal.ITIMER_REAL, _LOOK_SECONDS)
        process.wait()
    finally:
        set_signal_handler(signal.SIGALRM, lambda *_: None)  # a look that is already due must not start the timer again
        signal.setitimer(signal.ITIMER_REAL, 0)
        _kill_group(process.pid)
        process.wait()
        _kill_descendants()
    return Finished(process.returncode, _ends(messages), reached[0] if reached else _flood(messages, product))


@cache
def _environment(search_path: str) -> dict[str, str]:
    return {**os.environ, "PATH": search_path}


@cache
def _message_file() -> BinaryIO:
    """One file serves all of a worker's commands: making one takes a good part of a quick compiler's time."""
    return tempfile.TemporaryFile(buffering=0)


def _kill_descendants() -> None:
    with suppress(ChildProcessError):  # which says that none is left
        while True:
            if os.waitpid(-1, os.WNOHANG)[0]:
                continue
            killed = [pid for pid in _descendants() if _kill(pid)]
            if not killed:
                return
            os.wait()


def _kill(pid: int) -> bool:
    try:
        os.kill(pid, signal.SIGKILL)
    except OSError:
        return False
    return True


def _kill_group(leader: int) -> None:
    _kill(-leader)


def _flood(messages: BinaryIO, product: Path | None) -> str | None:
    if os.fstat(messages.fileno()).st_size > MAX_OUTPUT:
        return f"it printed more than {MAX_OUTPUT // MEGABYTE} MB"
    with suppress(OSError):
        if product and product.stat().st_size > MAX_OUTPUT:
            return f"its code file is larger than {MAX_OUTPUT // MEGABYTE} MB"
    return None


def _ends(messages: BinaryIO) -> str:
    """The first error stands at the start, and the cause of a crash at the end."""
    size = os.fstat(messages.fileno()).st_size
    data = os.pread(messages.fileno(), 2 * _KEPT_BYTES, 0)
    if size > len(data):
        data = data[:_KEPT_BYTES] + CUT.encode() + os.pread(messages.fileno(), _KEPT_BYTES, size - _KEPT_BYTES)
    return printable(data.decode("utf-8", "replace")).strip()


@cache
def _adopt_orphans() -> None:
    if sys.platform == "linux":
        with suppress(ImportError, OSError, AttributeError):
            import ctypes

            ctypes.CDLL(None).prctl(_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def _descendants() -> dict[int, int]:
    """The bytes that each process below this one holds, by its id."""
    table = _table_from_proc() if sys.platform == "linux" else _table_from_ps()
    children: dict[int, dict[int, int]] = {}
    for pid, parent, size in table:
        children.setdefault(parent, {})[pid] = size
    found: dict[int, int] = {}
    pending = [os.getpid()]
    while pending:
        below = children.pop(pending.pop(), {})
        found.update(below)
        pending += below
    return found


def _table_from_proc() -> list[tuple[int, int, int]]:
    """The id, parent and bytes of every process."""
    table = []
    for name in filter(str.isdigit, os.listdir("/proc")):
        with suppress(OSError, IndexError):  # it has just ended
            with open(f"/proc/{name}/stat", "rb", buffering=0) as file:
                fields = file.read().rpartition(b")")[2].split()
            table.append((int(name), int(fields[1]), int(fields[21]) * os.sysconf("SC_PAGE_SIZE")))
    return table


def _table_from_ps() -> list[tuple[int, int, int]]:
    with subprocess.Popen(["ps", "-A", "-o", "pid=,ppid=,rss="], stdout=subprocess.PIPE) as lister:
        rows = [map(int, line.split()) for line in lister.communicate()[0].splitlines()]
    return [(pid, parent, kilobytes * 1024) for pid, parent, kilobytes in rows if pid != lister.pid]
