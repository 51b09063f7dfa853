"""`frugalc machines`: list the machines, or check and print the description of one."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace

from compiler.cli.shared import errors, messages
from compiler.cli.shared.errors import UsageError
from machine import DescriptionError
from machine.register.descriptions import catalogue

HOMES = {"acc8": "the home of imp", "reg6": "the home of alpha"}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME|PATH", help="check and print this machine's description")


def run(arguments: Namespace) -> int:
    if arguments.name is None:
        print(_overview())
        return errors.DONE
    if arguments.name == "typed":
        raise UsageError("the typed machine is no register machine, and has no description")
    try:
        text = catalogue.text_of(arguments.name)
        catalogue.parse(arguments.name, text)
    except DescriptionError as error:
        if error.place is None:
            raise UsageError(error.message) from None
        messages.show_description_error(error)
        return errors.REJECTED
    sys.stdout.write(text)
    return errors.DONE


def _overview() -> str:
    from tabulate import tabulate

    rows = []
    for name in catalogue.SHIPPED:
        found = catalogue.shipped(name)
        note = f"the same as {catalogue.ALIASES[name]}" if name in catalogue.ALIASES else HOMES.get(name)
        rows.append((name, "integer" if found.is_signed else "natural", len(found.registers), len(found.rows), note))
    typed = ("typed", None, None, None, "the home of func, nova and StarLight")
    return tabulate([*rows, typed], ["name", "numbers", "registers", "instructions", ""], tablefmt="plain")
