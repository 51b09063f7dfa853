"""What the debugger asks of a running program, whatever its machine."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

from compiler.tools.listing import Listing

MAX_WIDTH = 200


class CommandError(Exception):
    """The user asked for something that cannot be done. The session goes on."""


class UnshownCells(NamedTuple):
    """Elements of an array. The index of each is its address less `origin`."""

    addresses: range
    origin: int


class View(ABC):
    """`calls` holds the instruction that made each call in progress, outermost first.

    `lines` has the line of each instruction, or None where there is no sense in stopping.
    """

    calls: list[int]
    shares_registers = True  # between calls

    def __init__(self, listing: Listing, stepper: Any) -> None:
        self.listing = listing
        self.stepper = stepper
        self.lines = list(listing.lines)

    def place(self, number: int) -> str:
        """Where an instruction is, in words."""
        line, routine = self.listing.lines[number], self.routine(number)
        within = f" in {routine}" if routine else ""
        if self.listing.assembly is None:
            return f"@{number} (line {line}){within}: {self.listing.instruction(number)}"
        if line is None:
            return f"@{number}{within}, which belongs to no line"
        return f"line {line}{within}: {self.listing.text(line).strip()[:MAX_WIDTH]}"

    def instruction(self, number: int) -> str:
        return f"@{number}: {self.listing.instruction(number)}"

    def machine_state(self) -> dict[str, str]:
        """The registers and the memory in use, each under a name that `value` takes."""
        return {**{f"${name}": value for name, value in self.registers().items()}, **self.memory(None, 0)}

    def source_state(self) -> dict[str, str]:
        """The same for the variables in sight, with arrays taken apart."""
        return self.variables()

    def arguments(self) -> dict[str, str]:
        """The parameters of the innermost call, as far as they are known."""
        return {}

    def unshown_cells(self, expression: str) -> UnshownCells | None:
        """What `value` leaves out, if this is a long array of a register machine."""
        return None

    @abstractmethod
    def show(self, value: Any) -> str:
        """The value of a formula, as text."""

    @abstractmethod
    def moved(self, origin: int) -> bool:
        """Take note that the instruction `origin` has run. True if that began a call."""

    @abstractmethod
    def routine(self, instruction: int) -> str:
        """The name of the procedure or function that holds an instruction; empty if unknown."""

    @abstractmethod
    def variables(self) -> dict[str, str]:
        """The variables in sight, with their values as text."""

    @abstractmethod
    def registers(self) -> dict[str, str]: ...

    @abstractmethod
    def memory(self, first: int | None, count: int) -> dict[str, str]:
        """`count` cells from `first`, or all that are in use."""

    @abstractmethod
    def value(self, expression: str) -> str:
        """A variable, a part of one, a register (`$a`) or a cell (`[7]`), as text."""

    @abstractmethod
    def find(self, expression: str) -> object:
        """The same as the machine holds it."""

    @abstractmethod
    def assign(self, expression: str, value: object) -> None:
        """Change it, if the machine can hold `value` there."""
