"""The depth-first search of a function's blocks, from which every analysis of the control flow starts."""

from __future__ import annotations

from functools import cached_property

from compiler.ir.nodes import Block, Function


class Search:
    """The blocks that the entry leads to. Nothing here depends on their order in the function.

    `order` is the reverse postorder, with a `then` arm before its `otherwise`, and `number` a block's place in it.
    `predecessors` are in that order; a branch with the same target twice counts once. `entered` numbers the blocks in
    preorder, and `left` says how many had been entered when the search left each. So the descendants of a block in the
    search have the numbers `range(entered[block], left[block])`.
    """

    def __init__(self, entry: Block) -> None:
        entered = self.entered = {entry: 0}
        self.left: dict[Block, int] = {}
        stack = [(entry, reversed(entry.terminator.blocks))]
        while stack:
            block, successors = stack[-1]
            for successor in successors:
                if successor not in entered:
                    entered[successor] = len(entered)
                    stack.append((successor, reversed(successor.terminator.blocks)))
                    break
            else:
                self.left[block] = len(entered)
                stack.pop()
        self.order = list(reversed(self.left))
        self._edges = [block.terminator.blocks.copy() for block in self.order]

    @cached_property
    def number(self) -> dict[Block, int]:
        return {block: place for place, block in enumerate(self.order)}

    @cached_property
    def predecessors(self) -> dict[Block, list[Block]]:
        result: dict[Block, list[Block]] = {block: [] for block in self.order}
        for block, successors in zip(self.order, self._edges, strict=True):
            for successor in successors:
                sources = result[successor]
                if not sources or sources[-1] is not block:
                    sources.append(block)
        return result

    def is_current(self, function: Function) -> bool:
        """Whether a new search would go the same way."""
        return function.blocks[0] is self.order[0] and [block.terminator.blocks for block in self.order] == self._edges


def search_of(function: Function) -> Search:
    """The same object for as long as the edges between the reachable blocks stay the same."""
    search: Search | None = function.analyses.get(Search)
    if search is None or not search.is_current(function):
        search = function.analyses[Search] = Search(function.blocks[0])
    return search
