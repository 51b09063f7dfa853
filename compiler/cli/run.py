"""`frugalc run`: compile a program and run it, or with `--checked` evaluate its tree."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

import machine
from compiler import pipeline
from compiler.cli.shared import errors, execution, flags, messages, sources
from compiler.diagnostics import CompileError
from machine.support.process import rare_collections


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a program, or - for stdin")
    flags.add_compile_options(parser)
    flags.add_run_options(parser)
    flags.add_start_option(parser)
    parser.add_argument(
        "--checked", action="store_true", help="report bad indexes and unset reads in imp and alpha (slow; no cost)"
    )
    flags.add_quiet_option(parser)
    parser.epilog = "The program reads its input from stdin, as in `echo 28 | frugalc run FILE`."


def run(arguments: Namespace) -> int:
    with rare_collections:  # most of a short run is loading modules, which leaves no garbage
        return _compile_and_run(arguments)


def _compile_and_run(arguments: Namespace) -> int:
    source, language = sources.read_source(arguments.file, arguments)
    chosen = sources.read_options(language, arguments)
    console = execution.make_console(arguments)
    spans = None
    try:
        checked = sources.analyse(source, language)
        if arguments.checked and chosen.target != "typed":  # the typed machine checks everything as it is
            _evaluate(checked, console, arguments)
        else:
            assembly = pipeline.generate(checked, chosen)
            spans = assembly.spans
            execution.execute(machine.assemble(assembly.text, assembly.machine), console, arguments)
    except CompileError as error:
        if output := language.rejection_output(error):
            print(output)
        messages.show_diagnostics(source, error.diagnostics)
        return errors.REJECTED
    except machine.MachineError as error:
        return messages.show_failure(error, source, spans)
    return errors.DONE


def _evaluate(checked: pipeline.Checked, console: machine.Console, arguments: Namespace) -> None:
    try:
        checked.language.front_end.evaluate(checked.tree, console, execution.limits(arguments), checked=True)
    finally:
        console.flush()
