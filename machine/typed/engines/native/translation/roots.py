"""Which values must be put where the collector finds them: those that are still needed when it may next run."""

from __future__ import annotations

from machine.support.liveness import live_bits
from machine.typed.engines.control import is_self_tail_call
from machine.typed.engines.native.layout import holds_address

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine.typed.engines.control import CodeBlock
    from machine.typed.engines.native.translation.linkage import NativeLinkage
    from machine.typed.program import TypedFunction, TypedInstruction


def find_roots(linkage: NativeLinkage, function: TypedFunction) -> tuple[int, set[TypedInstruction]]:
    """The bits of the registers to keep from the function's start, and the instructions whose results to keep.

    This is liveness again, where only a collection counts as a use: of all the registers that are live then.
    """
    blocks = linkage.shapes.blocks[function]
    references = sum(1 << each.slot for each in function.frame.values() if holds_address(each.type))
    needed: dict[TypedInstruction, int] = {}
    reads, writes = dict.fromkeys(blocks, 0), dict.fromkeys(blocks, 0)
    for block in blocks:
        live = block.live_after
        for instruction in reversed(block.instructions):
            written = _written(instruction)
            across = live & ~written
            live = across | sum({1 << each.slot for each in instruction.operands if not each.is_constant})
            if linkage.may_collect(instruction):  # a callee keeps its own arguments
                needed[instruction] = references & (across if "F" in instruction.opcode.operands else live)
            reads[block] = reads[block] & ~written | needed.get(instruction, 0)
            writes[block] |= written
    entering, leaving = live_bits(blocks, _successors, reads, writes)
    kept = set()
    for block in blocks:
        exposed = leaving[block]
        for instruction in reversed(block.instructions):
            if exposed & _written(instruction):
                kept.add(instruction)
            exposed = exposed & ~_written(instruction) | needed.get(instruction, 0)
    return entering[blocks[0]], kept


def _written(instruction: TypedInstruction) -> int:
    return 1 << instruction.result.slot if instruction.result else 0


def _successors(block: CodeBlock) -> list[CodeBlock]:
    return [] if is_self_tail_call(block.instructions[-1]) else block.successors
