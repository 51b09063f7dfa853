"""`frugalc test`, `frugalc grade` and `frugalc generate`."""

from __future__ import annotations

import os
import shlex
import signal
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from time import monotonic

from compiler import pipeline
from compiler.classroom import generator, grading, suite
from compiler.classroom.expectations import NUMERIC_LANGUAGES, SuiteError
from compiler.classroom.judge import Settings
from compiler.classroom.reports import FOR_ONE_SUBMISSION, FORMATS
from compiler.classroom.results import Grades, Outcome, Verdict, printable
from compiler.classroom.submissions import Commands
from compiler.classroom.suite import Task
from compiler.classroom.workers import STOP_SIGNALS, core_count
from compiler.cli import arguments as options
from compiler.cli import errors, files
from compiler.cli.errors import UsageError
from compiler.languages import LANGUAGES
from machine import Limits
from machine.support.process import SignalsHandled

DEFAULT_COMPILER = "./kompilator {in} {out}"
TEST_SECONDS, GRADE_SECONDS, BUILD_SECONDS = 60, 10, 600
MEGABYTES, BUILD_MEGABYTES = 1024, 4096
_BAR_WIDTH = 30


def add_arguments(command: str, parser: ArgumentParser) -> None:
    {"test": _add_test_arguments, "grade": _add_grade_arguments, "generate": _add_generate_arguments}[command](parser)


def run(command: str, arguments: Namespace) -> int:
    try:
        return {"test": _test, "grade": _grade, "generate": _generate}[command](arguments)
    except (SuiteError, pipeline.ChoiceError) as error:
        raise UsageError(printable(str(error))) from None


def _add_test_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("paths", metavar="PATH", nargs="+", help="programs, or folders of them")
    parser.add_argument("-q", "--quiet", action="store_true", help="show only failures and the total")
    _add_judging_options(parser, TEST_SECONDS)


def _add_grade_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("suite", metavar="SUITE", help="a folder of programs with expectations")
    add("submissions", metavar="SUBMISSION", nargs="+", help="a folder with a student's compiler")
    add("--programs", action="store_true", help="students hand in programs; SUITE has TASK.in and TASK.out files")
    add("--build", metavar="CMD", help="run this once in each submission first, such as make")
    add("--build-timeout", type=_count, default=BUILD_SECONDS, metavar="SECONDS", help="default: %(default)s")
    add("--compiler", metavar="TEMPLATE", help=f"how to call a student's compiler (default: {DEFAULT_COMPILER})")
    add("--check-lines", action="store_true", help="a rejection counts only if it names the faulty line")
    add("--format", choices=FORMATS, metavar="FORMAT", help=f"{', '.join(FORMATS)} (default: from OUT, or table)")
    add("-o", "--output", metavar="OUT", action="append", help="write a report here; may be repeated (default: stdout)")
    _add_judging_options(parser, GRADE_SECONDS)


def _add_judging_options(parser: ArgumentParser, seconds: int) -> None:
    add = parser.add_argument
    add("-j", "--jobs", type=_count, default=core_count(), metavar="N", help="cases at once (default: every core)")
    add("--junk", action="store_true", help="start registers and memory as junk, to catch code that is right by luck")
    add("--checked", action="store_true", help="fail imp and alpha programs on a bad index or an unset read")
    options.add_compile_options(parser)
    options.add_run_options(parser)
    parser.set_defaults(timeout=seconds, max_memory=MEGABYTES)
    parser.epilog = f"The limits hold for each compilation and each run; by default, {seconds} s and {MEGABYTES} MB."


def _add_generate_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--lang", type=str.lower, choices=NUMERIC_LANGUAGES, default="imp", help="default: imp")
    add("--seed", type=int, metavar="N", help="the same seed gives the same program (default: a random one)")
    add("--size", type=_count, default=generator.DEFAULT_SIZE, metavar="N", help="about 6 lines each (default: 14)")
    add("--count", type=_count, metavar="N", help="write N programs, from the seed up, into the folder OUT")
    add("-o", "--output", metavar="OUT", default=files.STANDARD, help="a file, or with --count a folder")


def _count(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 7 and int(text) > 0):
        raise ArgumentTypeError(f"'{text}' is not a whole number from 1 to 999999")
    return int(text)


def _generate(arguments: Namespace) -> int:
    language, output = arguments.lang, arguments.output
    first = int.from_bytes(os.urandom(4), "big") if arguments.seed is None else arguments.seed
    if arguments.size > generator.MAX_SIZE:
        raise UsageError(f"--size is at most {generator.MAX_SIZE}")
    if arguments.count is None:
        files.write_output(output, generator.generate(language, first, arguments.size).text)
        return errors.DONE
    if output == files.STANDARD:
        raise UsageError("--count needs a folder to write to: add -o FOLDER")
    if os.path.exists(output) and not os.path.isdir(output):
        raise UsageError(f"--count needs a folder to write to, and {output} is a file")
    os.makedirs(output, exist_ok=True)
    for seed in range(first, first + arguments.count):
        path = os.path.join(output, f"random-{seed}.{language}")
        files.write_output(path, generator.generate(language, seed, arguments.size).text)
    return errors.DONE


def _settings(arguments: Namespace, tasks: Sequence[Task]) -> Settings:
    settings = Settings(
        Limits(arguments.max_cost, arguments.timeout, arguments.max_memory),
        arguments.lang,
        arguments.encoding,
        arguments.target,
        arguments.level,
        tuple(arguments.disable),
        arguments.engine,
        arguments.junk,
        arguments.checked,
    )
    languages = [task.program.language for task in tasks if task.program]
    if languages and not any(arguments.target in language.targets for language in languages):
        pipeline.choose_options(languages[0], arguments.target)
    settings.options(LANGUAGES["imp"])  # a misspelt pass is reported once, here
    if arguments.engine == "native" and find_spec("llvmlite") is None:
        raise UsageError("the native engine needs llvmlite: pip install 'frugalc[native]'")
    return settings


def _test(arguments: Namespace) -> int:
    paths = dict.fromkeys(path for given in arguments.paths for path in suite.program_paths(Path(given)))
    tasks, unreadable = [], 0
    for path in paths:
        try:
            tasks.append(suite.read_task(str(path), path, arguments.lang, arguments.encoding))
        except SuiteError as error:  # one bad file does not stop the others from being tested
            _say(f"frugalc test: error: {error}")
            unreadable += 1
    if unreadable and not tasks:
        return errors.WRONG_USAGE
    tested = _with_expectations(tasks, " ".join(arguments.paths), arguments.quiet)
    passed = failed = 0
    for task, outcomes in grading.check_programs(tested, _settings(arguments, tested), arguments.jobs):
        for name, outcome in zip(task.cases, outcomes, strict=True):
            passed += outcome.is_right
            failed += not outcome.is_right
            if not (outcome.is_right and arguments.quiet):
                print(printable(_test_line(name, outcome)), flush=True)
    skipped = len(tasks) - len(tested)
    print(f"{passed} passed, {failed} failed" + f", {skipped} without expectations" * (skipped > 0))
    return errors.WRONG_USAGE if unreadable else errors.REJECTED if failed else errors.DONE


def _test_line(name: str, outcome: Outcome) -> str:
    if not outcome.is_right:
        return f"FAIL {name}: {outcome.verdict.value}: {outcome.reason}"
    return f"ok   {name}" + f": cost {outcome.cost}, {outcome.size} instructions" * (outcome.cost is not None)


def _with_expectations(tasks: Sequence[Task], place: str, quiet: bool = False) -> list[Task]:
    for task in tasks:
        for note in task.expectations.notes:
            _say(f"{task.name}: warning: {note}")
    usable = [task for task in tasks if task.expectations]
    if not usable:
        raise UsageError(
            f"no expectations in {place}: put lines such as `? 20` and `> 6765` in a program's opening comment, "
            "or write NAME.in and NAME.out"
        )
    for task in tasks:
        if not task.expectations and not quiet:
            _say(f"skipped {task.name}: it has no expectations")
    return usable


def _grade(arguments: Namespace) -> int:
    commands = _commands(arguments)
    if commands:
        tasks = suite.tasks_to_compile(Path(arguments.suite), arguments.lang, arguments.encoding)
    else:
        tasks = suite.tasks_to_write(Path(arguments.suite), arguments.encoding)
    tasks = _with_expectations(tasks, arguments.suite)
    submissions = _submissions(arguments.submissions)
    styles = _report_styles(arguments.output or [files.STANDARD], arguments.format)
    for output, style in styles.items():
        if style in FOR_ONE_SUBMISSION and len(submissions) > 1:
            raise UsageError(f"the {style} format holds one submission, and there are {len(submissions)}")
        _check_output(output, arguments.suite)
    settings = _settings(arguments, tasks if commands else [])
    with _progress_bar() as progress, _termination_as_interrupt():
        grades = grading.grade(arguments.suite, tasks, submissions, settings, commands, arguments.jobs, progress)
    _warn_about_suite(grades)
    _write_reports(grades, styles)
    if grades.interrupted:
        _say("frugalc grade: interrupted; the report holds the results so far")
    return errors.INTERRUPTED if grades.interrupted else errors.DONE


def _report_styles(outputs: Sequence[str], chosen: str | None) -> dict[str, str]:
    """The format of each output. `--format` decides for a single one, and otherwise where the extension does not."""
    styles = {}
    for output in outputs:
        extension = os.path.splitext(output)[1].lower().lstrip(".")
        named = extension if extension in ("csv", "json", "html") else None
        is_chosen = len(set(outputs)) == 1 or (chosen, named) == ("gradescope", "json")  # whose file is results.json
        styles[output] = (chosen if is_chosen else None) or named or chosen or "table"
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
            _say(f"skipped {path}: a submission is a folder")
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
            _say(f"frugalc grade: warning: frugalc itself fails {case.name}, so check that case ({found})")


def _termination_as_interrupt() -> SignalsHandled:
    """A platform that ends the grader for taking too long should still get the results so far."""
    heeded = [request for request in STOP_SIGNALS if signal.getsignal(request) is not signal.SIG_IGN]  # see nohup
    return SignalsHandled(heeded, signal.default_int_handler)


@contextmanager
def _progress_bar() -> Iterator[Callable[[int, int], None]]:
    is_shown, drawn = sys.stderr.isatty(), 0.0

    def draw(done: int, total: int) -> None:
        nonlocal drawn
        if is_shown and monotonic() - drawn > 0.05:
            drawn = monotonic()
            bar = "#" * (_BAR_WIDTH * done // total)
            print(f"\rgrading [{bar:.<{_BAR_WIDTH}}] {done}/{total}", end="", file=sys.stderr, flush=True)

    try:
        yield draw
    finally:
        if is_shown:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def _say(message: str) -> None:
    print(printable(message), file=sys.stderr)
