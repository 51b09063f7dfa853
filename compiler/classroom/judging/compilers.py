"""Judge one submission on one task: a student's compiler on a program, or a student's program on its cases.

These are the jobs that the workers run. Each yields an outcome for every case, and `None` for a step with no outcome.
"""

from __future__ import annotations

import errno
import os
import re
import shutil
import signal
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from time import monotonic
from typing import NamedTuple

from compiler import pipeline
from compiler.classroom.expectations import Expectations, SuiteError
from compiler.classroom.judging.code import Settings, judge_code, judge_source
from compiler.classroom.judging.named_lines import names_line
from compiler.classroom.results import CaseOutcome, Verdict, printable
from compiler.classroom.running.processes import Finished, run_command
from compiler.classroom.running.search_path import REFUSAL
from compiler.classroom.suite import ProgramFile, Task, find_solution, read_program
from machine import Limits
from machine.support.text import DecodeError, decode

# What the run-time systems of Python, Java, Rust, Go and C++ print when an exception or a panic goes uncaught.
_UNCAUGHT = re.compile(
    r"^(Traceback \(most recent call last\)|Exception in thread |thread '.*panicked at|panic: |terminate called)", re.M
)
_FATAL_SIGNALS = ("SIGILL", "SIGTRAP", "SIGABRT", "SIGBUS", "SIGFPE", "SIGKILL", "SIGSEGV")
_SHELL_CANNOT_RUN = (126, 127)
_REASON_LENGTH = 160
_FIRST_LINE, _LAST_LINE = 0, -1  # of the messages: a compiler's first error, and the cause of a crash


class Commands(NamedTuple):
    """How to build and call a student's compiler. With `check_lines`, a rejection has to name the faulty line."""

    compiler: Sequence[str]
    build: Sequence[str] | None
    build_limits: Limits
    check_lines: bool = False
    search_path: str | None = None  # the compiler's PATH, if it is not ours


def build(folder: Path, commands: Commands) -> Iterator[CaseOutcome]:
    assert commands.build
    try:
        finished = run_command(commands.build, folder, commands.build_limits)
    except OSError as error:
        yield CaseOutcome(Verdict.BUILD_FAILED, _why_not_started(commands.build[0], folder, error))
        return
    if finished.limit or finished.status:
        reason = finished.limit or _with_message(_ending(finished.status), finished.messages, _LAST_LINE)
        yield CaseOutcome(Verdict.BUILD_FAILED, reason, finished.messages)
    else:
        yield CaseOutcome(Verdict.RIGHT)


def check_ownership(
    folder: Path, like: ProgramFile, commands: Commands, limits: Limits, scratch: str
) -> Iterator[CaseOutcome]:
    """`MISSING` if the command, run in `folder`, reaches frugalc without starting a file of that folder.

    No reading of the command could tell, for it may go through PATH, `python -m`, a shell or a script. So it is given
    a faulty file with the extension of `like`, and frugalc is known by its diagnostic.
    """
    path, data = Path(f"probe{like.path.suffix}"), b"`\n"
    source, language = pipeline.decode(path.name, data, like.language.name)
    ours = f":1:1: error: {pipeline.diagnose(source, language)[0].message}"
    first = commands.compiler[0]
    if os.path.isabs(first) or not (folder / first).is_file():
        probe = Task(path.name, Expectations(), ProgramFile(path, data, source, language))
        answer = run_compiler(folder, probe, commands, limits, scratch)
        if isinstance(answer, CaseOutcome) and (
            answer.verdict is Verdict.MISSING or printable(ours) in answer.messages
        ):
            yield CaseOutcome(Verdict.MISSING, "--compiler runs frugalc itself here, not a compiler of this submission")
            return
    yield CaseOutcome(Verdict.RIGHT)


def judge_compiler(
    folder: Path, task: Task, commands: Commands, settings: Settings, scratch: str
) -> Iterator[CaseOutcome | None]:
    assert task.program
    started = monotonic()
    compiled = run_compiler(folder, task, commands, settings.limits, scratch)
    seconds = monotonic() - started
    if isinstance(compiled, CaseOutcome):
        yield from [compiled._replace(seconds=seconds)] * len(task.cases)
        return
    yield None  # the compiler is free for its next program
    for outcome in judge_code(task, compiled, task.program.language, settings):
        yield outcome._replace(seconds=seconds + outcome.seconds)


def judge_solution(folder: Path, task: Task, settings: Settings) -> Iterator[CaseOutcome]:
    path = find_solution(folder, task.name, settings.lang)
    if path is None:
        yield from [CaseOutcome(Verdict.MISSING, printable(f"there is no program named {task.name}"))] * len(task.cases)
        return
    name = printable(path.relative_to(folder).as_posix())
    try:
        program = read_program(path, settings.lang, settings.encoding, name)
    except SuiteError as error:
        yield from [CaseOutcome(Verdict.NOT_COMPILED, printable(str(error)), file=name)] * len(task.cases)
        return
    for outcome in judge_source(task, program, settings):
        yield outcome._replace(file=name)


def run_compiler(folder: Path, task: Task, commands: Commands, limits: Limits, scratch: str) -> str | CaseOutcome:
    """The code to run, or the outcome if the compilation alone decides it."""
    assert task.program
    with _empty_folder(scratch) as work:
        # It gets a copy, so that a compiler that mixes up its arguments cannot harm the suite.
        source, product = Path(work, task.program.path.name), Path(work, f"{task.program.path.stem}.mr")
        source.write_bytes(task.program.data)
        paths = {"{in}": str(source), "{out}": str(product)}
        words = [re.sub(r"\{in\}|\{out\}", lambda name: paths[name[0]], word) for word in commands.compiler]
        if (folder / words[0]).is_file():  # a bare `kompilator` is the student's, not ours on the PATH
            words[0] = os.path.join(os.curdir, words[0])
        try:
            finished = run_command(words, folder, limits, product, commands.search_path)
        except OSError as error:
            return CaseOutcome(Verdict.CRASHED, _why_not_started(commands.compiler[0], folder, error))
        finished = finished._replace(messages=finished.messages.replace(f"{work}/", ""))
        has_code = product.is_file() and product.stat().st_size > 0
        if outcome := _judge_ending(finished, has_code, task, commands.check_lines):
            return outcome if outcome.is_right else outcome._replace(messages=finished.messages)
        try:
            return decode(product.read_bytes())
        except (OSError, DecodeError) as error:
            return CaseOutcome(
                Verdict.MALFORMED_CODE, f"cannot read the code file: {getattr(error, 'strerror', error)}"
            )


@contextmanager
def _empty_folder(scratch: str) -> Iterator[str]:
    """This worker's folder. It is emptied rather than made anew, which is quicker."""
    work = os.path.join(scratch, str(os.getpid()))
    if not os.path.isdir(work):
        os.makedirs(work)
    try:
        yield work
    finally:
        try:
            for name in os.listdir(work):
                os.unlink(os.path.join(work, name))
        except OSError:  # the compiler has made folders there, or removed this one
            shutil.rmtree(work, ignore_errors=True)


def _judge_ending(finished: Finished, has_code: bool, task: Task, check_lines: bool) -> CaseOutcome | None:
    """What the way that a compiler ended says. `None` if it made code of a valid program."""
    assert task.program
    status, messages, error_line = finished.status, finished.messages, task.expectations.error_line
    if finished.limit:
        return CaseOutcome(Verdict.OVER_LIMIT, f"the compiler: {finished.limit}")
    if REFUSAL in messages and not has_code:
        return CaseOutcome(Verdict.MISSING, REFUSAL)
    if _signal_name(status) or status in _SHELL_CANNOT_RUN or (status and _UNCAUGHT.search(messages)):
        return CaseOutcome(Verdict.CRASHED, _with_message(f"the compiler {_ending(status)}", messages, _LAST_LINE))
    # Many compilers print their errors and still exit with 0.
    has_rejected = status != 0 or (bool(messages) and not has_code)
    if error_line is None:
        if has_rejected:
            ending = _ending(status) if status else "wrote no code"
            return CaseOutcome(Verdict.REJECTED_VALID, _with_message(f"the compiler {ending}", messages, _FIRST_LINE))
        return None if has_code else CaseOutcome(Verdict.MALFORMED_CODE, "the compiler wrote no code and no message")
    if not has_rejected:
        return CaseOutcome(Verdict.ACCEPTED_INVALID, f"expected an error on line {error_line}")
    if check_lines and not names_line(messages, task.program, error_line):
        return CaseOutcome(Verdict.WRONG_LINE, _with_message(f"no mention of line {error_line}", messages, _FIRST_LINE))
    return CaseOutcome(Verdict.RIGHT)


def _signal_name(status: int) -> str | None:
    """A shell script reports the signal that killed its program as 128 more."""
    for known in signal.Signals:
        if status == -known or (status == 128 + known and known.name in _FATAL_SIGNALS):
            return known.name
    return f"signal {-status}" if status < 0 else None


def _ending(status: int) -> str:
    name = _signal_name(status)
    return f"was killed by {name}" if name else f"exited with code {status}"


def _with_message(reason: str, messages: str, line: int) -> str:
    message = messages.split("\n")[line].strip()
    if len(message) > _REASON_LENGTH:
        message = message[:_REASON_LENGTH] + "..."
    return f"{reason}: {message}" if message else reason


def _why_not_started(command: str, folder: Path, error: OSError) -> str:
    cause = (error.strerror or str(error)).lower()
    is_there = (folder / command).is_file()
    if is_there and error.errno == errno.EACCES:
        cause = "it is not executable"
    elif is_there and error.errno == errno.ENOENT:
        cause = "the interpreter on its #! line is missing, or that line ends in CRLF"
    elif error.errno == errno.ENOEXEC:
        cause = "it is neither a program for this computer nor a script with a #! line"
    return printable(f"cannot start {command}: {cause}")
