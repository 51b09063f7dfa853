"""The command line: arguments in, one call of the library, text out.

Graders start it thousands of times, so only the module of the chosen command is imported, and only its parser is built.
A command is a row of `COMMANDS` and a module of its name, which offers `add_arguments(parser)` and `run(arguments)`.
`run` returns the exit code.
"""

from __future__ import annotations

import sys
from collections.abc import Sequence
from importlib import import_module

from compiler import __version__
from compiler.cli.shared.errors import DONE, WRONG_USAGE, UsageError
from compiler.cli.shared.guard import guarded

COMMANDS = {
    "run": "compile a program and run it",
    "build": "compile a program to a code file",
    "exec": "run a code file",
    "check": "report errors and warnings, and nothing else",
    "dump": "show one stage of the compilation",
    "profile": "run a program and show what each line costs",
    "debug": "step through a program or a code file",
    "test": "run programs against the expectations written in them",
    "record": "write down what programs give, as their expectations",
    "grade": "grade a class",
    "merge": "make one ranking of several JSON reports of grade",
    "fuzz": "find the bugs of your own compiler with random programs",
    "generate": "print a random program with its expectations",
    "playground": "write the browser playground as static files",
    "machines": "list the machines, or print the description of one",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run `frugalc` and return its exit code."""
    words = list(sys.argv[1:] if argv is None else argv)
    return guarded("frugalc", lambda: _dispatch(words))


def kompilator(argv: Sequence[str] | None = None) -> int:
    """Run `kompilator IN OUT`, the course's name for `frugalc build IN -o OUT`."""
    words = list(sys.argv[1:] if argv is None else argv)
    return guarded("kompilator", lambda: _run_kompilator(words))


def _dispatch(words: list[str]) -> int:
    if not words:
        sys.stderr.write(_overview())
        return WRONG_USAGE
    command, *rest = words
    if command in COMMANDS:
        return _run(command, rest)
    if command == "help" and rest:
        return _dispatch([rest[0], "--help"])
    if command in ("help", "-h", "--help"):
        sys.stdout.write(_overview())
        return DONE
    if command in ("-V", "--version"):
        print(f"frugalc {__version__}")
        return DONE
    raise UsageError(f"unknown command '{command}'; {_advice(command)}")


def _run(command: str, words: list[str]) -> int:
    from compiler.cli.shared.flags import make_parser  # inside the guard, where Ctrl-C is handled

    module = import_module(f"compiler.cli.{command}")
    parser = make_parser(f"frugalc {command}", COMMANDS[command])
    module.add_arguments(parser)
    status: int = module.run(parser.parse_intermixed_args(words))
    return status


def _run_kompilator(words: list[str]) -> int:
    from compiler.cli import build
    from compiler.cli.shared.flags import make_parser

    parser = make_parser("kompilator", COMMANDS["build"])
    build.add_kompilator_arguments(parser)
    return build.run(parser.parse_intermixed_args(words))


def _overview() -> str:
    rows = "".join(f"  {name:12}{summary}\n" for name, summary in COMMANDS.items())
    return (
        "usage: frugalc COMMAND [OPTIONS]\n\n"
        "An optimising compiler and a virtual machine for imp, alpha, func, nova and StarLight.\n\n"
        f"commands:\n{rows}\n"
        "`frugalc COMMAND --help` lists a command's options; `frugalc --version` prints the version.\n"
    )


def _advice(word: str) -> str:
    import difflib
    import os

    if os.path.isfile(word):
        return f"to run that file, use `frugalc run {word}`"
    if close := difflib.get_close_matches(word, COMMANDS, n=1):
        return f"did you mean '{close[0]}'?"
    return f"the commands are {', '.join(COMMANDS)}"
