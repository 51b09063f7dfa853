"""Put one program through a student's compiler, and say what kind of failure comes of it, if any."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import machine
from compiler.classroom.expectations import Expectations
from compiler.classroom.fuzzing.specimen import Specimen
from compiler.classroom.judging.code import Settings, judge_code
from compiler.classroom.judging.compilers import Commands, run_compiler
from compiler.classroom.results import CaseOutcome, Verdict
from compiler.classroom.suite import ProgramFile, Task
from compiler.languages import LANGUAGES
from compiler.source import Source

UNSET_READ = "unset read"

# What the code may cost before it counts as endless: ample for any compiler that multiplies and divides by shifting.
_COST_OF_A_RUN = 50_000
_COST_OF_A_COMMAND = 3_000
_COST_OF_A_DIGIT_STEP = 150
_RUN_SECONDS = 2  # a loop that doubles a number for ever is slow to reach any cost
_LONGEST_OUTPUT = 100_000

_VARYING = re.compile(r"0x\w+|(?<!with code )(?<![0-9])[0-9]+|\b(?:[a-z]*_[a-z_]*|[a-z]{1,2})\b")
_PYTHON_FRAME = re.compile(r'^ *File "(.*)", line ([0-9]+)', re.MULTILINE)


class Mishap(NamedTuple):
    """One failure. Those with the same `title` and `detail` are of one kind.

    If the compiler wrote `code`, `settings` are those of the run that failed.
    """

    title: str
    detail: str
    outcome: CaseOutcome
    code: str | None = None
    settings: Settings | None = None

    @property
    def start(self) -> str | None:
        return self.settings.start if self.settings else None

    def actual_output(self, given: str) -> str:
        """What the code prints before it halts, fails or is stopped."""
        settings, console = self.settings, machine.Console.of_text(given)
        if self.code is not None and settings is not None:
            with suppress(machine.MachineError):
                program = machine.assemble(self.code, settings.machine, settings.strict)
                machine.run(
                    program,
                    console,
                    settings.engine,
                    settings.limits,
                    start=settings.start,
                    lenient=not settings.strict,
                )
        return console.output[:_LONGEST_OUTPUT]

    @property
    def kind(self) -> tuple[str, str]:
        return self.title, self.detail


class Examiner:
    """Runs the compiler in `folder`. `warnings` gathers what the course's machine would refuse in its code."""

    def __init__(self, folder: Path, commands: Commands, settings: Settings, scratch: str) -> None:
        self.folder = folder
        self.commands = commands
        self.settings = settings
        self.scratch = scratch
        self.warnings: dict[str, str] = {}  # one of each kind

    def first_failure(
        self, specimens: Sequence[Specimen], timeout: float | None = None, start: str | None = None
    ) -> tuple[Specimen, Mishap] | None:
        """The specimens are one program on several inputs. The compiler's `timeout` and `start` replace the usual."""
        limits = self.settings.limits
        compiling = machine.Limits(None, timeout or limits.timeout, limits.max_memory)
        code = run_compiler(self.folder, _task(specimens[0]), self.commands, compiling, self.scratch)
        if isinstance(code, CaseOutcome):
            return specimens[0], _compiler_mishap(code)
        for specimen in specimens:
            settings = self.settings._replace(limits=self._limits(specimen), start=start or self.settings.start)
            outcome = _judge(specimen, code, settings)
            for warning in outcome.warnings:
                self.warnings.setdefault(_masked(warning), warning)
            if not outcome.is_right:
                return specimen, _code_mishap(specimen, code, settings, outcome)
        return None

    def _limits(self, specimen: Specimen) -> machine.Limits:
        limits, seen = self.settings.limits, specimen.seen
        if limits.max_cost is not None:
            return limits
        ample = _COST_OF_A_RUN + _COST_OF_A_COMMAND * seen.cost + _COST_OF_A_DIGIT_STEP * seen.digit_steps
        return machine.Limits(ample, min(limits.timeout or _RUN_SECONDS, _RUN_SECONDS), limits.max_memory)


def _judge(specimen: Specimen, code: str, settings: Settings) -> CaseOutcome:
    return next(judge_code(_task(specimen), code, LANGUAGES[specimen.language], settings))


def _code_mishap(specimen: Specimen, code: str, settings: Settings, outcome: CaseOutcome) -> Mishap:
    """Junk leads to any verdict, so what zeros cure is one kind. What they do not cure is studied from zeros."""
    if outcome.verdict is Verdict.MALFORMED_CODE:
        return Mishap("malformed code", _masked(outcome.reason), outcome, code)
    if settings.start != "zero":
        zeros = settings._replace(start="zero")
        from_zeros = _judge(specimen, code, zeros)
        if from_zeros.is_right:
            return Mishap(UNSET_READ, "", outcome, code, settings)
        settings, outcome = zeros, from_zeros
    if outcome.verdict is Verdict.WRONG_OUTPUT:
        return Mishap("wrong output", "", outcome, code, settings)
    if outcome.verdict is Verdict.OVER_LIMIT:
        return Mishap("endless or slow code", "", outcome, code, settings)
    return Mishap("run-time error", _masked(outcome.reason), outcome, code, settings)


def _task(specimen: Specimen) -> Task:
    name = f"program.{specimen.language}"
    file = ProgramFile(Path(name), specimen.code.encode(), Source(name, specimen.code), LANGUAGES[specimen.language])
    return Task(name, Expectations((specimen.run,)), file)


def _compiler_mishap(outcome: CaseOutcome) -> Mishap:
    titles = {Verdict.CRASHED: "compiler crashed", Verdict.OVER_LIMIT: "compiler over a limit"}
    place = [":".join(frame) for frame in _PYTHON_FRAME.findall(outcome.messages)[-1:]]
    return Mishap(
        titles.get(outcome.verdict, outcome.verdict.value), " ".join([*place, _masked(outcome.reason)]), outcome
    )


def _masked(message: str) -> str:
    """The words of a message without what differs from program to program: signs, our names, and most numbers.

    An exit code stays.
    """
    return " ".join(re.findall(r"\w+", _VARYING.sub("", message))[:16])
