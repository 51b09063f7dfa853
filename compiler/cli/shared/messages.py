"""What the commands say on stderr about a program: diagnostics, run-time errors and the cost."""

from __future__ import annotations

import os
import sys

from compiler.cli.shared import errors
from machine import CodeError, DescriptionError, LimitError, MachineError, Program, Result
from machine.support.numbers import format_integer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence
    from typing import TextIO

    from compiler.diagnostics import Diagnostic
    from compiler.source import Source, Span


def wants_colour(stream: TextIO) -> bool:
    return stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def say(text: str) -> None:
    """Write to stderr, after whatever is waiting on stdout, since the two often share a screen."""
    sys.stdout.flush()
    print(text, file=sys.stderr, flush=True)


def show_diagnostics(source: Source, diagnostics: Iterable[Diagnostic]) -> None:
    from compiler.diagnostics import render

    for diagnostic in diagnostics:
        say(render(source, diagnostic, wants_colour(sys.stderr)))


def show_description_error(error: DescriptionError) -> None:
    from compiler.cli.shared.files import display_name
    from compiler.diagnostics import ERROR, Diagnostic
    from compiler.source import Source, Span

    assert error.place is not None
    span = Span(error.place.line, error.place.column, 0, error.place.length)
    source = Source(display_name(error.path), error.text)
    show_diagnostics(source, [Diagnostic(ERROR, "description", error.message, span)])


def show_cost(program: Program, result: Result) -> None:
    if program.machine != "typed":
        cost, io_cost = format_integer(result.cost), format_integer(result.io_cost)
        say(f"cost {cost} (i/o {io_cost}), {len(program.instructions)} instructions")


def show_failure(error: MachineError, source: Source, spans: Sequence[Span | None] | None = None) -> int:
    """Show why a run ended, and give the exit code. Without `spans`, `error.line` is a line of `source`."""
    from compiler.tools.failures import describe, func_line

    if line := func_line(error):  # func's checkers compare one line of stdout, also when the program fails
        print(line)
    say(describe(error, source, spans, wants_colour(sys.stderr)))
    if error.unset:
        say(f"{source.name}: note: {error.unset}")
    return exit_code(error)


def exit_code(error: MachineError) -> int:
    if isinstance(error, CodeError):
        return errors.REJECTED
    return errors.OVER_LIMIT if isinstance(error, LimitError) else errors.RUN_TIME_ERROR
