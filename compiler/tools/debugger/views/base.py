"""What the debugger asks of a running program, whatever its machine."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

from compiler.tools.listing import Listing


class CommandError(Exception):
    """The user asked for something that cannot be done. The session goes on."""


class View(ABC):
    """`calls` holds the instruction that made each call in progress, outermost first.

    `lines` has the line of each instruction, or None where there is no sense in stopping.
    """

    calls: list[int]

    def __init__(self, listing: Listing, stepper: Any) -> None:
        self.listing = listing
        self.stepper = stepper
        self.lines = list(listing.lines)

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
