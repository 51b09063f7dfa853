"""Do not load a cell whose value is at hand, and do not store what a cell already holds.

From each load the search goes backwards until every path has met a store to that cell or a load of it. Indexes are
linear forms, translated through the phis on the way, so `t[j]` is found to be the `t[j + 1]` of the trip before. Where
paths join, a phi gathers the values. If only some edges lack the value, the load moves onto them, as long as it was
sure to follow: this leaves one load before a loop instead of one in every trip. The cell may still be unset there, so
the value goes only into phis, which carry it to where the source read it.
"""

from __future__ import annotations

from itertools import takewhile

from compiler.analysis.aliasing import Aliasing
from compiler.analysis.costs import CostModel
from compiler.analysis.loops import find_loops
from compiler.analysis.numeric.linear import LinearForm
from compiler.analysis.speculation import sure_to_run
from compiler.ir.editing import (
    add_incoming,
    remove_instructions,
    remove_unreachable,
    replace_uses,
    resolve,
    split_edge,
)
from compiler.ir.nodes import Block, Function, Instruction, Value
from compiler.passes.loops.support.variables import spare_registers

STEPS = 120  # blocks and accesses that the search for one load may look at


def forward_loads(function: Function, costs: CostModel) -> bool:
    if not any(instruction.op == "load" for block in function.blocks for instruction in block.body):
        return False
    remove_unreachable(function)
    return _Forwarder(function, costs).run()


class _Forwarder:
    def __init__(self, function: Function, costs: CostModel) -> None:
        self.function = function
        self.costs = costs
        self.aliasing = Aliasing(function)
        self.forms = self.aliasing.forms
        self.ranges = self.forms.ranges
        self.dominators = self.ranges.dominators
        self.nest = find_loops(function)
        self.sure: dict[Block, set[Instruction]] = {}  # for a loop's header, what its first trip is sure to run

        # The state of one search. Its phis and loads enter the function only if it succeeds.
        self.access = function.blocks[0].terminator
        self.steps = 0
        self.phis: dict[tuple[Block, LinearForm], Instruction] = {}
        self.moved: list[tuple[Block, Block, list[Instruction]]] = []

    def run(self) -> bool:
        replacements: dict[Instruction, Value] = {}
        needless: set[Instruction] = set()
        phis: list[tuple[Block, Instruction]] = []
        moved: dict[tuple[Block, Block], list[Instruction]] = {}
        for block in self.function.blocks:
            for position, access in enumerate(self.aliasing.accesses[block]):
                if access.op == "store":
                    held = self.aliasing.content(access.args[0], self.forms.of(access.args[1]), block, position)
                    if held and resolve(held, replacements) == resolve(access.args[2], replacements):
                        needless.add(access)
                elif access.op == "load" and (value := self.search(access, block, position)):
                    replacements[access] = value
                    phis += [(join, phi) for (join, _), phi in self.phis.items()]
                    for source, join, code in self.moved:
                        moved.setdefault((source, join), []).extend(code)

        for join, phi in phis:
            join.phis.append(phi)
        for (source, join), code in moved.items():
            on_edge = source if len(source.successors) == 1 else split_edge(self.function, source, join)
            on_edge.body += code
        remove_instructions(self.function, needless)
        return replace_uses(self.function, replacements) or bool(needless)

    def search(self, access: Instruction, block: Block, position: int) -> Value | None:
        """What the cell holds just before `access`, which is at `position` among the accesses of its block."""
        self.access, self.steps, self.phis, self.moved = access, STEPS, {}, []
        return self.before(self.forms.of(access.args[1]), block, position)

    def before(self, index: LinearForm, block: Block, position: int | None = None) -> Value | None:
        """What the cell holds before an access of `block`, or else at its end."""
        reference = self.access.args[0]
        accesses = self.aliasing.accesses[block]
        for place in reversed(range(len(accesses) if position is None else position)):
            other = accesses[place]
            self.steps -= 1
            if self.aliasing.is_same_cell(other, reference, index):
                return other if other.op == "load" else other.args[2]
            if self.steps <= 0:
                return None
            if other.op != "load" and self.aliasing.may_touch(other, reference, index, block):
                # A store that may hit the cell does no harm if it stores what the cell holds anyway.
                held = self.aliasing.content(reference, index, block, place)
                return held if other.op == "store" and held == other.args[2] else None
        self.steps -= 1
        sources = self.dominators.predecessors[block]
        if self.steps <= 0 or not sources or self.forms.is_computed_in(index, block):
            return None
        if len(sources) == 1:
            return self.before(self.forms.translated(index, block, sources[0]), sources[0])
        return self.gather(index, block)

    def gather(self, index: LinearForm, join: Block) -> Value | None:
        """A phi of what the cell holds on each edge into `join`."""
        if (join, index) in self.phis:
            return self.phis[join, index]
        loop = self.nest.innermost.get(join)
        if loop and loop.header is join and any(block is join for block, _ in self.phis):
            return None  # a different cell on every trip
        phi = self.phis[join, index] = Instruction("phi", (), self.access.type, span=self.access.span)
        number = self.dominators.number
        may_move = not self.costs.for_size and self.is_sure_to_follow(index, join)
        found = False
        for source in sorted(self.dominators.predecessors[join], key=number.__getitem__, reverse=True):
            there = self.forms.translated(index, join, source)
            phis, moves = len(self.phis), len(self.moved)
            value = self.before(there, source)
            found |= value is not None  # loading on every edge would gain nothing
            if value is None:
                is_back_edge = number[source] >= number[join]
                is_much_hotter = self.nest.depth(source) > self.nest.depth(join) + 1
                if not (may_move or self.may_reload(there, source)) or is_back_edge or is_much_hotter:
                    return None
                # Take back what the failed search along this edge made.
                while len(self.phis) > phis:
                    self.phis.popitem()
                del self.moved[moves:]
                value = self.load_on_edge(there, source, join)
            add_incoming(phi, source, value)
        return phi if found else None

    def is_sure_to_follow(self, index: LinearForm, join: Block) -> bool:
        """Whether the load runs whenever `join` does. If not it must stay, as its index may be out of bounds."""
        home = self.ranges.home[self.access]
        if index != self.forms.of(self.access.args[1]):
            return False
        if home is join:  # but a call may never come back
            earlier = takewhile(lambda other: other is not self.access, self.aliasing.accesses[home])
            return all(other.op != "call" for other in earlier)
        loop = self.nest.innermost.get(home)
        if loop is None or loop.header is not join:
            return False
        if join not in self.sure:
            self.sure[join] = sure_to_run(loop, self.dominators)
        return self.access in self.sure[join]

    def may_reload(self, index: LinearForm, source: Block) -> bool:
        """Whether to load a fixed cell again after an arm that may have changed it, in place of in every trip.

        That risks nothing, since the source has loaded this very cell on its way there.
        """
        home = self.ranges.home[self.access]
        loop = self.nest.innermost.get(home)
        if loop is None or any(self.ranges.home[atom] in loop for atom in index.terms):
            return False
        if index != self.forms.of(self.access.args[1]) or not self.dominators.dominates(home, source):
            return False
        if self.costs.for_size or self.moved or self.nest.innermost.get(source) is not loop:
            return False
        return spare_registers(loop, self.costs) >= 0

    def load_on_edge(self, index: LinearForm, source: Block, join: Block) -> Value:
        code: list[Instruction] = []
        cell = (self.access.args[0], index.append_to(code, self.access.span))
        code.append(Instruction("load", cell, self.access.type, span=self.access.span))
        self.moved.append((source, join, code))
        return code[-1]
