"""The one line that a func program prints when it fails. Checkers compare it, so its form is part of the language."""

from __future__ import annotations

from compiler.diagnostics import CompileError

UNKNOWN_PARAMETER = "unknown-parameter"
UNKNOWN_FUNCTION = "unknown-function"
ARGUMENT_COUNT = "argument-count"
_HEADINGS = {
    UNKNOWN_PARAMETER: "PARAMETER NOT FOUND",
    UNKNOWN_FUNCTION: "FUNCTION NOT FOUND",
    ARGUMENT_COUNT: "ARGUMENT NUMBER MISMATCH",
}


def error_line(error: Exception) -> str:
    """The line for a `CompileError`, or for a `RunError` of the typed machine or of the evaluator."""
    if isinstance(error, CompileError):
        first = error.errors[0]
        if first.kind not in _HEADINGS:
            return "SYNTAX ERROR"
        return f"{_HEADINGS[first.kind]} {error.source.excerpt(first.span)}:{first.span.line}"

    from machine.typed.run import trace_of

    trace = trace_of(error)
    if trace and (place := trace.instruction.place):
        line = trace.program.source_lines.get(place.line, "")
        return f"RUNTIME ERROR {line[place.column - 1 :][: place.length]}:{place.line}"

    from compiler.languages.typed.evaluator import EvaluationError

    if isinstance(error, EvaluationError):
        return f"RUNTIME ERROR {error.excerpt}:{error.span.line}"
    return "RUNTIME ERROR"
