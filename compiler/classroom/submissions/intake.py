"""Make a submission ready to grade: open it, find its project, build it, and choose how to call its compiler.

Whatever we change or build of our own accord, we do in a copy. A folder is used in place only if it is ready as it is,
or the teacher's own commands fit it as it is.
"""

from __future__ import annotations

import os
import shlex
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from compiler.classroom.judging.compilers import Commands, reaches_frugalc, run_build, run_compiler
from compiler.classroom.results import CaseOutcome, Handling, Verdict, printable
from compiler.classroom.running.confinement import COPY
from compiler.classroom.submissions import folders, recipes
from compiler.classroom.submissions.archives import IntakeError, archive_suffix, is_litter, unpack
from compiler.classroom.submissions.python import Way, choose_python, ways_to_start
from compiler.classroom.suite import Task
from machine import Limits

DEFAULT_MEGABYTES = 512

_NO_COMPILER = f"cannot start ./{recipes.COURSE_NAME}: no such file or directory"
_LONG_AGO = 10**6  # seconds after 1970
_START_FAULTS = ("ImportError", "ModuleNotFoundError", "FileNotFoundError")
_READY_COMMAND = (f"./{recipes.COURSE_NAME}", *recipes.ARGUMENTS)


class Submission(NamedTuple):
    """`commands` is `None` for programs. In it, an empty `compiler` and a `build` of `None` are ours to find."""

    path: Path
    commands: Commands | None
    folder: str | None = None  # of the project, if the teacher has named it


class Intake(NamedTuple):
    """What holds for the whole class. `private` is never copied; `sample` is a task to try a compiler on."""

    scratch: str
    limits: Limits
    sample: Task
    megabytes: int = DEFAULT_MEGABYTES
    always_copy: bool = False
    private: frozenset[Path] = frozenset()


class Prepared(NamedTuple):
    """Either where and how to call the compiler, or `barred`, the outcome of every case."""

    handling: Handling
    folder: Path = Path()
    commands: Commands | None = None
    barred: CaseOutcome | None = None


class _Barred(Exception):
    """`problem` words the outcome for the submission as a whole, where its verdict would mislead."""

    def __init__(self, outcome: CaseOutcome, problem: str | None = None) -> None:
        self.outcome = outcome
        self.problem = problem


def prepare(submission: Submission, area: Path, intake: Intake, is_suspect: bool) -> Iterator[Prepared]:
    """A job of one item. `area` is ours to make and fill. If `is_suspect`, the command may lead to frugalc itself."""
    preparation = _Preparation(submission, area, intake)
    try:
        yield preparation.run(is_suspect)
    except IntakeError as error:
        yield preparation.barred(CaseOutcome(Verdict.UNREADABLE, printable(str(error))))
    except OSError as error:
        name = os.path.basename(str(error.filename or submission.path))
        reason = f"cannot read {name}: {(error.strerror or str(error)).lower()}"
        yield preparation.barred(CaseOutcome(Verdict.UNREADABLE, printable(reason)))
    except _Barred as barred:
        yield preparation.barred(barred.outcome, barred.problem)


def shown_command(words: Sequence[str]) -> str:
    """As it would be written after `--compiler`."""
    return printable(" ".join(word if word in recipes.ARGUMENTS else shlex.quote(word) for word in words))


class _Preparation:
    """`top` is the submission's folder, or our copy of it; `project` is where its commands run."""

    def __init__(self, submission: Submission, area: Path, intake: Intake) -> None:
        self.submission = submission
        self.area = area
        self.intake = intake
        self.top = self.project = submission.path
        self.copy = area / COPY
        self.notes: list[str] = []
        self.build: Sequence[str] | None = None

    def run(self, is_suspect: bool) -> Prepared:
        self._open()
        commands = self.submission.commands
        if commands is None:
            self.project = self._named_project() or self.top
            return Prepared(self._handling(), self.project)
        commands = commands._replace(confinement=commands.confinement._replace(area=self.area))
        self.project = self._named_project() or self._find_project(commands)
        if commands.compiler or commands.build is not None:
            commands = commands._replace(compiler=self._follow_teacher(commands))
        else:
            commands = commands._replace(compiler=self._find_the_way(commands))
        program, limits = self.intake.sample.program, self.intake.limits
        if is_suspect and program and reaches_frugalc(self.project, program, commands, limits, self.intake.scratch):
            reason = "--compiler runs frugalc itself here, not a compiler of this submission"
            raise _Barred(CaseOutcome(Verdict.MISSING, reason))
        return Prepared(self._handling()._replace(compiler=shown_command(commands.compiler)), self.project, commands)

    def barred(self, outcome: CaseOutcome, problem: str | None = None) -> Prepared:
        problem = problem or f"{outcome.verdict.value}: {outcome.reason}"
        return Prepared(self._handling()._replace(problem=problem), barred=outcome)

    def _handling(self) -> Handling:
        nested = self.project != self.top and self.project.is_relative_to(self.top)
        return Handling(
            folder=printable(self.project.relative_to(self.top).as_posix()) if nested else None,
            build=shown_command(self.build) if self.build else None,
            notes=tuple(map(printable, self.notes)),
        )

    def _open(self) -> None:
        path = self.submission.path
        if path.is_dir():
            archive = _archive_within(path)
        elif not path.exists():
            raise IntakeError("there is no such file or folder")
        elif path.is_file() and archive_suffix(path):
            archive = path
        else:
            raise IntakeError("it is neither a folder nor a .zip, .tar.gz or .tgz archive")
        if archive:
            if archive != path:
                self.notes.append(f"unpacked {archive.name}")
            self.notes += unpack(archive, self.copy, self.intake.megabytes)
            self.top = self.project = self.copy
            if inner := _archive_within(self.copy):  # a platform has zipped what the student had packed
                self.notes.append(f"unpacked {inner.name}")
                inner = inner.rename(self.area / "archive")
                shutil.rmtree(self.copy)
                self.notes += unpack(inner, self.copy, self.intake.megabytes)

    def _named_project(self) -> Path | None:
        named = self.submission.folder
        if named is None:
            return None
        project = Path(os.path.normpath(self.top / named))
        if not project.is_dir() or not project.is_relative_to(self.top):
            raise IntakeError(f"it has no folder {named}")
        return project

    def _find_project(self, commands: Commands) -> Path:
        if not commands.compiler and not commands.build:
            return recipes.find_project(self.top) or self.top
        found = recipes.find_project_for(self.top, [commands.build or (), commands.compiler or _READY_COMMAND])
        if self.top == self.copy:
            return found or recipes.sole_folder(self.top)
        # A command may well be meant for the top and name no file there, as `cmake --build .` does.
        return found if found and recipes.sole_folder(self.top) != self.top else self.top

    def _work_on_copy(self, commands: Commands) -> None:
        """Move to a mended copy, which belongs to the account that the commands run under."""
        if self.top != self.copy:
            folders.copy_folder(self.top, self.copy, self.intake.private)
            self.top, self.project = self.copy, self.copy / self.project.relative_to(self.top)
        folders.mend(self.copy)
        commands.confinement.furnish()

    def _needs_copy(self) -> bool:
        return self.intake.always_copy or self.top == self.copy or self.project != self.top

    def _follow_teacher(self, commands: Commands) -> Sequence[str]:
        programs = [words[0] for words in (commands.build, commands.compiler or _READY_COMMAND) if words]
        if self._needs_copy() or any(folders.needs_mending(self.project / name) for name in programs):
            self._work_on_copy(commands)
        before = set() if commands.compiler else recipes.programs_in(self.project)
        if commands.build:
            self.build = commands.build
            built = run_build(commands.build, self.project, commands)
            if not built.is_right:
                raise _Barred(built)
        return commands.compiler or self._call(self._entry(before), commands)

    def _find_the_way(self, commands: Commands) -> Sequence[str]:
        was_ready, has_makefile = recipes.is_ready(self.project), recipes.has_makefile(self.project)
        if self._needs_copy() or not was_ready:
            self._work_on_copy(commands)
        if was_ready:
            # It may be only a script that starts what make builds, or a Python without the right packages.
            is_doubtful = has_makefile or recipes.find_entry(self.project, portable=True)
            if not is_doubtful or self._failure_on_sample(_READY_COMMAND, commands) is None:
                return _READY_COMMAND
        if self.top != self.copy:
            self._work_on_copy(commands)
        if not has_makefile:
            return self._call(self._entry(recipes.programs_in(self.project)), commands)
        return self._make(commands, was_ready)

    def _make(self, commands: Commands, was_ready: bool) -> Sequence[str]:
        self._distrust_products()
        handed_in = self.project / recipes.COURSE_NAME
        is_spare = recipes.is_ready(self.project) and (was_ready or folders.is_binary(handed_in))
        before = recipes.programs_in(self.project)
        self.build = ["make"]
        built = run_build(self.build, self.project, commands)
        is_idle = built.is_right and not recipes.find_entry(self.top) and recipes.programs_in(self.project) == before
        if is_idle and (target := recipes.other_target(self.project)):
            self.build = ["make", target]
            built = run_build(self.build, self.project, commands)
        if built.is_right:
            return self._call(self._entry(before), commands)
        # A Makefile for Python only installs packages, which fails without a network and may not be needed.
        entry = recipes.find_entry(self.project, portable=True)
        if entry is None and is_spare and handed_in.is_file():
            entry = handed_in
        if entry is None:
            raise _Barred(built)
        self.notes.append(f"make failed, so {entry.name} is used as it is; make {built.reason}")
        return self._call(entry, commands)

    def _failure_on_sample(self, compiler: Sequence[str], commands: Commands) -> CaseOutcome | None:
        """Only a failure that may mean that the compiler did not start at all."""
        failure = self._try(Way(self.project, tuple(compiler)), commands)
        return failure if failure and failure.verdict in (Verdict.CRASHED, Verdict.REJECTED_VALID) else None

    def _try(self, way: Way, commands: Commands) -> CaseOutcome | None:
        """How the sample fails, if it does. A compiler that reaches a limit has at least started."""
        tried = commands._replace(compiler=way.words, check_lines=False)
        answer = run_compiler(way.folder, self.intake.sample, tried, self.intake.limits, self.intake.scratch)
        if isinstance(answer, str) or answer.verdict in (Verdict.RIGHT, Verdict.OVER_LIMIT):
            return None
        return answer

    def _best_way(self, ways: Sequence[Way], commands: Commands) -> Way:
        """The first that manages the sample; else the first that fails as a compiler would; else the first."""
        if len(ways) == 1:
            return ways[0]
        started = []
        for way in ways:
            failure = self._try(way, commands)
            if failure is None:
                return way
            if failure.messages and not any(fault in failure.messages for fault in _START_FAULTS):
                started.append(way)
        return (started or ways)[0]

    def _distrust_products(self) -> None:
        """make would take what was built on the student's own computer to be up to date."""
        for path in list(folders.entries(self.copy)):
            if path.suffix not in ("", ".o") or path.is_symlink():
                continue
            if folders.is_foreign(path):
                path.unlink()
            elif path.name == recipes.COURSE_NAME and folders.is_binary(path):
                os.utime(path, (_LONG_AGO, _LONG_AGO))

    def _entry(self, before: set[Path]) -> Path:
        """The compiler's file. `before` are the programs that were there before the build."""
        found = recipes.find_entry(self.project)
        new = recipes.programs_in(self.project) - before
        if len(new) == 1 and (found is None or found.parent != self.project):
            found = new.pop()
        found = found or recipes.find_entry(self.top)
        if found:
            return found
        if folders.is_foreign(self.project / recipes.COURSE_NAME):
            reason = "its kompilator was built for another kind of computer, and there is no Makefile"
            raise _Barred(CaseOutcome(Verdict.CRASHED, reason), reason)
        if self.build:
            reason = f"{shown_command(self.build)} made no kompilator, nor any one other program"
        else:
            reason = f"found no compiler: looked for {recipes.LOOKED_FOR}"
        raise _Barred(CaseOutcome(Verdict.CRASHED, f"{_NO_COMPILER}; {reason}"), reason)

    def _call(self, entry: Path, commands: Commands) -> Sequence[str]:
        if recipes.needs_python(entry):
            return self._adopt(*self._python_way(entry, commands))
        words, portable = recipes.command_for(entry, self.project), recipes.find_entry(self.project, portable=True)
        if portable is None or portable.suffix.lower() == ".jar":
            return words
        # A script may start a Python that only its author has, or one that lacks a package.
        failure = self._failure_on_sample(words, commands)
        if failure is None:
            return words
        way, notes = self._python_way(portable, commands)
        if "ModuleNotFoundError" not in failure.messages and self._try(way, commands):
            return words
        return self._adopt(way, [f"{words[0]} did not work, so Python is started without it", *notes])

    def _python_way(self, entry: Path, commands: Commands) -> tuple[Way, list[str]]:
        """With the notes that are due if it is adopted."""
        choice = choose_python(entry, self.project, commands, may_install=self.top == self.copy)
        ways = ways_to_start(entry, choice.interpreter, self.project, self.top)
        way, notes = self._best_way(ways, commands), list(choice.notes)
        if way != ways[0]:
            notes.append(f"`{shown_command(ways[0].words)}` was tried first, and did not work")
        return way, notes

    def _adopt(self, way: Way, notes: Sequence[str]) -> Sequence[str]:
        self.project = way.folder
        self.notes += notes
        return way.words


def _archive_within(folder: Path) -> Path | None:
    """Moodle and its like give each student a folder with nothing in it but what they uploaded."""
    inside = list(recipes.sole_folder(folder).iterdir())
    inside = [path for path in inside if not path.name.startswith(".") and not is_litter(path.name)]
    inside = [path for path in inside if path.suffix.lower() not in (".txt", ".pdf", ".html", ".md")]
    if len(inside) == 1 and archive_suffix(inside[0]) and inside[0].is_file() and not inside[0].is_symlink():
        return inside[0]
    return None
