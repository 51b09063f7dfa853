"""`frugalc grade`: grade a class's compilers or programs, and write the reports."""

from __future__ import annotations

import hashlib
import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from time import monotonic

from compiler import __version__
from compiler.classroom import grading, suite
from compiler.classroom.config import FILE_NAME, Config, read_config
from compiler.classroom.judging.code import Settings
from compiler.classroom.judging.compilers import Commands
from compiler.classroom.keeping import Store
from compiler.classroom.results import Grades, Provenance, Verdict, printable, rank_class
from compiler.classroom.running.confinement import find_account
from compiler.classroom.submissions.archives import archive_suffix
from compiler.classroom.submissions.intake import DEFAULT_MEGABYTES, Submission
from compiler.classroom.submissions.names import name_submissions
from compiler.classroom.submissions.recipes import looks_like_class
from compiler.classroom.suite import Task
from compiler.cli.shared import errors, execution, files, flags, judging, reporting
from compiler.cli.shared.errors import UsageError
from machine import Limits

GRADE_SECONDS = 10
BUILD_SECONDS = 600
BUILD_MEGABYTES = 4096
NO_ISOLATION = "there is no isolation: builds and compilers run with your rights; --sandbox confines them"

# The options that a report records: first those that can change a result, and so tell kept results apart.
_DECISIVE = (
    *("programs", "build", "compiler", "check_lines", "accept_exceptions", "sandbox", "share", "user", "machine"),
    *("target", "start", "strict", "checked", "lang", "encoding", "timeout", "max_memory", "max_cost"),
    *("build_timeout", "max_unpacked", "engine", "level", "disable"),
)
_RECORDED = (*_DECISIVE, "rank_by", "config")
_FOR_COMPILERS = ("build", "compiler", "check_lines", "accept_exceptions", "machine")
_BAR_WIDTH = 30
_REDRAW_SECONDS = 0.05


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("suite", metavar="SUITE", help="a folder of programs with expectations")
    add(
        "submissions",
        metavar="SUBMISSION",
        nargs="+",
        help="a student's folder, .zip, .tar.gz or .tgz; inbox/* for a class",
    )
    add("--programs", action="store_true", help="students hand in programs; SUITE has TASK.in and TASK.out files")
    add(
        "--config",
        metavar="FILE",
        help=f"weights, hidden cases, single students' commands (default: SUITE/{FILE_NAME})",
    )
    add("--keep", metavar="DIR", help="keep results here, and grade only what has changed since")
    judging.add_options(parser, GRADE_SECONDS, start="course")
    flags.add_strict_option(parser)
    add("--machine", metavar="NAME|PATH", help="the machine of the students' code; SUITE may then be in any language")

    add = parser.add_argument_group("submissions").add_argument
    add("--build", metavar="CMD", help="run this once in each submission first (default: make, where it is needed)")
    add("--build-timeout", type=flags.count, default=BUILD_SECONDS, metavar="SECONDS", help="default: %(default)s")
    add(
        "--compiler",
        metavar="TEMPLATE",
        help=f"how to call a compiler, as in '{judging.DEFAULT_COMPILER}' (default: found)",
    )
    add("--check-lines", action="store_true", help="a rejection counts only if it names the faulty line")
    add("--accept-exceptions", action="store_true", help="an uncaught exception that names the line is a rejection")
    add(
        "--max-unpacked",
        type=flags.count,
        default=DEFAULT_MEGABYTES,
        metavar="MB",
        help="of an archive (default: %(default)s)",
    )
    add("--copy", action="store_true", help="work on a copy even of a folder that can be used as it is")
    add("--sandbox", action="store_true", help="hide the suite, other submissions and the network; needs bubblewrap")
    add("--share", metavar="PATH", action="append", default=[], help="show this in the sandbox too, read-only")
    add("--user", metavar="NAME", help="run builds and compilers as this user; needs root")
    reporting.add_options(parser, default_ranking="cost")


def run(arguments: Namespace) -> int:
    with judging.faults_as_usage_errors():
        return _grade(arguments)


def _grade(arguments: Namespace) -> int:
    commands = _commands(arguments)
    tasks = _tasks(arguments)
    settings = _settings(arguments, tasks)
    config = _config(arguments)
    paths = name_submissions(arguments.submissions)
    if not any(map(os.path.lexists, paths.values())):  # such as a pattern that matched nothing
        raise UsageError(f"there is no folder {printable(arguments.submissions[0])}")
    for path in paths.values():
        if not os.path.lexists(path):
            _warn(f"there is no {printable(str(path))}")
        elif commands and len(paths) == 1 and not config.submissions and looks_like_class(path):
            shown = printable(arguments.submissions[0])
            _warn(f"{shown} is graded as one submission; if it holds a class, write {os.path.join(shown, '*')}")
    submissions = {name: _submission(name, path, commands, config) for name, path in paths.items()}
    for section in config.idle_sections([name for task in tasks for name in task.cases], list(paths)):
        _warn(f"{section} in {config.path} applies to nothing")
    inputs = [
        *suite.data_paths(Path(arguments.suite)),
        *filter(archive_suffix, paths.values()),
        *filter(None, [config.path]),
    ]
    styles = reporting.check_outputs(arguments, len(submissions), list(map(str, inputs)))
    hidden = {task.name for task in tasks if config.hides(task.cases)}
    arrangements = _arrangements(arguments, inputs)._replace(hidden=hidden)
    if commands and not arguments.sandbox:
        _say(NO_ISOLATION if arguments.user is None else f"there is no isolation but the rights of {arguments.user}")

    with _progress_bar() as progress, judging.termination_as_interrupt():
        found = grading.grade(tasks, submissions, settings, arrangements, progress)
    cases = config.marked(found.cases)
    standings = rank_class(cases, found.outcomes, arguments.rank_by, found.handlings)
    provenance = Provenance(
        __version__, _options(arguments, _RECORDED), _digest(*sorted(task.digest for task in tasks))
    )
    grades = Grades(printable(arguments.suite), cases, standings, found.interrupted, arguments.rank_by, [provenance])

    _warn_about_suite(grades)
    if found.reused:
        _say(f"{found.reused} of {len(submissions)} submissions are unchanged, and were not graded again")
    reporting.write_reports(grades, styles, arguments.pages)
    if grades.interrupted:
        finished = sum(standing.is_finished for standing in standings)
        _say(f"interrupted; the report holds the results so far, with {finished} of {len(standings)} finished")
    return errors.INTERRUPTED if grades.interrupted else errors.DONE


def _tasks(arguments: Namespace) -> list[Task]:
    place = Path(arguments.suite)
    if place.is_file() and archive_suffix(place):
        raise UsageError(f"{printable(arguments.suite)} is an archive; SUITE comes first, and is a folder of programs")
    if arguments.programs:
        tasks = suite.tasks_to_write(place, arguments.encoding)
    elif arguments.machine:
        tasks = suite.unparsed_tasks(place, arguments.encoding)
    else:
        tasks = suite.tasks_to_compile(place, arguments.lang, arguments.encoding)
        if not tasks:
            raise UsageError(
                f"no expectations in {printable(arguments.suite)}: no file there has the extension of one of our "
                "languages; for another year's language, give --machine"
            )
    return judging.with_expectations(tasks, arguments.suite, can_record=not (arguments.programs or arguments.machine))


def _settings(arguments: Namespace, tasks: Sequence[Task]) -> Settings:
    if arguments.machine and (arguments.target or arguments.lang or arguments.checked):
        raise UsageError(
            "with --machine frugalc does not compile the suite, so --target, --lang and --checked do nothing"
        )
    settings = judging.read_settings(arguments, [] if arguments.programs or arguments.machine else tasks)
    return settings._replace(strict=arguments.strict, machine=execution.chosen_machine(arguments))


def _config(arguments: Namespace) -> Config:
    usual = Path(arguments.suite, FILE_NAME)
    if arguments.config is None and usual.is_file():
        arguments.config = str(usual)
    return Config() if arguments.config is None else read_config(Path(arguments.config))


def _commands(arguments: Namespace) -> Commands | None:
    """What is not given is left for each submission to show."""
    if arguments.programs:
        if given := next((name for name in _FOR_COMPILERS if getattr(arguments, name)), None):
            raise UsageError(f"--{given.replace('_', '-')} is for students' compilers, not for --programs")
        return None
    return Commands(
        compiler=() if arguments.compiler is None else judging.compiler_words("--compiler", arguments.compiler),
        build=None if arguments.build is None else judging.command_words("--build", arguments.build),
        build_limits=Limits(None, arguments.build_timeout, max(arguments.max_memory, BUILD_MEGABYTES)),
        check_lines=arguments.check_lines,
        accept_exceptions=arguments.accept_exceptions,
    )


def _submission(name: str, path: Path, commands: Commands | None, config: Config) -> Submission:
    """A student's section overrides the command line. An empty `build` means that nothing is built."""
    own, place = config.submissions.get(name, {}), f"of [submission {name}] in {config.path}"
    if commands and "compiler" in own:
        commands = commands._replace(compiler=judging.compiler_words(f"the compiler {place}", own["compiler"]))
    if commands and "build" in own:
        words = judging.command_words(f"the build {place}", own["build"]) if own["build"] else []
        commands = commands._replace(build=words)
    return Submission(path, commands, own.get("folder"))


def _arrangements(arguments: Namespace, inputs: Sequence[Path]) -> grading.Arrangements:
    if arguments.share and not arguments.sandbox:
        raise UsageError("--share is for --sandbox")
    if absent := next((path for path in arguments.share if not os.path.exists(path)), None):
        raise UsageError(f"--share: there is no {printable(absent)}")
    store = None
    if arguments.keep:
        reporting.make_folder(arguments.keep)
        is_described = arguments.machine and os.path.isfile(arguments.machine)
        description = Path(arguments.machine).read_bytes() if is_described else None
        store = Store(Path(arguments.keep), _digest(__version__, _options(arguments, _DECISIVE), description), _warn)
    outputs = [path for path in arguments.output or [] if path != files.STANDARD]
    results = [Path(path) for path in (arguments.suite, arguments.keep, arguments.pages, *outputs) if path]
    return grading.Arrangements(
        jobs=arguments.jobs,
        megabytes=arguments.max_unpacked,
        copy=arguments.copy,
        sandbox=arguments.sandbox and not arguments.programs,
        shared=[Path(path) for path in arguments.share],
        private=[*results, *inputs],
        account=None if arguments.user is None else find_account(arguments.user),
        store=store,
    )


def _options(arguments: Namespace, names: Sequence[str]) -> Mapping[str, object]:
    values = {name: getattr(arguments, name) for name in names}
    return {name: printable(value) if isinstance(value, str) else value for name, value in values.items()}


def _digest(*facts: object) -> str:
    return hashlib.sha256(ascii(facts).encode()).hexdigest()[:32]


def _say(message: str) -> None:
    judging.say_printable(f"frugalc grade: {message}")


def _warn(message: str) -> None:
    _say(f"warning: {message}")


def _warn_about_suite(grades: Grades) -> None:
    for case in grades.cases:
        if case.reference.verdict not in (Verdict.RIGHT, Verdict.MISSING, Verdict.NOT_RUN):
            found = f"{case.reference.verdict.value}: {case.reference.reason}"
            _warn(f"frugalc itself fails {case.name}, so check that case ({found})")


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
