"""`frugalc exec`: run a code file. Unless something goes wrong, this imports none of the compiler."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

import machine
from compiler.cli.shared import errors, execution, files, flags, messages
from compiler.cli.shared.errors import UsageError
from machine.support.text import normalise


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="CODE", help="a code file, or - for stdin")
    flags.add_machine_option(parser)
    flags.add_encoding_option(parser)
    flags.add_run_options(parser)
    flags.add_start_option(parser)
    flags.add_strict_option(parser)
    flags.add_quiet_option(parser)
    parser.epilog = "The code reads its input from stdin, as in `echo 28 | frugalc exec CODE`."


def run(arguments: Namespace) -> int:
    chosen = execution.chosen_machine(arguments)
    data = files.read_bytes(arguments.file, execution.MAX_CODE_BYTES)
    text = execution.decode_code_verbatim(arguments.file, data, arguments.encoding)
    try:
        program = machine.assemble(text, chosen, arguments.strict)
        execution.execute(program, execution.make_console(arguments), arguments)
    except machine.MachineError as error:
        from compiler.languages import EXTENSIONS
        from compiler.source import Source

        if isinstance(error, machine.CodeError) and arguments.file.lower().endswith(EXTENSIONS):
            raise UsageError(f"{arguments.file} is not a code file; a program runs with `frugalc run`") from None
        name = files.display_name(arguments.file)
        status = messages.show_failure(error, Source(name, normalise(text)))
        if isinstance(error, machine.CodeError) and chosen is None and (years := _other_readers(text)):
            messages.say(f"{name}: note: if this is another year's code, add --machine {' or '.join(years)}")
        return status
    return errors.DONE


def _other_readers(text: str) -> list[str]:
    """The shipped machines that can read this code, if none of those that are recognised can."""
    from contextlib import suppress

    readers = []
    for name in machine.SHIPPED:
        with suppress(machine.CodeError):
            readers.append(machine.assemble(text, name).machine)
    return [] if set(readers) & set(machine.MACHINES) else readers
