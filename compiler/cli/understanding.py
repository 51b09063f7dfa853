"""`frugalc profile` and `frugalc debug`, which take a program or a code file alike."""

from __future__ import annotations

import re
import sys
from argparse import ArgumentParser, Namespace
from typing import NamedTuple

import machine
from compiler import pipeline
from compiler.cli import arguments as options
from compiler.cli import errors, executing, files, messages, sources
from compiler.cli.errors import UsageError
from compiler.diagnostics import CompileError
from compiler.languages import LANGUAGES, recognise
from compiler.source import Source
from compiler.tools.listing import Listing
from machine.program import CourseProgram
from machine.register.descriptions.table import INPUT_OUTPUT
from machine.support.text import DecodeError, decode


class Subject(NamedTuple):
    """What is profiled or debugged. A code file has no `tree`."""

    listing: Listing
    description: str
    tree: object = None


def add_arguments(command: str, parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a program or a code file")
    if command == "profile":
        parser.add_argument("--html", metavar="OUT", help="write a self-contained page instead of the tables")
        parser.add_argument("-o", "--output", metavar="OUT", help="write the tables here, not to stdout")
        parser.add_argument("--top", type=options.natural, metavar="N", help="show only the N dearest lines")
        options.add_quiet_option(parser)
    else:
        parser.epilog = "With no -c or --script, commands come from stdin; `help` lists them."
        parser.add_argument("-c", "--command", action="append", default=[], help="obey these, separated by ; and leave")
        parser.add_argument("--script", metavar="FILE", help="obey the commands in this file, and leave")
        parser.add_argument("--input", metavar="FILE", help="the program's input (default: stdin)")
    options.add_compile_options(parser, level="2" if command == "profile" else "0")
    options.add_machine_option(parser)
    options.add_limit_options(parser)


def run(command: str, arguments: Namespace) -> int:
    data = files.read_bytes(arguments.file, executing.MAX_CODE_BYTES)
    code = Source(files.display_name(arguments.file), executing.decode_code(arguments.file, data, arguments.encoding))
    is_code = _is_code(code, arguments)
    try:
        if is_code:
            listing = Listing.of_code(code, arguments.machine)
            subject = Subject(listing, f"{listing.program.machine} code")
        else:
            subject = _compile(data, arguments)
    except machine.CodeError as error:
        return messages.show_failure(error, code, None if is_code else ())  # compiled code can be too long
    except CompileError as error:
        messages.show_diagnostics(error.source, error.diagnostics)
        return errors.REJECTED
    return _profile(subject, arguments) if command == "profile" else _debug(subject, arguments)


def _is_code(file: Source, arguments: Namespace) -> bool:
    """The options decide, then the extension, then the text: code and programs can open with the same comments."""
    if arguments.machine or arguments.lang:
        return bool(arguments.machine)
    name = file.name.lower()
    if name.endswith((".mr", *(extension for each in LANGUAGES.values() for extension in each.extensions))):
        return name.endswith(".mr")
    try:
        machine.assemble(file.text)
    except machine.CodeError:
        return recognise(name, file.text) is None and bool(re.search(r"HALT|^frugalc", file.text))
    return True


def _compile(data: bytes, arguments: Namespace) -> Subject:
    source, language = sources.decode_source(arguments.file, data, arguments)
    chosen = sources.read_options(language, arguments)
    checked = sources.analyse(source, language)
    listing = Listing.of_assembly(source, pipeline.generate(checked, chosen))
    description = f"{language.name} for the {chosen.target} machine at -O{chosen.level}"
    return Subject(listing, description, checked.tree)


def _profile(subject: Subject, arguments: Namespace) -> int:
    from compiler.tools.profiler.page import format_page
    from compiler.tools.profiler.profile import format_profile, measure

    listing = subject.listing
    for output in (arguments.html, arguments.output):
        if output is not None:
            files.refuse_overwriting(output, arguments.file, files.STANDARD)
    # A page on stdout must not begin with the program's output.
    console = executing.make_console(arguments, to_stderr=arguments.html == files.STANDARD)
    profile = measure(listing, console, executing.limits(arguments))
    if arguments.html is not None:
        files.write_output(arguments.html, format_page(profile, subject.description))
    if arguments.output not in (None, files.STANDARD):
        files.write_output(arguments.output, format_profile(profile, arguments.top))
    elif arguments.html is None or arguments.output is not None:
        sys.stdout.write("\n" + format_profile(profile, arguments.top))
    if profile.failure is not None:
        spans = listing.assembly.spans if listing.assembly else None
        return messages.show_failure(profile.failure, listing.source, spans)
    if isinstance(listing.program, CourseProgram) and not arguments.quiet:
        rows = listing.program.instruction_set.rows
        io_cost = sum(tally.cost for mnemonic, tally in profile.kinds if rows[mnemonic].action in INPUT_OUTPUT)
        messages.show_cost(listing.program, machine.Result(profile.total.cost, io_cost))
    return errors.DONE


def _debug(subject: Subject, arguments: Namespace) -> int:
    from compiler.tools.debugger.commands import Debugger
    from compiler.tools.debugger.terminal import Terminal

    script = [command for commands in arguments.command for command in commands.split(";")]
    if arguments.script is not None:
        script += _read_text(arguments.script, arguments).split("\n")
    given_input = None if arguments.input is None else _read_text(arguments.input, arguments)
    terminal = Terminal(given_input, executing.input_encoding(arguments))
    debugger = Debugger(subject.listing, subject.tree, terminal, executing.limits(arguments))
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
        return decode(files.read_bytes(path, executing.MAX_CODE_BYTES), None, executing.input_encoding(arguments))
    except DecodeError as error:
        raise UsageError(f"cannot read {files.display_name(path)}: {error}") from None
