"""The forms and moves that are particular to acc8.

A call passes its arguments in `b`, `c` and so on, `CALL` leaves the link in `a`, and a result comes back in `b`.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

from compiler.targets.register.acc8.division import divisions, shortest_division
from compiler.targets.register.acc8.multiplication import multiplications
from compiler.targets.register.forms import FREE, YES, Form, Forms, Line, Slot, form, pinned
from compiler.targets.register.target import Division, Multiplication, Recipe, Registers, Target
from machine.register.descriptions.catalogue import shipped

_READ = (form("READ A", A=">r"),)
_WRITE = (form("WRITE A", A="x"),)
_PARITY = (
    form("INC A; SHR A; SHL A; SUB A X", A="x>r", X="x"),  # x rounded up to even, less x
    form("SHR X; SHL X; SUB A X", A="x>r", X="x>"),
)
_PARITY_AND_HALF = (
    form("SHR X; SHL X; SUB A X; SHR X", A="x>r", X="x>s"),
    form("SHR X; SUB A X; SUB A X", A="x>r", X="x>s"),
)


@lru_cache(maxsize=1024)
def _load_cell(address: int) -> Forms:
    return (Form([Line("LOAD", 0, address)], [Slot(FREE, 0)], accumulator=0),)


@lru_cache(maxsize=1024)
def _store_cell(address: int) -> Forms:
    return (Form([Line("STORE", 0, address)], [Slot(0, FREE, kept=True)], accumulator=0),)


class Acc8(Target):
    isa = shipped("acc8")
    spelling = {"CASE": "JUMP"}
    has_accumulator = True
    addresses_in_registers = False
    register_arguments = 6

    def read(self) -> Forms:
        return _READ

    def write(self) -> Forms:
        return _WRITE

    def load_cell(self, address: int) -> Forms:
        return _load_cell(address)

    def store_cell(self, address: int) -> Forms:
        return _store_cell(address)

    def parity(self, halve: bool) -> Forms:
        return _PARITY_AND_HALF if halve else _PARITY

    def multiply(self, kind: Multiplication) -> Sequence[Recipe]:
        return multiplications(kind, self.options.for_size)

    def divide(self, kind: Division) -> Sequence[Recipe]:
        return [shortest_division(kind)] if self.options.for_size else divisions(kind)

    def call(self, arguments: int, has_result: bool, site: int) -> Forms:
        return (Form([Line("CALL", 0, label=YES)], self.call_slots(FREE, arguments, has_result)),)

    def leave(self, has_result: bool, sites: int) -> Forms:
        return (Form([Line("RTRN", 0)], self.return_slots(has_result)),)

    def call_routine(self, form: Form, site: int) -> Forms:
        """The accumulator carries the link, so it can bring no operand and take no result."""
        slots = [Slot(FREE, FREE), *form.slots[1:], Slot(FREE, FREE)]
        return (Form([Line("CALL", 0, label=YES)], pinned(slots)),)

    def routine(self, form: Form, sites: int) -> list[Line]:
        assert form.slots[0] == Slot(FREE, FREE)
        link = Line("SWP", 0, len(form.slots))
        return [link, *form.code, link, Line("RTRN", 0)]

    def shuffle(self, registers: Registers, goal: Registers) -> list[Line]:
        """Each swap takes the accumulator's variable home and picks up the one that was there."""
        homes = {variable: place for place, variable in enumerate(goal) if variable >= 0}  # of two, not the accumulator
        held = [FREE] * len(registers)
        for variable, home in homes.items():
            held[home if registers[home] == variable else registers.index(variable)] = variable
        lines = []
        while True:
            place = homes.get(held[0], 0)
            if not place:
                astray = [at for at in range(1, len(held)) if held[at] >= 0 and homes[held[at]] != at]
                if not astray:
                    break
                # Start where no variable wants to go, or a chain would be entered twice.
                place = next((at for at in astray if goal[at] < 0 and homes[held[at]]), astray[0])
            lines.append(Line("SWP", 0, place))
            held[0], held[place] = held[place], held[0]
        if homes.get(goal[0]) and (lines or registers[0] != goal[0]):
            lines += [Line("RST", 0), Line("ADD", 0, homes[goal[0]])]
        return lines
