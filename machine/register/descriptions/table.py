"""The form of the acc8 and reg6 tables.

A row gives an instruction's effect as one of the actions below, applied to its operands. The engines implement
actions and know nothing of mnemonics, so one engine serves both machines.
"""

from __future__ import annotations

# An action takes up to two arguments: x is a register, y a register, n a number, and p is the memory.
READ = "read"  # x ← input
WRITE = "write"  # output ← x
READ_CELL = "read cell"  # p[x] ← input
WRITE_CELL = "write cell"  # output ← p[x]
LOAD = "load"  # x ← p[n]
STORE = "store"  # p[n] ← x
LOAD_INDIRECT = "load indirect"  # x ← p[y]
STORE_INDIRECT = "store indirect"  # p[y] ← x
ADD = "add"  # x ← x + y
SUBTRACT = "subtract"  # x ← max(x − y, 0)
SWAP = "swap"  # x ↔ y
CLEAR = "clear"  # x ← 0
INCREMENT = "increment"  # x ← x + 1
DECREMENT = "decrement"  # x ← max(x − 1, 0)
DOUBLE = "double"  # x ← 2x
HALVE = "halve"  # x ← ⌊x / 2⌋
JUMP = "jump"  # go to n
JUMP_IF_ZERO = "jump if zero"  # go to n if x = 0
JUMP_IF_POSITIVE = "jump if positive"  # go to n if x > 0
JUMP_IF_ODD = "jump if odd"  # go to n if x is odd
CALL = "call"  # x ← the next instruction's number; go to n
RETURN = "return"  # go to x
HALT = "halt"

INPUT_OUTPUT = frozenset({READ, WRITE, READ_CELL, WRITE_CELL})
BRANCHES = frozenset({JUMP_IF_ZERO, JUMP_IF_POSITIVE, JUMP_IF_ODD})
JUMPS = BRANCHES | {JUMP, CALL}  # the actions whose n is an instruction
WRITES_X = frozenset({READ, LOAD, LOAD_INDIRECT, ADD, SUBTRACT, SWAP, CLEAR, INCREMENT, DECREMENT, DOUBLE, HALVE, CALL})

LAST_ADDRESS = 2**62
REGISTER_OPERANDS = "xy"


class Row:
    """One kind of instruction.

    `operands` has a letter for each operand as written: `x` and `y` are registers, `n` is a natural and `j` an offset
    from the instruction itself. `arguments` says which of them fill the action's two places, where `a` is the
    accumulator and `-` leaves a place empty.
    """

    def __init__(self, mnemonic: str, operands: str, cost: int, action: str, arguments: str) -> None:
        self.mnemonic = mnemonic
        self.operands = operands
        self.cost = cost
        self.action = action
        self.arguments = arguments
        self.is_transfer = action in INPUT_OUTPUT
        self.halts = action == HALT
        self.is_computed = action == RETURN
        self.jumps = action in JUMPS or self.is_computed
        self.is_conditional = action in BRANCHES
        self.uses_memory = action in (READ_CELL, WRITE_CELL, LOAD, STORE, LOAD_INDIRECT, STORE_INDIRECT)


class InstructionSet:
    """`registers` has a letter for each register; `comment` is the text that opens a comment and that which ends it."""

    def __init__(self, name: str, registers: str, comment: tuple[str, str], rows: list[Row]) -> None:
        self.name = name
        self.registers = registers
        self.comment = comment
        self.rows = {row.mnemonic: row for row in rows}
        self.is_signed = False

    def has_address(self, address: int) -> bool:
        return 0 <= address <= LAST_ADDRESS
