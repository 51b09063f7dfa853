"""A native interpreter for one program, for code that is too long to repay compiling.

However long a program is, its instructions have few *shapes*: a row, with its registers filled in. The interpreter has
a handler for each shape, and a table with a word for each instruction: its handler, and above that its parameter, which
is the target of a jump or the number operand. So it takes as long to compile as a few hundred instructions, and runs
about as fast as an interpreter in C.
"""

from __future__ import annotations

from array import array

from machine.register.descriptions.effects import REGISTER_OPERANDS, parts
from machine.register.descriptions.table import Row
from machine.register.engines.lowering import operands_of
from machine.register.engines.native.instructions import InstructionWriter
from machine.register.engines.outline import Outline
from machine.support.jit import Words

HANDLER_BITS = 16
MOST_HANDLERS = 1500
LEAVE, ASK = 0, 1  # handlers: for an instruction at which a compiled chunk starts, and for one that Python must run
LARGEST_PARAMETER = 1 << 46


class InstructionTable:
    """`samples` has, for each handler from 2 on, an instruction of its shape and the operand that is its parameter."""

    def __init__(self, outline: Outline) -> None:
        self.outline = outline
        self.samples: list[tuple[int, str | None]] = []
        self.memory = Words(len(outline.code))
        self._handlers: dict[object, int] = {}
        self._free_targets = {row for row in outline.program.instruction_set.rows.values() if _only_aims(row)}
        self._words = array("q", map(self._word, range(len(outline.code))))
        self.reset()

    def reset(self) -> None:
        """Forget the compiled chunks."""
        self.memory.pages[:] = self._words.tobytes()

    def _word(self, pc: int) -> int:
        if pc in self.outline.untranslated:
            return ASK
        instruction = self.outline.code[pc]
        row, operands = instruction.row, instruction.operands
        numbers = [letter for letter in row.operands if letter not in REGISTER_OPERANDS]
        letter, parameter, shape = None, instruction.target or 0, operands
        if row in self._free_targets:
            shape = tuple(instruction.operand(each) for each in row.operands if each not in numbers)
        elif instruction.target is None and numbers and self._can_pass(instruction.operand(numbers[0])):
            letter, parameter = numbers[0], instruction.operand(numbers[0])
            shape = tuple(instruction.operand(each) for each in row.operands if each != letter)
        handler = self._handlers.setdefault((row, letter, shape), ASK + 1 + len(self.samples))
        if handler > ASK + len(self.samples):
            self.samples.append((pc, letter))
        return parameter << HANDLER_BITS | min(handler, MOST_HANDLERS + 2)

    def _can_pass(self, number: int) -> bool:
        """As an address, a number that names a slot must be known."""
        least = -LARGEST_PARAMETER if self.outline.is_signed else 0
        return least <= number < LARGEST_PARAMETER and number not in self.outline.slots.of_cell


def _only_aims(row: Row) -> bool:
    """Whether a row is a jump whose number operands serve only for its target."""
    if row.target is None or row.is_computed:
        return False
    return all(row.parts.count(letter) == list(parts(row.target)).count(letter) for letter in "nj")


class InterpreterTranslation(InstructionWriter):
    """`text` defines the function `name`, which can be entered anywhere."""

    def __init__(self, table: InstructionTable, blank: int, looks_for_big: bool, name: str) -> None:
        super().__init__(table.outline, blank, looks_for_big)
        self.everything = (1 << self.outline.slots.count) - 1
        cases = [f"i64 {ASK}, label %ask"]
        for handler, (pc, letter) in enumerate(table.samples, ASK + 1):
            operands = {**operands_of(self.outline.code[pc]), "k": "%pc"}
            if letter:
                operands[letter] = "%parameter"
            cases.append(f"i64 {handler}, label %handler{handler}")
            self.begin_block(f"handler{handler}", self.everything)
            self.write_instruction(pc, ends_block=True, operands=operands)
        self.lines += ["jump:", "store i64 %parameter, ptr %target", "br label %dispatch"]
        self.lines += [
            "step:",
            "%following = add i64 %pc, 1",
            "store i64 %following, ptr %target",
            "br label %dispatch",
        ]
        self.lines += ["ask:", "%complement = xor i64 %pc, -1", "br label %leave"]
        opening = [
            f"%place = getelementptr i64, ptr inttoptr (i64 {table.memory.address} to ptr), i64 %pc",
            "%word = load i64, ptr %place",
            f"%handler = and i64 %word, {(1 << HANDLER_BITS) - 1}",
            f"%parameter = ashr i64 %word, {HANDLER_BITS}",
            f"switch i64 %handler, label %leave [{' '.join(cases)}]",
        ]
        self.text = self.whole_function(name, opening, ["[%complement, %ask]"])

    def live_after(self, pc: int) -> int:
        return self.everything

    def destinations(self, pc: int) -> list[str]:
        return ["step"] if self.outline.code[pc].target is None else ["jump", "step"]

    def giving_up(self) -> str:
        return "ask"
