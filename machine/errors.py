"""Everything that can go wrong with machine code, from reading it to running it."""

from __future__ import annotations


class MachineError(Exception):
    """`instruction` counts from 0 and `line` from 1. Each is None where unknown, like `cost`, the cost so far."""

    def __init__(self, message: str, instruction: int | None = None, line: int | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.instruction = instruction
        self.line = line
        self.cost: int | None = None
        self.output: str | None = None  # what was written before, where a caller collected it
        self.counts: list[int] | None = None  # what `count` had counted when the run stopped


class CodeError(MachineError):
    """Malformed code. It is `lexical` when the text at that place is no token at all."""

    def __init__(self, message: str, line: int = 1, column: int = 1, lexical: bool = False) -> None:
        super().__init__(message, line=line)
        self.line: int = line
        self.column = column
        self.lexical = lexical


class RunError(MachineError):
    """The program did something that the machine forbids."""


class InputError(RunError):
    """A read found nothing, or not what it needs."""


class JumpError(RunError):
    """Control left the code, for instruction number `target`."""

    target = 0


class LimitError(MachineError):
    """The run reached its limit on cost, time or memory."""


class EngineError(MachineError):
    """The engine that was asked for cannot run here."""
