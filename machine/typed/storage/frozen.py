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
        self.table: dict[int, Any] = {}
        self.room = _FIRST_SWEEP  # in objects and their parts, until the next sweep

    def freeze(self, value: Any) -> None:
        table = self.table
        if type(value) not in OBJECTS:
            raise TypeError
        if id(value) in table:
            return
        if self.room < 0:
            self._sweep()
        order = [value]
        for whole in order:
            if id(whole) not in table:
                table[id(whole)] = whole
                self.room -= 1 + len(whole)
                if may_hold_objects(whole):
                    order += [part for part in whole if type(part) in OBJECTS]
                if len(table) % ELEMENTS_PER_CHECK == 0:
                    self.check()

    def _sweep(self) -> None:
        """Dropping an object may leave its parts to the table alone, so they are looked at again."""
        table = self.table
        table[0] = []
        alone = getrefcount(table[0])
        pending = list(table)
        while pending:
            identity = pending.pop()
            if identity in table and getrefcount(table[identity]) <= alone:
                if may_hold_objects(table[identity]):
                    pending += map(id, table[identity])
                del table[identity]
        self.room = _FIRST_SWEEP + len(table) + sum(map(len, table.values()))
