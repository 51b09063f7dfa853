"""Find the natural loops of a function, and how they nest.

A depth-first search finds the back edges. Headers are then taken innermost first, and each loop is gathered by walking
backwards from its latches; a finished loop is stepped over as one node, so the work is near-linear however deep the
nest. A cycle with a second way in is no natural loop: its blocks count as blocks of the loop around it.

A loop is *canonical* if it has a preheader (one entry, which leads nowhere else) and one latch, which lies in no inner
loop. The loop passes take only such loops.
"""

from __future__ import annotations

from collections.abc import Iterator

from compiler.ir.cache import cached_by_flow
from compiler.ir.nodes import Block, Function
from compiler.ir.search import search_of

# Loops with deeper nests inside them are left alone. Little time is spent in their own blocks, and looking at every
# block for each loop around it would be quadratic.
MAX_HEIGHT = 6


class Loop:
    """A header and the blocks that can go back to it. `block in loop` takes constant time."""

    def __init__(self, nest: LoopNest, header: Block, latches: list[Block], entries: list[Block]) -> None:
        self.header = header
        self.latches = latches  # the header's predecessors inside the loop
        self.entries = entries  # and those outside it
        self.parent: Loop | None = None
        self.children: list[Loop] = []
        self.depth = 1
        self.height = 1  # the depth of the deepest nest that starts here
        self.own_blocks: list[Block] = []  # those in no inner loop, in reverse postorder
        self._nest = nest
        # `nest.loops` is in postorder: this loop is at `_last`, and those inside it come just before, from `_first`.
        self._first = self._last = 0

    def __contains__(self, block: Block) -> bool:
        inner = self._nest.innermost.get(block)
        return inner is not None and self._first <= inner._last <= self._last

    def encloses(self, other: Loop | None) -> bool:
        """Whether `other` is this loop or lies inside it."""
        return other is not None and self._first <= other._last <= self._last

    @property
    def has_preheader(self) -> bool:
        return len(self.entries) == 1 and len(self.entries[0].successors) == 1

    @property
    def has_own_latch(self) -> bool:
        return len(self.latches) == 1 and self._nest.innermost[self.latches[0]] is self

    @property
    def blocks(self) -> list[Block]:
        """All its blocks, inner loops included, in reverse postorder. Asking every loop of a deep nest is quadratic."""
        inside = self._nest.loops[self._first : self._last + 1]
        return sorted((block for loop in inside for block in loop.own_blocks), key=self._nest.rank.__getitem__)

    def exits(self) -> list[tuple[Block, Block]]:
        """The edges that leave the loop."""
        return [(block, target) for block in self.blocks for target in block.successors if target not in self]


class LoopNest:
    """The loops of a function, inner ones before outer ones and otherwise in the order of the control flow."""

    def __init__(self) -> None:
        self.loops: list[Loop] = []
        self.innermost: dict[Block, Loop] = {}
        self.rank: dict[Block, int] = {}  # the reachable blocks, in reverse postorder, with their places
        self.is_reducible = True  # whether every cycle is a natural loop

    def __iter__(self) -> Iterator[Loop]:
        return iter(self.loops)

    def __len__(self) -> int:
        return len(self.loops)

    def depth(self, block: Block) -> int:
        """The number of loops around `block`."""
        loop = self.innermost.get(block)
        return loop.depth if loop else 0


@cached_by_flow
def find_loops(function: Function) -> LoopNest:
    nest = LoopNest()
    search = search_of(function)
    entered, left, predecessors = search.entered, search.left, search.predecessors
    rank = nest.rank = search.number
    # The last of a block's predecessors is the latest, and only a back edge does not lead forwards.
    headers = [block for block, sources in predecessors.items() if sources and rank[sources[-1]] >= rank[block]]

    merged: dict[Block, Block] = {}  # union-find: from a block towards the outermost header found around it so far
    headed: dict[Block, Loop] = {}
    for header in sorted(headers, key=entered.__getitem__, reverse=True):
        descendants = range(entered[header], left[header])
        latches = [block for block in predecessors[header] if entered[block] in descendants]
        entries = [block for block in predecessors[header] if entered[block] not in descendants]
        members = {_representative(merged, latch): None for latch in latches}
        members.pop(header, None)
        pending = list(members)
        # A natural loop lies wholly below its header in the search, so the walk stops at any other block.
        while pending and entered[pending[-1]] in descendants:
            for predecessor in predecessors[pending.pop()]:
                block = _representative(merged, predecessor)
                if block is not header and block not in members:
                    members[block] = None
                    pending.append(block)
        if pending:
            nest.is_reducible = False  # there is a way in that avoids the header
            continue
        loop = headed[header] = nest.innermost[header] = Loop(nest, header, latches, entries)
        for block in members:
            merged[block] = header
            if block in headed:
                headed[block].parent = loop
            else:
                nest.innermost[block] = loop
    if headed:
        _number(nest)
    return nest


def canonical_loops(function: Function) -> list[Loop]:
    """The loops that the loop passes may work on, inner ones first."""
    nest = find_loops(function)
    if not nest.is_reducible:
        return []
    return [loop for loop in nest if loop.height <= MAX_HEIGHT and loop.has_preheader and loop.has_own_latch]


def _representative(merged: dict[Block, Block], block: Block) -> Block:
    root = block
    while root in merged:
        root = merged[root]
    while block is not root:
        merged[block], block = root, merged[block]
    return root


def _number(nest: LoopNest) -> None:
    """Fill in the tree of loops and list it in postorder."""
    outermost: list[Loop] = []
    for block in nest.rank:
        loop = nest.innermost.get(block)
        if loop is None:
            continue
        loop.own_blocks.append(block)
        if block is loop.header and loop.parent:
            loop.depth = loop.parent.depth + 1
            loop.parent.children.append(loop)
        elif block is loop.header:
            outermost.append(loop)
    stack = [(loop, False) for loop in reversed(outermost)]
    while stack:
        loop, finished = stack.pop()
        if finished:
            loop._last = len(nest.loops)
            loop.height = 1 + max((child.height for child in loop.children), default=0)
            nest.loops.append(loop)
        else:
            loop._first = len(nest.loops)
            stack.append((loop, True))
            stack.extend((child, False) for child in reversed(loop.children))
