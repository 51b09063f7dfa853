"""Random imp and alpha programs that are valid, end, and do nothing unspecified.

`writer` makes the text from the `shapes`. Here it is run on the checked evaluator, which draws input as the program
asks for it; what the evaluator prints becomes the expectations. A program that runs too long or prints too much is
drawn again.
"""

from __future__ import annotations

from random import Random
from typing import NamedTuple

from compiler.classroom.expectations import ExpectedRun, format_expectations, lines_of
from compiler.classroom.generator.writer import Writer, natural
from compiler.languages import LANGUAGES
from compiler.source import Source
from machine import Console, LimitError, Limits

WRITTEN_LANGUAGES = ("imp", "alpha")  # those whose syntax `writer` knows
DEFAULT_SIZE = 14
MAX_SIZE = 300

_LARGE_SHARES = (0, 0.05, 0.4)  # of the input, in each run
_STEPS_PER_SHAPE = 300
_LINES_PER_SHAPE = 8
_LONGEST_NUMBER = 100


class RandomProgram(NamedTuple):
    language: str
    seed: int
    code: str
    runs: tuple[ExpectedRun, ...]

    @property
    def text(self) -> str:
        """The program below a comment with its expectations."""
        lines = [f"A random {self.language} program, from seed {self.seed}.", "", *format_expectations(self.runs)]
        comments = LANGUAGES[self.language].comments
        if comments.line:
            lines = [f"{comments.line} {line}" for line in lines]
        elif comments.block:
            lines = [comments.block[0], *(f"  {line}" for line in lines), comments.block[1]]
        return "".join(line.rstrip() + "\n" for line in lines) + self.code


class _RandomInput(Console):
    """Makes up each number as it is read, and remembers them."""

    def __init__(self, random: Random, large_share: float) -> None:
        super().__init__()
        self.random = random
        self.large_share = large_share
        self.given = ""

    def receive(self) -> str:
        line = f"{natural(self.random, self.large_share)}\n"
        self.given += line
        return line


def generate(language: str, seed: int, size: int = DEFAULT_SIZE) -> RandomProgram:
    """The program of this seed: the same on every computer. `size` is roughly its number of shapes."""
    random = Random(f"{language} {seed}")
    front_end = LANGUAGES[language].front_end
    room = max(size, DEFAULT_SIZE)
    while True:
        code = Writer(random, language, size).program()
        tree, _ = front_end.analyse(Source(f"seed {seed}", code))
        runs: list[ExpectedRun] = []
        for large_share in _LARGE_SHARES:
            console = _RandomInput(random, large_share)
            try:
                front_end.evaluate(tree, console, Limits(max_cost=_STEPS_PER_SHAPE * room), checked=True)
            except LimitError:
                break
            printed = lines_of(console.output)
            if len(printed) + console.reads > _LINES_PER_SHAPE * room or max(map(len, printed)) > _LONGEST_NUMBER:
                break
            if all(run.input != console.given for run in runs):
                runs.append(ExpectedRun(str(len(runs) + 1), console.given, tuple(printed)))
        else:
            return RandomProgram(language, seed, code, tuple(runs))
