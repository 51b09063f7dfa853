"""Write finished code in the machine's own notation, as its instruction table describes it."""

from __future__ import annotations

from compiler.targets.register.forms import JUMPS, Line
from compiler.targets.register.target import Target


def without_labels(lines: list[Line]) -> list[Line]:
    """Drop the labels, and make each jump's `label` the number of the instruction that it goes to."""
    numbers: dict[int, int] = {}
    instructions: list[Line] = []
    for line in lines:
        if line.op == "LABEL":
            numbers[line.label] = len(instructions)
        elif line.op in JUMPS and numbers.get(line.label) == len(instructions):
            # A relative jump cannot go to itself, so an empty endless loop takes two.
            instructions += [Line("JUMP", span=line.span), line]
        else:
            instructions.append(line)
    return [
        line._replace(label=numbers.get(line.label, number + 1)) if line.op in JUMPS else line
        for number, line in enumerate(instructions)
    ]


def spell(instructions: list[Line], target: Target) -> str:
    names, text = target.isa.registers, []
    for number, line in enumerate(instructions):
        row = target.isa.rows[target.spelling.get(line.op, line.op)]
        values = {"n": line.label if line.op in JUMPS else line.y, "j": line.label - number}
        registers = dict(zip(row.arguments, (line.x, line.y), strict=False))
        operands = (str(values[kind]) if kind in values else names[registers[kind]] for kind in row.operands)
        text.append(" ".join((row.mnemonic, *operands)) + "\n")
    return "".join(text)
