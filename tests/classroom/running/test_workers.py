import os
import time
from functools import partial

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
