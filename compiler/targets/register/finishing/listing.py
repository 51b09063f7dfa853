"""Write finished code in the machine's own notation, as its instruction table describes it."""

from __future__ import annotations

from functools import cache

from compiler.targets.register.finishing.blocks import AssemblyBlock
from compiler.targets.register.forms import JUMPS, NONE, NUMBERED, Line
from compiler.targets.register.target import Target

_NUMBER, _DISTANCE = "n", "j"  # the kinds of operand in an instruction table that are not registers
_WITH_A_NUMBER = JUMPS | NUMBERED


def flatten(blocks: list[AssemblyBlock], target: Target) -> list[Line]:
    """The instructions in order. A jump's `y` is where it goes, as a number or a distance to suit the machine."""
    is_relative = _DISTANCE in target.isa.rows["JUMP"].operands
    starts, count = {}, 0
    for block in blocks:
        starts[block] = count
        if block.taken is block and not block.body and block.exit:
            # A relative jump cannot go to itself, so an empty endless loop first jumps to the next instruction.
            block.body = [Line("JUMP", y=1 if is_relative else count + 1, span=block.exit.span)]
        count += len(block.body) + 1 if block.exit else len(block.body)
    instructions: list[Line] = []
    for block in blocks:
        instructions += block.body
        if block.exit and block.taken:
            op, x, _, _, span = block.exit
            assert op != "CASE" or instructions[-1].op in ("CALL", "CASE"), "a table of jumps has come apart"
            place = starts[block.taken] - len(instructions) if is_relative else starts[block.taken]
            instructions.append(Line(op, x, place, span=span))
        elif block.exit:
            instructions.append(block.exit)
    return instructions


def spell(instructions: list[Line], target: Target) -> str:
    names = target.isa.registers

    @cache
    def template(op: str, x: int, y: int) -> str:
        """The text of an instruction, with a gap for a number."""
        row = target.isa.rows[target.spelling.get(op, op)]
        registers = {"x": y} if row.names_a_register else {"x": x, "y": y}  # a line spells out the accumulator
        operands = ["{}" if kind in (_NUMBER, _DISTANCE) else names[registers[kind]] for kind in row.operands]
        return " ".join((row.mnemonic, *operands)) + "\n"

    return "".join(
        [
            template(op, x, NONE).format(y) if op in _WITH_A_NUMBER else template(op, x, y)
            for op, x, y, _, _ in instructions
        ]
    )
