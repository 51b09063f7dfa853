"""Going back in a run.

No instruction is undone. A run depends only on its input and on what was `set`, and both are remembered. So an earlier
moment is reached by running again from the start, in silence, for fewer instructions, alike on every machine.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from copy import copy

from compiler.tools.debugger.breakpoints import Breakpoint
from compiler.tools.debugger.session import Session


class Rewinder:
    """Makes sessions that stand at earlier moments of `present`, which is left as it is."""

    def __init__(self, present: Session, new_session: Callable[[], Session]) -> None:
        self.present = present
        self.new_session = new_session

    def to_instruction(self, times: int) -> Session:
        return self._at(max(self.present.steps - times, 0))

    def to_line(self, times: int, over_calls: bool) -> Session:
        """The start of the line that ran `times` lines ago, or of the run."""
        depth, moment = self.present.depth, self.present.steps
        for entry in self.present.journal.before(moment):
            if not times:
                break
            if not over_calls or entry.depth <= depth:
                times, depth, moment = times - 1, entry.depth, entry.steps
        return self._at(0 if times else moment)

    def to_breakpoint(self, times: int, breakpoints: dict[int, Breakpoint]) -> tuple[Session, str]:
        """Where a breakpoint struck so many times ago, and what it said; or the start of the run."""
        strikes: deque[tuple[int, str]] = deque(maxlen=min(times, self.present.steps))
        copies = {number: copy(breakpoint) for number, breakpoint in breakpoints.items()}
        if copies and self.present.steps:
            for session in self._replay(self.present.steps - 1, copies):
                if reason := session.reasons(copies):
                    strikes.append((session.steps, reason))
        if len(strikes) < times:
            return self._at(0), ""
        moment, reason = strikes[0]
        return self._at(moment), reason

    def _at(self, moment: int) -> Session:
        return deque(self._replay(moment, {}), maxlen=1)[0]

    def _replay(self, moment: int, breakpoints: dict[int, Breakpoint]) -> Iterator[Session]:
        """A new session, at the start and after each instruction up to `moment`."""
        session = self.new_session()
        edits = deque(self.present.edits)
        session.refresh(breakpoints)
        with session.console.replaying():
            while True:
                yield session
                while edits and edits[0].steps == session.steps:
                    edit = edits.popleft()
                    session.assign(edit.target, edit.value)
                    session.refresh(breakpoints)
                if session.steps == moment or session.ended:
                    return
                session.step()
