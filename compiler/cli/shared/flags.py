"""The options that several commands share.

The choices are spelled out here because importing the tables that define them would slow every start; a test keeps
them in step.
"""

from __future__ import annotations

import os
from argparse import ArgumentParser, ArgumentTypeError, HelpFormatter

MACHINES = ("acc8", "reg6", "typed")
LEVELS = ("0", "1", "2", "s")
ENGINES = ("auto", "loop", "python", "native")
STARTS = ("zero", "course", "junk")


def make_parser(name: str, summary: str) -> ArgumentParser:
    return ArgumentParser(
        prog=name, description=f"{summary[0].upper()}{summary[1:]}.", formatter_class=_formatter, allow_abbrev=False
    )


def _formatter(prog: str) -> HelpFormatter:
    """Left to find the width itself, argparse imports shutil and three compression libraries on every start."""
    try:
        width = os.get_terminal_size().columns or 100
    except OSError:
        width = 100
    return HelpFormatter(prog, max_help_position=30, width=min(width, 110) - 2)


def add_source_options(parser: ArgumentParser) -> None:
    from compiler.languages import LANGUAGES

    parser.add_argument(
        "--lang",
        type=str.lower,
        choices=LANGUAGES,
        metavar="LANG",
        help=f"{', '.join(LANGUAGES)} (default: from the extension or the text)",
    )
    add_encoding_option(parser)


def add_encoding_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--encoding", type=_encoding, metavar="NAME", help="the file's encoding, such as cp1250 (default: recognised)"
    )


def add_machine_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--machine",
        metavar="NAME|PATH",
        help="the machine of code files: a name from `frugalc machines`, or a description (default: from the text)",
    )


def add_start_option(parser: ArgumentParser, default: str = "zero") -> None:
    parser.add_argument(
        "--start",
        choices=STARTS,
        default=default,
        help=f"what is unset holds 0; or registers are random, as on the course's machine; or all is junk "
        f"(default: {default})",
    )
    parser.add_argument(
        "--junk",
        dest="start",
        action="store_const",
        const="junk",
        help="--start junk, to catch code that is right by luck",
    )


def add_strict_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--strict", action="store_true", help="refuse code that the course's machine or its sheet forbids"
    )


def add_compile_options(parser: ArgumentParser, level: str = "2") -> None:
    add_source_options(parser)
    parser.add_argument("--target", choices=MACHINES, help="the machine to compile for (default: the language's home)")
    parser.add_argument(
        "-O",
        dest="level",
        choices=LEVELS,
        default=level,
        help=f"0 follows the source, 1 is quick, 2 gives the cheapest code, s the shortest (default: {level})",
    )
    parser.add_argument(
        "--disable",
        type=lambda names: names.split(","),
        action="extend",
        default=[],
        metavar="PASS",
        help="leave out these passes, separated by commas (`frugalc dump --passes` lists them)",
    )


def add_run_options(parser: ArgumentParser) -> None:
    parser.add_argument("--engine", choices=ENGINES, default="auto", help="how the machine runs code (default: auto)")
    add_limit_options(parser)


def add_limit_options(parser: ArgumentParser) -> None:
    parser.add_argument("--max-cost", type=natural, metavar="N", help="stop when the cost would pass N")
    parser.add_argument("--timeout", type=_positive, metavar="SECONDS", help="stop after running this long")
    parser.add_argument("--max-memory", type=_positive, metavar="MB", help="stop when the program needs more memory")


def add_quiet_option(parser: ArgumentParser) -> None:
    parser.add_argument("-q", "--quiet", action="store_true", help="do not print the cost")


def natural(text: str) -> int:
    digits = text.replace("_", "")
    if not (digits.isascii() and digits.isdigit() and len(digits) <= 100):
        raise ArgumentTypeError(f"'{text}' is not a whole number from 0 up, of at most 100 digits")
    return int(digits)


def count(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 7 and int(text) > 0):
        raise ArgumentTypeError(f"'{text}' is not a whole number from 1 to 999999")
    return int(text)


def _positive(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = 0
    if not 0 < value <= 1e9:
        raise ArgumentTypeError(f"'{text}' is not a number above 0 and at most 1e9")
    return value


def _encoding(name: str) -> str:
    try:
        "".encode(name)
    except (LookupError, ValueError):
        raise ArgumentTypeError(f"unknown encoding '{name}'") from None
    return name
