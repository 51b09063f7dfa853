"""Remove what cannot affect the output.

Everything is dead until shown to be needed, so cycles of phis go, and so does a branch on which nothing live depends.
Loops stay, since one that never ends must not start ending. Stores to a region that nothing reads are not needed.
"""

from __future__ import annotations

from compiler.analysis.costs import CostModel
from compiler.ir.editing import jump, remove_unreachable
from compiler.ir.graph import homes, postdominators
from compiler.ir.nodes import Block, Function, Instruction, Region, Value
from compiler.ir.operations import is_removable


def remove_dead_code(function: Function, costs: CostModel) -> bool:
    changed = remove_unreachable(function)
    after = postdominators(function)
    live = _mark(function, after)
    for block in function.blocks:
        count = len(block.phis) + len(block.body)
        block.phis = [phi for phi in block.phis if phi in live]
        block.body = [instruction for instruction in block.body if instruction in live]
        changed |= count > len(block.phis) + len(block.body)
    for block in function.blocks:
        join = after[block]
        if block.terminator.op == "branch" and block.terminator not in live and join is not None:
            # Either arm will do: both reach the join with nothing live on the way, and no live phi tells them apart.
            block.terminator = jump(block.successors[0], block.terminator.span)
            changed = True
    if changed:
        remove_unreachable(function)
    function.regions = [region for region in function.regions if region in live]
    return changed


def _mark(function: Function, after: dict[Block, Block | None]) -> set[Value | Block]:
    """The live instructions and regions, and the blocks for which it matters whether they run."""
    home = homes(function)
    deciders = _control_dependences(function, after)
    position = {block: index for index, block in enumerate(function.blocks)}
    stores: dict[Value, list[Instruction]] = {region: [] for region in function.regions}
    pending: list[Value | Block] = []
    for block in function.blocks:
        for instruction in block.body:
            if instruction.op == "store" and instruction.args[0] in stores:
                stores[instruction.args[0]].append(instruction)
            elif not is_removable(instruction):
                pending.append(instruction)
        if after[block] is None or any(position[target] <= position[block] for target in block.successors):
            pending.append(block.terminator)

    live: set[Value | Block] = set()
    while pending:
        item = pending.pop()
        if item in live:
            continue
        live.add(item)
        if isinstance(item, Instruction):
            pending += item.args
            pending.append(home[item])
            if item.op == "phi":
                pending += [source.terminator for source in item.blocks]
        elif isinstance(item, Block):
            pending += deciders[item]
        elif isinstance(item, Region):
            pending += stores.get(item, ())
    return live


def _control_dependences(function: Function, after: dict[Block, Block | None]) -> dict[Block, list[Instruction]]:
    """For each block, the branches that decide whether it runs."""
    deciders: dict[Block, list[Instruction]] = {block: [] for block in function.blocks}
    for block in function.blocks:
        if block.terminator.op == "branch":
            for target in block.successors:
                step: Block | None = target
                while step is not None and step is not after[block]:
                    deciders[step].append(block.terminator)
                    step = after[step]
    return deciders
