"""Whether a line is left to read can only be learnt by reading it."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine.console import Console


class Lookahead:
    """Keeps the line that `has_line` has read, for the next `read_line`."""

    def __init__(self) -> None:
        self.line: str | None = None

    def has_line(self, console: Console) -> bool:
        self.line = self.read_line(console)
        return self.line is not None

    def read_line(self, console: Console) -> str | None:
        line, self.line = self.line, None
        return console.read_line() if line is None else line
