"""Everything that can go wrong with machine code, from reading it to running it."""

from __future__ import annotations


class Place:
    """A piece of a program's source: `length` characters, from `line` and `column`."""

    __slots__ = ("column", "length", "line")

    def __init__(self, line: int, column: int, length: int) -> None:
        self.line = line
        self.column = column
        self.length = length


class CallSite:
    """A call of the function `callee`, made on `line` of the code file, and from `place` in the source if known."""

    def __init__(self, callee: str, line: int, place: Place | None) -> None:
        self.callee = callee
        self.line = line
        self.place = place


class CallTrace:
    """Where a run of typed code stopped, as far as its code file tells.

    `place` is that of the failed instruction, and `source_line` the text of its line. Of the `depth` calls in progress,
    `calls` has the innermost few, innermost first.
    """

    def __init__(self, source_name: str, place: Place | None, source_line: str | None, prints_errors: bool) -> None:
        self.source_name = source_name
        self.place = place
        self.source_line = source_line
        self.prints_errors = prints_errors  # whether the language makes a failure part of the program's output
        self.calls: list[CallSite] = []
        self.depth = 0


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
        self.place: Place | None = None  # the very expression, where a tree evaluator ran the source itself
        self.trace: CallTrace | None = None  # every error of a typed run has one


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
