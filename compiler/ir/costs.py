"""The one cost model: every trade of size for speed is settled here.

Sizes are estimates in machine instructions, and times in units of machine cost. A change pays if the time that it
saves, weighed by how often the code runs, is worth the instructions that it adds; the levels differ only in that price.
"""

from __future__ import annotations

from collections.abc import Iterable

from compiler.ir.nodes import Block, Instruction, Type
from compiler.ir.operations import is_long_division, natural
from compiler.options import Options

TRIPS = 8  # how often a loop is assumed to run
MAX_DEPTH = 5  # loops nested deeper than this count as no hotter
OPERAND_BITS = 12  # the assumed length of a number about which nothing is known

# The time that one more instruction must save. At -Os nothing is worth an instruction.
PRICE_OF_AN_INSTRUCTION = {"0": float("inf"), "1": 16.0, "2": 2.0, "s": float("inf")}

_MEMORY_TIME = {"acc8": 55, "reg6": 30}
_SMALL = 8  # up to this, adding a constant is a run of increments


def frequency(loop_depth: int) -> int:
    """How often code inside `loop_depth` loops is assumed to run."""
    return int(TRIPS ** min(loop_depth, MAX_DEPTH))


def pays(options: Options, time_saved: float, size_added: float) -> bool:
    """Whether to make a change; `time_saved` is already weighed by frequency. Either amount may be negative."""
    if size_added == 0:
        return time_saved > 0
    return time_saved > size_added * PRICE_OF_AN_INSTRUCTION[options.level]


def size(instruction: Instruction, options: Options) -> int:
    """About how many machine instructions this becomes."""
    return _estimate(instruction, options)[0]


def time(instruction: Instruction, options: Options, bits: int = OPERAND_BITS) -> int:
    """About what running this once costs, on operands of `bits` bits; for a call, without the callee's body."""
    return _estimate(instruction, options, bits)[1]


def size_of_blocks(blocks: Iterable[Block], options: Options) -> int:
    return sum(_estimate(instruction, options)[0] for block in blocks for instruction in block.instructions())


def yields_both(division: Instruction, options: Options) -> bool:
    """Whether a quotient and a remainder cost less together. reg6 tests parity for nothing, on the undivided number."""
    return is_long_division(division) or options.target == "acc8"


def _estimate(instruction: Instruction, options: Options, bits: int = OPERAND_BITS) -> tuple[int, int]:
    """Size and time."""
    op = instruction.op
    if op in ("phi", "parameter"):
        return 0, 0
    if options.target not in _MEMORY_TIME:
        return (2 + len(instruction.args), 8 + len(instruction.args)) if op == "call" else (1, 1)
    memory = _MEMORY_TIME[options.target]
    constants = [number for number in map(natural, instruction.args) if number is not None]
    match op:
        case "add" | "sub":
            if constants and constants[-1] <= _SMALL:
                return max(constants[-1], 1), max(constants[-1], 1)
            building = constants[-1].bit_length() if constants else 0
            return 2 + building, 8 + building
        case "mul" | "div" | "mod":
            constant = constants[-1] if op == "mul" and constants else natural(instruction.args[1])
            return _estimate_product(op, constant, bits)
        case "load" | "store":
            return 4, memory
        case "read" | "write":
            return 2, 105
        case "call":
            references = sum(argument.type is Type.REF for argument in instruction.args)
            return 4 + 3 * len(instruction.args) + 2 * references, memory * (2 + 2 * len(instruction.args))
        case "branch":
            if 0 in constants:
                return 2, 3
            return (8, 20) if instruction.attribute in ("eq", "ne") else (4, 12)
    return 1, 1


def _estimate_product(op: str, constant: int | None, bits: int) -> tuple[int, int]:
    if constant is not None:
        shifts, ones = max(constant.bit_length() - 1, 1), constant.bit_count()
        if ones <= 1:
            return (2 * shifts + 3, 2 * shifts + 11) if op == "mod" else (shifts, shifts)
        if op == "mul":
            return shifts + ones + 1, shifts + 5 * ones + 1
    return (18, 20 * bits) if op == "mul" else (26, 30 * bits)
