"""The wording of run-time errors: the message at its place in the source or the code, and the calls in progress."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

from compiler.diagnostics import ERROR, Diagnostic, render
from compiler.source import Source, Span
from machine.errors import CallTrace, CodeError, MachineError, Place, RunError

_MOST_SOURCE_LINES = 2_000_000  # no source has more, though a code file may claim so


def describe(error: MachineError, source: Source, spans: Sequence[Span | None] | None, colour: bool = False) -> str:
    """`spans` gives the source of each instruction. Without it, `error.line` is a line of `source` itself."""
    if error.trace and (text := _from_trace(error.message, error.trace, colour)):
        return text
    span = _span_of(error, source, spans)
    message = error.message
    if error.instruction is not None and (spans is None or span is None):
        message += f" (instruction {error.instruction})"
    if span is None:
        return f"{source.name}: error: {message}"
    return _render(message, source, span, colour)


def func_line(error: MachineError) -> str | None:
    """What a func program prints in place of its value; None for other languages, and for a limit."""
    trace = error.trace
    if not isinstance(error, RunError) or not trace or not trace.place or not trace.prints_errors:
        return None
    from_column = (trace.source_line or "")[trace.place.column - 1 :]
    return f"RUNTIME ERROR {from_column[: trace.place.length]}:{trace.place.line}"


def _from_trace(message: str, trace: CallTrace, colour: bool) -> str | None:
    """Typed code quotes its own source. None if this code does not."""
    place = trace.place
    if not place or trace.source_line is None or not 0 < place.line <= _MOST_SOURCE_LINES:
        return None
    source = Source(trace.source_name, "\n" * (place.line - 1) + trace.source_line)
    return "\n".join([_render(message, source, _span_at(place), colour), *_calls(trace)])


def _calls(trace: CallTrace) -> list[str]:
    """A line for each call in progress; a recursion's repeats share one."""
    lines = []
    for _, group in groupby(trace.calls, key=lambda call: call.line):
        call, *repeats = group
        place = call.place
        where = f"{trace.source_name}:{place.line}:{place.column}" if place else f"line {call.line} of the code"
        times = f" ({1 + len(repeats)} times)" if repeats else ""
        lines.append(f"  in the call of {call.callee} at {where}{times}")
    if trace.depth > len(trace.calls):
        lines.append(f"  and {trace.depth - len(trace.calls):,} more, further out")
    return lines


def _span_of(error: MachineError, source: Source, spans: Sequence[Span | None] | None) -> Span | None:
    if spans is not None:
        return None if error.instruction is None else spans[error.instruction]
    if isinstance(error, CodeError):
        return _span_at(Place(error.line, error.column, 1))
    if error.place:
        return _span_at(error.place)
    if error.line is None:
        return None
    line = source.line(error.line)
    indent = len(line) - len(line.lstrip())
    return _span_at(Place(error.line, indent + 1, len(line.strip())))


def _span_at(place: Place) -> Span:
    """Rendering needs only the length of a span, not its offset in the text."""
    return Span(place.line, place.column, 0, place.length)


def _render(message: str, source: Source, span: Span, colour: bool) -> str:
    return render(source, Diagnostic(ERROR, "run-time", message, span), colour)
