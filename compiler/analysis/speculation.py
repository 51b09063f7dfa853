"""The one rule for running an instruction where the source would not have run it.

An instruction may run *in vain* only if it is harmless: it has no effect, cannot fail, and takes a time that no input
can raise. Anything else may move only to a place from which the source was sure to reach it.

| not harmless | the risk |
|---|---|
| a load whose index may be out of bounds | the address may lie beyond memory, and the targets take it to be in bounds |
| long arithmetic | its time grows with its operands, and a chain of squares makes those grow without bound |
| work on strings | likewise, with `s + s` for the square |

Ranges play no part here. What they say of a load holds only for a cell that was set, and the guard that was left behind
may be what ensured that. So a harmless load may yield anything, and only harmless instructions can meet that value.
In the typed languages a field may so be read from an unset global: lowering gives that a placeholder of its type.
"""

from __future__ import annotations

from compiler.analysis.loops import Loop
from compiler.ir.graph import Dominators
from compiler.ir.nodes import Instruction, Region, Type
from compiler.ir.operations import is_long_arithmetic, is_removable, natural


def is_harmless(instruction: Instruction) -> bool:
    """Whether the instruction may run anywhere that its arguments are known."""
    if not is_removable(instruction):
        return False
    if instruction.op == "load":
        return _is_in_bounds(instruction)
    if any(argument.type is Type.STR for argument in instruction.args):
        return instruction.op == "length_s"
    if is_long_arithmetic(instruction):
        # A division takes a round for each bit of its quotient, which a constant dividend bounds.
        return instruction.op != "mul" and natural(instruction.args[0]) is not None
    return True


def _is_in_bounds(load: Instruction) -> bool:
    """A reference parameter may be an array whose bounds are unknown here."""
    reference, index = load.args[0], natural(load.args[1])
    return isinstance(reference, Region) and index is not None and reference.first <= index <= reference.last


def sure_to_run(loop: Loop, dominators: Dominators) -> set[Instruction]:
    """The instructions of the loop's own blocks that the source runs whenever it enters the loop.

    The first trip must not be able to end, leave, or hang in an inner loop or a call, before it gets to them.
    """
    ends = [*loop.latches, *(inner.header for inner in loop.children)]
    for block in loop.own_blocks:
        has_call = any(instruction.op == "call" for instruction in block.body)
        if has_call or any(target not in loop for target in block.successors):
            ends.append(block)
    sure: set[Instruction] = set()
    for block in loop.own_blocks:
        if all(dominators.dominates(block, end) for end in ends):
            for instruction in block.body:
                sure.add(instruction)
                if instruction.op == "call":
                    break
    return sure
