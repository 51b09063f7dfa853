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


class CodeWarning:
    """Something that runs here, though the course's machine or its sheet forbids it. It is not raised."""

    def __init__(self, kind: str, message: str, line: int, column: int = 1, instruction: int | None = None) -> None:
        self.kind = kind
        self.message = message
        self.line = line
        self.column = column
        self.instruction = instruction

    def __str__(self) -> str:
        return f"line {self.line}: {self.message}"


class UnsetRead:
    """The read of a register or a cell, before anything set it, that made a run depend on how the machine starts."""

    def __init__(self, place: str, instruction: int, spelling: str, line: int) -> None:
        self.place = place  # such as "register h" or "cell 7"
        self.instruction = instruction
        self.spelling = spelling
        self.line = line

    def __str__(self) -> str:
        reader = f"instruction {self.instruction} ({self.spelling})"
        return f"{self.place} is read before it is set, by {reader} on line {self.line}"


class DescriptionError(ValueError):
    """A machine cannot be had. For a mistake in its description, `place` is where that is in `text`."""

    def __init__(self, message: str, place: Place | None = None, path: str = "", text: str = "") -> None:
        super().__init__(f"{path}:{place.line}:{place.column}: {message}" if place else message)
        self.message = message
        self.place = place
        self.path = path
        self.text = text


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
        self.warnings: list[CodeWarning] = []  # from the run so far
        self.unset: UnsetRead | None = None  # why the failure depends on the start, where a caller has found that out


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


class AddressError(RunError):
    """There is no cell at `address`."""

    address = 0


class JumpError(RunError):
    """Control left the code, for instruction number `target`."""

    target = 0


class LimitError(MachineError):
    """The run reached its limit on cost, time or memory."""


class EngineError(MachineError):
    """The engine that was asked for cannot run here."""
