"""From a path on the command line to a checked program, for every command that compiles."""

from __future__ import annotations

from argparse import Namespace

from compiler import pipeline
from compiler.cli.shared import files, messages
from compiler.cli.shared.errors import UsageError
from compiler.languages import Language
from compiler.limits import MAX_SOURCE_BYTES
from compiler.options import Options
from compiler.source import Source
from machine.support.text import DecodeError


def read_source(path: str, arguments: Namespace) -> tuple[Source, Language]:
    return decode_source(path, files.read_bytes(path, MAX_SOURCE_BYTES), arguments)


def decode_source(path: str, data: bytes, arguments: Namespace) -> tuple[Source, Language]:
    name = files.display_name(path)
    if path.lower().endswith(".mr") and not arguments.lang:
        raise UsageError(f"{name} is named like a code file: run it with `frugalc exec`, or give its --lang")
    try:
        return pipeline.decode(name, data, arguments.lang, arguments.encoding)
    except DecodeError as error:
        raise UsageError(f"cannot read {name}: {error}") from None
    except pipeline.ChoiceError as error:
        if not data.strip():
            raise UsageError(f"{name} is empty") from None
        raise UsageError(f"{error} with --lang") from None


def read_options(language: Language, arguments: Namespace) -> Options:
    try:
        return pipeline.choose_options(language, arguments.target, arguments.level, arguments.disable)
    except pipeline.ChoiceError as error:
        raise UsageError(str(error)) from None


def analyse(source: Source, language: Language) -> pipeline.Checked:
    """Parse and check, and show the warnings; raises `CompileError`."""
    checked = pipeline.analyse(source, language)
    messages.show_diagnostics(source, checked.warnings)
    return checked
