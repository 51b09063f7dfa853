"""`frugalc grade`: grade a class's compilers or programs, and write the reports."""

from __future__ import annotations

import os
import shlex
import signal
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from time import monotonic

from compiler.classroom import grading, suite
from compiler.classroom.judging.compilers import Commands
from compiler.classroom.reports import FOR_ONE_SUBMISSION, FORMATS
from compiler.classroom.results import Grades, Verdict, printable
from compiler.classroom.running.workers import STOP_SIGNALS
from compiler.cli.shared import errors, files, flags, judging
from compiler.cli.shared.errors import UsageError
from machine import Limits
from machine.support.process import SignalsHandled

DEFAULT_COMPILER = "./kompilator {in} {out}"
GRADE_SECONDS = 10
BUILD_SECONDS = 600
BUILD_MEGABYTES = 4096
_BAR_WIDTH = 30
_REDRAW_SECONDS = 0.05


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("suite", metavar="SUITE", help="a folder of programs with expectations")
    add("submissions", metavar="SUBMISSION", nargs="+", help="a folder with a student's compiler")
    add("--programs", action="store_true", help="students hand in programs; SUITE has TASK.in and TASK.out files")
    add("--build", metavar="CMD", help="run this once in each submission first, such as make")
    add("--build-timeout", type=flags.count, default=BUILD_SECONDS, metavar="SECONDS", help="default: %(default)s")
    add("--compiler", metavar="TEMPLATE", help=f"how to call a student's compiler (default: {DEFAULT_COMPILER})")
    add("--check-lines", action="store_true", help="a rejection counts only if it names the faulty line")
    add("--format", choices=FORMATS, metavar="FORMAT", help=f"{', '.join(FORMATS)} (default: from OUT, or table)")
    add("-o", "--output", metavar="OUT", action="append", help="write a report here; may be repeated (default: stdout)")
    judging.add_options(parser, GRADE_SECONDS)


def run(arguments: Namespace) -> int:
    with judging.faults_as_usage_errors():
        return _grade(arguments)


def _grade(arguments: Namespace) -> int:
    commands = _commands(arguments)
    if commands:
        tasks = suite.tasks_to_compile(Path(arguments.suite), arguments.lang, arguments.encoding)
    else:
        tasks = suite.tasks_to_write(Path(arguments.suite), arguments.encoding)
    tasks = judging.with_expectations(tasks, arguments.suite)
    submissions = _submissions(arguments.submissions)
    styles = _report_styles(arguments.output or [files.STANDARD], arguments.format)
    for output, style in styles.items():
        if style in FOR_ONE_SUBMISSION and len(submissions) > 1:
            raise UsageError(f"the {style} format holds one submission, and there are {len(submissions)}")
        _check_output(output, arguments.suite)
    settings = judging.read_settings(arguments, tasks if commands else [])
    with _progress_bar() as progress, _termination_as_interrupt():
        grades = grading.grade(arguments.suite, tasks, submissions, settings, commands, arguments.jobs, progress)
    _warn_about_suite(grades)
    _write_reports(grades, styles)
    if grades.interrupted:
        judging.say_printable("frugalc grade: interrupted; the report holds the results so far")
    return errors.INTERRUPTED if grades.interrupted else errors.DONE


def _report_styles(outputs: Sequence[str], chosen: str | None) -> dict[str, str]:
    """The format of each output. `--format` decides for a single one, and otherwise where the extension does not."""
    styles = {}
    for output in outputs:
        extension = os.path.splitext(output)[1].lower().lstrip(".")
        is_for_gradescope = chosen == "gradescope" and extension == "json"  # its file has to be named results.json
        if chosen and (len(set(outputs)) == 1 or is_for_gradescope):
            styles[output] = chosen
        elif extension in ("csv", "json", "html"):
            styles[output] = extension
        else:
            styles[output] = chosen or "table"
    return styles


def _write_reports(grades: Grades, styles: dict[str, str]) -> None:
    failures = []
    for output, style in styles.items():
        report = FORMATS[style](grades)
        try:
            files.write_output(output, report)
        except UsageError as error:  # hours of grading are not to be lost to a full disk
            sys.stdout.write(report)
            failures.append(f"{error}; the report went to stdout instead")
    if failures:
        raise UsageError("; ".join(failures))


def _commands(arguments: Namespace) -> Commands | None:
    if arguments.programs:
        if arguments.build or arguments.compiler or arguments.check_lines:
            raise UsageError("--build, --compiler and --check-lines are for students' compilers, not for --programs")
        return None
    if os.name != "posix":
        raise UsageError("grading compilers needs Linux, macOS or WSL")
    template = DEFAULT_COMPILER if arguments.compiler is None else arguments.compiler
    compiler = _words("--compiler", template)
    if "{in}" not in template or "{out}" not in template:
        raise UsageError(f"--compiler must hold {{in}} and {{out}}, as in '{DEFAULT_COMPILER}'")
    build = None if arguments.build is None else _words("--build", arguments.build)
    build_limits = Limits(None, arguments.build_timeout, max(arguments.max_memory, BUILD_MEGABYTES))
    return Commands(compiler, build, build_limits, arguments.check_lines)


def _words(option: str, command: str) -> list[str]:
    try:
        words = shlex.split(command)
    except ValueError as error:
        raise UsageError(f"cannot split {option} into words: {str(error).lower()}") from None
    if not words:
        raise UsageError(f"{option} is empty")
    if operator := next((word for word in words if word in ("&&", "||", "|", ";", "<", ">")), None):
        raise UsageError(f"{option} runs without a shell, so '{operator}' means nothing; use sh -c '...' for that")
    return words


def _submissions(paths: Sequence[str]) -> dict[str, Path]:
    """The folders by name. A name is the last part of the path, or as many parts as tell it from the others."""
    folders: dict[Path, None] = {}
    for path in paths:
        if os.path.isdir(path):
            folders[Path(os.path.abspath(path))] = None
        elif os.path.exists(path):  # such as a README that `submissions/*` swept in
            judging.say_printable(f"skipped {path}: a submission is a folder")
        else:
            raise UsageError(f"there is no folder {printable(path)}")
    if not folders:
        raise UsageError("no submission to grade: each must be a folder")
    for depth in range(1, max(len(folder.parts) for folder in folders) + 1):
        named = {printable(str(Path(*folder.parts[-depth:]))).replace("\n", "?"): folder for folder in folders}
        if len(named) == len(folders):
            return named
    return {ascii(str(folder)): folder for folder in folders}


def _check_output(output: str, suite_path: str) -> None:
    """Find out now, rather than after the grading, that the report has nowhere to go."""
    if output == files.STANDARD:
        return
    files.refuse_overwriting(output, *map(str, suite.data_paths(Path(suite_path))))
    if os.path.isdir(output):
        raise UsageError(f"cannot write {output}: it is a folder, not a file")
    if not os.access(output if os.path.exists(output) else os.path.dirname(os.path.abspath(output)), os.W_OK):
        raise UsageError(f"cannot write {output}: its folder is missing, or it is read-only")


def _warn_about_suite(grades: Grades) -> None:
    for case in grades.cases:
        if case.reference.verdict not in (Verdict.RIGHT, Verdict.MISSING, Verdict.NOT_RUN):
            found = f"{case.reference.verdict.value}: {case.reference.reason}"
            judging.say_printable(
                f"frugalc grade: warning: frugalc itself fails {case.name}, so check that case ({found})"
            )


def _termination_as_interrupt() -> SignalsHandled:
    """A platform that ends the grader for taking too long should still get the results so far."""
    heeded = [request for request in STOP_SIGNALS if signal.getsignal(request) is not signal.SIG_IGN]  # see nohup
    return SignalsHandled(heeded, signal.default_int_handler)


@contextmanager
def _progress_bar() -> Iterator[Callable[[int, int], None]]:
    is_shown, drawn = sys.stderr.isatty(), 0.0

    def draw(done: int, total: int) -> None:
        nonlocal drawn
        if is_shown and (done == total or monotonic() - drawn > _REDRAW_SECONDS):
            drawn = monotonic()
            bar = "#" * (_BAR_WIDTH * done // total)
            print(f"\rgrading [{bar:.<{_BAR_WIDTH}}] {done}/{total}", end="", file=sys.stderr, flush=True)

    try:
        yield draw
    finally:
        if is_shown:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
