"""Make a store only on the paths where no later store overwrites it.

From a store in a loop the search goes backwards, also into the trip before, until every path has met an earlier store
to the same cell. Those earlier stores are removed. On the paths that were searched their value is *owed* to the cell,
and is kept in a register; each edge that leaves those paths pays the debt with a store. So the top of a stack is stored
only when the stack moves, an item that sinks by swaps only where it stops, and a default only if nothing replaces it.

A path never pays more stores than it lost, but for one each time that the loop is entered. Needs
- no access on the searched paths that may touch the cell;
- one cell that is owed at the end of each block, whichever way control goes on;
- on entering the loop, a cell whose content is known, or else a first trip that is sure to overwrite it.
"""

from __future__ import annotations

from compiler.analysis.aliasing import Aliasing
from compiler.analysis.budget import in_rounds
from compiler.analysis.costs import CostModel, frequency_at
from compiler.analysis.loops import Loop, canonical_loops
from compiler.analysis.numeric.linear import LinearForm
from compiler.ir.builder import SCALAR
from compiler.ir.editing import remove_unreachable, split_edge
from compiler.ir.nodes import Block, Const, Function, Instruction, Region, Type, Value
from compiler.ir.ssa import promote_regions

STEPS = 80  # blocks and accesses that the search for one cell may look at
OVERWRITTEN = 0.5  # how often a later store is assumed to come


def sink_stores(function: Function, costs: CostModel) -> bool:
    remove_unreachable(function)
    return in_rounds(function, lambda: _sink_one(function, costs))


def _sink_one(function: Function, costs: CostModel) -> bool:
    """One cell at a time, so that no two plans claim one store."""
    aliasing = Aliasing(function)
    for loop in canonical_loops(function):
        cells: dict[tuple[Value, LinearForm], list[tuple[Block, int]]] = {}
        for block in loop.own_blocks:
            for position, access in enumerate(aliasing.accesses[block]):
                if access.op == "store":
                    cells.setdefault((access.args[0], aliasing.forms.of(access.args[1])), []).append((block, position))
        for (reference, index), places in cells.items():
            for later in [places, *([place] for place in places[1:])]:
                debt = _Debt(aliasing, loop, reference)
                if debt.search(index, later) and debt.pays(costs):
                    debt.build(function)
                    return True
    return False


class _Debt:
    """Where a cell of `reference` is owed its value, and which cell that is."""

    def __init__(self, aliasing: Aliasing, loop: Loop, reference: Value) -> None:
        self.aliasing, self.loop, self.reference = aliasing, loop, reference
        self.forms = aliasing.forms
        self.at_start: dict[Block, LinearForm] = {}
        self.at_end: dict[Block, LinearForm] = {}
        self.earlier: dict[Instruction, Block] = {}  # the stores that go
        self.passed: set[Block] = set()  # the blocks that hand on the debt with which they were entered
        self.first: Value = Const(0)  # what is owed on entering the loop
        self.steps = STEPS

    def search(self, index: LinearForm, later: list[tuple[Block, int]]) -> bool:
        """Go back from the `later` stores, each a block and a position among its accesses."""
        if not all(self._before(index, block, position) for block, position in later):
            return False
        if self.loop.header not in self.at_start:
            return True
        (preheader,) = self.loop.entries
        entering = self.forms.translated(self.at_start[self.loop.header], self.loop.header, preheader)
        content = self.aliasing.content(self.reference, entering, preheader)
        self.first = content or self.first
        return content is not None or self._is_overwritten_at_once()

    def _before(self, index: LinearForm, block: Block, position: int | None) -> bool:
        """Whether the cell can be owed before an access of `block`, or else at its end."""
        for access in reversed(self.aliasing.accesses[block][:position]):
            self.steps -= 1
            if access.op == "store" and self.aliasing.is_same_cell(access, self.reference, index):
                self.earlier[access] = block
                return True
            if self.steps <= 0 or self.aliasing.may_touch(access, self.reference, index, block):
                return False
        if position is None:
            self.passed.add(block)
        if block in self.at_start:
            return self.at_start[block] == index
        self.at_start[block] = index
        self.steps -= 1
        if self.steps <= 0 or self.forms.is_computed_in(index, block):
            return False
        sources = [source for source in self.forms.ranges.dominators.predecessors[block] if source in self.loop]
        return all(self._after(self.forms.translated(index, block, source), source) for source in sources)

    def _after(self, index: LinearForm, block: Block) -> bool:
        if block in self.at_end:
            return self.at_end[block] == index
        self.at_end[block] = index
        return self._before(index, block, None)

    def _is_overwritten_at_once(self) -> bool:
        """Whether the debt with which the loop is entered is never paid, so that any value will do for it."""
        reached = [self.loop.header]
        for block in reached:  # grows
            if block in self.passed:
                if any(target not in self.at_start for target in block.successors):
                    return False
                reached += [target for target in block.successors if target not in reached]
        return True

    def _payments(self) -> list[tuple[Block, Block]]:
        return [(block, target) for block in self.at_end for target in block.successors if target not in self.at_start]

    def pays(self, costs: CostModel) -> bool:
        if not self.earlier:
            return False
        # A value that waits through an inner loop would take a register from it.
        waits = not set(self.loop.own_blocks).issuperset(self.at_end)
        if waits and not all(isinstance(store.args[2], Const) for store in self.earlier):
            return False
        store = next(iter(self.earlier))
        added = (costs.size(store) + 1) * len(self._payments()) - costs.size(store) * len(self.earlier)
        return costs.pays(costs.time(store) * frequency_at(self.loop.depth) * OVERWRITTEN, added)

    def build(self, function: Function) -> None:
        """The value that is owed goes through a variable, which is then promoted."""
        owed, span = Region("owed"), next(iter(self.earlier)).span
        self.loop.entries[0].body.append(Instruction("store", (owed, SCALAR, self.first), span=span))
        for block, target in self._payments():
            code = split_edge(function, block, target).body
            index = self.at_end[block].append_to(code, span)
            code.append(Instruction("load", (owed, SCALAR), Type.NAT, span=span))
            code.append(Instruction("store", (self.reference, index, code[-1]), span=span))
        for block in self.at_end.keys() - self.passed:
            # Of the block's stores that go, this one sets the cell that is owed at its end.
            last = next(each for each in reversed(block.body) if self._sets(each, self.at_end[block]))
            block.body.append(Instruction("store", (owed, SCALAR, last.args[2]), span=span))
        for store, block in self.earlier.items():
            block.body.remove(store)
        promote_regions(function, {owed})

    def _sets(self, instruction: Instruction, index: LinearForm) -> bool:
        return instruction in self.earlier and self.aliasing.is_same_cell(instruction, self.reference, index)
