"""Measure where registers run short.

A block has a *point* at its start, and each operation has two: while it runs, and just after. At each point the
operation takes the registers that it needs, and every other live variable wants one; if they are too few, the point is
*crowded*. A variable's *life* is cut into *stretches* at the operations that mention it; holding it in a register over
a stretch takes one from the `room` at every point there.

Most variables meet no crowded point. They keep a register throughout, and their lives are never worked out.
"""

from __future__ import annotations

from enum import Enum
from functools import lru_cache
from typing import NamedTuple

from compiler.targets.register.allocation.liveness import Liveness, anywhere
from compiler.targets.register.allocation.restoring import offer_restoring
from compiler.targets.register.code import Kind, MachineBlock, MachineOperation, MachineProcedure
from compiler.targets.register.forms import Form, Forms
from compiler.targets.register.target import Target


class Event(Enum):
    USE = "use"  # needs the variable in a register
    SET = "set"
    USE_CELL = "use cell"  # needs it in memory
    SET_CELL = "set cell"
    LEAVE = "leave"  # it is live at the block's end


class Stretch(NamedTuple):
    """The points `start` to `stop` lead up to `event` at operation number `at`. Before a setting there are none."""

    start: int
    stop: int
    event: Event
    at: int


class Passage(NamedTuple):
    """A variable's life in one block."""

    block: MachineBlock
    enters: bool
    stretches: list[Stretch]


class Pressure:
    """`lives` has the variables that meet a crowded point or use their cell. `room` is what the others leave them.

    Where a store needs a register for its address, one is kept *spare* wherever a spill may go, or only at the points
    `spills_at` if they are given. A join always has one, since exchanging two registers takes a third.
    """

    def __init__(self, procedure: MachineProcedure, target: Target, spills_at: set[int] | None = None) -> None:
        self._spills_at = spills_at
        self.room: list[int] = []
        self.crowded: list[tuple[int, float]] = []  # each such point, with its frequency
        self.lives: dict[int, list[Passage]] = {}
        self.first_point: dict[MachineBlock, int] = {}
        self._target = target
        self._contested: set[int] = set()
        self._kept: dict[MachineOperation, list[int]] = {}  # the operands that an operation leaves in their registers
        liveness = Liveness(procedure.blocks, anywhere)
        for block in procedure.blocks:
            offer_restoring(block, liveness, target)
            self._count(block, liveness.leaving[block])
        if self._contested:
            for block in procedure.blocks:
                self._follow_lives(block, liveness.leaving[block])

    def _count(self, block: MachineBlock, leaving: set[int]) -> None:
        """Find the room that would be left at each point if every live variable had a register."""
        registers, last = self._target.registers, block.operations[-1]
        spare = 1 if self._target.addresses_in_registers else 0
        base = self.first_point[block] = len(self.room)
        live = leaving.copy()
        backwards: list[int] = []
        dying: list[int] = []  # the variables that the next operation is the last to use
        for operation in reversed(block.operations):
            reads, writes = anywhere(operation)
            results = operation.results
            after = registers - spare - len(results)
            if spare and operation is not last and all(each in dying or each not in live for each in results):
                after += spare  # these results will never be stored
            elif not self._may_spill_at(base + 2 * len(block.operations) - len(backwards)):
                after += spare
            live.difference_update(writes)
            after -= len(live)
            during = registers - len(live)
            if operation.cell >= 0:
                self._contested.add(operation.cell)
                if operation.kind is not Kind.DECLARE:
                    during -= 1  # input and output need the cell's address
            else:
                uses = operation.uses
                need, places = _leanest(operation.forms, tuple(map(live.__contains__, uses)))
                during -= need
                if places:
                    kept = self._kept[operation] = [uses[place] for place in places]
                    during += len(set(kept))
            if after < 0 or during < 0:
                self._contested |= live
            backwards += (after, during)
            if spare:
                dying = [variable for variable in operation.variables if variable not in live]
            live.update(reads)
        if len(block.predecessors) < 2 and not self._may_spill_at(base):
            spare = 0
        backwards.append(registers - spare - len(live))
        if backwards[-1] < 0:
            self._contested |= live
        self.room += reversed(backwards)
        if min(backwards) < 0:
            self.crowded += [(point, block.frequency) for point in range(base, len(self.room)) if self.room[point] < 0]

    def _may_spill_at(self, point: int) -> bool:
        return self._spills_at is None or point in self._spills_at

    def _follow_lives(self, block: MachineBlock, leaving: set[int]) -> None:
        """Walk backwards, keeping for each live variable the event that it is heading for. Give back their room."""
        contested, room = self._contested, self.room
        base, last = self.first_point[block], len(block.operations) - 1
        heading = dict.fromkeys(sorted(leaving & contested), (base + 2 * last + 3, Event.LEAVE, last))
        stretches: dict[int, list[Stretch]] = {}

        def begin(variable: int, start: int) -> None:
            if variable in heading:
                stretch = Stretch(start, *heading.pop(variable))
                stretches.setdefault(variable, []).append(stretch)
                for point in range(start, stretch.stop):
                    room[point] += 1

        for index in range(last, -1, -1):
            operation, during = block.operations[index], base + 2 * index + 1
            reads, writes = anywhere(operation)
            in_cell = operation.cell >= 0
            for variable in writes:
                if variable in contested:
                    begin(variable, during + 2)
                    setting = Stretch(during, during, Event.SET_CELL if in_cell else Event.SET, index)
                    stretches.setdefault(variable, []).append(setting)
            if not contested.isdisjoint(reads):
                for variable in dict.fromkeys(filter(contested.__contains__, reads)):
                    begin(variable, during + 1 if variable in self._kept.get(operation, ()) else during)
                    heading[variable] = during, Event.USE_CELL if in_cell else Event.USE, index
        entering = set(heading)
        for variable in list(heading):
            begin(variable, base)
        for variable, backwards in stretches.items():
            self.lives.setdefault(variable, []).append(Passage(block, variable in entering, backwards[::-1]))


@lru_cache(maxsize=1024)
def _leanest(forms: Forms, staying: tuple[bool, ...]) -> tuple[int, list[int]]:
    """Of the form with the fewest registers: its slots, and the places of the `staying` operands that it keeps."""

    def kept(form: Form) -> list[int]:
        return [slot.source for slot in form.slots if slot.kept and staying[slot.source]]

    form = min(forms, key=lambda form: len(form.slots) - len(kept(form)))
    return len(form.slots), kept(form)
