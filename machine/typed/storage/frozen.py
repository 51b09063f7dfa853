"""Which structs and arrays are frozen. A list has no room for the mark, so they are kept in a table, by identity."""

from __future__ import annotations

from sys import getrefcount

from machine.typed.values import ELEMENTS_PER_CHECK, OBJECTS, may_hold_objects

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from machine.support.numbers import Check

_FIRST_SWEEP = 1 << 14


class FrozenObjects:
    """The table keeps its objects alive, since an identity could otherwise pass to a new object.

    So it is swept whenever it has doubled, for the objects that nothing else holds.
    """

    def __init__(self, check: Check) -> None:
        self.check = check
        self.table: dict[int, Any] = {}  # an object comes after the frozen objects in it
        self.room = _FIRST_SWEEP  # in objects and their parts, until the next sweep

    def freeze(self, value: Any) -> None:
        table = self.table
        if type(value) not in OBJECTS:
            raise TypeError
        if id(value) in table:
            return
        if self.room < 0:
            self._sweep()
        seen = {id(value)}  # code that the compiler did not write may make a cycle
        pending = [(value, iter(value if may_hold_objects(value) else ()))]
        while pending:
            for part in pending[-1][1]:
                if type(part) in OBJECTS and id(part) not in table and id(part) not in seen:
                    seen.add(id(part))
                    pending.append((part, iter(part if may_hold_objects(part) else ())))
                    if len(seen) % ELEMENTS_PER_CHECK == 0:
                        self.check()
                    break
            else:
                whole, _ = pending.pop()
                table[id(whole)] = whole
                self.room -= 1 + len(whole)

    def _sweep(self) -> None:
        """Wholes go before their parts, so that one sweep frees both."""
        table = self.table
        table[0] = []
        alone = getrefcount(table[0])
        for identity in list(reversed(table)):
            if getrefcount(table[identity]) <= alone:
                del table[identity]
        self.room = _FIRST_SWEEP + len(table) + sum(map(len, table.values()))
