"""The places and changes at which the debugger stops."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass
class LineBreakpoint:
    line: int

    def __str__(self) -> str:
        return f"line {self.line}"


@dataclass
class InstructionBreakpoint:
    instruction: int

    def __str__(self) -> str:
        return f"instruction {self.instruction}"


@dataclass
class CallBreakpoint:
    routine: str

    def __str__(self) -> str:
        return f"call of {self.routine}"


@dataclass
class Watchpoint:
    """`routine` is where the names in `expression` have their meaning. `value` is the last one seen in this run."""

    expression: str
    routine: str
    value: str | None

    def __str__(self) -> str:
        return self.expression


Breakpoint = LineBreakpoint | InstructionBreakpoint | CallBreakpoint | Watchpoint
