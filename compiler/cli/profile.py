"""`frugalc profile`: run a program or a code file, and show what each line costs."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace
from io import StringIO
from typing import TextIO
from zlib import crc32

import machine
from compiler.cli.shared import errors, execution, files, flags, messages, subjects
from compiler.cli.shared.errors import UsageError
from compiler.cli.shared.subjects import Subject
from compiler.diagnostics import CompileError
from compiler.tools.listing import Listing
from compiler.tools.profiler.comparison import CostComparison, format_comparison
from compiler.tools.profiler.groups import format_groups
from compiler.tools.profiler.page import format_page
from compiler.tools.profiler.profile import Profile, format_kinds, format_lines, measure
from machine.console import StreamConsole
from machine.register.program import RegisterProgram


class _Recorder(StreamConsole):
    """Keeps the input, for a second run on it, and a checksum of the output."""

    def __init__(self, stdin: TextIO, stdout: TextIO | None, stderr: TextIO | None, legacy: str) -> None:
        super().__init__(stdin, stdout, stderr, legacy=legacy)
        self.received: list[str] = []
        self.checksum = 0

    def receive(self) -> str:
        self.received.append(super().receive())
        return self.received[-1]

    def send(self, text: str) -> None:
        self.checksum = crc32(text.encode("utf-8", "replace"), self.checksum)
        super().send(text)


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a program or a code file")
    parser.add_argument("--html", metavar="OUT", help="write a self-contained page instead of the tables")
    parser.add_argument("-o", "--output", metavar="OUT", help="write the tables here, not to stdout")
    parser.add_argument("--top", type=flags.natural, metavar="N", help="show only the N dearest lines")
    parser.add_argument("--group", action="store_true", help="for a code file, show routines, loops and comments")
    parser.add_argument("--source", metavar="PROGRAM", help="for a code file, show frugalc's cost on its program too")
    flags.add_quiet_option(parser)
    flags.add_compile_options(parser, level="2")
    flags.add_machine_option(parser)
    flags.add_start_option(parser)
    flags.add_limit_options(parser)


def run(arguments: Namespace) -> int:
    return subjects.with_subject(arguments, _profile)


def _profile(subject: Subject, arguments: Namespace) -> int:
    listing = subject.listing
    if arguments.group and listing.assembly is not None:
        raise UsageError("--group is for code files; a program's profile goes by its own lines")
    for output in (arguments.html, arguments.output):
        if output is not None:
            files.refuse_overwriting(output, arguments.file, arguments.source or arguments.file, files.STANDARD)
    try:
        rival = None if arguments.source is None else subjects.rival(arguments.source, listing, arguments)
    except CompileError as error:
        messages.show_diagnostics(error.source, error.diagnostics)
        return errors.REJECTED
    # A page on stdout must not begin with the program's output.
    stdout = sys.stderr if arguments.html == files.STANDARD else sys.stdout
    console = _Recorder(sys.stdin, stdout, sys.stderr, execution.input_encoding(arguments))
    profile = measure(listing, console, execution.limits(arguments), arguments.start)
    comparison = None if rival is None else _compare(profile, console, rival, arguments)
    if arguments.html is not None:
        files.write_output(arguments.html, format_page(profile, subject.description, comparison))
    if arguments.output not in (None, files.STANDARD):
        files.write_output(arguments.output, _tables(profile, comparison, arguments))
        if arguments.output.lower().endswith(".html"):
            messages.say("note: -o writes the tables as text; --html writes a page")
    elif arguments.html is None or arguments.output is not None:
        sys.stdout.write("\n" + _tables(profile, comparison, arguments))
    status = _show_ending(profile, arguments.quiet)
    if unset := machine.find_unset_read(listing.program, "".join(console.received), arguments.start):
        messages.say(f"note: {unset}")
    return status


def _show_ending(profile: Profile, is_quiet: bool) -> int:
    listing = profile.listing
    if profile.failure is not None:
        spans = listing.assembly.spans if listing.assembly else None
        return messages.show_failure(profile.failure, listing.source, spans)
    if isinstance(listing.program, RegisterProgram) and not is_quiet:
        rows = listing.program.instruction_set.rows
        io_cost = sum(tally.cost for mnemonic, tally in profile.kinds if rows[mnemonic].is_transfer)
        messages.show_cost(listing.program, machine.Result(profile.total.cost, io_cost))
    return errors.DONE


def _compare(profile: Profile, console: _Recorder, rival: Listing, arguments: Namespace) -> CostComparison:
    second = _Recorder(StringIO("".join(console.received)), None, None, execution.input_encoding(arguments))
    ours = measure(rival, second, execution.limits(arguments))
    caveat = None
    if ours.failure is not None:
        caveat = f"the run of frugalc's code was cut short: {ours.failure.message}"
    elif profile.failure is not None:
        caveat = "only frugalc's code ran to its end"
    elif second.checksum != console.checksum:
        caveat = "frugalc's code prints something else, so this code is wrong or is not that program's"
    return CostComparison(profile, ours, caveat)


def _tables(profile: Profile, comparison: CostComparison | None, arguments: Namespace) -> str:
    lines = format_groups(profile, arguments.top) if arguments.group else format_lines(profile, arguments.top)
    return lines + "\n" + (format_comparison(comparison) if comparison else format_kinds(profile))
