"""Grade a class, or test programs: make a job of each submission and task, run the jobs, and collect the outcomes."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from functools import partial
from math import inf
from pathlib import Path

from compiler.classroom.judge import Settings, judge_source
from compiler.classroom.results import NOT_RUN, Case, Grades, Outcome, Verdict, printable, rank_class
from compiler.classroom.submissions import Commands, build, judge_compiler, judge_solution
from compiler.classroom.suite import Task
from compiler.classroom.workers import Job, Lost, run_jobs
from machine import Limits

_GRACE_SECONDS = 10


class _Sheet:
    """The outcomes of one job, as they come in."""

    def __init__(self, count: int) -> None:
        self.count = count
        self.outcomes: list[Outcome] = []

    @property
    def missing(self) -> int:
        return self.count - len(self.outcomes)

    def add(self, item: Outcome | Lost | None) -> None:
        if isinstance(item, Lost):
            self.fill(Outcome(Verdict.OVER_LIMIT if item.timed_out else Verdict.CRASHED, printable(item.reason)))
        elif item is not None:
            self.outcomes.append(item)

    def fill(self, outcome: Outcome) -> None:
        self.outcomes += [outcome] * self.missing


def check_programs(tasks: Sequence[Task], settings: Settings, jobs: int) -> Iterator[tuple[Task, list[Outcome]]]:
    """Judge each task's own program, and yield the results in the order of the tasks."""
    work = [(_own_job(task, settings), _Sheet(len(task.cases))) for task in tasks]
    shown = 0
    for _ in _run(work, jobs):
        while shown < len(tasks) and not work[shown][1].missing:
            yield tasks[shown], work[shown][1].outcomes
            shown += 1


def grade(
    suite: str,
    tasks: Sequence[Task],
    submissions: dict[str, Path],
    settings: Settings,
    commands: Commands | None,
    jobs: int,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Grades:
    """Without `commands`, the submissions hold programs. After Ctrl-C, the cases that are left are `NOT_RUN`."""
    sheets = {name: [_Sheet(len(task.cases)) for task in tasks] for name in submissions}
    references = [_Sheet(len(task.cases)) for task in tasks]
    builds = {name: _Sheet(1) for name in submissions if commands and commands.build}
    every_sheet = [*references, *builds.values(), *(sheet for row in sheets.values() for sheet in row)]
    total = sum(sheet.count for sheet in every_sheet)

    def run(work: list[tuple[Job, _Sheet]]) -> None:
        done = sum(len(sheet.outcomes) for sheet in every_sheet)
        progress(done, total)
        with closing(_run(work, jobs)) as steps:
            for added in steps:
                done += added
                progress(done, total)

    interrupted = False
    with tempfile.TemporaryDirectory(prefix="frugalc-", ignore_cleanup_errors=True) as scratch:
        try:
            if commands and commands.build:
                patience = _patience(commands.build_limits)
                run([(Job(partial(build, submissions[n], commands), n, patience), builds[n]) for n in builds])
            work = []
            for task, sheet in zip(tasks, references, strict=True):
                if task.program:
                    work.append((_own_job(task, settings), sheet))
                else:
                    sheet.fill(Outcome(Verdict.MISSING))
            for name, folder in submissions.items():
                for task, sheet in zip(tasks, sheets[name], strict=True):
                    if name in builds and not builds[name].outcomes[0].is_right:
                        sheet.fill(builds[name].outcomes[0]._replace(verdict=Verdict.BUILD_FAILED))
                    else:
                        work.append((_student_job(folder, task, settings, commands, scratch), sheet))
            run(work)
        except KeyboardInterrupt:
            interrupted = True
    names = [printable(name) for task in tasks for name in task.cases]
    cases = [Case(name, outcome) for name, outcome in zip(names, _outcomes(references), strict=True)]
    standings = rank_class(cases, {name: _outcomes(row) for name, row in sheets.items()})
    return Grades(printable(suite), cases, standings, interrupted)


def _own_job(task: Task, settings: Settings) -> Job:
    assert task.program
    return Job(partial(judge_source, task, task.program, settings), task.program.path, _patience(settings.limits))


def _student_job(folder: Path, task: Task, settings: Settings, commands: Commands | None, scratch: str) -> Job:
    if commands is None:
        return Job(partial(judge_solution, folder, task, settings), (folder, task.name), _patience(settings.limits))
    return Job(partial(judge_compiler, folder, task, commands, settings, scratch), folder, _patience(settings.limits))


def _patience(limits: Limits) -> float:
    """A job keeps to its limits by itself; this is the last resort. It may compile, check and run before an outcome."""
    return inf if limits.timeout is None else 3 * limits.timeout + _GRACE_SECONDS


def _run(work: Sequence[tuple[Job, _Sheet]], jobs: int) -> Generator[int, None, None]:
    """Fill in the sheets, yielding the number of outcomes added at each step."""
    with closing(run_jobs([job for job, _ in work], jobs)) as items:
        for number, item in items:
            sheet = work[number][1]
            before = sheet.missing
            sheet.add(item)
            yield before - sheet.missing


def _outcomes(sheets: Sequence[_Sheet]) -> list[Outcome]:
    return [outcome for sheet in sheets for outcome in sheet.outcomes + [NOT_RUN] * sheet.missing]
