"""`frugalc build` and `kompilator`: compile a program to a code file."""

from __future__ import annotations

import os
from argparse import ArgumentParser, Namespace

from compiler import pipeline
from compiler.cli.shared import errors, files, flags, messages, sources
from compiler.diagnostics import CompileError


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a program, or - for stdin")
    parser.add_argument("-o", "--output", metavar="OUT", help="the code file, or - for stdout (default: FILE.mr)")
    flags.add_compile_options(parser)


def add_kompilator_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="IN", help="the program")
    parser.add_argument("output", metavar="OUT", help="the code file to write")
    flags.add_compile_options(parser)


def run(arguments: Namespace) -> int:
    path, output = arguments.file, arguments.output
    if output is None:
        output = path if path == files.STANDARD else os.path.splitext(path)[0] + ".mr"
    files.refuse_overwriting(output, path)
    source, language = sources.read_source(path, arguments)
    chosen = sources.read_options(language, arguments)
    try:
        assembly = pipeline.generate(sources.analyse(source, language), chosen)
    except CompileError as error:
        messages.show_diagnostics(source, error.diagnostics)
        return errors.REJECTED
    files.write_output(output, assembly.text)
    return errors.DONE
