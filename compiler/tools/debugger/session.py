"""One run under the debugger: it moves the machine an instruction at a time and decides when to stop.

A line is *entered* when a call in progress comes to it from another line. Coming back from a call into the middle of a
line does not enter it again, so a breakpoint strikes once each time that its line runs.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import machine
from compiler.tools.debugger.views import CommandError, make_view
from compiler.tools.listing import Listing


@dataclass
class Breakpoint:
    """Stops on entering `line`, before `instruction`, on a call of `routine`, or when `watched` is no longer `value`.

    For a watchpoint, `routine` is where the watched name has its meaning.
    """

    number: int
    description: str
    line: int | None = None
    instruction: int | None = None
    watched: str | None = None
    value: str | None = None
    routine: str = ""


class Session:
    def __init__(self, listing: Listing, tree: object, console: machine.Console, limits: machine.Limits) -> None:
        self.stepper = machine.Stepper(listing.program, console, limits)
        self.view = make_view(listing, self.stepper, tree)
        self.failure: machine.MachineError | None = None
        self.interrupted = False
        self.entered = True  # whether the last instruction entered a line
        self._at_start = True
        self._at_first_line = True  # of a call
        self._lines: list[int | None] = [self.view.lines[self.stepper.pc]]  # that each call in progress is on

    @property
    def ended(self) -> bool:
        return self.stepper.halted or self.failure is not None

    @property
    def depth(self) -> int:
        return len(self.view.calls)

    @property
    def line(self) -> int | None:
        return self._lines[-1]

    def interrupt(self) -> None:
        """Stop after the instruction that is running, so that the machine is never left half way through one."""
        self.interrupted = True

    def advance(self, arrived: Callable[[int], bool] | None, breakpoints: list[Breakpoint]) -> str | None:
        """Run to the end, or until `arrived` holds of the starting depth. If something else stops the run, say what."""
        if self.ended:
            raise CommandError("the program has ended; `restart` runs it again")
        self.interrupted = False
        depth = self.depth
        at_start, self._at_start = self._at_start, False
        if at_start and arrived is None and (reason := self._reasons(breakpoints)):
            return reason  # a breakpoint on the first line has had no other chance
        while True:
            self._step()
            if self.ended:
                return None
            if breakpoints and (reason := self._reasons(breakpoints)):
                return reason
            if self.interrupted:
                return "interrupted"
            if arrived is not None and arrived(depth):
                return None

    def _reasons(self, breakpoints: list[Breakpoint]) -> str:
        return "\n".join(filter(None, map(self._strikes, breakpoints)))

    def _strikes(self, breakpoint: Breakpoint) -> str | None:
        if breakpoint.watched is not None:
            return self._changed(breakpoint, breakpoint.watched)
        on_line = self.entered and breakpoint.line is not None and breakpoint.line == self.line
        on_call = (
            self._at_first_line and breakpoint.routine and breakpoint.routine == self.view.routine(self.stepper.pc)
        )
        if on_line or on_call or breakpoint.instruction == self.stepper.pc:
            return f"breakpoint {breakpoint.number}, {breakpoint.description}"
        return None

    def _changed(self, breakpoint: Breakpoint, expression: str) -> str | None:
        if expression[0] not in "$[" and self.view.routine(self.stepper.pc) != breakpoint.routine:
            return None
        try:
            old, breakpoint.value = breakpoint.value, self.view.value(expression)
        except CommandError:  # out of sight for now
            return None
        if old in (None, breakpoint.value):
            return None
        return f"watchpoint {breakpoint.number}, {expression}: {old} -> {breakpoint.value}"

    def _step(self) -> None:
        origin = self.stepper.pc
        try:
            self.stepper.step()
        except machine.MachineError as error:
            self.failure = error
        if self.ended:
            return
        began_call = self.view.moved(origin)
        del self._lines[self.depth + 1 - began_call :]
        if began_call:
            self._lines.append(None)
        line = self.view.lines[self.stepper.pc]
        self.entered = line is not None and line != self._lines[-1]
        self._at_first_line = self.entered and self._lines[-1] is None
        if self.entered:
            self._lines[-1] = line
