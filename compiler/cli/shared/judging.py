"""What the commands that judge programs against expectations share: their options, settings and notes."""

from __future__ import annotations

import shlex
import signal
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec

from compiler import pipeline
from compiler.classroom.expectations import SuiteError
from compiler.classroom.judging.code import Settings
from compiler.classroom.results import printable
from compiler.classroom.running.sandbox import ConfinementError
from compiler.classroom.running.workers import STOP_SIGNALS, core_count
from compiler.classroom.suite import Task
from compiler.cli.shared import execution, flags
from compiler.cli.shared.errors import UsageError
from machine.support.process import SignalsHandled

DEFAULT_COMPILER = "./kompilator {in} {out}"
DEFAULT_MEGABYTES = 1024


def add_options(parser: ArgumentParser, seconds: int, start: str = "zero") -> None:
    add = parser.add_argument
    add("-j", "--jobs", type=flags.count, default=core_count(), metavar="N", help="cases at once (default: every core)")
    flags.add_start_option(parser, start)
    add("--checked", action="store_true", help="fail imp and alpha programs on a bad index or an unset read")
    flags.add_compile_options(parser)
    flags.add_run_options(parser)
    parser.set_defaults(timeout=seconds, max_memory=DEFAULT_MEGABYTES)
    defaults = f"{seconds} s and {DEFAULT_MEGABYTES} MB"
    parser.epilog = f"The limits hold for each compilation and each run; by default, {defaults}."


@contextmanager
def faults_as_usage_errors() -> Iterator[None]:
    """A faulty suite, or an unknown language, target or pass, ends the command as wrong usage."""
    try:
        yield
    except (SuiteError, ConfinementError, pipeline.ChoiceError) as error:
        raise UsageError(printable(str(error))) from None


def read_settings(arguments: Namespace, tasks: Sequence[Task]) -> Settings:
    """A wrong choice is reported here, once, rather than by every case. `--target` must suit some task."""
    settings = Settings(
        execution.limits(arguments),
        arguments.lang,
        arguments.encoding,
        arguments.target,
        arguments.level,
        tuple(arguments.disable),
        arguments.engine,
        arguments.start,
        arguments.checked,
    )
    languages = [task.program.language for task in tasks if task.program]
    if languages and not any(arguments.target in language.targets for language in languages):
        pipeline.check_target(languages[0], arguments.target)
    pipeline.check_pass_names(arguments.disable)
    check_engine(arguments.engine)
    return settings


def check_engine(engine: str) -> None:
    if engine == "native" and find_spec("llvmlite") is None:
        raise UsageError("the native engine needs llvmlite: pip install 'frugalc[native]'")


def termination_as_interrupt() -> SignalsHandled:
    """A platform that ends the command for taking too long should still get the results so far."""
    heeded = [request for request in STOP_SIGNALS if signal.getsignal(request) is not signal.SIG_IGN]  # see nohup
    return SignalsHandled(heeded, signal.default_int_handler)


def with_expectations(tasks: Sequence[Task], place: str, quiet: bool = False, can_record: bool = False) -> list[Task]:
    """The tasks that can be judged; the others are named on stderr. `place` is where they were looked for."""
    for task in tasks:
        for note in task.expectations.notes:
            say_printable(f"{task.name}: warning: {note}")
    usable = [task for task in tasks if task.expectations]
    if not usable:
        raise UsageError(
            f"no expectations in {place}: put lines such as `? 20` and `> 6765` in a program's opening comment, "
            "or write NAME.in and NAME.out, or run `frugalc record`"
        )
    if len(usable) < len(tasks) and not quiet:
        for task in tasks:
            if not task.expectations:
                say_printable(f"skipped {task.name}: it has no expectations")
        if can_record:
            say_printable(f"`frugalc record {place}` writes expectations for such programs")
    return usable


def command_words(option: str, command: str) -> list[str]:
    try:
        words = shlex.split(command)
    except ValueError as error:
        raise UsageError(f"cannot split {option} into words: {str(error).lower()}") from None
    if not words:
        raise UsageError(f"{option} is empty")
    if operator := next((word for word in words if word in ("&&", "||", "|", ";", "<", ">")), None):
        raise UsageError(f"{option} runs without a shell, so '{operator}' means nothing; use sh -c '...' for that")
    return words


def compiler_words(option: str, template: str) -> list[str]:
    words = command_words(option, template)
    if "{in}" not in template or "{out}" not in template:
        raise UsageError(f"{option} must hold {{in}} and {{out}}, as in '{DEFAULT_COMPILER}'")
    return words


def say_printable(message: str) -> None:
    """Write to stderr a message that may quote a submission."""
    print(printable(message), file=sys.stderr)
