"""Make one loop of two that follow each other and make the same number of trips.

One counter then serves both, and `forward_loads` can hand the second body what the first has just stored or loaded.
Trip k of the second body now runs before the later trips of the first, so nothing in those may matter to it.

Needs two innermost loops, tested at the top, that are sure to end after equally many trips, and
- the second uses no value of the first;
- at most one of them reads input or writes output;
- where both use an array and one stores to it, their indexes take one constant step, and the second is never ahead;
- each instruction between them can move either before the first or after the second;
- registers for the variables of both.
"""

from __future__ import annotations

from itertools import pairwise

from compiler.analysis.aliasing import Aliasing
from compiler.analysis.budget import in_rounds
from compiler.analysis.costs import CostModel
from compiler.analysis.loops import Loop, canonical_loops
from compiler.analysis.numeric.algebra import Algebra, algebra_of
from compiler.analysis.numeric.recurrences import Recurrences
from compiler.ir.editing import remove_unreachable
from compiler.ir.graph import dominators_of
from compiler.ir.nodes import Function, Instruction, Value
from compiler.passes.loops.support.fusion import WhileLoop, as_while_loop, conflicts, fuse, instructions_of
from compiler.passes.loops.support.variables import spare_registers_of

MAX_INSTRUCTIONS = 80  # of each loop, and between them


def fuse_loops(function: Function, costs: CostModel) -> bool:
    return in_rounds(function, lambda: _fuse_one(function, costs))


def _fuse_one(function: Function, costs: CostModel) -> bool:
    loops = [loop for loop in canonical_loops(function) if not loop.children]
    predecessors, algebra, aliasing = dominators_of(function).predecessors, None, Aliasing(function)
    for first, second in pairwise(loops):
        if second.entries[0] not in first.header.successors:
            continue
        one, two = as_while_loop(first), as_while_loop(second)
        if one is None or two is None or predecessors[two.preheader] != [one.header]:
            continue
        if not _fits(first, second, costs):
            continue
        algebra = algebra or algebra_of(function)
        if _Pair(algebra, aliasing, first, second).fuse(one, two):
            remove_unreachable(function)
            return True
    return False


def _fits(first: Loop, second: Loop, costs: CostModel) -> bool:
    parts = (first.blocks, second.entries, second.blocks)
    if any(len(instructions_of(blocks)) > MAX_INSTRUCTIONS for blocks in parts):
        return False
    carried = len(first.header.phis) + len(second.header.phis) - 1  # the counter is shared
    return spare_registers_of([*first.blocks, *second.blocks], carried, costs) >= 0


class _Pair:
    def __init__(self, algebra: Algebra, aliasing: Aliasing, first: Loop, second: Loop) -> None:
        self.algebra, self.aliasing = algebra, aliasing
        self.first, self.second = Recurrences(self.algebra, first), Recurrences(self.algebra, second)
        self.first_code, self.second_code = instructions_of(first.blocks), instructions_of(second.blocks)

    def fuse(self, one: WhileLoop, two: WhileLoop) -> bool:
        distance = self.first.distance(one.header)
        if distance is None or not distance.step.integer or distance != self.second.distance(two.header):
            return False
        if not all(self._keeps_order(*pair) for pair in conflicts(self.first_code, self.second_code, self.aliasing)):
            return False
        between = two.preheader
        early, late = self._divide(between.body)
        too_late: set[Value] = {*self.first_code, *between.phis, *late}
        if any(not too_late.isdisjoint(each.args) for each in self.second_code):
            return False
        if any(each.op == "call" for each in between.body) or conflicts(late, self.second_code, self.aliasing):
            return False
        one.preheader.body += early
        between.body = late
        fuse(one, two)
        return True

    def _keeps_order(self, earlier: Instruction, later: Instruction) -> bool:
        """Whether the second loop's access meets only cells that the first one's has finished with."""
        if earlier.op in ("read", "write"):
            return False
        leading, following = self.first.line(earlier.args[1]), self.second.line(later.args[1])
        if leading is None or following is None or leading[1] != following[1] or not leading[1].integer:
            return False
        return self.algebra.proves((leading[0] - following[0]) * leading[1], self.second.entry)

    def _divide(self, between: list[Instruction]) -> tuple[list[Instruction], list[Instruction]]:
        """What lies between the loops: that which the second needs and can move before the first, and the rest."""
        needed = [*self.second_code]
        for each in reversed(between):
            if any(each in user.args for user in needed) or conflicts([each], needed, self.aliasing):
                needed.append(each)
        early: list[Instruction] = []
        passed = [*self.first_code, *self.second.entry.phis]
        for each in between:
            can_move = not any(argument in passed for argument in each.args)
            if each in needed and can_move and not conflicts(passed, [each], self.aliasing):
                early.append(each)
            else:
                passed.append(each)
        return early, [each for each in between if each not in early]
