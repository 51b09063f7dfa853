"""A pool of worker processes that outlasts its jobs.

The pools of the standard library cannot stop one job, and break when a worker dies. Here a worker that dies or falls
silent is replaced, and only its job is lost. A job is a generator, and each item is sent back at once, so an interrupt
loses nothing that was finished.

Jobs in one lane take turns until their first item. That is how one student's compiler never runs twice at once, which
would trouble a compiler that keeps a temporary file in its folder, while the code that it made runs on every core.
Of the jobs that may start, the earliest does, so that students are finished one after another.
"""

from __future__ import annotations

import multiprocessing
import os
import signal
from collections import deque
from collections.abc import Callable, Generator, Hashable, Iterator, Sequence
from contextlib import suppress
from heapq import heappop, heappush
from math import inf
from multiprocessing.connection import wait
from time import monotonic
from typing import Any, NamedTuple

from compiler.classroom.running.processes import kill_below
from machine.support.process import set_signal_handler

STOP_SIGNALS = [known for known in signal.Signals if known.name in ("SIGTERM", "SIGHUP")]

_STOP_SECONDS = 2
_LONGEST_WAIT = 60


class Job(NamedTuple):
    """`patience` is the number of seconds that may pass before each item."""

    work: Callable[..., Iterator[Any]]
    lane: Hashable
    patience: float = inf


class Lost(NamedTuple):
    """The last item of a job that did not finish."""

    reason: str
    timed_out: bool = False


class _Finished:
    """The last item of a job that did."""


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_jobs(
    jobs: Sequence[Job], worker_count: int, arguments_of: Callable[[int], tuple[Any, ...] | None] = lambda number: ()
) -> Generator[tuple[int, Any], None, None]:
    """Yield each item with the number of its job. Closing the iterator stops the workers.

    `arguments_of` is asked as each job's turn comes, so a job can build on an earlier one of its lane. `None` skips it.
    """
    lanes: dict[Hashable, deque[int]] = {}
    for number, job in enumerate(jobs):
        lanes.setdefault(job.lane, deque()).append(number)
    free_lanes = list(lanes.values())  # a heap, by each lane's next job
    idle: list[_Worker] = []
    busy: list[_Worker] = []
    try:
        while free_lanes or busy:
            while free_lanes and len(busy) < worker_count:
                lane = heappop(free_lanes)
                number = lane.popleft()
                arguments = arguments_of(number)
                if arguments is not None:
                    busy.append(idle.pop() if idle else _Worker(jobs))
                    busy[-1].begin(number, arguments, lane)
                elif lane:
                    heappush(free_lanes, lane)
            if not busy:
                break
            soonest = min(worker.deadline for worker in busy)
            ready = wait([worker.connection for worker in busy], min(max(soonest - monotonic(), 0), _LONGEST_WAIT))
            for worker in [one for one in busy if one.connection in ready or one.deadline < monotonic()]:
                item = worker.receive(worker.connection in ready)
                if worker.lane:
                    heappush(free_lanes, worker.lane)
                worker.lane = None
                if isinstance(item, Lost | _Finished):
                    busy.remove(worker)
                    if worker.process.is_alive():
                        idle.append(worker)
                if not isinstance(item, _Finished):
                    yield worker.job, item
    finally:
        for worker in busy + idle:
            worker.process.terminate()
        for worker in busy + idle:
            worker.stop()


class _Worker:
    def __init__(self, jobs: Sequence[Job]) -> None:
        self.jobs = jobs
        self.job = 0
        self.lane: deque[int] | None = None  # the rest of the lane that it holds
        self.deadline = inf
        self.connection, other_end = multiprocessing.Pipe()
        self.process = multiprocessing.Process(target=_serve, args=(other_end, jobs), daemon=True)
        self.process.start()
        other_end.close()

    def begin(self, job: int, arguments: tuple[Any, ...], lane: deque[int]) -> None:
        self.job, self.lane = job, lane
        self.deadline = monotonic() + self.jobs[self.job].patience
        with suppress(OSError):  # if it has died, `receive` will say so
            self.connection.send((job, arguments))

    def receive(self, is_ready: bool) -> Any:
        if not is_ready:
            self.stop()
            return Lost("it had to be stopped, well past the time limit", timed_out=True)
        try:
            item = self.connection.recv()
        except (EOFError, OSError):
            self.stop()
            return Lost(f"the process that ran it died (exit code {self.process.exitcode})")
        self.deadline = monotonic() + self.jobs[self.job].patience
        return item

    def stop(self) -> None:
        """Ask first, so that the worker can end what it has started."""
        self.process.terminate()
        self.process.join(_STOP_SECONDS)
        if self.process.pid and self.process.is_alive():
            kill_below(self.process.pid)
        self.process.kill()
        self.process.join()
        self.connection.close()


def _serve(connection: Any, jobs: Sequence[Job]) -> None:
    # Ctrl-C is for the parent. A handler, unlike SIG_IGN, is not passed on to the commands that we start.
    set_signal_handler(signal.SIGINT, lambda *_: None)
    for request in STOP_SIGNALS:
        if request == signal.SIGTERM or signal.getsignal(request) is not signal.SIG_IGN:  # nohup keeps its effect
            set_signal_handler(request, _leave)
    parent = multiprocessing.parent_process()
    assert parent is not None
    with suppress(EOFError, OSError):
        while parent.sentinel not in wait([connection, parent.sentinel]):
            number, arguments = connection.recv()
            try:
                for item in jobs[number].work(*arguments):
                    connection.send(item)
            except Exception as error:
                connection.send(Lost(f"internal error in frugalc: {type(error).__name__}: {error}"))
            else:
                connection.send(_Finished())


def _leave(*_: object) -> None:
    for request in STOP_SIGNALS:  # a second request must not cut the tidying short
        set_signal_handler(request, lambda *_: None)
    raise SystemExit
