"""The view of a register machine's code with no source: registers and cells, but no names."""

from __future__ import annotations

import re
from typing import Any

from compiler.tools.debugger.views.base import CommandError, View
from compiler.tools.listing import Listing
from machine.register.program import RegisterProgram
from machine.support.numbers import format_integer, is_digits, parse_natural

_CELL = re.compile(r"\[([$-]?\w+|\[[$-]?\w+\])\]")


class RegisterView(View):
    """Code for any register machine. A call is in progress until its next instruction is returned to."""

    def __init__(self, listing: Listing, stepper: Any) -> None:
        super().__init__(listing, stepper)
        assert isinstance(listing.program, RegisterProgram)
        self.program = listing.program
        self.calls = []

    def moved(self, origin: int) -> bool:
        is_call = origin in self.program.calls
        if is_call:
            self.calls.append(origin)
        elif self.program.instructions[origin].row.is_computed and self.stepper.pc - 1 in self.calls:
            while self.calls.pop() != self.stepper.pc - 1:
                pass
        return is_call

    def routine(self, instruction: int) -> str:
        return ""

    def variables(self) -> dict[str, str]:
        raise CommandError("a code file names no variables; try `registers` and `memory`")

    def registers(self) -> dict[str, str]:
        names = self.program.instruction_set.registers
        return dict(zip(names, map(format_integer, self.stepper.registers), strict=True))

    def memory(self, first: int | None, count: int) -> dict[str, str]:
        addresses = range(first, first + count) if first is not None else dict(self.stepper.memory.items())
        return {f"[{address}]": format_integer(self._cell(address)) for address in addresses}

    def value(self, expression: str) -> str:
        return format_integer(self.find(expression))

    def show(self, value: Any) -> str:
        if isinstance(value, bool):
            return "true" if value else "false"
        return format_integer(value) if isinstance(value, int) else repr(value)

    def find(self, expression: str) -> int:
        digits = expression.removeprefix("-")
        if is_digits(digits):
            return parse_natural(digits) if digits == expression else -parse_natural(digits)
        address = self._address(expression)
        value: int = self.stepper.registers[self._register(expression)] if address is None else self._cell(address)
        return value

    def assign(self, expression: str, value: object) -> None:
        if type(value) is not int:
            raise CommandError("this machine holds only whole numbers")
        if value < 0 and not self.program.instruction_set.is_signed:
            raise CommandError("this machine holds no negative numbers")
        address = self._address(expression)
        if address is None:
            self.stepper.registers[self._register(expression)] = value
        else:
            self._cell(address)  # which checks the address
            self.stepper.memory[address] = value

    def _address(self, expression: str) -> int | None:
        """That of the cell which is meant; None if no cell is."""
        cell = _CELL.fullmatch(expression)
        return self.find(cell[1]) if cell else None

    def _register(self, expression: str) -> int:
        names = list(self.program.instruction_set.registers)
        if expression.removeprefix("$") not in names:
            known = f"{', '.join(names)}, and" if names else "only"
            raise CommandError(f"no register '{expression}'; there are {known} cells such as [0]")
        return names.index(expression.removeprefix("$"))

    def _cell(self, address: int) -> int:
        if not self.program.instruction_set.has_address(address):
            raise CommandError("addresses go from 0 to 2^62")
        value: int = self.stepper.memory[address]
        return value
