"""Put a machine's error into words, at its place in the source or in the code file."""

from __future__ import annotations

from collections.abc import Sequence

from compiler.diagnostics import ERROR, Diagnostic, render
from compiler.source import Source, Span
from machine import CodeError, MachineError


def describe(error: MachineError, source: Source, spans: Sequence[Span | None] | None, colour: bool = False) -> str:
    """`spans` gives the source of each instruction. Without it, `error.line` is a line of `source` itself."""
    if hasattr(error, "trace"):  # typed code quotes its own source, and knows the calls in progress
        from compiler.targets.typed import failures

        if text := failures.describe(error, colour):
            return text
    span = _place(error, source, spans)
    message = error.message
    if error.instruction is not None and (spans is None or span is None):
        message += f" (instruction {error.instruction})"
    if span is None:
        return f"{source.name}: error: {message}"
    return render(source, Diagnostic(ERROR, "run-time", message, span), colour)


def _place(error: MachineError, source: Source, spans: Sequence[Span | None] | None) -> Span | None:
    if spans is not None:
        return None if error.instruction is None else spans[error.instruction]
    if isinstance(error, CodeError):
        return Span(error.line, error.column, 0, 1)
    span: Span | None = getattr(error, "span", None)  # an evaluator knows the very expression
    if span is not None or error.line is None:
        return span
    line = source.line(error.line)
    return Span(error.line, len(line) - len(line.lstrip()) + 1, 0, len(line.strip()))
