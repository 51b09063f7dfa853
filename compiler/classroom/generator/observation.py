"""Run an imp or alpha program on the checked evaluator, and note what happens on each line."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable

from compiler.classroom.expectations import ExpectedRun, lines_of
from compiler.classroom.generator.features import LARGE
from compiler.languages.natural import tree
from compiler.languages.natural.evaluator import NaturalEvaluator
from machine import Console, Limits


class Observation(NaturalEvaluator):
    """One run, made at once. Raises `RunError` for a bad index or an unset read, and `LimitError` past `most_commands`.

    `supply` gives the number for a READ, from its line and the count of those that the line has read before.
    """

    def __init__(self, program: tree.Program, supply: Callable[[int, int], int], most_commands: int) -> None:
        super().__init__(Console(), Limits(max_cost=most_commands), checked=True)
        self.supply = supply
        self.input: list[int] = []
        self.input_by_line: dict[int, list[int]] = defaultdict(list)
        self.stored: dict[int, list[int]] = defaultdict(list)  # the values that each line has assigned
        self.loaded: dict[tuple[int, str], int] = {}  # the first value that each line has read of each variable
        self.indexes: set[int] = set()  # of the cells that were set, in any array
        self.features: set[str] = set()  # those that only a run shows
        self.digit_steps = 0  # what its arithmetic takes by long multiplication and division, in binary
        self.run(program.main)

    def expected_run(self, name: str = "1") -> ExpectedRun:
        return ExpectedRun(name, "".join(f"{number}\n" for number in self.input), tuple(lines_of(self.console.output)))

    def store(self, target: tree.Identifier, value: int) -> None:
        self.stored[target.span.line].append(value)
        if isinstance(target, tree.Element):
            self.indexes.add(self.cell(target)[1])
        super().store(target, value)

    def visit_Name(self, identifier: tree.Identifier) -> int:
        value = super().visit_Name(identifier)
        name = identifier.name if isinstance(identifier, tree.Name) else identifier.array.name
        self.loaded.setdefault((identifier.span.line, name), value)
        return value

    visit_Element = visit_Name

    def visit_Read(self, command: tree.Read) -> None:
        earlier = self.input_by_line[command.span.line]
        number = self.supply(command.span.line, len(earlier))
        earlier.append(number)
        self.input.append(number)
        if number >= LARGE:
            self.features.add("large-input")
        self.store(command.target, number)

    def visit_Binary(self, binary: tree.Binary) -> int:
        if binary.operator in ("-", "*", "/", "%"):
            left, right = self.visit(binary.left), self.visit(binary.right)
            if binary.operator != "-":
                self.digit_steps += max(left, right).bit_length() ** 2
            if binary.operator == "-" and left < right:
                self.features.add("saturation")
            if binary.operator in ("/", "%") and not right:
                self.features.add("zero-divisors")
        return super().visit_Binary(binary)
