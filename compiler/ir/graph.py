"""Analyses of the control-flow graph and the call graph.

Nothing here recurses, since programs may nest a thousand deep. A pass that changes the control flow asks again.
"""

from __future__ import annotations

from collections.abc import Iterator

from compiler.ir.cache import cached_by_flow
from compiler.ir.nodes import Block, Function, Instruction, Module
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
    return postorder(function.blocks[:1], lambda block: reversed(block.terminator.blocks))[::-1]


class Dominators:
    """The dominator tree of the reachable blocks, by the iterative algorithm of Cooper, Harvey and Kennedy.

    `order` is the reverse postorder and `number` a block's place in it; `parent` gives a block's immediate dominator
    (the entry has none); `children` are in reverse postorder; `predecessors` leaves out unreachable blocks.
    """

    def __init__(self, function: Function) -> None:
        self.order = reverse_postorder(function)
        self.number = {block: index for index, block in enumerate(self.order)}
        self.predecessors = predecessors(function)
        if len(self.order) < len(function.blocks):
            self.predecessors = {
                block: [source for source in self.predecessors[block] if source in self.number] for block in self.order
            }
        parents = _immediate_dominators([[self.number[s] for s in self.predecessors[b]] for b in self.order])
        self.parent: dict[Block, Block] = {}
        self.children: dict[Block, list[Block]] = {block: [] for block in self.order}
        self.depth = {self.order[0]: 0}
        for block, index in zip(self.order[1:], parents[1:], strict=True):
            parent = self.parent[block] = self.order[index]
            self.children[parent].append(block)
            self.depth[block] = self.depth[parent] + 1

        # A subtree takes consecutive numbers in preorder, which makes `dominates` two comparisons.
        self._size = dict.fromkeys(self.order, 1)
        for block in reversed(self.order[1:]):
            self._size[self.parent[block]] += self._size[block]
        self.preorder = {self.order[0]: 0}
        for block in self.order:
            start = self.preorder[block] + 1
            for child in self.children[block]:
                self.preorder[child] = start
                start += self._size[child]

    def dominates(self, above: Block, below: Block) -> bool:
        """Whether every path to `below` goes through `above`. A block dominates itself."""
        return 0 <= self.preorder[below] - self.preorder[above] < self._size[above]

    def common(self, first: Block, second: Block) -> Block:
        """The nearest block that dominates both."""
        if self.dominates(second, first):
            return second
        while not self.dominates(first, second):
            first = self.parent[first]
        return first

    def walk(self) -> Iterator[tuple[Block, bool]]:
        """Each block twice: with True on the way down the tree, and with False on the way back."""
        stack = [(self.order[0], True)]
        while stack:
            block, entering = stack.pop()
            yield block, entering
            if entering:
                stack.append((block, False))
                stack.extend((child, True) for child in reversed(self.children[block]))

    def frontiers(self) -> dict[Block, list[Block]]:
        """For each block, the joins at which its dominance ends."""
        result: dict[Block, list[Block]] = {block: [] for block in self.order}
        for join in self.order:
            if len(self.predecessors[join]) > 1:
                for block in self.predecessors[join]:
                    while block is not self.parent[join] and not (result[block] and result[block][-1] is join):
                        result[block].append(join)
                        block = self.parent[block]
        return result


def _immediate_dominators(sources: list[list[int]]) -> list[int]:
    """Nodes are numbered in reverse postorder, and `sources` lists the predecessors of each."""
    parents = [-1] * len(sources)
    parents[0] = 0
    changed = True
    while changed:
        changed = False
        for node in range(1, len(sources)):
            meeting = -1
            # Latest first: the walk up from each further predecessor is then short, even at the end of a long `elif`.
            for source in sorted(sources[node], reverse=True):
                if parents[source] < 0:
                    continue
                if meeting < 0:
                    meeting = source
                while source != meeting:
                    if source > meeting:
                        source = parents[source]
                    else:
                        meeting = parents[meeting]
            if parents[node] != meeting:
                parents[node] = meeting
                changed = True
    return parents


@cached_by_flow
def dominators_of(function: Function) -> Dominators:
    return Dominators(function)


@cached_by_flow
def postdominators(function: Function) -> dict[Block, Block | None]:
    """For each block, the nearest other one that every path from it goes through; None if there is none.

    An endless loop counts as a way out of the function.
    """
    sources = predecessors(function)
    end = Block()
    sources[end] = [block for block in function.blocks if not block.successors]
    ending = set(postorder([end], sources.__getitem__))
    sources[end] += [block for block in function.blocks if block not in ending]
    order = postorder([end], sources.__getitem__)[::-1]
    number = {block: index for index, block in enumerate(order)}
    targets = [[number[target] for target in block.successors] for block in order]
    for block in sources[end]:
        targets[number[block]].append(0)
    parents = _immediate_dominators(targets)
    return {block: order[parent] if parent else None for block, parent in zip(order[1:], parents[1:], strict=True)}


def earliest_reachable(function: Function) -> dict[Block, int]:
    """For each block, a place in `function.blocks` before which control cannot get from it."""
    number = {block: index for index, block in enumerate(function.blocks)}
    back_to = len(number)
    one_step = {}
    for block in reversed(function.blocks):
        back_to = one_step[block] = min(back_to, number[block], *map(number.__getitem__, block.successors))
    earliest: dict[Block, int] = {}
    for block in function.blocks:
        earliest[block] = earliest.get(function.blocks[one_step[block]], number[block])
    return earliest


def homes(function: Function) -> dict[Instruction, Block]:
    """The block that holds each instruction. Parameters belong to the entry."""
    result = dict.fromkeys(function.parameters, function.blocks[0])
    for block in function.blocks:
        result.update(dict.fromkeys(block.instructions(), block))
    return result


def users(function: Function) -> dict[Instruction, list[Instruction]]:
    """The instructions that use each instruction or parameter, once for each use."""
    instructions = list(function.instructions())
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
