"""Share one division between `a / b` and `a % b`.

The division loop yields both results, and the targets take both from it when they stand in the same block. So the later
of the two moves up beside the earlier. Needs value numbering, so that equal operands are the same value, and must
follow `sink`. Keeps the control flow.
"""

from __future__ import annotations

from compiler.analysis.certainty import Certainty
from compiler.analysis.costs import CostModel
from compiler.ir.nodes import Block, Const, Function, Instruction, Value
from compiler.ir.operations import is_long_division


def pair_divisions(function: Function, costs: CostModel) -> bool:
    divisions = [
        (instruction, block)
        for block in function.blocks
        for instruction in block.body
        if instruction.op in ("div", "mod") and costs.yields_both(instruction)
    ]
    if len({instruction.op for instruction, _ in divisions}) < 2:
        return False
    placer = _Placer(function)
    order = placer.dominators.preorder
    reachable = [(instruction, block) for instruction, block in divisions if block in order]
    latest: dict[tuple[str, Value, Value], tuple[Instruction, Block]] = {}
    changed = False
    for instruction, block in sorted(reachable, key=lambda each: order[each[1]]):
        dividend, divisor = instruction.args
        earlier = latest.get(("mod" if instruction.op == "div" else "div", dividend, divisor))
        if earlier is None or (place := placer.meeting_place(*earlier, block, costs)) is None:
            latest[instruction.op, dividend, divisor] = (instruction, block)
        elif earlier[1] is not block:
            first, home = earlier
            if place is not home:
                home.body.remove(first)
                place.body.append(first)
                latest[first.op, dividend, divisor] = (first, place)
            block.body.remove(instruction)
            place.body.insert(place.body.index(first) + 1, instruction)
            changed = True
    return changed


class _Placer(Certainty):
    def meeting_place(self, first: Instruction, home: Block, block: Block, costs: CostModel) -> Block | None:
        """Where to compute both `first`, which is in `home`, and its partner in `block`; None if they stay apart."""
        above = self.dominators.common(home, block)
        if self.run_together(above, block):
            return above
        if above is not home or not is_long_division(first):
            return None
        # A remainder comes free with a quotient. A quotient slows a remainder down, so it must be wanted often enough.
        is_rare = self.nest.depth(block) < self.nest.depth(home) or self.needs_exact_division(first, home, block)
        return None if first.op == "mod" and is_rare and not costs.for_size else home

    def needs_exact_division(self, remainder: Instruction, home: Block, block: Block) -> bool:
        """Whether `block` runs only when one unknown number divides another, which is seldom."""
        test = home.terminator
        if test.attribute not in ("eq", "ne") or set(test.args) != {remainder, Const(0)}:
            return False
        exact = test.blocks[0] if test.attribute == "eq" else test.blocks[1]
        is_guarded = self.dominators.predecessors[exact] == [home] and self.dominators.dominates(exact, block)
        return is_guarded and not isinstance(remainder.args[1], Const)
