"""Long strings as views of a buffer that grows at both ends, as Go's slices do at one.

What a buffer holds never changes, so any number of views may share it. The view that reaches an end of the buffer can
be made longer there without a copy, whoever else still holds the shorter one. Short strings are always Python's own.
"""

from __future__ import annotations

import operator
from sys import getrefcount

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

LONG = 4096  # the least length of a view


def _references_to_a_local() -> int:
    held: list[None] = []
    return getrefcount(held)


HELD_ONCE = _references_to_a_local()  # what `getrefcount` says of a value that one variable alone holds


class TextBuffer:
    """`tail` has the characters at positions from 0 up, and `head` those from -1 down."""

    __slots__ = ("head", "tail")

    def __init__(self, text: str) -> None:
        self.head = ""
        self.tail = text

    def __len__(self) -> int:
        return len(self.head) + len(self.tail)

    def append(self, more: str) -> None:
        tail, self.tail = self.tail, ""  # CPython extends a string in place if a local variable alone holds it
        tail += more
        self.tail = tail

    def prepend(self, more: str) -> None:
        head, self.head = self.head, ""
        head += more[::-1]
        self.head = head

    def text(self, start: int, end: int) -> str:
        if start >= 0:
            return self.tail[start:end]
        return self.head[max(-end, 0) : -start][::-1] + self.tail[: max(end, 0)]


class TextView:
    """Positions `start` up to `end` of a buffer. It has the operators of a string that the engines use."""

    __slots__ = ("buffer", "end", "start")

    def __init__(self, buffer: TextBuffer, start: int, end: int) -> None:
        self.buffer = buffer
        self.start = start
        self.end = end

    @staticmethod
    def of(text: str | TextView) -> TextView:
        return text if isinstance(text, TextView) else TextView(TextBuffer(text), 0, len(text))

    def __len__(self) -> int:
        return self.end - self.start

    def __getitem__(self, index: int) -> str:
        position = self.start + index
        if position >= self.end:
            raise IndexError
        return self.buffer.tail[position] if position >= 0 else self.buffer.head[~position]

    def __str__(self) -> str:
        return self.buffer.text(self.start, self.end)

    def __radd__(self, left: str) -> str:
        return left + str(self)

    def part(self, start: int, end: int) -> str:
        """As a slice of a string, for bounds that are not negative."""
        return self.buffer.text(min(self.start + start, self.end), min(self.start + end, self.end))

    def _compare(self, relation: Callable[[str, str], bool], other: str | TextView) -> bool:
        """One character more than the other has decides it."""
        return relation(self.part(0, len(other) + 1), TextView.of(other).part(0, len(self) + 1))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, str | TextView) and len(self) == len(other) and str(self) == str(other)

    def __lt__(self, other: str | TextView) -> bool:
        return self._compare(operator.lt, other)

    def __le__(self, other: str | TextView) -> bool:
        return self._compare(operator.le, other)

    def __gt__(self, other: str | TextView) -> bool:
        return self._compare(operator.gt, other)

    def __ge__(self, other: str | TextView) -> bool:
        return self._compare(operator.ge, other)


def flat(text: str | TextView) -> str:
    return str(text) if isinstance(text, TextView) else text


def starts_with(text: str | TextView, part: str | TextView) -> bool:
    if isinstance(text, TextView):
        text = text.part(0, len(part))
    return str.startswith(text, flat(part))


def ends_with(text: str | TextView, part: str | TextView) -> bool:
    if isinstance(text, TextView):
        text = text.part(max(len(text) - len(part), 0), len(text))
    return str.endswith(text, flat(part))


def index_of(text: str | TextView, part: str | TextView, find: Callable[..., int] = str.find) -> int:
    if isinstance(text, TextView) and text.start >= 0:
        return max(find(text.buffer.tail, flat(part), text.start, text.end) - text.start, -1)
    return find(flat(text), flat(part))
