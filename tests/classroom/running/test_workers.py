import os
import signal
import subprocess
import time
from contextlib import suppress
from functools import partial

import psutil

from compiler.classroom.running import workers
from compiler.classroom.running.workers import Job, Lost, run_jobs


def work(kind):
    yield "begun"
    if kind == "dies":
        os._exit(7)
    if kind == "hangs":
        time.sleep(30)
    if kind == "raises":
        raise ValueError("a fault")
    yield "done"


def test_a_lost_job_costs_only_itself():
    kinds = ["dies", "hangs", "raises", "works"]
    jobs = [Job(partial(work, kind), "one lane", 1 if kind == "hangs" else 60) for kind in kinds]
    last = dict(run_jobs(jobs, 1))
    assert last[0] == Lost("the process that ran it died (exit code 7)")
    assert last[1].timed_out
    assert last[2] == Lost("internal error in frugalc: ValueError: a fault")
    assert last[3] == "done"


def meet(own, other):
    yield None
    own.touch()
    while not other.exists():
        time.sleep(0.01)
    yield "met"


def test_a_lane_is_free_after_a_jobs_first_item(tmp_path):
    paths = tmp_path / "a", tmp_path / "b"
    jobs = [Job(partial(meet, *paths), "lane", 20), Job(partial(meet, *reversed(paths)), "lane", 20)]
    assert dict(run_jobs(jobs, 2)) == {0: "met", 1: "met"}


def start_a_child_and_ignore_requests():
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    child = subprocess.Popen(["sleep", "60"])
    yield child.pid
    time.sleep(60)


def test_a_worker_that_has_to_be_killed_leaves_no_child(monkeypatch):
    monkeypatch.setattr(workers, "_STOP_SECONDS", 0.1)
    items = run_jobs([Job(start_a_child_and_ignore_requests, None)], 1)
    child = psutil.Process(next(items)[1])
    items.close()
    deadline = time.monotonic() + 10
    with suppress(psutil.NoSuchProcess):
        while child.status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline
            time.sleep(0.02)
