"""A program with one input, known to be valid, to end, and to do nothing unspecified."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from compiler.classroom.expectations import ExpectedRun
from compiler.classroom.generator import MAX_SIZE, most_commands
from compiler.classroom.generator.features import FeatureFinder
from compiler.classroom.generator.observation import Observation
from compiler.languages import LANGUAGES
from compiler.languages.natural.tree import Program
from compiler.source import Source

_MOST_COMMANDS = most_commands(MAX_SIZE)


class Specimen(NamedTuple):
    code: str
    tree: Program
    seen: Observation
    run: ExpectedRun
    features: frozenset[str]
    largest_constant: int

    @property
    def language(self) -> str:
        return self.tree.language


def examine(language: str, code: str, supply: Callable[[int, int], int], most: int = _MOST_COMMANDS) -> Specimen:
    """Raises `CompileError` or `MachineError` if the program is no fair test. `supply` is as for `Observation`."""
    tree, _ = LANGUAGES[language].front_end.analyse(Source("random", code))
    seen, finder = Observation(tree, supply, most), FeatureFinder(tree)
    features = frozenset(finder.found | seen.features)
    return Specimen(code, tree, seen, seen.expected_run(), features, finder.largest_constant)


def on_input(language: str, code: str, given: str) -> Specimen:
    numbers = map(int, given.split())
    return examine(language, code, lambda line, count: next(numbers, 1))
