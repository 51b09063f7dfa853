"""Measure where registers run short.

A node has a *point* at its start, and each operation has two: while it runs, and just after. `room` is the number of
registers left at each point once the operations have what they need. A variable's *life* is cut into *stretches* at the
operations that mention it; holding it in a register over a stretch takes one from the room at every point there.
"""

from __future__ import annotations

from enum import Enum
from typing import NamedTuple

from compiler.targets.register.allocation.liveness import Liveness, anywhere
from compiler.targets.register.code import Kind, Node, Operation, Procedure
from compiler.targets.register.forms import Form
from compiler.targets.register.target import Target


class Event(Enum):
    USE = "use"  # needs the variable in a register
    SET = "set"
    USE_CELL = "use cell"  # needs it in memory
    SET_CELL = "set cell"
    LEAVE = "leave"  # it is live at the node's end


class Stretch(NamedTuple):
    """The points `start` to `stop` lead up to `event` at operation number `at`. Before a setting there are none."""

    start: int
    stop: int
    event: Event
    at: int


class Passage(NamedTuple):
    """A variable's life in one node."""

    node: Node
    enters: bool
    stretches: list[Stretch]


class Pressure:
    def __init__(self, procedure: Procedure, target: Target) -> None:
        self.room: list[int] = []
        self.frequency: list[float] = []  # of each point
        self.lives: dict[int, list[Passage]] = {}
        self.first_point: dict[Node, int] = {}
        self._target = target
        liveness = Liveness(procedure.nodes, anywhere)
        for node in procedure.nodes:
            self._measure(node, liveness)

    def _measure(self, node: Node, liveness: Liveness) -> None:
        """Walk backwards, keeping for each live variable the event that it is heading for."""
        target, last = self._target, len(node.operations) - 1
        base = self.first_point[node] = len(self.room)
        # Where a store or an exchange needs a spare register, one is kept wherever those may go.
        spare = target.addresses_in_registers
        self.room += [target.registers - spare] * (2 * last + 3)
        self.frequency += [node.frequency] * (2 * last + 3)
        heading = dict.fromkeys(sorted(liveness.leaving[node]), (base + 2 * last + 3, Event.LEAVE, last))
        stretches: dict[int, list[Stretch]] = {}

        def begin(variable: int, start: int) -> None:
            if variable in heading:
                stretches.setdefault(variable, []).append(Stretch(start, *heading.pop(variable)))

        def is_fleeting(variable: int, index: int) -> bool:
            """Whether a result dies in the very next operation, and so will never be stored."""
            if variable not in heading:
                return True
            later = stretches.get(variable)
            dies = not later or later[-1].event in (Event.SET, Event.SET_CELL)
            return dies and heading[variable][1:] == (Event.USE, index + 1)

        for index in range(last, -1, -1):
            operation, during = node.operations[index], base + 2 * index + 1
            uses, results = anywhere(operation)
            in_cell = operation.cell >= 0
            self.room[during + 1] -= len(operation.results)
            if index < last and all(is_fleeting(result, index) for result in operation.results):
                self.room[during + 1] += spare
            for variable in results:
                begin(variable, during + 2)
                setting = Stretch(during, during, Event.SET_CELL if in_cell else Event.SET, index)
                stretches.setdefault(variable, []).append(setting)
            kept: list[int] = []
            need = int(operation.kind in (Kind.INPUT, Kind.OUTPUT))  # the cell's address
            if not in_cell:
                staying = [use for use in uses if use in heading]
                form = min(operation.forms, key=lambda form: len(form.slots) + _copies(form, operation, staying))
                need, kept = len(form.slots), _kept(form, operation)
            self.room[during] = target.registers - need
            for variable in dict.fromkeys(uses):
                begin(variable, during + (variable in kept))
                heading[variable] = during, Event.USE_CELL if in_cell else Event.USE, index
        entering = set(heading)
        for variable in list(heading):
            begin(variable, base)
        for variable, backwards in stretches.items():
            self.lives.setdefault(variable, []).append(Passage(node, variable in entering, backwards[::-1]))


def _kept(form: Form, operation: Operation) -> list[int]:
    return [operation.uses[slot.source] for slot in form.slots if slot.kept]


def _copies(form: Form, operation: Operation, staying: list[int]) -> int:
    kept = _kept(form, operation)
    return sum(variable not in kept for variable in staying)
