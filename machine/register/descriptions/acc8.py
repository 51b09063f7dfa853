"""acc8: eight registers, of which `a` is the accumulator; absolute jumps; a call and a computed return."""

from machine.register.descriptions import table
from machine.register.descriptions.table import InstructionSet, Row

ACC8 = InstructionSet(
    "acc8",
    registers="abcdefgh",
    comment=("#", "\n"),
    rows=[
        Row("READ", "", 100, table.READ, "a"),
        Row("WRITE", "", 100, table.WRITE, "a"),
        Row("LOAD", "n", 50, table.LOAD, "an"),
        Row("STORE", "n", 50, table.STORE, "an"),
        Row("RLOAD", "x", 50, table.LOAD_INDIRECT, "ax"),
        Row("RSTORE", "x", 50, table.STORE_INDIRECT, "ax"),
        Row("ADD", "x", 5, table.ADD, "ax"),
        Row("SUB", "x", 5, table.SUBTRACT, "ax"),
        Row("SWP", "x", 5, table.SWAP, "ax"),
        Row("RST", "x", 1, table.CLEAR, "x"),
        Row("INC", "x", 1, table.INCREMENT, "x"),
        Row("DEC", "x", 1, table.DECREMENT, "x"),
        Row("SHL", "x", 1, table.DOUBLE, "x"),
        Row("SHR", "x", 1, table.HALVE, "x"),
        Row("JUMP", "n", 1, table.JUMP, "-n"),
        Row("JPOS", "n", 1, table.JUMP_IF_POSITIVE, "an"),
        Row("JZERO", "n", 1, table.JUMP_IF_ZERO, "an"),
        Row("CALL", "n", 1, table.CALL, "an"),
        Row("RTRN", "", 1, table.RETURN, "a"),
        Row("HALT", "", 0, table.HALT, ""),
    ],
)
