"""The options with which `generate` and `fuzz` narrow their random programs."""

from __future__ import annotations

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace

from compiler.classroom import generator
from compiler.classroom.generator.features import FEATURES, LEAST_MAX_CONSTANT, Restrictions
from compiler.cli.shared import flags
from compiler.cli.shared.errors import UsageError


def add_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--max-constant", type=_bound, metavar="N", help="no constant or array bound above N, such as 999 or 2^31-1")
    add("--max-input", type=_bound, metavar="N", help="no number above N in the input")
    add(
        "--without",
        type=_features,
        action="extend",
        default=[],
        metavar="FEATURE",
        help=f"leave out these, separated by commas: {', '.join(FEATURES)}",
    )
    add("--early-reads", action="store_true", help="allow a read above its variable's first assignment, in a loop")


def read_restrictions(arguments: Namespace) -> Restrictions:
    if arguments.max_constant is not None and arguments.max_constant < LEAST_MAX_CONSTANT:
        raise UsageError(f"--max-constant is at least {LEAST_MAX_CONSTANT}")
    restrictions = Restrictions(frozenset(arguments.without), arguments.max_constant, arguments.max_input)
    return restrictions if arguments.early_reads else restrictions.leaving_out(["early-reads"])


def size(text: str) -> int:
    if flags.count(text) > generator.MAX_SIZE:
        raise ArgumentTypeError(f"it is at most {generator.MAX_SIZE}")
    return int(text)


def _bound(text: str) -> int:
    if power := re.fullmatch(r"([1-9][0-9]?)\^([0-9]{1,3})(-1)?", text):
        return int(int(power[1]) ** int(power[2]) + int(power[3] or 0))
    return flags.natural(text)


def _features(text: str) -> list[str]:
    names = [name.strip() for name in text.lower().split(",")]
    for name in names:
        if name not in FEATURES:
            raise ArgumentTypeError(f"unknown feature '{name}'; there are: {', '.join(FEATURES)}")
    return names
