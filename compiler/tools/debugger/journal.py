"""When each line of a run was entered. A run may enter millions, so they are kept as plain numbers."""

from __future__ import annotations

from array import array
from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple


class LineEntry(NamedTuple):
    """After `steps` instructions the run stood at `instruction`, `depth` calls deep."""

    steps: int
    instruction: int
    depth: int


class Journal:
    def __init__(self) -> None:
        self._steps = array("q")
        self._instructions = array("i")
        self._depths = array("i")

    def add(self, steps: int, instruction: int, depth: int) -> None:
        self._steps.append(steps)
        self._instructions.append(instruction)
        self._depths.append(depth)

    def before(self, steps: int) -> Iterator[LineEntry]:
        """Latest first."""
        for place in reversed(range(bisect_left(self._steps, steps))):
            yield LineEntry(self._steps[place], self._instructions[place], self._depths[place])
