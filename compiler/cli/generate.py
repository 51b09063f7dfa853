"""`frugalc generate`: write random programs with their expectations."""

from __future__ import annotations

import os
from argparse import ArgumentParser, Namespace

from compiler.classroom import generator
from compiler.cli.shared import errors, files, flags, restrictions
from compiler.cli.shared.errors import UsageError


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--lang", type=str.lower, choices=generator.WRITTEN_LANGUAGES, default="imp", help="default: imp")
    add("--seed", type=int, metavar="N", help="the same seed gives the same program (default: a random one)")
    size = generator.DEFAULT_SIZE
    add("--size", type=restrictions.size, default=size, metavar="N", help=f"about 6 lines each (default: {size})")
    add("--count", type=flags.count, metavar="N", help="write N programs, from the seed up, into the folder OUT")
    add("-o", "--output", metavar="OUT", default=files.STANDARD, help="a file, or with --count a folder")
    restrictions.add_options(parser)


def run(arguments: Namespace) -> int:
    language, output = arguments.lang, arguments.output
    first = int.from_bytes(os.urandom(4), "big") if arguments.seed is None else arguments.seed
    chosen = restrictions.read_restrictions(arguments)
    if arguments.count is None:
        files.write_output(output, generator.generate(language, first, arguments.size, chosen).text)
        return errors.DONE
    if output == files.STANDARD:
        raise UsageError("--count needs a folder to write to: add -o FOLDER")
    if os.path.exists(output) and not os.path.isdir(output):
        raise UsageError(f"--count needs a folder to write to, and {output} is a file")
    os.makedirs(output, exist_ok=True)
    for seed in range(first, first + arguments.count):
        path = os.path.join(output, f"random-{seed}.{language}")
        files.write_output(path, generator.generate(language, seed, arguments.size, chosen).text)
    return errors.DONE
