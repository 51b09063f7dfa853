"""Judge one submission on one task: a student's compiler on a program, or a student's program on its cases.

These are the jobs that the workers run. Each yields an outcome for every case, and `None` for a step with no outcome.
"""

from __future__ import annotations

import errno
import os
import re
import signal
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from time import monotonic
from typing import NamedTuple

from compiler import pipeline
from compiler.classroom.expectations import Expectations, SuiteError
from compiler.classroom.judging.code import Settings, judge_code, judge_source
from compiler.classroom.judging.named_lines import names_line, without_stack
from compiler.classroom.results import CaseOutcome, Verdict, printable
from compiler.classroom.running.confinement import UNCONFINED, Confinement
from compiler.classroom.running.processes import Finished, run_command
from compiler.classroom.running.sandbox import FAILURE_PREFIX
from compiler.classroom.running.scratch import remove_tree
from compiler.classroom.running.search_path import REFUSAL
from compiler.classroom.suite import ProgramFile, Task, find_solution, read_program
from compiler.languages import LANGUAGES
from machine import Limits
from machine.support.text import DecodeError, decode_verbatim

# What the run-time systems of Python, Java, Rust, Go and C++ print when an exception or a panic goes uncaught.
_UNCAUGHT = re.compile(
    r"^(Traceback \(most recent call last\)|Exception in thread |thread '.*panicked at|panic: |terminate called)", re.M
)
_MAKE_SUMMARY = re.compile(r"^make(\[[0-9]+\])?: (\*\*\* \[|Leaving).*", re.M)
_BUILD_ERROR = re.compile(r"\berror(\[\w+\])?: ", re.I)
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
    accept_exceptions: bool = False  # an uncaught exception that names the faulty line is a rejection
    confinement: Confinement = UNCONFINED


def run_build(words: Sequence[str], folder: Path, commands: Commands) -> CaseOutcome:
    """`RIGHT`, or `BUILD_FAILED` with the reason."""
    try:
        finished = run_command(words, folder, commands.build_limits, confinement=commands.confinement)
    except OSError as error:
        return CaseOutcome(Verdict.BUILD_FAILED, _why_not_started(words[0], folder, error))
    finished = _without_path(finished, folder)
    if finished.limit or finished.status:
        # make's own last words name only the target that failed.
        cause = _MAKE_SUMMARY.sub("", finished.messages).strip() or finished.messages
        reason = finished.limit or _with_message(_ending(finished.status), cause, _build_error_line(cause))
        return CaseOutcome(Verdict.BUILD_FAILED, reason, finished.messages)
    return CaseOutcome(Verdict.RIGHT, messages=finished.messages)


def _without_path(finished: Finished, folder: str | Path) -> Finished:
    """Temporary folders mean nothing to the reader of a message."""
    return finished._replace(messages=finished.messages.replace(f"{folder}{os.sep}", ""))


def _build_error_line(messages: str) -> int:
    rows = messages.split("\n")
    return next((number for number, row in enumerate(rows) if _BUILD_ERROR.search(row)), _LAST_LINE)


def reaches_frugalc(folder: Path, like: ProgramFile, commands: Commands, limits: Limits, scratch: str) -> bool:
    """Whether the command, run in `folder`, reaches frugalc without starting a file of that folder.

    No reading of the command could tell, for it may go through PATH, `python -m`, a shell or a script. So it is given
    a faulty file in the language of `like`, and frugalc is known by its diagnostic.
    """
    first = commands.compiler[0]
    if not os.path.isabs(first) and (folder / first).is_file():
        return False
    language = LANGUAGES.get(like.language.name, LANGUAGES["imp"])
    path, data = Path(f"probe{language.extensions[0]}"), b"`\n"
    source, language = pipeline.decode(path.name, data, language.name)
    ours = f":1:1: error: {pipeline.diagnose(source, language)[0].message}"
    probe = Task(path.name, Expectations(), ProgramFile(path, data, source, language))
    answer = run_compiler(folder, probe, commands, limits, scratch)
    return isinstance(answer, CaseOutcome) and (answer.verdict is Verdict.MISSING or printable(ours) in answer.messages)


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
        commands.confinement.hand_over(work)
        paths = {"{in}": str(source), "{out}": str(product)}
        words = [re.sub(r"\{in\}|\{out\}", lambda name: paths[name[0]], word) for word in commands.compiler]
        if (folder / words[0]).is_file():  # a bare `kompilator` is the student's, not ours on the PATH
            words[0] = os.path.join(folder if os.name == "nt" else os.curdir, words[0])
        try:
            finished = run_command(words, folder, limits, product, commands.search_path, commands.confinement)
        except OSError as error:
            return CaseOutcome(Verdict.CRASHED, _why_not_started(commands.compiler[0], folder, error))
        finished = _without_path(finished, work)
        if (
            commands.confinement.is_active and product.is_symlink()
        ):  # we could follow it to what the compiler may not see
            return CaseOutcome(Verdict.MALFORMED_CODE, "the code file is a link")
        has_code = product.is_file() and product.stat().st_size > 0
        if outcome := _judge_ending(finished, has_code, task, commands):
            return outcome._replace(messages=finished.messages)
        try:
            return decode_verbatim(product.read_bytes())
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
            remove_tree(work)


def _judge_ending(finished: Finished, has_code: bool, task: Task, commands: Commands) -> CaseOutcome | None:
    """What the way that a compiler ended says. `None` if it made code of a valid program."""
    assert task.program
    status, messages, error_line = finished.status, finished.messages, task.expectations.error_line
    if finished.limit:
        return CaseOutcome(Verdict.OVER_LIMIT, f"the compiler: {finished.limit}")
    if REFUSAL in messages and not has_code:
        return CaseOutcome(Verdict.MISSING, REFUSAL)
    if commands.confinement.sandbox and status and messages.startswith(FAILURE_PREFIX):
        return CaseOutcome(Verdict.CRASHED, _with_message("the compiler cannot start", messages, _FIRST_LINE))
    may_throw = commands.accept_exceptions and status != 0 and _UNCAUGHT.search(messages)
    if may_throw and error_line is not None and names_line(without_stack(messages), task.program, error_line):
        return CaseOutcome(Verdict.RIGHT)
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
    if commands.check_lines and not names_line(messages, task.program, error_line):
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
