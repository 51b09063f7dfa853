"""Work out the side files that would give a program its expectations. Nothing here writes."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path
from typing import NamedTuple

import machine
from compiler import pipeline
from compiler.classroom.expectations import files_beside, lines_of, read_side_file
from compiler.classroom.judging.code import Settings
from compiler.classroom.suite import Task
from compiler.diagnostics import CompileError
from compiler.tools.failures import func_line
from machine.errors import InputError

_MAX_OUTPUT = 1 << 24  # characters


class Recording(NamedTuple):
    """Files to write, and a line about them. With no files, the line says what went wrong."""

    files: dict[Path, str]
    remark: str


class _Wanted(NamedTuple):
    """A run to record. `stem` is the path of its files, without `.in` or `.out`."""

    stem: str
    input: str
    is_saved: bool = False


class _Unrecordable(Exception):
    pass


class _CappedConsole(machine.Console):
    room = _MAX_OUTPUT

    def send(self, text: str) -> None:
        self.room -= len(text)
        if self.room < 0:
            raise machine.LimitError(f"the output is over {_MAX_OUTPUT >> 20} MB")
        super().send(text)


def record(task: Task, inputs: Sequence[str], settings: Settings) -> Iterator[Recording]:
    """`inputs` serve a program that reads, and has no input or expectation of its own. Yields nothing if none lacks."""
    assert task.program
    program, stem = task.program, task.program.path.with_suffix("")
    wanted = _unanswered(task, stem, settings.encoding)
    if task.expectations.error_line is not None or (task.expectations and not wanted):
        return
    try:
        checked = pipeline.analyse(program.source, program.language)
        assembly = pipeline.generate(checked, settings.options(program.language))
    except CompileError as error:
        yield _rejection(task, stem, error)
        return
    code = machine.assemble(assembly.text, assembly.machine)
    if not wanted:
        try:
            yield _recording(_Wanted(str(stem), "", is_saved=True), _output(checked, code, "", settings))
            return
        except _Unrecordable as error:
            if not isinstance(error.__cause__, InputError):
                yield Recording({}, str(error))
                return
        if not inputs:
            yield Recording({}, f"it reads input: give that with --input, or in {stem.name}.in")
        wanted = [_Wanted(*pair) for pair in zip(_free_stems(stem, len(inputs)), inputs, strict=False)]
    for run in wanted:
        try:
            yield _recording(run, _output(checked, code, run.input, settings))
        except _Unrecordable as error:
            yield Recording({}, f"on the input {' '.join(run.input.split()):.60}: {error}")


def _unanswered(task: Task, stem: Path, encoding: str | None) -> list[_Wanted]:
    """The inputs that have no output: `.in` files, and runs in the comment."""
    lonely = [pair["in"] for pair in files_beside(stem).values() if "out" not in pair]
    wanted = [_Wanted(str(path.with_suffix("")), read_side_file(path, encoding), is_saved=True) for path in lonely]
    known = [run.input.split() for run in wanted]
    known += [read_side_file(pair["in"], encoding).split() for pair in files_beside(stem).values() if len(pair) == 2]
    # Where a comment gives some output, a run without any is meant to print nothing.
    runs = [] if any(run.output for run in task.expectations.runs) else task.expectations.runs
    given = [run.input for run in runs if run.input and run.input.split() not in known]
    return wanted + [_Wanted(*pair) for pair in zip(_free_stems(stem, len(given)), given, strict=False)]


def _free_stems(stem: Path, needed: int) -> Iterator[str]:
    taken = files_beside(stem)
    if needed == 1 and not taken:
        yield str(stem)
    yield from (f"{stem}.{number}" for number in count(1) if str(number) not in taken)


def _rejection(task: Task, stem: Path, error: CompileError) -> Recording:
    assert task.program
    first = error.errors[0]
    said = f"rejected on line {first.span.line}: {first.message}"
    if task.expectations or files_beside(stem):
        return Recording({}, f"it has input or output, but is {said}")
    if (printed := task.program.language.rejection_output(error)) is not None:
        return Recording({Path(f"{stem}.out"): f"{printed}\n"}, printed)
    side = Path(f"{stem}.err")
    if os.path.lexists(side):
        return Recording({}, f"it is {said}, but {side.name} exists and holds something else")
    return Recording({side: f"! {first.span.line}\n{first.message}\n"}, said)


def _recording(run: _Wanted, output: str) -> Recording:
    files = {} if run.is_saved else {Path(f"{run.stem}.in"): run.input}
    lines = len(lines_of(output))
    return Recording({**files, Path(f"{run.stem}.out"): output}, f"{lines} line{'' if lines == 1 else 's'} of output")


def _output(checked: pipeline.Checked, code: machine.Program, given: str, settings: Settings) -> str:
    console = _CappedConsole(given)
    try:
        machine.run(code, console, settings.engine, settings.limits)
    except machine.RunError as error:
        if checked.language.prints_errors and (printed := func_line(error)):
            return f"{printed}\n"
        raise _Unrecordable(error.message) from error
    except machine.MachineError as error:
        raise _Unrecordable(error.message) from error
    if checked.language.family.has_unspecified_behaviour:
        _check_defined(checked, given, settings)
    return console.output


def _check_defined(checked: pipeline.Checked, given: str, settings: Settings) -> None:
    """After a bad index or an unset read, a right compiler may print anything."""
    try:
        checked.language.front_end.evaluate(checked.tree, _CappedConsole(given), settings.limits, checked=True)
    except machine.LimitError as error:
        raise _Unrecordable(f"checking for bad indexes and unset reads, {error.message}") from None
    except machine.RunError as error:
        raise _Unrecordable(f"its output is unspecified: line {error.line}: {error.message}") from None
