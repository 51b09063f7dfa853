"""The forms and moves that are particular to reg6.

The machine has no call. A caller passes the number of its call site in `a` and its arguments in `b`, `c` and so on; the
callee returns by testing that number bit by bit, with a result in `b`.
"""

from __future__ import annotations

from collections.abc import Sequence

from compiler.targets.course.forms import FREE, YES, Form, Forms, Line, Slot, form, literal
from compiler.targets.course.target import Division, Multiplication, Registers, Target
from compiler.targets.reg6 import routines
from machine.isa.reg6 import REG6

_READ = (form("GET X", X="x"),)
_WRITE = (form("PUT X", X="x"),)
_LOAD_CELL = (form("RLOAD X X", X="x>r"), form("RLOAD R X", X="x", R=">r"))
_STORE_CELL = (form("RSTORE X Y", X="x", Y="y"),)
_BIT = "RST R; JODD X odd; JUMP end; odd: INC R; end:"
_PARITY = (form(_BIT, 3, X="x", R=">r"),)
_PARITY_AND_HALF = (form(_BIT + "SHR X", 4, X="x>s", R=">r"),)
_IS_ODD = (form("JODD X yes; JUMP no", 1, X="x"),)


class Reg6(Target):
    isa = REG6
    spelling = {"RST": "RESET", "RLOAD": "LOAD", "RSTORE": "STORE"}
    has_accumulator = False
    addresses_in_registers = True
    register_arguments = 4
    copy_time = 6

    def read(self) -> Forms:
        return _READ

    def write(self) -> Forms:
        return _WRITE

    def load_cell(self, address: int) -> Forms:
        return _LOAD_CELL

    def store_cell(self, address: int) -> Forms:
        return _STORE_CELL

    def parity(self, halve: bool) -> Forms:
        return _PARITY_AND_HALF if halve else _PARITY

    def is_odd(self) -> Forms:
        return _IS_ODD

    def multiply(self, kind: Multiplication) -> Sequence[Form]:
        return routines.multiplications(kind)

    def divide(self, kind: Division) -> Sequence[Form]:
        return routines.divisions(kind)

    def enter(self, arguments: int) -> Forms:
        return (Form([], [Slot(FREE, place, register=place) for place in range(1 + arguments)]),)

    def call(self, arguments: int, has_result: bool, site: int) -> Forms:
        sources = [literal(site), *range(arguments)] + [FREE] * (self.registers - 1 - arguments)
        slots = [
            Slot(source, 0 if has_result and place == 1 else FREE, register=place)
            for place, source in enumerate(sources)
        ]
        return (Form([Line("JUMP", label=YES), Line("SITE", y=site)], slots, time=1),)

    def leave(self, has_result: bool, sites: int) -> Forms:
        """`RESUME n` becomes a jump to the caller's `SITE n`."""
        lines: list[Line] = []
        pending = [(0, 1)]  # the sites that are left: those congruent to `first` modulo `step`
        while pending:
            first, step = pending.pop()
            lines.append(Line("LABEL", label=step + first + 1))
            if first + step >= sites:
                lines.append(Line("RESUME", y=first))
                continue
            if step > 1:
                lines.append(Line("SHR", 0))
            lines.append(Line("JODD", 0, label=3 * step + first + 1))
            pending += [(first + step, 2 * step), (first, 2 * step)]
        return (Form(lines, [Slot(place, FREE, register=place) for place in range(1 + has_result)], time=1),)

    def shuffle(self, registers: Registers, goal: Registers) -> list[Line]:
        """Copy into each register whose variable is no longer needed there; a free register breaks a cycle."""
        sources = {
            place: registers.index(variable)
            for place, variable in enumerate(goal)
            if variable >= 0 and registers[place] != variable
        }
        lines = []
        while sources:
            place = next((place for place in sources if place not in sources.values()), None)
            if place is None:
                place, blocked = goal.index(FREE), next(iter(sources))
                source, sources[blocked] = sources[blocked], place
            else:
                source = sources.pop(place)
            lines += [Line("RST", place), Line("ADD", place, source)]
        return lines
