"""Run a program of a typed language in the evaluator and on the machine, and demand one and the same outcome."""

from typing import NamedTuple

import pytest

import machine
from compiler import pipeline
from compiler.diagnostics import CompileError
from compiler.languages import LANGUAGES
from compiler.options import Options
from compiler.source import Source


class Outcome(NamedTuple):
    output: str
    error: str | None = None


def analyse(language, text):
    return pipeline.analyse(Source("test", text), LANGUAGES[language])


def _outcome(stdin, action):
    console = machine.Console.of_text(stdin)
    try:
        action(console)
    except machine.RunError as error:
        return Outcome(console.output, error.message)
    return Outcome(console.output)


def evaluate(checked, stdin=""):
    return _outcome(stdin, lambda console: checked.language.front_end.evaluate(checked.tree, console, machine.Limits()))


def execute(checked, level, stdin=""):
    program = machine.assemble(pipeline.generate(checked, Options(level, "typed", verify=True)).text)
    return _outcome(stdin, lambda console: machine.run(program, console))


def run(language, text, stdin=""):
    checked = analyse(language, text)
    outcome = evaluate(checked, stdin)
    assert execute(checked, "0", stdin) == outcome
    assert execute(checked, "2", stdin) == outcome
    return outcome


def rejection(language, text):
    with pytest.raises(CompileError) as caught:
        analyse(language, text)
    return caught.value


def assert_prints(language, text, expected, stdin=""):
    """`expected` has `|` between lines. After a `!` comes a part of the message of the run-time error that ends it."""
    lines, fails, message = expected.partition("!")
    outcome = run(language, text, stdin)
    assert outcome.output == "".join(line + "\n" for line in lines.split("|") if lines)
    assert message in outcome.error if fails else outcome.error is None


def assert_rejected(language, text, message):
    """One mistake must give exactly one error."""
    messages = [error.message for error in rejection(language, text).errors]
    assert len(messages) == 1 and message in messages[0], messages


def table(text):
    """Rows of `program => expected`, where a row may go on in lines that are indented further."""
    rows = text.strip().replace("\n        ", " ").split("\n")
    return [tuple(part.strip() for part in row.split(" =>")) for row in rows if row.strip() and row.strip()[0] != "#"]
