"""Test programs with frugalc's own compiler. Grading builds on the same jobs and sheets."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import partial
from math import inf

from compiler.classroom.judging.code import Settings, blame_case, judge_source
from compiler.classroom.results import CaseOutcome, Verdict, printable
from compiler.classroom.running.workers import Job, Lost, run_jobs
from compiler.classroom.suite import Task
from machine import Limits

_GRACE_SECONDS = 15


class Sheet:
    """The outcomes of one job, as they come in."""

    def __init__(self, count: int) -> None:
        self.count = count
        self.outcomes: list[CaseOutcome] = []
        self.is_lost = False  # the worker failed, which may not happen again

    @property
    def missing(self) -> int:
        return self.count - len(self.outcomes)

    def add(self, item: CaseOutcome | Lost | None) -> None:
        if isinstance(item, Lost):
            self.is_lost = True
            self.fill(CaseOutcome(Verdict.OVER_LIMIT if item.timed_out else Verdict.CRASHED, printable(item.reason)))
        elif item is not None:
            self.outcomes.append(item)

    def fill(self, outcome: CaseOutcome) -> None:
        self.outcomes += [outcome] * self.missing


def check_programs(tasks: Sequence[Task], settings: Settings, jobs: int) -> Iterator[tuple[Task, list[CaseOutcome]]]:
    """Judge each task's own program, and yield the results in the order of the tasks."""
    sheets = [Sheet(len(task.cases)) for task in tasks]
    shown = 0
    with closing(run_jobs([own_job(task, settings) for task in tasks], jobs)) as items:
        for number, item in items:
            sheets[number].add(item)
            while shown < len(tasks) and not sheets[shown].missing:
                yield tasks[shown], [blame_case(outcome) for outcome in sheets[shown].outcomes]
                shown += 1


def own_job(task: Task, settings: Settings) -> Job:
    assert task.program
    return Job(partial(judge_source, task, task.program, settings), task.program.path, patience(settings.limits))


def patience(limits: Limits) -> float:
    """A job keeps to its limits by itself; this is the last resort. It may compile, check and run before an outcome."""
    return inf if limits.timeout is None else 3 * limits.timeout + _GRACE_SECONDS
