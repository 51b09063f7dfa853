"""An assembled program of acc8 or reg6."""

from __future__ import annotations

from machine.program import Program
from machine.register.descriptions import table
from machine.register.descriptions.table import REGISTER_OPERANDS, InstructionSet, Row
from machine.support.numbers import format_integer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence


class RegisterInstruction:
    """An acc8 or reg6 instruction: `operands` as written, and the `action` on `x` and `y` that they come to."""

    __slots__ = ("action", "cost", "line", "operands", "row", "target", "x", "y")

    def __init__(self, row: Row, operands: Sequence[int], number: int, line: int) -> None:
        self.row = row
        self.operands = tuple(operands)
        self.line = line
        self.cost = row.cost
        self.action = row.action
        arguments = [0, 0]
        for place, letter in enumerate(row.arguments):
            if letter in row.operands:
                arguments[place] = operands[row.operands.index(letter)] + (number if letter == "j" else 0)
        self.x, self.y = arguments
        self.target = self.y if row.action in table.JUMPS else None

    @property
    def mnemonic(self) -> str:
        return self.row.mnemonic

    def __str__(self) -> str:
        words = [
            chr(ord("a") + operand) if letter in REGISTER_OPERANDS else format_integer(operand)
            for letter, operand in zip(self.row.operands, self.operands, strict=True)
        ]
        return " ".join([self.mnemonic, *words])


class RegisterProgram(Program):
    """Code for acc8 or reg6."""

    instructions: Sequence[RegisterInstruction]

    def __init__(self, instruction_set: InstructionSet, instructions: Sequence[RegisterInstruction]) -> None:
        self.instruction_set = instruction_set
        self.machine = instruction_set.name
        self.instructions = instructions
        self.calls = {pc for pc, instruction in enumerate(instructions) if instruction.action == table.CALL}

    def successors(self, pc: int) -> list[int]:
        """Where an instruction can go, unless by a return. A branch's target comes first."""
        action, target = self.instructions[pc].action, self.instructions[pc].y
        if action in table.JUMPS:
            return [target, pc + 1] if action in table.BRANCHES else [target]
        return [] if action in (table.RETURN, table.HALT) else [pc + 1]

    def is_irregular(self, pc: int) -> bool:
        """Whether an instruction halts, names a cell that does not exist, or may lead out of the code."""
        instruction, size = self.instructions[pc], len(self.instructions)
        if instruction.action in table.JUMPS and not 0 <= instruction.y < size:
            return True
        if instruction.action in (table.LOAD, table.STORE) and instruction.y > table.LAST_ADDRESS:
            return True
        return instruction.action == table.HALT or (pc + 1 == size and size in self.successors(pc))
