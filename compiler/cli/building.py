"""`frugalc build`, `kompilator` and `frugalc check`: compile without running."""

from __future__ import annotations

import os
from argparse import ArgumentParser, Namespace

from compiler import pipeline
from compiler.cli import arguments as options
from compiler.cli import errors, files, messages, sources
from compiler.cli.errors import UsageError
from compiler.diagnostics import ERROR, CompileError, Diagnostic
from compiler.source import Source

JSON_VERSION = 1


def add_arguments(command: str, parser: ArgumentParser) -> None:
    if command == "check":
        parser.description = "Report errors and warnings. Nothing is written and nothing runs."
        parser.add_argument("files", metavar="FILE", nargs="+", help="programs, or - for stdin")
        parser.add_argument("--format", choices=("text", "json"), default="text", help="json goes to stdout")
        options.add_source_options(parser)
        return
    if command == "kompilator":
        parser.add_argument("file", metavar="IN", help="the program")
        parser.add_argument("output", metavar="OUT", help="the code file to write")
    else:
        parser.add_argument("file", metavar="FILE", help="a program, or - for stdin")
        parser.add_argument("-o", "--output", metavar="OUT", help="the code file, or - for stdout (default: FILE.mr)")
    options.add_compile_options(parser)


def run(command: str, arguments: Namespace) -> int:
    return _check(arguments) if command == "check" else _build(arguments)


def _build(arguments: Namespace) -> int:
    path, output = arguments.file, arguments.output
    if output is None:
        output = path if path == files.STANDARD else os.path.splitext(path)[0] + ".mr"
    files.refuse_overwriting(output, path)
    source, language = sources.read_source(path, arguments)
    chosen = sources.read_options(language, arguments)
    try:
        assembly = pipeline.generate(sources.analyse(source, language), chosen)
    except CompileError as error:
        messages.show_diagnostics(source, error.diagnostics)
        return errors.REJECTED
    files.write_output(output, assembly.text)
    return errors.DONE


def _check(arguments: Namespace) -> int:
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
