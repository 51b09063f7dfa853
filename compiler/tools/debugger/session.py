"""One run under the debugger: it moves the machine an instruction at a time and decides when to stop.

A line is *entered* when a call in progress comes to it from another line. Coming back from a call into the middle of a
line does not enter it again, so a breakpoint strikes once each time that its line runs.
"""

from __future__ import annotations

from collections.abc import Callable

import machine
from compiler.tools.debugger.breakpoints import (
    Breakpoint,
    CallBreakpoint,
    InstructionBreakpoint,
    LineBreakpoint,
    Watchpoint,
)
from compiler.tools.debugger.views import make_view
from compiler.tools.debugger.views.base import CommandError
from compiler.tools.listing import Listing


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

    def advance(self, arrived: Callable[[int], bool] | None, breakpoints: dict[int, Breakpoint]) -> str | None:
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

    def _reasons(self, breakpoints: dict[int, Breakpoint]) -> str:
        """A line for each breakpoint that strikes now."""
        reasons = []
        for number, breakpoint in breakpoints.items():
            if isinstance(breakpoint, Watchpoint):
                if change := self._change(breakpoint):
                    reasons.append(f"watchpoint {number}, {breakpoint}: {change}")
            elif self._has_reached(breakpoint):
                reasons.append(f"breakpoint {number}, {breakpoint}")
        return "\n".join(reasons)

    def _has_reached(self, breakpoint: LineBreakpoint | InstructionBreakpoint | CallBreakpoint) -> bool:
        match breakpoint:
            case LineBreakpoint(line):
                return self.entered and line == self.line
            case InstructionBreakpoint(instruction):
                return bool(instruction == self.stepper.pc)
            case CallBreakpoint(routine):
                return self._at_first_line and routine == self.view.routine(self.stepper.pc)

    def _change(self, watchpoint: Watchpoint) -> str | None:
        """Bring the watched value up to date, and say how it has changed, if it has."""
        is_register_or_cell = watchpoint.expression.startswith(("$", "["))  # these mean the same in every routine
        if not is_register_or_cell and self.view.routine(self.stepper.pc) != watchpoint.routine:
            return None
        try:
            new = self.view.value(watchpoint.expression)
        except CommandError:  # out of sight for now
            return None
        old, watchpoint.value = watchpoint.value, new
        return None if old in (None, new) else f"{old} -> {new}"

    def _step(self) -> None:
        origin = self.stepper.pc
        try:
            self.stepper.step()
        except machine.MachineError as error:
            self.failure = error
        if self.ended:
            return
        began_call = self.view.moved(origin)
        if began_call:
            self._lines[self.depth :] = [None]  # a tail call takes its caller's place
        else:
            del self._lines[self.depth + 1 :]  # the calls that have returned
        line = self.view.lines[self.stepper.pc]
        self.entered = line is not None and line != self._lines[-1]
        self._at_first_line = self.entered and self._lines[-1] is None
        if self.entered:
            self._lines[-1] = line
