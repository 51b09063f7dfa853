"""Errors and warnings about a program, and the one routine that shows them with a caret.

Every stage adds to a `Report`, which sorts what it was told into source order and raises one `CompileError` for all of
it.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from compiler.limits import MAX_ERRORS
from compiler.source import Source, Span

ERROR = "error"
WARNING = "warning"

_COLOURS = {ERROR: "\x1b[1;31m", WARNING: "\x1b[1;35m"}
_BOLD, _PLAIN = "\x1b[1m", "\x1b[0m"
_EXCERPT_WIDTH = 120  # a program may be a single line of a megabyte
_QUOTE_WIDTH = 40


class Diagnostic(NamedTuple):
    """One finding. `kind` is a stable name for programs, such as `undeclared`; `message` is for people."""

    severity: str
    kind: str
    message: str
    span: Span


class CompileError(Exception):
    """The program was rejected. `diagnostics` are in source order, and may include warnings."""

    def __init__(self, source: Source, diagnostics: Iterable[Diagnostic]) -> None:
        self.source = source
        self.diagnostics = _in_source_order(diagnostics)
        super().__init__(source, self.diagnostics)

    @property
    def errors(self) -> list[Diagnostic]:
        return [diagnostic for diagnostic in self.diagnostics if diagnostic.severity == ERROR]

    def __str__(self) -> str:
        return "\n".join(render(self.source, diagnostic) for diagnostic in self.diagnostics)


class Report:
    """Collects the diagnostics of one source, from the lexer to the checker."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.diagnostics: list[Diagnostic] = []
        self.error_count = 0

    def error(self, kind: str, message: str, span: Span) -> None:
        self.diagnostics.append(Diagnostic(ERROR, kind, message, span))
        self.error_count += 1

    def warning(self, kind: str, message: str, span: Span) -> None:
        self.diagnostics.append(Diagnostic(WARNING, kind, message, span))

    def failure(self) -> CompileError:
        """The exception for what has been reported, cut short after `MAX_ERRORS` errors."""
        shown: list[Diagnostic] = []
        errors = 0
        for diagnostic in _in_source_order(self.diagnostics):
            errors += diagnostic.severity == ERROR
            if errors > MAX_ERRORS:
                message = f"more than {MAX_ERRORS} errors; those from here on are not shown"
                shown.append(Diagnostic(ERROR, "limit", message, diagnostic.span))
                break
            shown.append(diagnostic)
        return CompileError(self.source, shown)

    def finish(self) -> list[Diagnostic]:
        """Raise `CompileError` if there was an error; otherwise give the warnings."""
        if self.error_count:
            raise self.failure()
        return _in_source_order(self.diagnostics)


def _in_source_order(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    return sorted(dict.fromkeys(diagnostics), key=lambda diagnostic: diagnostic.span.start)


def render(source: Source, diagnostic: Diagnostic, colour: bool = False) -> str:
    """`FILE:LINE:COLUMN: error: message`, then the source line and a caret, without a final newline."""
    span = diagnostic.span
    bold, tint, plain = (_BOLD, _COLOURS.get(diagnostic.severity, _BOLD), _PLAIN) if colour else ("", "", "")
    place = f"{bold}{source.name}:{span.line}:{span.column}:{plain}"
    line, column = _window(source.line(span.line), span.column - 1)
    before = _printable(line[:column])
    marked = _printable(line[column : column + span.end - span.start])
    caret = " " * len(before) + tint + "^" + "~" * (len(marked) - 1) + plain
    heading = f"{place} {tint}{diagnostic.severity}:{plain} {diagnostic.message}"
    return f"{heading}\n    {_printable(line)}".rstrip() + f"\n    {caret}"


def _window(line: str, column: int) -> tuple[str, int]:
    """The part of a long line around `column`, and where that column is in it."""
    if len(line) <= _EXCERPT_WIDTH:
        return line, column
    start = max(0, column - _EXCERPT_WIDTH // 2)
    end = start + _EXCERPT_WIDTH
    opening = "..." if start else ""
    return opening + line[start:end] + ("..." if end < len(line) else ""), column - start + len(opening)


def _printable(text: str) -> str:
    """Keep the caret in line, and a file's control codes away from the terminal."""
    return "".join(letter if letter.isprintable() else "?" for letter in text.replace("\t", "    "))


def quote(text: str) -> str:
    """A piece of the program as a message shows it: in quotes, and short."""
    return f"'{_printable(text if len(text) <= _QUOTE_WIDTH else text[: _QUOTE_WIDTH - 3] + '...')}'"


def suggestion(name: str, known: Iterable[str]) -> str:
    """`; did you mean 'x'?` if one of the known names is close to `name`; otherwise nothing."""
    from difflib import get_close_matches

    if len(name) > _QUOTE_WIDTH:  # the comparison is quadratic
        return ""
    close = get_close_matches(name, list(known), n=1)
    return f"; did you mean {quote(close[0])}?" if close else ""


def count_arguments(count: int) -> str:
    return "1 argument" if count == 1 else f"{count} arguments"
