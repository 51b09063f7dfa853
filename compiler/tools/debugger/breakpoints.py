"""The places and changes at which the debugger stops."""

from __future__ import annotations

from dataclasses import dataclass, field

from compiler.tools.debugger.expressions import Formula
from compiler.tools.debugger.views.base import UnshownCells


@dataclass
class Breakpoint:
    """With a `condition`, it strikes only while that holds."""

    condition: Formula | None = field(default=None, kw_only=True)

    def subject(self) -> str:
        raise NotImplementedError

    def __str__(self) -> str:
        return self.subject() + (f" if {self.condition.text}" if self.condition else "")


@dataclass
class LineBreakpoint(Breakpoint):
    line: int

    def subject(self) -> str:
        return f"line {self.line}"


@dataclass
class InstructionBreakpoint(Breakpoint):
    instruction: int

    def subject(self) -> str:
        return f"instruction {self.instruction}"


@dataclass
class CallBreakpoint(Breakpoint):
    routine: str

    def subject(self) -> str:
        return f"call of {self.routine}"


@dataclass
class Watchpoint(Breakpoint):
    """`routine` is where the names in `expression` have their meaning. `value` is the last one seen in this run.

    A long array's `value` is only its start, and to compare the rest after each instruction would be slow. So those
    of its `unshown` cells that are written to are noted in `overwritten`, each with what it held.
    """

    expression: str
    routine: str
    value: str | None = None
    unshown: UnshownCells | None = None
    overwritten: dict[int, int] = field(default_factory=dict)

    def subject(self) -> str:
        return self.expression
