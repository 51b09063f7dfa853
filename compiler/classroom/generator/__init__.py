"""Random imp and alpha programs that are valid, end, and do nothing unspecified.

`writer` makes the text from the `shapes`. Here it is run on the checked evaluator, which draws input as the program
asks for it; what the evaluator prints becomes the expectations. A program that runs too long or prints too much is
drawn again, and so is one with any of the `features` that were to be left out.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from random import Random
from typing import NamedTuple

from compiler.classroom.expectations import ExpectedRun, format_expectations
from compiler.classroom.generator.features import FeatureFinder, Restrictions
from compiler.classroom.generator.observation import Observation
from compiler.classroom.generator.writer import Writer, natural
from compiler.languages import LANGUAGES
from compiler.source import Source
from machine import LimitError

WRITTEN_LANGUAGES = ("imp", "alpha")  # those whose syntax `writer` knows
DEFAULT_SIZE = 14
MAX_SIZE = 300
DEFAULT_RESTRICTIONS = Restrictions()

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


def _random_input(random: Random, large_share: float, most: int | None) -> Callable[[int, int], int]:
    def supply(line: int, count: int) -> int:
        number = natural(random, large_share)
        return number if most is None or number <= most else random.choice((most, random.randint(0, most)))

    return supply


def most_commands(size: int) -> int:
    """How long a program of this size may run."""
    return _STEPS_PER_SHAPE * max(size, DEFAULT_SIZE)


def generate(
    language: str,
    seed: int,
    size: int = DEFAULT_SIZE,
    restrictions: Restrictions = DEFAULT_RESTRICTIONS,
    featured: Sequence[str] = (),
) -> RandomProgram:
    """The program of this seed: the same on every computer. `size` is roughly its number of shapes."""
    random = Random(f"{language} {seed}")
    restrictions = restrictions.completed()
    most_lines = _LINES_PER_SHAPE * max(size, DEFAULT_SIZE)
    while True:
        code = Writer(random, language, size, restrictions).program(featured)
        featured = featured[1:]  # in case it is these that make it run too long
        tree, _ = LANGUAGES[language].front_end.analyse(Source(f"seed {seed}", code))
        if FeatureFinder(tree).found & restrictions.without:
            continue
        runs: list[ExpectedRun] = []
        for large_share in _LARGE_SHARES:
            try:
                seen = Observation(
                    tree, _random_input(random, large_share, restrictions.max_input), most_commands(size)
                )
            except LimitError:
                break
            run = seen.expected_run(str(len(runs) + 1))
            if len(run.output) + len(seen.input) > most_lines or any(
                len(line or "") > _LONGEST_NUMBER for line in run.output
            ):
                break
            if all(earlier.input != run.input for earlier in runs):
                runs.append(run)
        else:
            return RandomProgram(language, seed, code, tuple(runs))
