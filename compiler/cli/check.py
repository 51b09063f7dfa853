"""`frugalc check`: report errors and warnings, as text or as JSON."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from compiler import pipeline
from compiler.cli.shared import errors, files, flags, messages, sources
from compiler.cli.shared.errors import UsageError
from compiler.diagnostics import ERROR, Diagnostic
from compiler.source import Source

JSON_VERSION = 1


def add_arguments(parser: ArgumentParser) -> None:
    parser.description = "Report errors and warnings. Nothing is written and nothing runs."
    parser.add_argument("files", metavar="FILE", nargs="+", help="programs, or - for stdin")
    parser.add_argument("--format", choices=("text", "json"), default="text", help="json goes to stdout")
    flags.add_source_options(parser)


def run(arguments: Namespace) -> int:
    """One bad file does not stop the others from being checked; the exit code is that of the worst."""
    status = errors.DONE
    records: list[dict[str, object]] = []
    for path in arguments.files:
        try:
            source, language = sources.read_source(path, arguments)
        except UsageError as error:
            messages.say(f"frugalc check: error: {error}")
            records.append(_unreadable_record(files.display_name(path), str(error)))
            status = errors.WRONG_USAGE
            continue
        diagnostics = pipeline.diagnose(source, language)
        if any(diagnostic.severity == ERROR for diagnostic in diagnostics):
            status = max(status, errors.REJECTED)
        if arguments.format == "text":
            messages.show_diagnostics(source, diagnostics)
        records += [_record(source, diagnostic) for diagnostic in diagnostics]
    if arguments.format == "json":
        import json

        print(json.dumps({"version": JSON_VERSION, "diagnostics": records}, indent=2))
    return status


def _record(source: Source, diagnostic: Diagnostic) -> dict[str, object]:
    start, end = diagnostic.span, source.span(diagnostic.span.end, diagnostic.span.end)
    return {
        "file": source.name,
        "line": start.line,
        "column": start.column,
        "end_line": end.line,
        "end_column": end.column,
        "severity": diagnostic.severity,
        "kind": diagnostic.kind,
        "message": diagnostic.message,
    }


def _unreadable_record(name: str, message: str) -> dict[str, object]:
    nowhere = Source(name, "")
    return _record(nowhere, Diagnostic(ERROR, "unreadable", message, nowhere.span(0, 0)))
