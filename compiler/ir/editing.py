"""Edits to a function that several passes need.

Nodes have no use lists, so a pass gathers its replacements in a dictionary and applies them all in one sweep.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, MutableMapping, Set

from compiler.ir.graph import callees_first, reverse_postorder
from compiler.ir.nodes import Block, Function, Instruction, Module, Region, Value
from compiler.source import Span

HUGE_ARRAY = 1 << 40  # cells


def resolve(value: Value, replacements: MutableMapping[Instruction, Value]) -> Value:
    """Follow a chain of replacements to its end, and shorten the chain for the next time."""
    if not isinstance(value, Instruction) or value not in replacements:
        return value
    if (replacement := replacements[value]) not in replacements:
        return replacement
    chain = []
    while isinstance(value, Instruction) and value in replacements:
        chain.append(value)
        value = replacements[value]
    for link in chain:
        replacements[link] = value
    return value


def replace_uses(function: Function, replacements: MutableMapping[Instruction, Value], remove: bool = True) -> bool:
    """Use each replacement in place of its key, and remove the keys from their blocks. True if there were any."""
    if not replacements:
        return False
    if remove:
        remove_instructions(function, replacements.keys())
    is_untouched = replacements.keys().isdisjoint
    for instruction in function.instructions():
        if not is_untouched(instruction.args):
            instruction.args[:] = [resolve(argument, replacements) for argument in instruction.args]
    return True


def remove_instructions(function: Function, removed: Set[Instruction]) -> None:
    """Take these phis and instructions out of their blocks."""
    if not removed:
        return
    for block in function.blocks:
        if not removed.isdisjoint(block.phis):
            block.phis = [phi for phi in block.phis if phi not in removed]
        if not removed.isdisjoint(block.body):
            block.body = [instruction for instruction in block.body if instruction not in removed]


def jump(target: Block, span: Span | None = None) -> Instruction:
    return Instruction("jump", span=span, blocks=[target])


def incoming(phi: Instruction, source: Block) -> Value:
    """The value that a phi takes when control comes from `source`."""
    return phi.args[phi.blocks.index(source)]


def add_incoming(phi: Instruction, source: Block, value: Value) -> None:
    phi.blocks.append(source)
    phi.args.append(value)


def remove_incoming(block: Block, source: Block) -> None:
    """Tell the phis of `block` that `source` no longer leads to it."""
    for phi in block.phis:
        index = phi.blocks.index(source)
        del phi.blocks[index], phi.args[index]


def rename_incoming(block: Block, old: Block, new: Block) -> None:
    """Tell the phis of `block` that what came from `old` now comes from `new`."""
    for phi in block.phis:
        phi.blocks[phi.blocks.index(old)] = new


def retarget(block: Block, old: Block, new: Block) -> None:
    """Send `block` to `new` where it went to `old`. The caller sees to the phis."""
    block.terminator.blocks = [new if target is old else target for target in block.terminator.blocks]


def decide_branch(block: Block, outcome: bool) -> None:
    """Turn the branch that ends `block` into a jump to the arm for `outcome`."""
    taken, dropped = block.successors if outcome else block.successors[::-1]
    if dropped is not taken:
        remove_incoming(dropped, block)
    block.terminator = jump(taken, block.terminator.span)


def split_edge(function: Function, source: Block, target: Block) -> Block:
    """Put a new empty block on an edge. It goes last in `function.blocks`."""
    middle = Block()
    middle.terminator = jump(target, source.terminator.span)
    retarget(source, target, middle)
    rename_incoming(target, source, middle)
    function.blocks.append(middle)
    return middle


def remove_unreachable(function: Function) -> bool:
    """Drop the blocks that the entry does not lead to, and put the others in reverse postorder."""
    order = reverse_postorder(function)
    changed = len(order) < len(function.blocks)
    function.blocks = order
    if changed:
        reachable = set(order)
        for block in order:
            for phi in block.phis:
                phi.args = [value for value, source in zip(phi.args, phi.blocks, strict=True) if source in reachable]
                phi.blocks = [source for source in phi.blocks if source in reachable]
    return changed


def remove_uncalled(module: Module) -> bool:
    """Drop the functions that the program cannot reach, and first the blocks."""
    for function in module.functions.values():
        remove_unreachable(function)
    reachable = set(callees_first(module))
    count = len(module.functions)
    module.functions = {name: function for name, function in module.functions.items() if function in reachable}
    return len(module.functions) < count


def clone(instruction: Instruction, values: Mapping[Value, Value] | None = None) -> Instruction:
    """A copy of an instruction, its arguments translated through `values`."""
    args = [values.get(argument, argument) for argument in instruction.args] if values else instruction.args
    return Instruction(
        instruction.op, args, instruction.type, instruction.attribute, instruction.span, instruction.blocks
    )


def clone_blocks(blocks: Iterable[Block], values: dict[Value, Value]) -> dict[Block, Block]:
    """Copy blocks, and return the copy of each. The caller adds them to a function.

    `values` says what stands for values from outside, and gains the copy of every instruction. Edges and phi sources
    among the blocks lead to the copies; the others stay as they were.
    """
    copies = {block: Block() for block in blocks}
    for block, copy in copies.items():
        copy.phis = [clone(phi) for phi in block.phis]
        copy.body = [clone(instruction) for instruction in block.body]
        copy.terminator = clone(block.terminator)
        values.update(zip(block.instructions(), copy.instructions(), strict=True))
    for copy in copies.values():
        for instruction in copy.instructions():
            instruction.args = [values.get(argument, argument) for argument in instruction.args]
            instruction.blocks = [copies.get(target, target) for target in instruction.blocks]
    return copies


def clone_region(region: Region) -> Region:
    return Region(region.name, region.holds, (region.first, region.last) if region.is_array else None, region.span)


def share_huge_arrays(module: Module, function: Function) -> None:
    """Make globals of the arrays that are too large to copy with their function: all must still fit in memory.

    Only imp has such arrays. It has no recursion, and a local starts unset, so one instance can serve every copy.
    """
    module.regions += [region for region in function.regions if region.last - region.first >= HUGE_ARRAY]
    function.regions = [region for region in function.regions if region.last - region.first < HUGE_ARRAY]
