"""Put an error of the typed machine into words, from nothing but the code file that was run."""

from __future__ import annotations

from itertools import groupby

from compiler.diagnostics import ERROR, Diagnostic, render
from compiler.source import Source, Span
from machine import MachineError, RunError
from machine.typed.engines.run import Trace, trace_of

_SOURCE_LINES = 2_000_000  # no source has more


def describe(error: MachineError, colour: bool = False) -> str | None:
    """The message, the source line and the innermost calls. None if the code does not say where it comes from."""
    trace = trace_of(error)
    place = trace.instruction.place if trace else None
    if not trace or not place or not 0 < place.line <= _SOURCE_LINES or place.line not in trace.program.source_lines:
        return None
    line = trace.program.source_lines[place.line]
    source = Source(trace.program.source_name, "\n" * (place.line - 1) + line)
    diagnostic = Diagnostic(ERROR, "run-time", error.message, Span(place.line, place.column, 0, place.length))
    return "\n".join([render(source, diagnostic, colour), *_calls(trace)])


def _calls(trace: Trace) -> list[str]:
    lines = []
    for call, repeats in groupby(trace.calls):
        place, times = call.place, len(list(repeats))
        where = f"{trace.program.source_name}:{place.line}:{place.column}" if place else f"line {call.line} of the code"
        name = trace.program.functions[call.target].source_name
        lines.append(f"  in the call of {name} at {where}" + (f" ({times} times)" if times > 1 else ""))
    if trace.depth > len(trace.calls):
        lines.append(f"  and {trace.depth - len(trace.calls):,} more, further out")
    return lines


def func_line(error: MachineError) -> str | None:
    """What a func program prints in place of its value; None for other languages, and for a limit."""
    trace = trace_of(error)
    place = trace.instruction.place if trace else None
    if not trace or not place or not trace.program.dialect.prints_errors or not isinstance(error, RunError):
        return None
    text = trace.program.source_lines.get(place.line, "")[place.column - 1 :]
    return f"RUNTIME ERROR {text[: place.length]}:{place.line}"
