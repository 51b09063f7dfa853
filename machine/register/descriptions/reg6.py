"""reg6: six registers, all alike; relative jumps; input and output through memory."""

from machine.register.descriptions import table
from machine.register.descriptions.table import InstructionSet, Row

REG6 = InstructionSet(
    "reg6",
    registers="abcdef",
    comment=("(", ")"),
    rows=[
        Row("GET", "x", 100, table.READ_CELL, "x"),
        Row("PUT", "x", 100, table.WRITE_CELL, "x"),
        Row("LOAD", "xy", 20, table.LOAD_INDIRECT, "xy"),
        Row("STORE", "xy", 20, table.STORE_INDIRECT, "xy"),
        Row("ADD", "xy", 5, table.ADD, "xy"),
        Row("SUB", "xy", 5, table.SUBTRACT, "xy"),
        Row("RESET", "x", 1, table.CLEAR, "x"),
        Row("INC", "x", 1, table.INCREMENT, "x"),
        Row("DEC", "x", 1, table.DECREMENT, "x"),
        Row("SHL", "x", 1, table.DOUBLE, "x"),
        Row("SHR", "x", 1, table.HALVE, "x"),
        Row("JUMP", "j", 1, table.JUMP, "-j"),
        Row("JZERO", "xj", 1, table.JUMP_IF_ZERO, "xj"),
        Row("JODD", "xj", 1, table.JUMP_IF_ODD, "xj"),
        Row("HALT", "", 0, table.HALT, ""),
    ],
)
