"""Write a loop out twice, where its variables end each trip in one another's registers.

In `p := p * i` the product is built beside the old value, and then has to be copied back for the next trip. If the loop
has a second copy of its body, that one can take the variables where the first left them, and will leave them where they
began. Both copies keep every test, so nothing runs that would not have run.
"""

from __future__ import annotations

from copy import copy
from math import fsum

from compiler.targets.register import patterns
from compiler.targets.register.code import MachineBlock, MachineLoop, MachineOperation, common_loop
from compiler.targets.register.forms import Line
from compiler.targets.register.target import Target


def worth_doubling(
    closing: dict[MachineBlock, list[Line]], sizes: dict[MachineBlock, int], target: Target
) -> list[MachineLoop]:
    """The innermost loops whose moves on the way back to the header cost more than a second copy would."""
    members: dict[MachineLoop, list[MachineBlock]] = {}
    for block in closing:
        if block.loop:
            members.setdefault(block.loop, []).append(block)
    outer = {loop.parent for loop in members}
    result = []
    for loop, blocks in members.items():
        # A call on reg6 has a number of its own, which says where to return.
        if loop in outer or any(operation.callee for block in blocks for operation in block.operations):
            continue
        latches = [block for block in blocks if loop.header in block.successors]
        saved = fsum(block.frequency * (target.time_of(closing[block]) + 1) for block in latches if closing[block])
        if target.costs.pays(saved, sum(sizes[block] for block in blocks)):
            result.append(loop)
    return result


def doubled(blocks: list[MachineBlock], loops: list[MachineLoop]) -> list[MachineBlock]:
    """New blocks, in which each of the loops has its body twice. The blocks of a loop must stand together."""
    firsts = _copies(blocks)
    seconds = _copies([block for block in blocks if block.loop in loops])
    new_loops = {block.loop: MachineLoop(firsts[block], None) for block in blocks if block.is_header}
    for old, new in new_loops.items():
        assert old
        new.parent, new.depth = new_loops.get(old.parent), old.depth
    for block, new_block in (*firsts.items(), *seconds.items()):
        share = 0.5 if block in seconds else 1
        new_block.loop, new_block.frequency = new_loops.get(block.loop), share * block.frequency
        new_block.flows = [share * flow for flow in block.flows]
        new_block.successors = [firsts[successor] for successor in block.successors]

    result, waiting, ways_out = [], [], []
    for block, following in zip(blocks, [*blocks[1:], None], strict=True):
        result.append(firsts[block])
        if block not in seconds:
            continue
        waiting.append(seconds[block])
        for side, successor in enumerate(block.successors):
            if successor.loop is not block.loop:
                ways_out += [_split_edge(firsts[block], side), _split_edge(seconds[block], side)]
            else:
                leading = firsts if successor.is_header else seconds  # a way back leads to the other copy
                leading[block].successors[side] = seconds[successor]
        if following is None or following.loop is not block.loop:
            result += waiting + ways_out
            waiting, ways_out = [], []
    for block in result:
        for successor in block.successors:
            successor.predecessors.append(block)
    return result


def _copies(blocks: list[MachineBlock]) -> dict[MachineBlock, MachineBlock]:
    """Blocks with the same operations, not yet linked."""
    copies = {block: MachineBlock(block.frequency, None) for block in blocks}
    for block in blocks:
        copies[block].operations = list(map(copy, block.operations))
    return copies


def _split_edge(block: MachineBlock, side: int) -> MachineBlock:
    successor = block.successors[side]
    edge = block.successors[side] = MachineBlock(block.flows[side], common_loop(block.loop, successor.loop))
    edge.operations = [MachineOperation(patterns.JUMP, span=block.operations[-1].span)]
    edge.successors, edge.flows = [successor], [edge.frequency]
    return edge
