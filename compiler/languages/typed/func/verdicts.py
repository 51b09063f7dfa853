"""The line that a rejected func program prints. Checkers compare it, so its form is part of the language.

The line for a run-time error must come out of a bare code file too, so it is made in `compiler.tools.failures`.
"""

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


def error_line(error: CompileError) -> str:
    first = error.errors[0]
    if first.kind not in _HEADINGS:
        return "SYNTAX ERROR"
    return f"{_HEADINGS[first.kind]} {error.source.excerpt(first.span)}:{first.span.line}"
