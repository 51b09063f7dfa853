"""The two types of the API that all machines share: assembled code, and what running it gives."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from machine.errors import CodeWarning


class Program:
    """Code for any machine. Each instruction has a `mnemonic`, a `cost` and a `line`, and `str` spells it."""

    machine: str
    instructions: Sequence[Any]
    warnings: Sequence[CodeWarning] = ()  # about the text that it was read from

    def disassemble(self) -> str:
        """Text that assembles to the same program."""
        return "".join(f"{instruction}\n" for instruction in self.instructions)


class Result:
    """The cost of a run that halted, and the part of it that was input and output."""

    __slots__ = ("cost", "io_cost", "warnings")

    def __init__(self, cost: int, io_cost: int = 0, warnings: Sequence[CodeWarning] = ()) -> None:
        self.cost = cost
        self.io_cost = io_cost
        self.warnings = warnings

    def __repr__(self) -> str:
        return f"Result(cost={self.cost}, io_cost={self.io_cost})"
