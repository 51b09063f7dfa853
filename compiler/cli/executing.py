"""`frugalc exec`: run a code file. Unless something goes wrong, this imports none of the compiler."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace

import machine
from compiler.cli import arguments as options
from compiler.cli import errors, files, messages
from compiler.cli.errors import UsageError
from machine.support.text import DecodeError, decode

MAX_CODE_BYTES = 1 << 27
# For code files and input that are not Unicode. It is that of nova and StarLight, the only languages with strings.
LEGACY_ENCODING = "cp1251"


def add_arguments(command: str, parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="CODE", help="a code file, or - for stdin")
    options.add_machine_option(parser)
    options.add_encoding_option(parser)
    options.add_run_options(parser)
    options.add_quiet_option(parser)


def run(command: str, arguments: Namespace) -> int:
    text = decode_code(arguments.file, files.read_bytes(arguments.file, MAX_CODE_BYTES), arguments.encoding)
    try:
        execute(machine.assemble(text, arguments.machine), make_console(arguments), arguments)
    except machine.MachineError as error:
        from compiler.languages import LANGUAGES
        from compiler.source import Source

        endings = tuple(extension for language in LANGUAGES.values() for extension in language.extensions)
        if isinstance(error, machine.CodeError) and arguments.file.lower().endswith(endings):
            raise UsageError(f"{arguments.file} is not a code file; a program runs with `frugalc run`") from None
        return messages.show_failure(error, Source(files.display_name(arguments.file), text))
    return errors.DONE


def decode_code(path: str, data: bytes, encoding: str | None) -> str:
    try:
        return decode(data, encoding, LEGACY_ENCODING)
    except DecodeError as error:
        raise UsageError(f"cannot read {files.display_name(path)}: {error}") from None


def input_encoding(arguments: Namespace) -> str:
    return str(arguments.encoding or LEGACY_ENCODING)


def make_console(arguments: Namespace, to_stderr: bool = False) -> machine.Console:
    return machine.Console.of_streams(stdout=sys.stderr if to_stderr else sys.stdout, legacy=input_encoding(arguments))


def execute(program: machine.Program, console: machine.Console, arguments: Namespace) -> None:
    """Run with the engine and limits that were asked for, and show the cost."""
    try:
        metered = arguments.max_cost is not None  # the typed machine's cost is not shown, and it is quicker uncounted
        result = machine.run(program, console, arguments.engine, limits(arguments), metered=metered)
    except machine.EngineError as error:
        raise UsageError(error.message) from None
    if not arguments.quiet:
        messages.show_cost(program, result)


def limits(arguments: Namespace) -> machine.Limits:
    return machine.Limits(arguments.max_cost, arguments.timeout, arguments.max_memory)
