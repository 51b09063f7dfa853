"""What the branches above a block say about naturals.

A branch gives a fact to each arm that has no other way in, and the fact holds wherever that arm dominates. In a
preorder of the dominator tree those blocks are consecutive. So each value has a list of the numbers at which its facts
change, and a look-up is a binary search, however often the rest of the program tests the value.
"""

from __future__ import annotations

from bisect import bisect_right

from compiler.ir.graph import Dominators
from compiler.ir.nodes import Block, Const, Instruction, Type, Value

Edge = tuple[Block, Block]
Place = Block | Edge
Fact = tuple[str, Value]  # a value is `eq`, `ne`, `lt`, `le`, `gt` or `ge` to another

OPPOSITE = {"eq": "ne", "ne": "eq", "lt": "ge", "le": "gt"}
MIRRORED = {"eq": "eq", "ne": "ne", "lt": "gt", "le": "ge", "gt": "lt", "ge": "le"}
AT_MOST = frozenset({"eq", "lt", "le"})  # the relations that bound a value from above
AT_LEAST = frozenset({"eq", "gt", "ge"})

_ZERO = Const(0)


class BranchFacts:
    """Keeps the nearest `limit` facts about a value at a place. `tested` holds the values that have any anywhere."""

    def __init__(self, dominators: Dominators, limit: int) -> None:
        self._preorder = dominators.preorder
        self._on_edge: dict[Edge, list[tuple[Value, Fact]]] = {}
        self.tested: set[Value] = set()
        arms: dict[Value, list[tuple[range, Fact]]] = {}
        for block in dominators.order:
            branch = block.terminator
            if branch.op != "branch" or branch.args[0].type is not Type.NAT or branch.blocks[0] is branch.blocks[1]:
                continue
            relation = str(branch.attribute)
            for arm, holding in (branch.blocks[0], relation), (branch.blocks[1], OPPOSITE[relation]):
                facts = self._on_edge[block, arm] = _implied(holding, *branch.args)
                is_guarded = _is_only_way_in(block, arm, dominators)
                for value, fact in facts:
                    self.tested.add(value)
                    if is_guarded:
                        arms.setdefault(value, []).append((dominators.subtree(arm), fact))
        self._changes = {value: _changes(spans, limit) for value, spans in arms.items()}

    def about(self, value: Value, place: Place) -> tuple[Fact, ...]:
        """The nearest facts come first."""
        if value not in self.tested:
            return ()
        facts: tuple[Fact, ...] = ()
        if isinstance(place, tuple):
            for subject, fact in self._on_edge.get(place, ()):
                if subject is value:
                    facts += (fact,)
            place = place[0]
        if value in self._changes:
            starts, holding = self._changes[value]
            facts += holding[bisect_right(starts, self._preorder.get(place, -1)) - 1]
        return facts


def _is_only_way_in(block: Block, arm: Block, dominators: Dominators) -> bool:
    """Edges back from within the arm do not count: they cannot change a value that was computed above it."""
    sources = dominators.predecessors[arm]
    if len(sources) == 1:
        return True
    return dominators.parent[arm] is block and all(each is block or dominators.dominates(arm, each) for each in sources)


def _changes(spans: list[tuple[range, Fact]], limit: int) -> tuple[list[int], list[tuple[Fact, ...]]]:
    """From the blocks in which each fact holds: the numbers at which the facts change, and what they become."""
    starts = [-1]
    holding: list[tuple[Fact, ...]] = [()]
    around: list[tuple[int, tuple[Fact, ...]]] = []  # where each open span stops, and what held before it

    def close() -> None:
        stop, before = around.pop()
        starts.append(stop)
        holding.append(before)

    for blocks, fact in sorted(spans, key=lambda span: span[0].start):
        while around and around[-1][0] <= blocks.start:
            close()
        around.append((blocks.stop, holding[-1]))
        starts.append(blocks.start)
        holding.append((fact, *holding[-1][: limit - 1]))
    while around:
        close()
    return starts, holding


def _implied(relation: str, left: Value, right: Value) -> list[tuple[Value, Fact]]:
    """A comparison as a fact about each side that is no constant."""
    facts: list[tuple[Value, Fact]] = []
    if isinstance(left, Instruction):
        facts.append((left, (relation, right)))
    if isinstance(right, Instruction):
        facts.append((right, (MIRRORED[relation], left)))
    if right is _ZERO and isinstance(left, Instruction) and left.op == "sub" and relation in ("eq", "ne"):
        facts += _implied("le" if relation == "eq" else "gt", *left.args)
    return facts
