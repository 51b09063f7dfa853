"""What the branches above a block say about naturals.

A branch gives a fact to each arm that has no other way in, and the fact holds wherever that arm dominates. Facts are
filed under the values that they mention, each linked to the nearest one above it, so a look-up does not depend on how
often the rest of the program tests the value.
"""

from __future__ import annotations

from bisect import bisect_right

from compiler.ir.graph import Dominators
from compiler.ir.nodes import Block, Const, Instruction, Type, Value

MAX_FACTS = 6  # about one value at one place; the nearest are kept

Place = Block | tuple[Block, Block]  # a block, or the edge between two
Fact = tuple[str, Value]  # a value is `eq`, `ne`, `lt`, `le`, `gt` or `ge` to another

OPPOSITE = {"eq": "ne", "ne": "eq", "lt": "ge", "le": "gt"}
MIRRORED = {"eq": "eq", "ne": "ne", "lt": "gt", "le": "ge", "gt": "lt", "ge": "le"}


class _Entry:
    __slots__ = ("above", "facts")

    def __init__(self, fact: Fact, above: _Entry | None) -> None:
        self.above = above
        self.facts: tuple[Fact, ...] = (fact, *above.facts[: MAX_FACTS - 1]) if above else (fact,)


class BranchFacts:
    def __init__(self, dominators: Dominators) -> None:
        self._preorder = dominators.preorder
        # For each value, the preorder numbers at which its nearest fact changes, and what that becomes.
        self._starts: dict[Value, list[int]] = {}
        self._entries: dict[Value, list[_Entry | None]] = {}
        self._on_edge: dict[tuple[Block, Block], list[tuple[Value, Fact]]] = {}
        for block in dominators.order:
            branch = block.terminator
            if branch.op == "branch" and branch.args[0].type is Type.NAT and branch.blocks[0] is not branch.blocks[1]:
                relation = str(branch.attribute)
                self._on_edge[block, branch.blocks[0]] = _implied(relation, *branch.args)
                self._on_edge[block, branch.blocks[1]] = _implied(OPPOSITE[relation], *branch.args)

        visited = 0
        for block, entering in dominators.walk():
            parent = dominators.parent.get(block)
            facts = self._on_edge.get((parent, block)) if parent else None
            sources = dominators.predecessors[block]
            if facts and all(source is parent or dominators.dominates(block, source) for source in sources):
                for value, fact in facts:
                    entries = self._entries.setdefault(value, [None])
                    nearest = entries[-1]
                    entries.append(_Entry(fact, nearest) if entering else nearest and nearest.above)
                    self._starts.setdefault(value, [-1]).append(visited)
            visited += entering

    def about(self, value: Value, place: Place) -> tuple[Fact, ...]:
        facts: tuple[Fact, ...] = ()
        if isinstance(place, tuple):
            for subject, fact in self._on_edge.get(place, ()):
                if subject is value:
                    facts += (fact,)
            place = place[0]
        starts = self._starts.get(value)
        if starts is None:
            return facts
        entry = self._entries[value][bisect_right(starts, self._preorder.get(place, -1)) - 1]
        return facts + entry.facts if entry else facts


def _implied(relation: str, left: Value, right: Value) -> list[tuple[Value, Fact]]:
    """A comparison as a fact about each side."""
    facts = [(left, (relation, right)), (right, (MIRRORED[relation], left))]
    if isinstance(left, Instruction) and left.op == "sub" and right == Const(0) and relation in ("eq", "ne"):
        minuend, subtrahend = left.args
        relation = "le" if relation == "eq" else "gt"
        facts += [(minuend, (relation, subtrahend)), (subtrahend, (MIRRORED[relation], minuend))]
    return [(value, fact) for value, fact in facts if isinstance(value, Instruction)]
