"""An assembled program of a register machine."""

from __future__ import annotations

from functools import cached_property

from machine.program import Program
from machine.register.descriptions.effects import REGISTER_OPERANDS, evaluate, parts
from machine.support.numbers import format_integer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from machine.register.descriptions.effects import Term
    from machine.register.descriptions.table import InstructionSet, Row

LONGEST_CALL = 40  # instructions, from the one that notes where to return to the jump


class RegisterInstruction:
    """A row with its `operands` as written, a register by its number. `target` is where it jumps, unless computed."""

    __slots__ = ("cost", "line", "number", "operands", "register_names", "row", "target")

    def __init__(
        self, row: Row, operands: Sequence[int], number: int, line: int, register_names: Sequence[str]
    ) -> None:
        self.row = row
        self.operands = tuple(operands)
        self.number = number
        self.line = line
        self.register_names = register_names
        self.cost = row.cost
        self.target = None if row.target is None or row.is_computed else self.value_of(row.target)

    @property
    def mnemonic(self) -> str:
        return self.row.mnemonic

    def operand(self, letter: str) -> int:
        """What `x`, `y`, `n`, `j` or `k` stands for here."""
        return self.number if letter == "k" else self.operands[self.row.operands.index(letter)]

    def value_of(self, static_term: Term) -> int:
        return evaluate(static_term, self.operand)

    def __str__(self) -> str:
        words = [
            self.register_names[operand] if letter in REGISTER_OPERANDS else format_integer(operand)
            for letter, operand in zip(self.row.operands, self.operands, strict=True)
        ]
        return " ".join([self.mnemonic, *words])


class RegisterProgram(Program):
    """Code for a register machine."""

    instructions: Sequence[RegisterInstruction]

    def __init__(self, instruction_set: InstructionSet, instructions: Sequence[RegisterInstruction]) -> None:
        self.instruction_set = instruction_set
        self.machine = instruction_set.name
        self.instructions = instructions

    def successors(self, pc: int) -> list[int]:
        """Where an instruction can go, unless by a computed jump. A branch's target comes first."""
        row, target = self.instructions[pc].row, self.instructions[pc].target
        if target is not None:
            return [target, pc + 1] if row.is_conditional else [target]
        return [] if row.halts or (row.jumps and not row.is_conditional) else [pc + 1]

    def is_irregular(self, pc: int) -> bool:
        """Whether an instruction halts, names a cell that does not exist, or may lead out of the code."""
        instruction, size = self.instructions[pc], len(self.instructions)
        if instruction.target is not None and not 0 <= instruction.target < size:
            return True
        for address in instruction.row.static_addresses:
            if not self.instruction_set.has_address(instruction.value_of(address)):
                return True
        return instruction.row.halts or (pc + 1 == size and size in self.successors(pc))

    @cached_property
    def calls(self) -> set[int]:
        """The jumps that look like calls: a computed jump will probably come back to the instruction after each."""
        return self._linking_jumps - self.jump_tables.keys()

    @cached_property
    def jump_tables(self) -> dict[int, range]:
        """The calls that only fetch the place of the jumps that follow them, to choose one; each with those jumps."""
        code, tables = self.instructions, {}
        for pc in self._linking_jumps:
            cases = range(pc + 1, min(code[pc].target or 0, len(code)))
            if len(cases) > 1 and all(_is_plain_jump(code[case]) for case in cases):
                tables[pc] = cases
        return tables

    @cached_property
    def _linking_jumps(self) -> set[int]:
        rows = self.instruction_set.rows.values()
        linking = {row for row in rows if row.links}
        if linking or not any(row.is_computed for row in rows):
            return {pc for pc, instruction in enumerate(self.instructions) if instruction.row in linking}
        jumps = (pc for pc, instruction in enumerate(self.instructions) if _is_plain_jump(instruction))
        return {pc for pc in jumps if self._has_return_address(pc)}

    def _has_return_address(self, pc: int) -> bool:
        """A machine without a call has its code put `k`, or the number of the next instruction, somewhere first."""
        for earlier in reversed(self.instructions[max(pc - LONGEST_CALL, 0) : pc]):
            if earlier.row.jumps:
                break
            for _, value in earlier.row.updates:
                if "k" in parts(value) or (value in ("n", "j") and earlier.value_of(value) == pc + 1):
                    return True
        return False


def _is_plain_jump(instruction: RegisterInstruction) -> bool:
    return instruction.target is not None and not instruction.row.is_conditional and not instruction.row.updates
