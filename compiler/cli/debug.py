"""`frugalc debug`: step through a program or a code file."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from compiler.cli.shared import errors, execution, files, flags, messages, subjects
from compiler.cli.shared.errors import UsageError
from compiler.cli.shared.subjects import Subject
from compiler.tools.debugger.commands import Debugger, split_commands
from compiler.tools.debugger.terminal import Terminal
from machine.support.text import DecodeError, decode


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a program or a code file")
    parser.epilog = "With no -c or --script, commands come from stdin; `help` lists them."
    parser.add_argument("-c", "--command", action="append", default=[], help="obey these, separated by ; and leave")
    parser.add_argument("--script", metavar="FILE", help="obey the commands in this file, and leave")
    parser.add_argument("--input", metavar="FILE", help="the program's input (default: stdin)")
    flags.add_compile_options(parser, level="0")
    flags.add_machine_option(parser)
    flags.add_start_option(parser)
    flags.add_limit_options(parser)


def run(arguments: Namespace) -> int:
    return subjects.with_subject(arguments, _debug)


def _debug(subject: Subject, arguments: Namespace) -> int:
    script = [command for commands in arguments.command for command in split_commands(commands)]
    if arguments.script is not None:
        script += _read_text(arguments.script, arguments).split("\n")
    given_input = None if arguments.input is None else _read_text(arguments.input, arguments)
    terminal = Terminal(given_input, execution.input_encoding(arguments))
    debugger = Debugger(subject.listing, subject.tree, terminal, execution.limits(arguments), arguments.start)
    at_prompt = terminal.is_interactive and not script
    try:
        debugger.serve(script or terminal.commands(), at_prompt)
    except DecodeError as error:
        raise UsageError(f"cannot read the commands: {error}") from None
    if debugger.session.failure is not None:
        return messages.exit_code(debugger.session.failure)
    return errors.WRONG_USAGE if debugger.mistakes and not at_prompt else errors.DONE


def _read_text(path: str, arguments: Namespace) -> str:
    try:
        return decode(files.read_bytes(path, execution.MAX_CODE_BYTES), None, execution.input_encoding(arguments))
    except DecodeError as error:
        raise UsageError(f"cannot read {files.display_name(path)}: {error}") from None
