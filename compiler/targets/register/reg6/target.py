"""The forms and moves that are particular to reg6.

The machine has no call. A caller passes the number of its call site in `a` and its arguments in `b`, `c` and so on; the
callee returns by testing that number bit by bit, with a result in `b`.
"""

from __future__ import annotations

from collections.abc import Sequence

from compiler.targets.register.forms import FREE, NO, YES, Form, Forms, Line, Slot, form, literal, pinned
from compiler.targets.register.reg6 import routines
from compiler.targets.register.target import Division, Multiplication, Recipe, Registers, Target
from machine.register.descriptions.catalogue import shipped
from machine.support.moves import order_moves

_READ = (form("GET X", X="x"),)
_WRITE = (form("PUT X", X="x"),)
_LOAD_CELL = (form("RLOAD X X", X="x>r"), form("RLOAD R X", X="x", R=">r"))
_STORE_CELL = (form("RSTORE X Y", X="x", Y="y"),)
_BIT = "RST R; JODD X odd; JUMP end; odd: INC R; end:"
_PARITY = (form(_BIT, 3, X="x", R=">r"),)
_PARITY_AND_HALF = (form(_BIT + "SHR X", 4, X="x>s", R=">r"),)
_IS_ODD = (form("JODD X yes; JUMP no", 1, X="x"),)


class Reg6(Target):
    isa = shipped("reg6")
    spelling = {"RST": "RESET", "RLOAD": "LOAD", "RSTORE": "STORE"}
    has_accumulator = False
    addresses_in_registers = True
    register_arguments = 4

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

    def multiply(self, kind: Multiplication) -> Sequence[Recipe]:
        return routines.multiplications(kind)

    def divide(self, kind: Division) -> Sequence[Recipe]:
        return [routines.shortest_division(kind)] if self.options.for_size else routines.divisions(kind)

    def divisibility(self, kind: Division) -> Sequence[Recipe]:
        return routines.divisibility_tests(kind)

    def call(self, arguments: int, has_result: bool, site: int) -> Forms:
        return (Form(_call(site), self.call_slots(literal(site), arguments, has_result), time=1),)

    def leave(self, has_result: bool, sites: int) -> Forms:
        return (Form(_dispatch(0, sites, NO), self.return_slots(has_result), time=1),)

    def call_routine(self, form: Form, site: int) -> Forms:
        return (Form(_call(site), pinned([*form.slots, Slot(literal(site), FREE)]), time=1),)

    def routine(self, form: Form, sites: int) -> list[Line]:
        return [*form.code, *_dispatch(len(form.slots), sites, max(form.labels, NO))]

    def shuffle(self, registers: Registers, goal: Registers) -> list[Line]:
        """Copy into each register whose variable is no longer needed there; a free register breaks a cycle."""
        sources = {
            place: registers.index(variable)
            for place, variable in enumerate(goal)
            if variable >= 0 and registers[place] != variable
        }
        lines = []
        for place, source in order_moves(sources, spare=lambda _: goal.index(FREE)):
            lines += [Line("RST", place), Line("ADD", place, source)]
        return lines


def _call(site: int) -> list[Line]:
    return [Line("JUMP", label=YES), Line("SITE", y=site)]


def _dispatch(link: int, sites: int, taken: int) -> list[Line]:
    """Go back to the site whose number is in `link`, using labels above `taken`. `RESUME n` jumps to `SITE n`."""
    lines: list[Line] = []
    pending = [(0, 1)]  # the sites that are left: those congruent to `first` modulo `step`
    while pending:
        first, step = pending.pop()
        lines.append(Line("LABEL", label=taken + step + first))
        if first + step >= sites:
            lines.append(Line("RESUME", y=first))
            continue
        if step > 1:
            lines.append(Line("SHR", link))
        lines.append(Line("JODD", link, label=taken + 3 * step + first))
        pending += [(first + step, 2 * step), (first, 2 * step)]
    return lines
