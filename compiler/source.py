"""Source text and places in it.

Lexers deal in offsets only; a `Source` turns an offset into a line and a column by searching the starts of its lines.
"""

from __future__ import annotations

from bisect import bisect_right
from itertools import accumulate
from typing import NamedTuple


class Span(NamedTuple):
    """A stretch of source text: offsets `start` to `end`, beginning at `line` and `column` (both from 1)."""

    line: int
    column: int
    start: int
    end: int


class Source:
    """A named text. Whatever it was given, `text` has no byte-order mark and its lines end in LF."""

    __slots__ = ("_line_starts", "lines", "name", "text")

    def __init__(self, name: str, text: str) -> None:
        self.name = name
        self.text = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
        self.lines = self.text.split("\n")
        self._line_starts = list(accumulate((len(line) + 1 for line in self.lines[:-1]), initial=0))

    def span(self, start: int, end: int) -> Span:
        line = bisect_right(self._line_starts, start)
        column = start - self._line_starts[line - 1] + 1
        return tuple.__new__(Span, (line, column, start, end))  # faster than `Span(...)`, and every token has one

    def line(self, number: int) -> str:
        """The line with this number, counted from 1; empty if there is none."""
        return self.lines[number - 1] if 1 <= number <= len(self.lines) else ""

    def excerpt(self, span: Span) -> str:
        return self.text[span.start : span.end]
