"""One run under the debugger: it moves the machine an instruction at a time and decides when to stop.

A line is *entered* when a call in progress comes to it from another line. Coming back from a call into the middle of a
line does not enter it again, so a breakpoint strikes once each time that its line runs.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import machine
from compiler.tools.debugger.breakpoints import (
    Breakpoint,
    CallBreakpoint,
    InstructionBreakpoint,
    LineBreakpoint,
    Watchpoint,
)
from compiler.tools.debugger.journal import Journal
from compiler.tools.debugger.terminal import ProgramConsole
from compiler.tools.debugger.views import make_view
from compiler.tools.debugger.views.base import CommandError
from compiler.tools.listing import Listing, printable_line

_MOST_CHANGES = 8


class Assignment(NamedTuple):
    """A `set`, made after `steps` instructions."""

    steps: int
    target: str
    value: object


class Session:
    def __init__(
        self, listing: Listing, tree: object, console: ProgramConsole, limits: machine.Limits, start: str
    ) -> None:
        self.console = console
        self.stepper = machine.Stepper(listing.program, console, limits, start=start)
        self.start = start
        self.view = make_view(listing, self.stepper, tree)
        self.failure: machine.MachineError | None = None
        self.interrupted = False
        self.entered = True  # whether the last instruction entered a line
        self.began_call = False  # and whether it began a call
        self.at_first_line = True  # of a call
        self.steps = 0  # instructions run, with one that failed or halted
        self.edits: list[Assignment] = []
        self.journal = Journal()
        self.has_stopped = False  # whether a breakpoint at the very start has had its chance
        self._lines: list[int | None] = [self.view.lines[self.stepper.pc]]  # that each call in progress is on
        self.journal.add(0, self.stepper.pc, 0)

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

    def unset_read(self) -> machine.UnsetRead | None:
        """What makes this run depend on how the machine starts. After a `set` it cannot be told."""
        if self.edits:
            return None
        return machine.find_unset_read(self.view.listing.program, self.console.terminal.input_so_far, self.start)

    def assign(self, target: str, value: object) -> None:
        self.view.assign(target, value)
        self.edits.append(Assignment(self.steps, target, value))

    def refresh(self, breakpoints: dict[int, Breakpoint]) -> None:
        """Make the watchpoints start from the values of this moment."""
        for breakpoint in breakpoints.values():
            if isinstance(breakpoint, Watchpoint):
                breakpoint.value, breakpoint.overwritten = None, {}
                self._change(breakpoint)

    def advance(
        self,
        arrived: Callable[[int], bool] | None,
        breakpoints: dict[int, Breakpoint],
        stepped: Callable[[], None] | None = None,
    ) -> str | None:
        """Run to the end, or until `arrived` holds of the starting depth. If something else stops the run, say what."""
        if self.ended:
            raise CommandError("the program has ended; `restart` runs it again")
        self.interrupted = False
        depth = self.depth
        at_start = not self.steps and not self.has_stopped
        self.has_stopped = True
        if at_start and arrived is None and (reason := self.reasons(breakpoints)):
            return reason  # a breakpoint on the first line has had no other chance
        while True:
            self.step()
            if self.ended:
                return None
            if stepped:
                stepped()
            if breakpoints and (reason := self.reasons(breakpoints)):
                return reason
            if self.interrupted:
                return "interrupted"
            if arrived is not None and arrived(depth):
                return None

    def reasons(self, breakpoints: dict[int, Breakpoint]) -> str:
        """A line for each breakpoint that strikes now. So does one whose condition cannot be worked out."""
        reasons = []
        for number, breakpoint in breakpoints.items():
            if isinstance(breakpoint, Watchpoint) and (change := self._change(breakpoint)):
                reason = f"watchpoint {number}, {breakpoint}: {change}"
            elif self._has_reached(breakpoint):
                reason = f"breakpoint {number}, {breakpoint}"
            else:
                continue
            try:
                if breakpoint.condition is None or breakpoint.condition.evaluate(self.view):
                    reasons.append(reason)
            except CommandError as error:
                reasons += [reason, f"its condition cannot be tested: {error}"]
        return "\n".join(map(printable_line, reasons))

    def _has_reached(self, breakpoint: Breakpoint) -> bool:
        match breakpoint:
            case LineBreakpoint(line):
                return self.entered and line == self.line
            case InstructionBreakpoint(instruction):
                return bool(instruction == self.stepper.pc)
            case CallBreakpoint(routine):
                return self.at_first_line and routine == self.view.routine(self.stepper.pc)
        return False

    def _change(self, watchpoint: Watchpoint) -> str | None:
        """Bring the watched value up to date, and say how it has changed, if it has."""
        change = self._compare(watchpoint)
        if watchpoint.unshown:
            for address in self.stepper.written_cells():
                if address in watchpoint.unshown.addresses:
                    watchpoint.overwritten.setdefault(address, self.stepper.memory[address])
        return change

    def _compare(self, watchpoint: Watchpoint) -> str | None:
        is_register_or_cell = watchpoint.expression.startswith(("$", "["))  # these mean the same in every routine
        if not is_register_or_cell and self.view.routine(self.stepper.pc) != watchpoint.routine:
            return None
        try:
            new = self.view.value(watchpoint.expression)
        except CommandError:  # out of sight for now
            return None
        old, watchpoint.value = watchpoint.value, new
        changes = [] if old in (None, new) else [f"{old} -> {new}"]
        changes += self._unshown_changes(watchpoint)
        watchpoint.unshown, watchpoint.overwritten = self.view.unshown_cells(watchpoint.expression), {}
        return ", ".join(changes) or None

    def _unshown_changes(self, watchpoint: Watchpoint) -> list[str]:
        changes, show = [], self.view.show
        for address, old in watchpoint.overwritten.items():
            if watchpoint.unshown and (new := self.stepper.memory[address]) != old:
                changes.append(f"at index {address - watchpoint.unshown.origin}, {show(old)} -> {show(new)}")
        return changes if len(changes) <= _MOST_CHANGES else [*changes[:_MOST_CHANGES], "..."]

    def step(self) -> None:
        origin = self.stepper.pc
        try:
            self.stepper.step()
        except machine.MachineError as error:
            self.failure = error
        self.steps += 1
        if self.ended:
            self.began_call = False
            return
        self.began_call = self.view.moved(origin)
        if self.began_call:
            self._lines[self.depth :] = [None]  # a tail call takes its caller's place
        else:
            del self._lines[self.depth + 1 :]  # the calls that have returned
        line = self.view.lines[self.stepper.pc]
        self.entered = line is not None and line != self._lines[-1]
        self.at_first_line = self.entered and self._lines[-1] is None
        if self.entered:
            self._lines[-1] = line
            self.journal.add(self.steps, self.stepper.pc, self.depth)
