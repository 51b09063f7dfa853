"""Start a run again without anyone's noticing.

The machine is deterministic. So a second start is invisible if it is given the input that the first one read, and what
the first one wrote is not written again. That needs no way into the middle of a translated function.
"""

from __future__ import annotations

from machine.console import Console


class ReplayConsole(Console):
    """Stands before the real console. It keeps its accounts for each batch of lines, not for each read or write."""

    def __init__(self, console: Console) -> None:
        super().__init__()
        self.console = console
        self.batches: list[str] = []  # of input, from the start
        self.is_recording = True
        self._unread: list[str] = []  # the batches that an earlier start read, last first
        self._written = 0  # characters, by this start
        self._passed_on = 0  # and by the start that got furthest

    def restarted(self, is_recording: bool) -> ReplayConsole:
        """The console for the next start. Unless it `is_recording`, there can be none after that."""
        self.flush()
        console = ReplayConsole(self.console)
        console.is_recording, console._passed_on, console._unread = is_recording, self._passed_on, self.batches[::-1]
        console.batches = self.batches if is_recording else []
        return console

    def receive(self) -> str:
        if self._unread:
            return self._unread.pop()
        super().flush()  # a prompt; the real console knows whether it will have to wait
        batch = self.console.read_lines()
        if self.is_recording and batch:
            self.batches.append(batch)
        return batch

    def send(self, text: str) -> None:
        repeated = self._passed_on - self._written
        self._written += len(text)
        if repeated < len(text):
            self._passed_on = self._written
            self.console.write_text(text[repeated:])

    def flush(self) -> None:
        super().flush()
        self.console.flush()

    def tick(self, now: float, cost: int | None) -> None:
        super().flush()
        self.console.tick(now, cost)


class FirstConsole(ReplayConsole):
    """The first start is short, so it can afford to pass on each write as it is made."""

    def write_text(self, text: str) -> None:
        self.send(text)
