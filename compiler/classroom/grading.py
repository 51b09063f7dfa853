"""Grade a class: frugalc's own results first, and then one student after another.

Each submission is a lane of jobs. The first prepares it, and each of the others judges one task.
"""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from compiler.classroom.blanking import without_expectations
from compiler.classroom.judging.code import Settings, blame_case
from compiler.classroom.judging.compilers import Commands, judge_compiler, judge_solution, reaches_frugalc
from compiler.classroom.judging.settling import discount_rejections, settle_blame
from compiler.classroom.keeping import Kept, Store
from compiler.classroom.results import NOT_RUN, Case, CaseOutcome, Handling, Verdict, printable
from compiler.classroom.running.confinement import COPY, Account, Confinement
from compiler.classroom.running.sandbox import make_sandbox
from compiler.classroom.running.scratch import remove_tree
from compiler.classroom.running.search_path import hiding_our_compiler, stand_in_folder
from compiler.classroom.running.workers import Job, Lost, run_jobs
from compiler.classroom.submissions.folders import fingerprint
from compiler.classroom.submissions.intake import DEFAULT_MEGABYTES, Intake, Prepared, Submission, prepare
from compiler.classroom.suite import Task
from compiler.classroom.testing import Sheet, own_job, patience

_UNPACKING_SECONDS = 600


class Arrangements(NamedTuple):
    """How a class is graded. `private` is what no submission is to see, beside the other submissions."""

    jobs: int
    megabytes: int = DEFAULT_MEGABYTES  # that an archive may unpack to
    copy: bool = False
    sandbox: bool = False
    shared: Sequence[Path] = ()
    private: Sequence[Path] = ()
    account: Account | None = None
    store: Store | None = None
    hidden: Collection[str] = ()  # the tasks that students are not shown


class Findings(NamedTuple):
    """What there is to rank. `reused` is the number of submissions for which nothing had to be run."""

    cases: list[Case]
    outcomes: dict[str, list[CaseOutcome]]
    handlings: dict[str, Handling]
    interrupted: bool
    reused: int


def grade(
    tasks: Sequence[Task],
    submissions: Mapping[str, Submission],
    settings: Settings,
    arrangements: Arrangements,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Findings:
    """After Ctrl-C, the cases that are left are `NOT_RUN`."""
    grading = _Grading(tasks, submissions, settings, arrangements)
    interrupted = False
    scratch = os.path.realpath(tempfile.mkdtemp(prefix="frugalc-"))
    try:
        grading.judge_all(scratch, progress)
    except KeyboardInterrupt:
        interrupted = True
    finally:
        with suppress(KeyboardInterrupt):  # a second Ctrl-C must not cost the report
            grading.keep_the_rest()
            remove_tree(scratch)
    return grading.findings(interrupted)


class _Entry:
    """One submission's sheets, a sheet for each task. frugalc has an entry too, with no submission."""

    def __init__(self, tasks: Sequence[Task], submission: Submission | None = None) -> None:
        self.submission = submission
        self.sheets = [Sheet(len(task.cases)) for task in tasks]
        self.area: Path | None = None
        self.prepared: Prepared | None = None
        self.handling = Handling()
        self.key: str | None = None  # in the store, once that has been searched
        self.has_news = False  # that the store lacks

    @property
    def missing(self) -> int:
        return sum(sheet.missing for sheet in self.sheets)

    def outcomes(self) -> list[CaseOutcome]:
        return [outcome for sheet in self.sheets for outcome in sheet.outcomes + [NOT_RUN] * sheet.missing]


class _Step(NamedTuple):
    """A job, and where its items go. One with no sheet prepares the submission."""

    job: Job
    entry: _Entry
    sheet: Sheet | None


class _Grading:
    def __init__(
        self,
        tasks: Sequence[Task],
        submissions: Mapping[str, Submission],
        settings: Settings,
        arrangements: Arrangements,
    ) -> None:
        self.tasks = tasks
        self.settings = settings
        self.arrangements = arrangements
        self.own = _Entry(tasks)
        self.entries = {name: _Entry(tasks, submission) for name, submission in submissions.items()}
        self.digests = [task.digest for task in tasks]
        paths = [*arrangements.private, *(submission.path for submission in submissions.values())]
        self.private = frozenset(Path(os.path.realpath(path)) for path in paths)
        self.has_compilers = any(submission.commands for submission in submissions.values())
        self.reused = 0
        self.done = 0  # cases, for the progress bar

    def judge_all(self, scratch: str, progress: Callable[[int, int], None]) -> None:
        total = self.own.missing * (len(self.entries) + 1)
        progress(0, total)
        steps = [*self._own_steps(), *self._student_steps(scratch)]
        jobs = [step.job for step in steps]
        with closing(run_jobs(jobs, self.arrangements.jobs, lambda number: self._begin(steps[number]))) as items:
            for number, item in items:
                self._take(steps[number], item)
                progress(self.done, total)

    def _own_steps(self) -> Iterator[_Step]:
        self._recall(self.own, "frugalc")
        for task, sheet in zip(self.tasks, self.own.sheets, strict=True):
            if task.program and self.settings.machine is None:
                yield _Step(own_job(task, self.settings), self.own, sheet)
            else:
                self.done += sheet.missing
                sheet.fill(CaseOutcome(Verdict.MISSING))

    def _student_steps(self, scratch: str) -> Iterator[_Step]:
        arrangements, limits = self.arrangements, self.settings.limits
        tasks = [_blanked(task, self.settings) for task in self.tasks] if self.has_compilers else self.tasks
        search_path = hiding_our_compiler(scratch) if self.has_compilers else None
        confinement = self._confinement(scratch)
        # Hidden programs come last, or a compiler could repeat one in its message about a visible one.
        order = sorted(range(len(tasks)), key=lambda index: tasks[index].name in arrangements.hidden)
        sample = _sample([task for task in tasks if task.name not in arrangements.hidden] or tasks)
        always_copy = arrangements.copy or confinement.is_active or arrangements.store is not None
        intake = Intake(scratch, limits, sample, arrangements.megabytes, always_copy, self.private | {Path(scratch)})
        suspects: dict[tuple[str, ...], bool] = {(): False}
        for number, entry in enumerate(self.entries.values()):
            assert entry.submission
            submission, is_suspect, seconds = entry.submission, False, float(_UNPACKING_SECONDS)
            if submission.commands:
                commands = submission.commands._replace(search_path=search_path, confinement=confinement)
                submission, words = submission._replace(commands=commands), tuple(commands.compiler)
                if words not in suspects:
                    suspects[words] = _leads_to_frugalc(commands, intake)
                is_suspect, seconds = suspects[words], seconds + patience(commands.build_limits) + patience(limits)
            entry.area = Path(scratch, f"s{number}")
            yield _Step(Job(partial(prepare, submission, entry.area, intake, is_suspect), entry, seconds), entry, None)
            for index in order:
                job = Job(partial(_judge, tasks[index], self.settings, scratch), entry, patience(limits))
                yield _Step(job, entry, entry.sheets[index])

    def _confinement(self, scratch: str) -> Confinement:
        sandbox, account = None, self.arrangements.account
        if account:
            os.chmod(scratch, 0o711)
        if self.arrangements.sandbox:
            shared = [*self.arrangements.shared, stand_in_folder(scratch)]
            inboxes = [entry.submission.path.parent for entry in self.entries.values() if entry.submission]
            identity = Confinement(account=account).identity()
            sandbox = make_sandbox([*self.private, Path(scratch)], inboxes, shared, **identity)
        return Confinement(sandbox, account)

    def _begin(self, step: _Step) -> tuple[Any, ...] | None:
        """The arguments of a job whose turn has come; `None` if its results are known."""
        entry = step.entry
        if step.sheet is None:
            self._recall_submission(entry)
            self.reused += not entry.missing
            return () if entry.missing else None
        if not step.sheet.missing:
            return None
        return (entry.prepared.folder, entry.prepared.commands) if entry.prepared else ()

    def _take(self, step: _Step, item: Any) -> None:
        entry = step.entry
        if step.sheet is None:
            self._take_preparation(entry, item)
        else:
            self.done += step.sheet.missing
            step.sheet.add(item)
            self.done -= step.sheet.missing
            entry.has_news = True
        if not any(sheet.missing for sheet in reversed(entry.sheets)):
            self._keep(entry)
            if entry.area:
                remove_tree(entry.area)

    def _take_preparation(self, entry: _Entry, item: Prepared | Lost) -> None:
        if isinstance(item, Lost):
            reason = printable(item.reason)
            item = Prepared(
                Handling(problem=f"build failed: {reason}"), barred=CaseOutcome(Verdict.BUILD_FAILED, reason)
            )
        entry.prepared, entry.handling = item, item.handling
        if item.barred:
            self.done += entry.missing
            for sheet in entry.sheets:
                sheet.outcomes = [item.barred] * sheet.count

    def _recall_submission(self, entry: _Entry) -> None:
        if self.arrangements.store and entry.submission:
            path, commands, folder = entry.submission
            with suppress(OSError, RecursionError):  # preparing it will say what is wrong
                if path.exists():
                    self._recall(entry, fingerprint(path, self.private), commands, folder)

    def _recall(self, entry: _Entry, *facts: object) -> None:
        if store := self.arrangements.store:
            entry.key = store.key(*facts)
            entry.handling, kept = store.load(entry.key)
            for digest, sheet in zip(self.digests, entry.sheets, strict=True):
                if len(kept.get(digest, ())) == sheet.count:
                    sheet.outcomes = list(kept[digest])
                    self.done += sheet.count

    def _keep(self, entry: _Entry) -> None:
        """A compiler that made no code may only lack something on this computer, so it is tried again next time."""
        store = self.arrangements.store
        if store is None or entry.key is None or not entry.has_news:
            return
        entry.has_news = False
        if entry is self.own or not self.has_compilers or any(outcome.has_code for outcome in entry.outcomes()):
            sheets = zip(self.digests, entry.sheets, strict=True)
            news = {digest: sheet.outcomes for digest, sheet in sheets if not sheet.missing and not sheet.is_lost}
            store.save(entry.key, Kept(entry.handling, {**store.load(entry.key).tasks, **news}))

    def keep_the_rest(self) -> None:
        for entry in (self.own, *self.entries.values()):
            self._keep(entry)

    def findings(self, interrupted: bool) -> Findings:
        names = [printable(name) for task in self.tasks for name in task.cases]
        cases = [Case(name, blame_case(outcome)) for name, outcome in zip(names, self.own.outcomes(), strict=True)]
        is_invalid = [task.expectations.error_line is not None for task in self.tasks for _ in task.cases]
        outcomes, handlings = {}, {}
        for name, entry in self.entries.items():
            assert entry.submission
            settled = [settle_blame(outcome, case) for outcome, case in zip(entry.outcomes(), cases, strict=True)]
            outcomes[name] = discount_rejections(settled, cases, is_invalid) if self.has_compilers else settled
            handlings[name] = entry.handling._replace(path=printable(str(entry.submission.path)))
        return Findings(cases, outcomes, handlings, interrupted, self.reused)


def _judge(
    task: Task, settings: Settings, scratch: str, folder: Path, commands: Commands | None
) -> Iterator[CaseOutcome | None]:
    if commands is None:
        yield None  # nothing of the student's runs here, so the next task need not wait
        yield from judge_solution(folder, task, settings)
    else:
        yield from judge_compiler(folder, task, commands, settings, scratch)


def _sample(tasks: Sequence[Task]) -> Task:
    """The task to try a compiler on: the shortest valid program, which a weak compiler is likeliest to manage."""
    valid = [task for task in tasks if task.expectations.runs]
    return min(valid or tasks, key=lambda task: len(task.program.data.split()) if task.program else 0)


def _leads_to_frugalc(commands: Commands, intake: Intake) -> bool:
    """Whether an empty folder would be graded on frugalc. Only then is it worth asking of each submission."""
    area = Path(tempfile.mkdtemp(dir=intake.scratch))
    empty = area / COPY
    empty.mkdir()
    commands = commands._replace(confinement=commands.confinement._replace(area=area))
    commands.confinement.furnish()
    job = Job(partial(_probe, empty, commands, intake), None, patience(intake.limits))
    return (0, True) in list(run_jobs([job], 1))


def _probe(folder: Path, commands: Commands, intake: Intake) -> Iterator[bool]:
    assert intake.sample.program
    yield reaches_frugalc(folder, intake.sample.program, commands, intake.limits, intake.scratch)


def _blanked(task: Task, settings: Settings) -> Task:
    assert task.program
    return task._replace(program=task.program._replace(data=without_expectations(task.program, settings.encoding)))
