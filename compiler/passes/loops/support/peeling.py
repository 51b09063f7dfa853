"""Write out a trip of a loop before the loop."""

from __future__ import annotations

from compiler.analysis.loops import Loop
from compiler.ir.editing import add_incoming, clone_blocks, incoming, retarget
from compiler.ir.nodes import Block, Function, Value
from compiler.ir.ssa import Copies


def peel(function: Function, loop: Loop, entry: Block, copies: Copies) -> dict[Block, Block]:
    """Put a copy of one trip between `entry` and an innermost canonical loop. Returns the copy of each block.

    The caller repairs SSA form with the `copies`.
    """
    header, (latch,) = loop.header, loop.latches
    values: dict[Value, Value] = {}
    blocks = clone_blocks(loop.own_blocks, values)
    function.blocks += blocks.values()
    for block, copy in blocks.items():
        for value in (*block.phis, *block.body):
            copies.setdefault(value, []).append((copy, values[value]))
    for source, target in loop.exits():
        for phi in target.phis:
            add_incoming(phi, blocks[source], values.get(incoming(phi, source), incoming(phi, source)))
    retarget(entry, header, blocks[header])
    retarget(blocks[latch], blocks[header], header)
    for phi, copy_of_phi in zip(header.phis, blocks[header].phis, strict=True):
        position = phi.blocks.index(entry)
        first, following = phi.args[position], incoming(copy_of_phi, blocks[latch])
        copy_of_phi.blocks, copy_of_phi.args = [entry], [first]
        phi.blocks[position], phi.args[position] = blocks[latch], following
    return blocks
