"""Analyses of the control-flow graph and the call graph.

Nothing here recurses, since programs may nest a thousand deep. A pass that changes the control flow asks again.
"""

from __future__ import annotations

from compiler.ir.cache import cached_by_flow
from compiler.ir.nodes import Block, Function, Instruction, Module
from compiler.ir.search import search_of
from machine.support.dominators import DominatorTree, immediate_dominators
from machine.support.graph import postorder


def predecessors(function: Function) -> dict[Block, list[Block]]:
    """The blocks that lead to each block. A branch with the same target twice counts once."""
    result: dict[Block, list[Block]] = {block: [] for block in function.blocks}
    for block in function.blocks:
        for successor in block.terminator.blocks:
            sources = result[successor]
            if not sources or sources[-1] is not block:
                sources.append(block)
    return result


def reverse_postorder(function: Function) -> list[Block]:
    """The reachable blocks, each before its successors except along back edges; a `then` arm before its `otherwise`."""
    return search_of(function).order.copy()


class Dominators(DominatorTree[Block]):
    """The dominator tree of a function's reachable blocks. Passes get it from `dominators_of`."""

    def __init__(self, function: Function) -> None:
        search = search_of(function)
        super().__init__(search.order, search.predecessors)

    def subtree(self, block: Block) -> range:
        """The places in `preorder` of the blocks that `block` dominates."""
        start = self.preorder[block]
        return range(start, start + self._size[block])


@cached_by_flow
def dominators_of(function: Function) -> Dominators:
    return Dominators(function)


@cached_by_flow
def postdominators(function: Function) -> dict[Block, Block | None]:
    """For each reachable block, the nearest other one that every path from it goes through; None if there is none.

    An endless loop counts as a way out of the function.
    """
    search = search_of(function)
    sources = dict(search.predecessors)
    end = Block()  # follows every way out; postdominators are the dominators of the reversed graph, from here
    sources[end] = [block for block in search.order if not block.successors]
    order = postorder([end], sources.__getitem__)[::-1]
    if len(order) < len(sources):
        ending = set(order)
        sources[end] += [block for block in search.order if block not in ending]
        order = postorder([end], sources.__getitem__)[::-1]
    number = {block: index for index, block in enumerate(order)}
    targets = [[number[target] for target in block.successors] for block in order]
    for block in sources[end]:
        targets[number[block]].append(0)
    parents = immediate_dominators(targets)  # as numbers, of which 0 is `end`
    return {block: order[parent] if parent else None for block, parent in zip(order[1:], parents[1:], strict=True)}


def earliest_reachable(function: Function) -> dict[Block, int]:
    """For each block, an index into `function.blocks`: no path from the block leads to one with a smaller index.

    It is a bound, not always the tightest: a block counts as able to reach every block after it.
    """
    number = {block: index for index, block in enumerate(function.blocks)}
    # The earliest place that one edge leads to, from the block or from any after it.
    one_step: dict[Block, int] = {}
    back_to = len(number)
    for block in reversed(function.blocks):
        back_to = one_step[block] = min(back_to, number[block], *map(number.__getitem__, block.successors))
    # From there further edges may lead earlier still. That block is already done, unless it is this one.
    earliest: dict[Block, int] = {}
    for block in function.blocks:
        earliest[block] = earliest.get(function.blocks[one_step[block]], number[block])
    return earliest


def homes(function: Function) -> dict[Instruction, Block]:
    """The block that holds each instruction. Parameters belong to the entry."""
    result = dict.fromkeys(function.parameters, function.blocks[0])
    for block in function.blocks:
        for phi in block.phis:
            result[phi] = block
        for instruction in block.body:
            result[instruction] = block
        result[block.terminator] = block
    return result


def users(function: Function) -> dict[Instruction, list[Instruction]]:
    """The instructions that use each instruction or parameter, once for each use."""
    instructions = function.instructions()
    result: dict[Instruction, list[Instruction]] = {value: [] for value in (*function.parameters, *instructions)}
    for instruction in instructions:
        for argument in instruction.args:
            if isinstance(argument, Instruction):
                result[argument].append(instruction)
    return result


def calls(function: Function) -> list[Instruction]:
    return [instruction for block in function.blocks for instruction in block.body if instruction.op == "call"]


def callees_first(module: Module) -> list[Function]:
    """The functions that the program can reach, each after those that it calls, except within recursion."""
    return postorder([module.main], lambda caller: [module.functions[str(call.attribute)] for call in calls(caller)])
