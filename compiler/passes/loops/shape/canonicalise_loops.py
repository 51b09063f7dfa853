"""Put every loop in the canonical form, which `analysis/loops.py` defines and the other loop passes rely on.

Edges that enter a loop are led through one new block, and so are those that go back to its header.
`unrotate_loops` completes the form, for loops that are tested at the bottom.

Needs a function whose every cycle is a natural loop.
"""

from __future__ import annotations

from compiler.analysis.costs import CostModel
from compiler.analysis.loops import MAX_HEIGHT, find_loops
from compiler.ir.editing import jump, retarget
from compiler.ir.nodes import Block, Function, Instruction


def canonicalise_loops(function: Function, costs: CostModel) -> bool:
    nest = find_loops(function)
    if not nest.is_reducible:
        return False
    before = len(function.blocks)
    for loop in nest:
        if loop.height <= MAX_HEIGHT:
            if not loop.has_preheader:
                _funnel(function, loop.entries, loop.header)
            if not loop.has_own_latch:
                _funnel(function, loop.latches, loop.header)
    return len(function.blocks) > before


def _funnel(function: Function, sources: list[Block], target: Block) -> None:
    """Lead the edges from `sources` to `target` through one new block."""
    block = Block()
    block.terminator = jump(target, sources[0].terminator.span)
    function.blocks.append(block)
    for source in sources:
        retarget(source, target, block)
    for phi in target.phis:
        arriving = dict(zip(phi.blocks, phi.args, strict=True))
        values = [arriving.pop(source) for source in sources]
        if len(set(values)) > 1:
            block.phis.append(Instruction("phi", values, phi.type, span=phi.span, blocks=sources))
            values = [block.phis[-1]]
        phi.blocks, phi.args = [*arriving, block], [*arriving.values(), values[0]]
