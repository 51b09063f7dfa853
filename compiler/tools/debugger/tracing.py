"""The trace: a row for each line or instruction when it has run, with what it changed."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

from compiler.tools.debugger.session import Session
from compiler.tools.debugger.views.base import CommandError
from compiler.tools.listing import printable_line

MARK = "| "
_PLACE_WIDTH = 44
_MOST_VALUES = 8
_VALUE_WIDTH = 60


class TracePrinter:
    """Follows one move of a session. A row is open from the start of its line until another line or call takes over."""

    def __init__(self, session: Session, by_instruction: bool, say: Callable[[str], None]) -> None:
        self.session = session
        self.by_instruction = by_instruction
        self.say = say
        self._open()

    def _open(self) -> None:
        session, view = self.session, self.session.view
        self._steps, self._depth = session.steps, session.depth
        self._is_new = self.by_instruction or session.entered  # rather than the rest of a line, after a call
        self._place = view.instruction(session.stepper.pc) if self.by_instruction else view.place(session.stepper.pc)
        self._is_shown = self.by_instruction or view.lines[session.stepper.pc] is not None
        self._values = self._observe()

    def stepped(self) -> None:
        session = self.session
        if self.by_instruction or session.entered or session.began_call or session.depth != self._depth:
            self.close()
            if session.at_first_line and not self.by_instruction:
                routine = session.view.routine(session.stepper.pc)
                self.say(f"{MARK}call of {routine}({_listed(session.view.arguments())})")
            self._open()

    def close(self) -> None:
        if self.session.steps == self._steps or not self._is_shown:
            return
        changes = _listed(self._changes())
        if self._is_new or changes:
            self.say(f"{MARK}{self._place:{_PLACE_WIDTH}}  {changes}".rstrip())

    def _observe(self) -> dict[str, str]:
        view = self.session.view
        try:
            return view.machine_state() if self.by_instruction else view.source_state()
        except CommandError:  # optimised code has no names
            return {}

    def _changes(self) -> dict[str, str]:
        session = self.session
        names_have_moved = session.began_call or session.depth != self._depth
        if names_have_moved and not (self.by_instruction and session.view.shares_registers):
            return {}
        values = self._observe()
        for name in [name for name in self._values if name not in values]:  # a cell that is blank again
            with suppress(CommandError):
                values[name] = session.view.value(name)
        # A scalar that has only come into sight, such as an iterator, has not changed.
        known = {name: value for name, value in values.items() if name in self._values or name.endswith("]")}
        return {name: value for name, value in known.items() if self._values.get(name) != value}


def _listed(values: dict[str, str]) -> str:
    parts = [f"{name} = {_shortened(value)}" for name, value in list(values.items())[:_MOST_VALUES]]
    return printable_line(", ".join(parts + ["..."] if len(values) > _MOST_VALUES else parts))


def _shortened(value: str) -> str:
    return value if len(value) <= _VALUE_WIDTH else value[:_VALUE_WIDTH] + "..."
