"""Make a failing program small: try simpler ones, and keep each that still fails in the same way.

A candidate goes to the compiler only if it is a `Specimen`, so it is valid and defined, and only if it has no feature
that the program had not, so that one bug does not turn into another. Those checks are quick and a compiler is slow.
So the first steps are bold: find the one WRITE that matters, then drop all at once what does not change the output.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from typing import Generic, TypeVar

from compiler.classroom.fuzzing import edits
from compiler.classroom.fuzzing.edits import Lines
from compiler.classroom.fuzzing.lines import ProgramLine, is_whole_block, layout, marks, plain_lines
from compiler.classroom.fuzzing.specimen import Specimen, examine, on_input
from compiler.classroom.generator.features import NO_RESTRICTIONS, Restrictions
from compiler.diagnostics import CompileError
from machine import MachineError

Symptom = TypeVar("Symptom")

_EDITS = (edits.deletions, edits.simpler_declarations, edits.restructurings, edits.simpler_commands)
_SPARE_COMMANDS = 200  # an edit may lengthen the run by this much, and no more: it has probably made a loop endless


def shrink(
    specimen: Specimen, fails: Callable[[Specimen], Symptom | None], restrictions: Restrictions = NO_RESTRICTIONS
) -> Iterator[tuple[Specimen, Symptom]]:
    """Ever smaller specimens for which `fails` gives a symptom. The caller may stop at any of them."""
    return _Shrinker(specimen, fails, restrictions.completed()).steps()


class _Shrinker(Generic[Symptom]):
    def __init__(
        self, specimen: Specimen, fails: Callable[[Specimen], Symptom | None], restrictions: Restrictions
    ) -> None:
        self.fails = fails
        self.restrictions = restrictions
        texts = plain_lines(specimen.code)
        self._keep(
            [ProgramLine(text) for text in texts], on_input(specimen.language, layout(texts), specimen.run.input)
        )
        self.tried = {(self.best.code, self.best.run.input)}
        self.needed: set[tuple[ProgramLine, ProgramLine]] = set()  # lines, each with a replacement that hid the failure

    def _keep(self, lines: Lines, specimen: Specimen) -> None:
        read = specimen.seen.input_by_line
        self.lines = [ProgramLine(line.text, tuple(read.get(number, ()))) for number, line in enumerate(lines, 1)]
        self.best = specimen

    def steps(self) -> Iterator[tuple[Specimen, Symptom]]:
        yield from self._drop_writes()
        yield from self._attempt(self._sliced())
        before = None
        while before is not self.best:
            before = self.best
            for edit in _EDITS:
                position = len(self.lines) - 1
                while position >= 0:
                    length, has_changed = len(self.lines), False
                    for candidate in edit(self.lines, position, self.best.seen):
                        if has_changed := (yield from self._attempt(candidate, position)):
                            break
                    if not has_changed or len(self.lines) < length:
                        position = min(position, len(self.lines)) - 1
        yield from self._attempt(edits.with_plain_names(self.lines))

    def _drop_writes(self) -> Iterator[tuple[Specimen, Symptom]]:
        """Halve the WRITEs for as long as one half is enough."""
        has_changed = True
        while has_changed:
            writes = [position for position, line in enumerate(self.lines) if line.text.startswith("WRITE")]
            middle, has_changed = len(writes) // 2, False
            for dropped in (writes[middle:], writes[:middle]):
                if middle and (has_changed := (yield from self._attempt(_without(self.lines, dropped)))):
                    break

    def _sliced(self) -> Lines:
        """The program without all that has no bearing on its output."""
        lines = self.lines
        for start in reversed(range(len(lines))):
            if start < len(lines) and (found := marks(lines, start)):
                fewer = lines[:start] + lines[found[-1] + 1 :]
                if (specimen := self._examine(fewer)) and specimen.run.output == self.best.run.output:
                    lines = fewer
        return lines

    def _attempt(self, lines: Lines, position: int = 0) -> Generator[tuple[Specimen, Symptom], None, bool]:
        """Take these lines, edited at `position`, if they fail. Returns whether they do."""
        is_replacement = len(lines) == len(self.lines) and lines[position] != self.lines[position]
        if lines == self.lines or (is_replacement and (self.lines[position], lines[position]) in self.needed):
            return False
        specimen = self._examine(lines)
        if specimen is None or (specimen.code, specimen.run.input) in self.tried:
            return False
        self.tried.add((specimen.code, specimen.run.input))
        symptom = self.fails(specimen)
        if symptom is None:
            if is_replacement:
                self.needed.add((self.lines[position], lines[position]))
            return False
        self._keep(lines, specimen)
        yield specimen, symptom
        return True

    def _examine(self, lines: Lines) -> Specimen | None:
        def supply(line: int, count: int) -> int:
            numbers = lines[line - 1].numbers
            return numbers[count] if count < len(numbers) else 0

        best, (without, max_constant, _) = self.best, self.restrictions
        try:
            code = layout(line.text for line in lines)
            specimen = examine(best.language, code, supply, best.seen.cost + _SPARE_COMMANDS)
        except (CompileError, MachineError):
            return None
        if specimen.features - best.features - ({"if"} - without):  # a loop may become an IF
            return None
        return specimen if max_constant is None or specimen.largest_constant <= max_constant else None


def _without(lines: Lines, positions: list[int]) -> Lines:
    """A block needs a command, so its last one stays."""
    kept: Lines = []
    for position, line in enumerate(lines):
        if position not in positions or is_whole_block(kept[-1], lines[position + 1]):
            kept.append(line)
    return kept
