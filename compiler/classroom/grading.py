"""Grade a class, or test programs: make a job of each submission and task, run the jobs, and collect the outcomes."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import chain
from math import inf
from pathlib import Path

from compiler.classroom.blanking import without_expectations
from compiler.classroom.judging.code import Settings, blame_case, judge_source
from compiler.classroom.judging.compilers import Commands, build, check_ownership, judge_compiler, judge_solution
from compiler.classroom.results import NOT_RUN, Case, CaseOutcome, Grades, Verdict, printable, rank_class
from compiler.classroom.running.search_path import hiding_our_compiler
from compiler.classroom.running.workers import Job, Lost, run_jobs
from compiler.classroom.suite import Task
from machine import Limits

_GRACE_SECONDS = 10


class _Sheet:
    """The outcomes of one job, as they come in."""

    def __init__(self, count: int) -> None:
        self.count = count
        self.outcomes: list[CaseOutcome] = []

    @property
    def missing(self) -> int:
        return self.count - len(self.outcomes)

    def add(self, item: CaseOutcome | Lost | None) -> None:
        if isinstance(item, Lost):
            self.fill(CaseOutcome(Verdict.OVER_LIMIT if item.timed_out else Verdict.CRASHED, printable(item.reason)))
        elif item is not None:
            self.outcomes.append(item)

    def fill(self, outcome: CaseOutcome) -> None:
        self.outcomes += [outcome] * self.missing


def check_programs(tasks: Sequence[Task], settings: Settings, jobs: int) -> Iterator[tuple[Task, list[CaseOutcome]]]:
    """Judge each task's own program, and yield the results in the order of the tasks."""
    work = [(_own_job(task, settings), _Sheet(len(task.cases))) for task in tasks]
    shown = 0
    for _ in _run(work, jobs):
        while shown < len(tasks) and not work[shown][1].missing:
            yield tasks[shown], [blame_case(outcome) for outcome in work[shown][1].outcomes]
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
    grading = _Grading(tasks, submissions, settings, commands, jobs, progress)
    interrupted = False
    with tempfile.TemporaryDirectory(prefix="frugalc-", ignore_cleanup_errors=True) as scratch:
        try:
            grading.judge_all(scratch)
        except KeyboardInterrupt:
            interrupted = True
    cases = grading.cases()
    outcomes = {name: grading.outcomes(name, cases) for name in submissions}
    return Grades(printable(suite), cases, rank_class(cases, outcomes), interrupted)


class _Grading:
    """The sheets of a class: one for each task of frugalc's own and of each submission, and one for each build."""

    def __init__(
        self,
        tasks: Sequence[Task],
        submissions: dict[str, Path],
        settings: Settings,
        commands: Commands | None,
        jobs: int,
        progress: Callable[[int, int], None],
    ) -> None:
        self.tasks = tasks
        self.submissions = submissions
        self.settings = settings
        self.commands = commands
        self.jobs = jobs
        self.progress = progress
        self.references = [_Sheet(len(task.cases)) for task in tasks]
        self.sheets = {name: [_Sheet(len(task.cases)) for task in tasks] for name in submissions}
        self.builds = {name: _Sheet(1) for name in submissions} if commands and commands.build else {}

    def judge_all(self, scratch: str) -> None:
        commands, handed_out = self.commands, self.tasks
        barred: dict[str, CaseOutcome] = {}  # the submissions that are not run, with the outcome of all their cases
        if commands:
            barred = self._failed_builds(commands)
            commands = commands._replace(search_path=hiding_our_compiler(scratch))
            built = {name: folder for name, folder in self.submissions.items() if name not in barred}
            barred |= _without_own_compiler(built, self.tasks[0], commands, self.settings.limits, scratch, self.jobs)
            handed_out = [_blanked(task, self.settings) for task in self.tasks]
        work = []
        for task, sheet in zip(self.tasks, self.references, strict=True):
            if task.program:
                work.append((_own_job(task, self.settings), sheet))
            else:
                sheet.fill(CaseOutcome(Verdict.MISSING))
        for name, folder in self.submissions.items():
            for task, sheet in zip(handed_out, self.sheets[name], strict=True):
                if name in barred:
                    sheet.fill(barred[name])
                else:
                    work.append((_student_job(folder, task, self.settings, commands, scratch), sheet))
        self._run_with_progress(work)

    def cases(self) -> list[Case]:
        names = [printable(name) for task in self.tasks for name in task.cases]
        references = _outcomes(self.references)
        return [Case(name, blame_case(outcome)) for name, outcome in zip(names, references, strict=True)]

    def outcomes(self, name: str, cases: Sequence[Case]) -> list[CaseOutcome]:
        """A submission's final outcomes. Some depend on frugalc's own, or on the submission's other cases."""
        found = _outcomes(self.sheets[name])
        settled = [_settle_blame(outcome, case) for outcome, case in zip(found, cases, strict=True)]
        if not self.commands:
            return settled
        is_invalid = [task.expectations.error_line is not None for task in self.tasks for _ in task.cases]
        return _discount_rejections(settled, cases, is_invalid)

    def _failed_builds(self, commands: Commands) -> dict[str, CaseOutcome]:
        """Run the builds, if there are any."""
        if not self.builds:
            return {}
        patience = _patience(commands.build_limits)
        work = []
        for name, folder in self.submissions.items():
            work.append((Job(partial(build, folder, commands), name, patience), self.builds[name]))
        self._run_with_progress(work)
        endings = {name: sheet.outcomes[0] for name, sheet in self.builds.items()}
        return {name: one._replace(verdict=Verdict.BUILD_FAILED) for name, one in endings.items() if not one.is_right}

    def _run_with_progress(self, work: Sequence[tuple[Job, _Sheet]]) -> None:
        every_sheet = [*self.references, *self.builds.values(), *chain.from_iterable(self.sheets.values())]
        total = sum(sheet.count for sheet in every_sheet)
        done = sum(len(sheet.outcomes) for sheet in every_sheet)
        self.progress(done, total)
        with closing(_run(work, self.jobs)) as steps:
            for added in steps:
                done += added
                self.progress(done, total)


def _without_own_compiler(
    submissions: dict[str, Path], task: Task, commands: Commands, limits: Limits, scratch: str, jobs: int
) -> dict[str, CaseOutcome]:
    """The submissions that would be graded on frugalc. There are none unless an empty folder would be."""

    def check(folders: dict[str, Path]) -> dict[str, CaseOutcome]:
        assert task.program
        probe = partial(check_ownership, like=task.program, commands=commands, limits=limits, scratch=scratch)
        work = [(Job(partial(probe, folder), folder, _patience(limits)), _Sheet(1)) for folder in folders.values()]
        with closing(_run(work, jobs)) as steps:
            list(steps)
        found = zip(folders, _outcomes([sheet for _, sheet in work]), strict=True)
        return {name: outcome for name, outcome in found if outcome.verdict is Verdict.MISSING}

    empty = Path(scratch, "empty")
    empty.mkdir()
    return check(submissions) if check({"": empty}) else {}


def _blanked(task: Task, settings: Settings) -> Task:
    assert task.program
    return task._replace(program=task.program._replace(data=without_expectations(task.program, settings.encoding)))


def _settle_blame(outcome: CaseOutcome, case: Case) -> CaseOutcome:
    """A student's failed read is the case's fault only if the suite's own program fails there too."""
    if outcome.verdict is not Verdict.BAD_CASE:
        return outcome
    if case.reference.verdict is Verdict.BAD_CASE:
        return outcome._replace(reason=case.reference.reason)
    return outcome._replace(verdict=Verdict.CRASHED)


def _discount_rejections(
    outcomes: list[CaseOutcome], cases: Sequence[Case], is_invalid: Sequence[bool]
) -> list[CaseOutcome]:
    """Rejecting a program shows nothing about a compiler that makes code of none."""
    on_valid = [
        outcome
        for outcome, case, invalid in zip(outcomes, cases, is_invalid, strict=True)
        if not invalid and case.reference.verdict is not Verdict.NOT_COMPILED
    ]
    if not on_valid or any(outcome.has_code for outcome in outcomes):
        return outcomes
    unearned = CaseOutcome(Verdict.REJECTS_ALL, "a rejection counts only from a compiler that compiled a valid program")
    if NOT_RUN in on_valid:
        unearned = NOT_RUN
    return [unearned._replace(seconds=outcome.seconds) if outcome.is_right else outcome for outcome in outcomes]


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


def _outcomes(sheets: Sequence[_Sheet]) -> list[CaseOutcome]:
    return [outcome for sheet in sheets for outcome in sheet.outcomes + [NOT_RUN] * sheet.missing]
