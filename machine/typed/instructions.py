"""The instruction set of the typed machine.

It is a register machine with calls. Each call has its own registers, as many as its function names, and a register's
first letter is its type. Every instruction costs 1. Most instructions are the primitives of `machine.typed.primitives`;
the table adds moves, freezing, globals, input and output, and control.
"""

from __future__ import annotations

from machine.typed.primitives import PRIMITIVES, RESIZING

HEADER = "frugalc typed"
VERSION = 2

TYPES = {"i": "int", "f": "float", "b": "bool", "s": "string", "o": "object"}


class Opcode:
    """A row of the table. `operands` has a letter for each operand, and `result` one for the register that is set.

    Besides the letters of `TYPES` there are `a` for a value of any type, `*` for any number of values, `L` for a label,
    `G` for a global, `F` for the quoted name of a function, and `T` for quoted text. A result of `?` may be left out.
    """

    __slots__ = ("falls_through", "mnemonic", "operands", "result")
    cost = 1

    def __init__(self, mnemonic: str, operands: str, result: str = "", falls_through: bool = True) -> None:
        self.mnemonic = mnemonic
        self.operands = operands
        self.result = result
        self.falls_through = falls_through


# A conditional jump, and the primitive that decides it.
BRANCHES = {"jeq": "eq", "jne": "ne", "jlt": "lt", "jle": "le"}

_TABLE = [
    *(Opcode(primitive.name, primitive.parameters, primitive.result) for primitive in PRIMITIVES.values()),
    Opcode("move", "a", "a"),
    Opcode("array", "*", "o"),
    Opcode("struct", "T*", "o"),
    Opcode("freeze", "o"),
    Opcode("thaw", "o", "o"),
    Opcode("thaw_item", "oi", "o"),
    Opcode("thaw_field", "oi", "o"),
    Opcode("load", "G", "a"),
    Opcode("store", "Ga"),
    Opcode("require", "Tb"),
    Opcode("read_line", "", "s"),
    Opcode("has_input", "", "b"),
    Opcode("write_text", "s"),
    Opcode("jump", "L", falls_through=False),
    *(Opcode(mnemonic, "aaL") for mnemonic in BRANCHES),
    Opcode("call", "F*", "?"),
    Opcode("tail_call", "F*", falls_through=False),
    Opcode("return", "*", falls_through=False),
]
OPCODES = {opcode.mnemonic: opcode for opcode in _TABLE}

FREEZING = ("freeze", "thaw", "thaw_item", "thaw_field")
# A file that uses none of these is of version 1, which older machines run too.
SINCE_VERSION_2 = frozenset(
    (*FREEZING, *RESIZING, "slice", "join", "has_input", "exp_f", "log_f", "to_fixed", "char_code", "from_char_code")
)
