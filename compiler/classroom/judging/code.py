"""Judge a program or a code file against its expectations, on our own machine.

The public functions are generators of one outcome for each case, so that a worker can report each as soon as it is
known.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from time import monotonic
from typing import NamedTuple

import machine
from compiler import pipeline
from compiler.classroom.expectations import ExpectedRun
from compiler.classroom.results import CaseOutcome, Verdict, printable
from compiler.classroom.suite import ProgramFile, Task
from compiler.diagnostics import CompileError
from compiler.languages import Language
from compiler.options import Options
from compiler.tools.failures import func_line
from machine import Limits, Machine
from machine.errors import InputError

_SPARE_OUTPUT = 1 << 20  # characters beyond those expected


class Settings(NamedTuple):
    """How programs are compiled and run. `timeout` and `max_memory` hold for each compilation and each run."""

    limits: Limits
    lang: str | None = None
    encoding: str | None = None
    target: str | None = None
    level: str = "2"
    disabled: tuple[str, ...] = ()
    engine: str = "auto"
    start: str = "zero"
    checked: bool = False
    strict: bool = False  # code that the course's machine or its sheet forbids fails, rather than earns a warning
    machine: Machine | None = None  # of the students' code, where frugalc does not compile the suite

    def options(self, language: Language) -> Options:
        """In a mixed suite, `target` concerns only the languages that have that target."""
        target = self.target if self.target in language.targets else None
        return pipeline.choose_options(language, target, self.level, self.disabled)


class _BoundedConsole(machine.Console):
    """Stops a program that prints far more than was expected."""

    def __init__(self, run: ExpectedRun) -> None:
        super().__init__(run.input)
        self.takes_plus = True  # as the course's machine does
        self.room = _SPARE_OUTPUT + sum(len(line or "") + 1 for line in run.output)

    def send(self, text: str) -> None:
        self.room -= len(text)
        if self.room < 0:
            raise machine.LimitError("the output is over 1 MB longer than expected")
        super().send(text)


def judge_source(task: Task, program: ProgramFile, settings: Settings) -> Iterator[CaseOutcome]:
    """Compile `program` with frugalc, and judge it by the expectations of `task`."""
    try:
        checked = pipeline.analyse(program.source, program.language)
        if task.expectations.error_line is not None:
            yield CaseOutcome(Verdict.ACCEPTED_INVALID, f"expected an error on line {task.expectations.error_line}")
            return
        assembly = pipeline.generate(checked, settings.options(program.language))
    except CompileError as error:
        yield from _judge_rejection(task, program.language, error)
        return
    code = machine.assemble(assembly.text, assembly.machine)
    lines = [span.line if span else None for span in assembly.spans]
    for run in task.expectations.runs:
        fault = _unspecified_behaviour(checked, run, settings) if settings.checked else None
        yield fault or _judge_run(code, run, program.language, settings, lines)


def judge_code(task: Task, text: str, language: Language, settings: Settings) -> Iterator[CaseOutcome]:
    """Judge the code that another compiler made of the task's program. `text` has its line ends as written."""
    try:
        code = machine.assemble(text, settings.machine or settings.options(language).target, settings.strict)
    except machine.CodeError as error:
        reason = printable(f"line {error.line} of the code: {error.message}")
        yield from [CaseOutcome(Verdict.MALFORMED_CODE, reason)] * len(task.cases)
        return
    for run in task.expectations.runs:
        outcome = _judge_run(code, run, language, settings)
        if not outcome.is_right and (
            cause := machine.find_unset_read(code, run.input, settings.start, settings.limits)
        ):
            outcome = outcome._replace(reason=printable(f"{outcome.reason}; {cause}"))
        yield outcome._replace(has_code=True, warnings=_worded(code.warnings) + outcome.warnings)


def _worded(warnings: Iterable[machine.CodeWarning]) -> tuple[str, ...]:
    return tuple(printable(str(warning)) for warning in warnings)


def _judge_rejection(task: Task, language: Language, error: CompileError) -> Iterator[CaseOutcome]:
    first, expected = error.errors[0], task.expectations.error_line
    line = first.span.line
    rejected = CaseOutcome(Verdict.NOT_COMPILED, f"line {line}: {first.message}", printable(str(error)), line=line)
    if expected == line:
        yield CaseOutcome(Verdict.RIGHT)
    elif expected is not None:
        reason = f"expected the first error on line {expected}, got {rejected.reason}"
        yield rejected._replace(verdict=Verdict.WRONG_LINE, reason=reason)
    output = language.rejection_output(error)
    for run in task.expectations.runs:
        is_expected = output is not None and run.difference(output) is None
        yield CaseOutcome(Verdict.RIGHT) if is_expected else rejected


def _judge_run(
    code: machine.Program,
    run: ExpectedRun,
    language: Language,
    settings: Settings,
    lines: list[int | None] | None = None,
) -> CaseOutcome:
    """`lines` gives the source line of each instruction, where the code is our own."""
    if language.family.is_numeric:  # these print one number a line, however the expectations are laid out
        run = run._replace(output=tuple(word for line in run.output for word in _words(line)))
    warnings: Iterable[machine.CodeWarning]
    lenient = lines is None and not settings.strict
    console, started = _BoundedConsole(run), monotonic()
    try:
        result = machine.run(code, console, settings.engine, settings.limits, start=settings.start, lenient=lenient)
        difference = run.difference(console.output)
    except machine.LimitError as error:
        outcome = CaseOutcome(Verdict.OVER_LIMIT, f"running the code: {error.message}")
        warnings = error.warnings
    except machine.RunError as error:
        line = lines[error.instruction] if lines and error.instruction is not None else None
        place = f"line {line}" if line else f"instruction {error.instruction}"
        outcome, warnings = _failure(error, place, line), error.warnings
        if language.prints_errors and (printed := func_line(error)) and run.difference(printed) is None:
            outcome = CaseOutcome(Verdict.RIGHT)
    else:
        outcome = CaseOutcome(Verdict.RIGHT, cost=result.cost, size=len(code.instructions), machine=code.machine)
        warnings = result.warnings
        if difference:
            outcome = CaseOutcome(Verdict.WRONG_OUTPUT, f"output {difference}")
    return outcome._replace(seconds=monotonic() - started, warnings=_worded(warnings))


def _failure(error: machine.RunError, place: str, line: int | None) -> CaseOutcome:
    """A failed read is put down to the case. Grading takes that back where frugalc's own code has input enough."""
    verdict = Verdict.BAD_CASE if isinstance(error, InputError) else Verdict.CRASHED
    return CaseOutcome(verdict, printable(f"at {place}: {error.message}"), line=line)


def blame_case(outcome: CaseOutcome) -> CaseOutcome:
    """Word a failed read of the suite's own program for the author of the case."""
    if outcome.verdict is not Verdict.BAD_CASE:
        return outcome
    return outcome._replace(reason=f"the case gives too little input, or the wrong kind: {outcome.reason}")


def _words(line: str | None) -> list[str | None]:
    """The numbers of a line as the machine prints them, with no leading zeros."""
    if line is None:
        return [None]
    return [(word.lstrip("0") or "0") if word.isdigit() else word for word in line.split()]


def _unspecified_behaviour(checked: pipeline.Checked, run: ExpectedRun, settings: Settings) -> CaseOutcome | None:
    """A bad index or an unset read, which compiled imp and alpha do not notice."""
    if not checked.language.family.has_unspecified_behaviour:
        return None
    try:
        checked.language.front_end.evaluate(checked.tree, _BoundedConsole(run), settings.limits, checked=True)
    except machine.LimitError as error:
        return CaseOutcome(Verdict.OVER_LIMIT, f"the checked run: {error.message}")
    except machine.RunError as error:
        return _failure(error, f"line {error.line}", error.line)
    return None
