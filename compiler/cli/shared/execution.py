"""From the command line to a run of the machine: its code, console, engine and limits."""

from __future__ import annotations

import sys
from argparse import Namespace

import machine
from compiler.cli.shared import files, messages
from compiler.cli.shared.errors import UsageError
from machine.support.text import CYRILLIC_CODE_PAGE, DecodeError, decode_verbatim, normalise

MAX_CODE_BYTES = 1 << 27


def decode_code(path: str, data: bytes, encoding: str | None) -> str:
    return normalise(decode_code_verbatim(path, data, encoding))


def decode_code_verbatim(path: str, data: bytes, encoding: str | None) -> str:
    try:
        return decode_verbatim(data, encoding, CYRILLIC_CODE_PAGE)
    except DecodeError as error:
        raise UsageError(f"cannot read {files.display_name(path)}: {error}") from None


def chosen_machine(arguments: Namespace) -> machine.Machine | None:
    """The machine that `--machine` names, if it is given."""
    if arguments.machine is None:
        return None
    try:
        return machine.load(arguments.machine)
    except machine.DescriptionError as error:
        if error.place is None:
            raise UsageError(error.message) from None
        messages.show_description_error(error)
        raise UsageError(f"{files.display_name(error.path)} does not describe a machine") from None


def input_encoding(arguments: Namespace) -> str:
    return str(arguments.encoding or CYRILLIC_CODE_PAGE)


def make_console(arguments: Namespace, to_stderr: bool = False) -> machine.Console:
    return machine.Console.of_streams(stdout=sys.stderr if to_stderr else sys.stdout, legacy=input_encoding(arguments))


def execute(program: machine.Program, console: machine.Console, arguments: Namespace) -> None:
    """Run with the engine and limits that were asked for, and show the cost."""
    console.recorded = None if arguments.start == "zero" else ""
    try:
        metered = arguments.max_cost is not None  # the typed machine's cost is not shown, and it is quicker uncounted
        result = machine.run(
            program, console, arguments.engine, limits(arguments), metered=metered, start=arguments.start
        )
    except machine.EngineError as error:
        raise UsageError(error.message) from None
    except (machine.RunError, machine.LimitError) as error:
        stdin = console.recorded or ""
        error.unset = machine.find_unset_read(program, stdin, arguments.start, limits(arguments), heeds_output=False)
        raise
    if not arguments.quiet:
        messages.show_cost(program, result)


def limits(arguments: Namespace) -> machine.Limits:
    return machine.Limits(arguments.max_cost, arguments.timeout, arguments.max_memory)
