"""`frugalc profile`: run a program or a code file, and show what each line costs."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace

import machine
from compiler.cli.shared import errors, execution, files, flags, messages, subjects
from compiler.cli.shared.subjects import Subject
from compiler.tools.profiler.page import format_page
from compiler.tools.profiler.profile import format_profile, measure
from machine.register.descriptions.table import INPUT_OUTPUT
from machine.register.program import RegisterProgram


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a program or a code file")
    parser.add_argument("--html", metavar="OUT", help="write a self-contained page instead of the tables")
    parser.add_argument("-o", "--output", metavar="OUT", help="write the tables here, not to stdout")
    parser.add_argument("--top", type=flags.natural, metavar="N", help="show only the N dearest lines")
    flags.add_quiet_option(parser)
    flags.add_compile_options(parser, level="2")
    flags.add_machine_option(parser)
    flags.add_limit_options(parser)


def run(arguments: Namespace) -> int:
    return subjects.with_subject(arguments, _profile)


def _profile(subject: Subject, arguments: Namespace) -> int:
    listing = subject.listing
    for output in (arguments.html, arguments.output):
        if output is not None:
            files.refuse_overwriting(output, arguments.file, files.STANDARD)
    # A page on stdout must not begin with the program's output.
    console = execution.make_console(arguments, to_stderr=arguments.html == files.STANDARD)
    profile = measure(listing, console, execution.limits(arguments))
    if arguments.html is not None:
        files.write_output(arguments.html, format_page(profile, subject.description))
    if arguments.output not in (None, files.STANDARD):
        files.write_output(arguments.output, format_profile(profile, arguments.top))
    elif arguments.html is None or arguments.output is not None:
        sys.stdout.write("\n" + format_profile(profile, arguments.top))
    if profile.failure is not None:
        spans = listing.assembly.spans if listing.assembly else None
        return messages.show_failure(profile.failure, listing.source, spans)
    if isinstance(listing.program, RegisterProgram) and not arguments.quiet:
        rows = listing.program.instruction_set.rows
        io_cost = sum(tally.cost for mnemonic, tally in profile.kinds if rows[mnemonic].action in INPUT_OUTPUT)
        messages.show_cost(listing.program, machine.Result(profile.total.cost, io_cost))
    return errors.DONE
