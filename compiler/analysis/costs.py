"""The one cost model: every trade of size for speed is settled here.

Sizes are estimates in machine instructions, and times in units of machine cost. A change pays if the time that it
saves, weighed by how often the code runs, is worth the instructions that it adds; the levels differ only in that price.
Each target describes its machine in a `MachineCosts`, so no pass names one.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from compiler.ir.nodes import Block, Const, Instruction, Type, Value
from compiler.ir.operations import ARITHMETIC, is_long_division, natural

TRIPS = 8  # how often a loop is assumed to run
MAX_DEPTH = 5  # loops nested deeper than this count as no hotter
OPERAND_BITS = 12  # the assumed length of a number about which nothing is known

# The time that one more instruction must save. At -Os no saving that a program can make is worth one.
_PRICE_OF_AN_INSTRUCTION = {"0": float("inf"), "1": 16.0, "2": 2.0, "s": float("inf")}
_SMALL = 8  # up to this, adding a constant is a run of increments


class MachineCosts(NamedTuple):
    """What the passes know about a machine."""

    registers: int  # that can hold a value from one instruction to the next
    memory_time: int  # of one load or store, with the making of its address
    update_time: int  # of adding one register to another, where the sum is to stay
    zero_test_time: int  # of a branch on whether a register is 0
    tests_parity: bool  # it can branch on the lowest bit, without dividing
    has_every_operation: bool = False  # each operation of the IR is one instruction, and all cost the same


class _Estimate(NamedTuple):
    size: int
    time: int


def frequency_at(loop_depth: int) -> int:
    """How often code inside `loop_depth` loops is assumed to run."""
    return int(TRIPS ** min(loop_depth, MAX_DEPTH))


def size_of_constant(value: Value) -> int:
    """Instructions to build a constant, and so also its time: a shift a bit, and an increment for about every third."""
    return (natural(value) or 0).bit_length() * 4 // 3


def size_of_constants(instruction: Instruction) -> int:
    """What building its constants adds to an instruction. `CostModel.size` counts that only for arithmetic."""
    return 0 if instruction.op in ARITHMETIC else sum(map(size_of_constant, instruction.args))


class CostModel:
    """The costs of one machine, weighed as one level of optimisation weighs them."""

    def __init__(self, machine: MachineCosts, level: str) -> None:
        self.machine = machine
        self.for_size = level == "s"
        self.price = _PRICE_OF_AN_INSTRUCTION[level]

    def pays(self, time_saved: float, size_added: float) -> bool:
        """Whether to make a change; `time_saved` is already weighed by frequency. Either amount may be negative."""
        if size_added == 0:
            return time_saved > 0
        return time_saved > size_added * self.price

    def spill_time(self, changes: bool) -> int:
        """What a value without a register costs in each trip of a loop: a load, and if it `changes` a store too."""
        return self.machine.memory_time * 3 // 2 if changes else self.machine.memory_time

    def size(self, instruction: Instruction) -> int:
        """About how many machine instructions this becomes."""
        return self._estimate(instruction).size

    def time(self, instruction: Instruction) -> int:
        """About what running this once costs; for a call, without the callee's body."""
        return self._estimate(instruction).time

    def size_of_blocks(self, blocks: Iterable[Block]) -> int:
        return sum(self.size(instruction) for block in blocks for instruction in block.instructions())

    def size_with_constants(self, instructions: Iterable[Instruction]) -> int:
        """The size of code that is in no loop, and so builds its constants where it uses them."""
        return sum(self.size(instruction) + size_of_constants(instruction) for instruction in instructions)

    def yields_both(self, division: Instruction) -> bool:
        """Whether a quotient and a remainder cost less together than apart."""
        return is_long_division(division) or not self.machine.tests_parity

    def _estimate(self, instruction: Instruction) -> _Estimate:
        op, args = instruction.op, instruction.args
        if op in ("phi", "parameter"):
            return _Estimate(0, 0)
        if self.machine.has_every_operation:
            return _Estimate(2 + len(args), 8 + len(args)) if op == "call" else _Estimate(1, 1)
        constants = [int(argument.value) for argument in args if type(argument) is Const]
        match op:
            case "add" | "sub":
                if constants and constants[-1] <= _SMALL:
                    return _Estimate(max(constants[-1], 1), max(constants[-1], 1))
                building = constants[-1].bit_length() if constants else 0
                return _Estimate(2 + building, 8 + building)
            case "mul" | "div" | "mod":
                return _estimate_product(op, constants[-1] if op == "mul" and constants else natural(args[1]))
            case "load" | "store":
                return _Estimate(4, self.machine.memory_time)
            case "read" | "write":
                return _Estimate(2, 105)
            case "call":
                references = sum(argument.type is Type.REF for argument in args)
                return _Estimate(4 + 3 * len(args) + 2 * references, self.machine.memory_time * (2 + 2 * len(args)))
            case "branch":
                if 0 in constants:
                    return _Estimate(2, 3)
                return _Estimate(8, 20) if instruction.attribute in ("eq", "ne") else _Estimate(4, 12)
        return _Estimate(1, 1)


def _estimate_product(op: str, constant: int | None) -> _Estimate:
    """For `mul`, `div` or `mod`. A power of two takes shifts, any other factor shifts and adds, and the rest a loop."""
    if constant is not None:
        shifts, ones = max(constant.bit_length() - 1, 1), constant.bit_count()
        if ones <= 1:
            return _Estimate(2 * shifts + 3, 2 * shifts + 11) if op == "mod" else _Estimate(shifts, shifts)
        if op == "mul":
            return _Estimate(shifts + ones + 1, shifts + 5 * ones + 1)
    return _Estimate(18, 20 * OPERAND_BITS) if op == "mul" else _Estimate(26, 30 * OPERAND_BITS)
