"""Loading the file of a command that takes a program or a code file alike."""

from __future__ import annotations

import re
from argparse import Namespace
from collections.abc import Callable
from typing import NamedTuple

import machine
from compiler import pipeline
from compiler.cli.shared import errors, execution, files, messages, sources
from compiler.cli.shared.errors import UsageError
from compiler.diagnostics import CompileError
from compiler.languages import EXTENSIONS, recognise
from compiler.limits import MAX_SOURCE_BYTES
from compiler.source import Source
from compiler.tools.listing import Listing


class Subject(NamedTuple):
    """What is profiled or debugged. A code file has no `tree`."""

    listing: Listing
    description: str
    tree: object = None


def with_subject(arguments: Namespace, command: Callable[[Subject, Namespace], int]) -> int:
    """Load FILE and hand it to `command`, or show why it is rejected. Returns the exit code."""
    data = files.read_bytes(arguments.file, execution.MAX_CODE_BYTES)
    code = Source(files.display_name(arguments.file), execution.decode_code(arguments.file, data, arguments.encoding))
    is_code = _is_code(code, arguments)
    try:
        if is_code:
            listing = Listing.of_code(code, execution.chosen_machine(arguments))
            subject = Subject(listing, f"{listing.program.machine} code")
        else:
            subject = _compile(arguments.file, data, arguments)
    except machine.CodeError as error:
        return messages.show_failure(error, code, None if is_code else ())  # compiled code can be too long
    except CompileError as error:
        messages.show_diagnostics(error.source, error.diagnostics)
        return errors.REJECTED
    return command(subject, arguments)


def _is_code(file: Source, arguments: Namespace) -> bool:
    """The options decide, then the extension, then the text: code and programs can open with the same comments."""
    if getattr(arguments, "source", None):  # then --lang is that of the source
        return not file.name.lower().endswith(EXTENSIONS)
    if arguments.machine or arguments.lang:
        return bool(arguments.machine)
    name = file.name.lower()
    if name.endswith(".mr"):
        return True
    if name.endswith(EXTENSIONS):
        return False
    try:
        machine.assemble(file.text)
    except machine.CodeError:
        return recognise(name, file.text) is None and bool(re.search(r"HALT|^frugalc", file.text))
    return True


def rival(path: str, code: Listing, arguments: Namespace) -> Listing:
    """frugalc's own code for the program at `path`, on the machine of `code`. Raises `CompileError`."""
    if code.assembly is not None:
        raise UsageError("--source goes with a code file, and FILE is a program itself")
    if code.program.machine not in machine.MACHINES:
        raise UsageError(f"--source needs a machine that frugalc compiles for: {', '.join(machine.MACHINES)}")
    chosen = Namespace(**{**vars(arguments), "target": code.program.machine})
    return _compile(path, files.read_bytes(path, MAX_SOURCE_BYTES), chosen).listing


def _compile(path: str, data: bytes, arguments: Namespace) -> Subject:
    source, language = sources.decode_source(path, data, arguments)
    chosen = sources.read_options(language, arguments)
    checked = sources.analyse(source, language)
    listing = Listing.of_assembly(source, pipeline.generate(checked, chosen))
    description = f"{language.name} for the {chosen.target} machine at -O{chosen.level}"
    return Subject(listing, description, checked.tree)
