"""A long array that has lost elements at its front, as a queue does. A list would move all the others each time."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from typing import Any

_SHORT = 2048  # so few elements are moved sooner than they are reached through a `Window`


class Window:
    """The elements of a list from `start` on. It has the methods of a list that the engines use."""

    __slots__ = ("items", "start")

    def __init__(self, items: list[Any], start: int) -> None:
        self.items = items
        self.start = start

    def __len__(self) -> int:
        return len(self.items) - self.start

    def __getitem__(self, index: int) -> Any:
        return self.items[self.start + index if index >= 0 else index]

    def __setitem__(self, index: int, value: Any) -> None:
        self.items[self.start + index] = value

    def __iter__(self) -> Iterator[Any]:
        return iter(self.copy())

    def append(self, value: Any) -> None:
        self.items.append(value)

    def extend(self, values: Iterable[Any]) -> None:
        self.items.extend(values)

    def copy(self) -> list[Any]:
        return self.items[self.start :]


def elements(array: list[Any] | Window, start: int, count: int) -> list[Any]:
    """A new list of some of the elements."""
    if isinstance(array, Window):
        start, array = array.start + start, array.items
    return list.__getitem__(array, slice(start, start + count))


def keep(array: list[Any] | Window, start: int, count: int) -> list[Any] | Window:
    """Drop the other elements. Those at the front go only once they outnumber the rest, which pays for moving it."""
    start, items = (array.start + start, array.items) if isinstance(array, Window) else (start, array)
    del items[start + count :]
    if 0 < start < count and count > _SHORT:
        return Window(items, start)
    if items is not array:  # a place that is dead may still have that list, and may have had it frozen
        return items[start:]
    del items[:start]
    return items
