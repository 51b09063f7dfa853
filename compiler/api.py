"""The public API: compile text, check it, run code. docs/reference/api.md is its manual."""

from __future__ import annotations

from collections.abc import Iterable
from os import PathLike
from typing import NamedTuple

from compiler import pipeline
from compiler.diagnostics import CompileError, Diagnostic
from compiler.source import Source, Span
from machine import CodeError, Console, LimitError, Limits, MachineError, RunError, assemble
from machine import run as run_program
from machine.support.text import normalise

__all__ = ["CodeError", "CompileError", "Diagnostic", "LimitError", "MachineError", "RunError"]
__all__ += ["Code", "Outcome", "check", "compile", "run"]


class Code(NamedTuple):
    """A compiled program. `text` is its code file, and `spans` gives the source of each instruction."""

    language: str
    machine: str
    text: str
    spans: tuple[Span | None, ...]
    warnings: tuple[Diagnostic, ...]

    @property
    def size(self) -> int:
        """The number of instructions."""
        return len(self.spans)


class Outcome(NamedTuple):
    """What a run printed and what it cost. `io_cost` is the part of `cost` spent on input and output."""

    output: str
    cost: int
    io_cost: int


def compile(
    text: str,
    *,
    lang: str | None = None,
    target: str | None = None,
    level: str | int = "2",
    name: str = "<text>",
    disabled: Iterable[str] = (),
) -> Code:
    """Compile a program. Raises `CompileError` if it is rejected, and `ValueError` for a choice that does not exist."""
    source = Source(name, normalise(text))
    language = pipeline.choose_language(source, lang)
    options = pipeline.choose_options(language, target, str(level), disabled)
    checked = pipeline.analyse(source, language)
    assembly = pipeline.generate(checked, options)
    return Code(language.name, assembly.machine, assembly.text, assembly.spans, tuple(checked.warnings))


def check(text: str, *, lang: str | None = None, name: str = "<text>") -> list[Diagnostic]:
    """The errors and warnings of a program, in source order."""
    source = Source(name, normalise(text))
    return pipeline.diagnose(source, pipeline.choose_language(source, lang))


def run(
    code: Code | str,
    input: str = "",
    *,
    machine: str | PathLike[str] | None = None,
    engine: str = "auto",
    max_cost: int | None = None,
    timeout: float | None = None,
    max_memory: float | None = None,
    start: str = "zero",
    strict: bool = False,
) -> Outcome:
    """Run compiled code, or the text of a code file. Raises a `MachineError`, whose `output` is what was printed.

    `machine` is a name or the path of a description; one that cannot be had is a `ValueError`.
    """
    program = assemble(code, machine, strict) if isinstance(code, str) else assemble(code.text, code.machine)
    console = Console.of_text(input)
    try:
        result = run_program(program, console, engine, Limits(max_cost, timeout, max_memory), start=start)
    except MachineError as error:
        error.output = console.output
        if isinstance(code, Code) and error.instruction is not None:
            span = code.spans[error.instruction]
            error.line = span.line if span else None
        raise
    return Outcome(console.output, result.cost, result.io_cost)
