"""The view of acc8 and reg6 code with no source: registers and cells, but no names."""

from __future__ import annotations

import re
from typing import Any

from compiler.tools.debugger.views.base import CommandError, View
from compiler.tools.listing import Listing
from machine.register.descriptions.table import LAST_ADDRESS
from machine.register.program import RegisterProgram
from machine.support.numbers import format_integer, is_digits, parse_natural

_CELL = re.compile(r"\[(\$?\w+|\[\$?\w+\])\]")


class RegisterView(View):
    """Anyone's acc8 or reg6 code. A call is a `CALL` whose next instruction has not been returned to."""

    def __init__(self, listing: Listing, stepper: Any) -> None:
        super().__init__(listing, stepper)
        self.calls = []

    def moved(self, origin: int) -> bool:
        mnemonic: str = self.listing.program.instructions[origin].mnemonic
        if mnemonic == "CALL":
            self.calls.append(origin)
        elif mnemonic == "RTRN" and self.stepper.pc - 1 in self.calls:
            while self.calls.pop() != self.stepper.pc - 1:
                pass
        return mnemonic == "CALL"

    def routine(self, instruction: int) -> str:
        return ""

    def variables(self) -> dict[str, str]:
        raise CommandError("a code file names no variables; try `registers` and `memory`")

    def registers(self) -> dict[str, str]:
        assert isinstance(self.listing.program, RegisterProgram)
        names = self.listing.program.instruction_set.registers
        return dict(zip(names, map(format_integer, self.stepper.registers), strict=True))

    def memory(self, first: int | None, count: int) -> dict[str, str]:
        addresses = range(first, first + count) if first is not None else dict(self.stepper.memory.items())
        return {f"[{address}]": format_integer(self._cell(address)) for address in addresses}

    def value(self, expression: str) -> str:
        return format_integer(self._number(expression))

    def _number(self, expression: str) -> int:
        if is_digits(expression):
            return parse_natural(expression)
        if cell := _CELL.fullmatch(expression):
            return self._cell(self._number(cell[1]))
        registers = self.registers()
        if expression.removeprefix("$") not in registers:
            raise CommandError(f"no register '{expression}'; there are {', '.join(registers)}, and cells such as [0]")
        return parse_natural(registers[expression.removeprefix("$")])

    def _cell(self, address: int) -> int:
        if not 0 <= address <= LAST_ADDRESS:
            raise CommandError("addresses go from 0 to 2^62")
        value: int = self.stepper.memory[address]
        return value
