"""Do once what both arms of a branch do.

Instructions that both arms start with move above the branch, and a store or a write that both end with moves below the
join. Arms that were the same become empty, and the branch dies. Nothing that can fail is merged, since each copy
reports its own line. Keeps the control flow.
"""

from __future__ import annotations

from collections.abc import Hashable

from compiler.analysis.costs import CostModel
from compiler.ir.editing import remove_unreachable, replace_uses, resolve
from compiler.ir.graph import predecessors
from compiler.ir.nodes import Block, Const, Function, Instruction, Value
from compiler.ir.operations import can_fail, is_pure, signature


def merge_arms(function: Function, costs: CostModel) -> bool:
    remove_unreachable(function)
    sources = predecessors(function)
    replacements: dict[Instruction, Value] = {}
    for block in reversed(function.blocks):
        arms = block.successors
        if len(set(arms)) == 2 and all(sources[arm] == [block] and not arm.phis for arm in arms):
            _hoist(block, replacements)
    changed = replace_uses(function, replacements)
    for block in function.blocks:
        arms = sources[block]
        if len(arms) > 1 and all(arm.terminator.op == "jump" and arm is not block for arm in arms):
            while _sink_last(arms, block):
                changed = True
    return changed


def _hoist(block: Block, replacements: dict[Instruction, Value]) -> None:
    """A pure instruction may come from anywhere in its arm; any other must be the first such in both."""
    first, second = block.successors
    left_behind = set(first.body)
    unmatched = dict.fromkeys(second.body)
    ordered = [instruction for instruction in reversed(second.body) if not is_pure(instruction)]
    waiting: dict[Value, list[Instruction]] = {}
    twins: dict[Hashable, Instruction] = {}

    def offer(instruction: Instruction) -> None:
        instruction.args = [resolve(argument, replacements) for argument in instruction.args]
        twins[signature(instruction)] = instruction

    for instruction in second.body:
        offer(instruction)
        for argument in instruction.args:
            waiting.setdefault(argument, []).append(instruction)
    for instruction in first.body:
        instruction.args = [resolve(argument, replacements) for argument in instruction.args]
        twin = twins.get(signature(instruction))
        if not is_pure(instruction):
            is_next = ordered and not can_fail(instruction) and signature(ordered[-1]) == signature(instruction)
            twin = ordered.pop() if is_next else None
            if twin is None:
                ordered.clear()
        if twin is None or twin not in unmatched:
            continue
        block.body.append(instruction)
        left_behind.remove(instruction)
        del unmatched[twin]
        replacements[twin] = instruction
        for user in waiting.get(twin, ()):
            offer(user)
    first.body = [instruction for instruction in first.body if instruction in left_behind]
    second.body = list(unmatched)


def _sink_last(arms: list[Block], join: Block) -> bool:
    """Values that differ come through a phi. For constants that costs a copy, unless they are a tested bit.

    Nor would it save room: the targets share equal endings anyway, and the longer join would hinder `thread_jumps`.
    """
    if not all(arm.body and arm.body[-1].op in ("store", "write") for arm in arms):
        return False
    lasts = [arm.body[-1] for arm in arms]
    kept = lasts[0]
    if any(last.op != kept.op or last.args[:-1] != kept.args[:-1] for last in lasts):
        return False
    values = [last.args[-1] for last in lasts]
    # What all arms share is defined above them all, so it is no phi of the join, even at a loop's header.
    if any(value != values[0] for value in values):
        is_at_hand = all(isinstance(value, Instruction) for value in values)
        if not (is_at_hand or set(values) == {Const(0), Const(1)}):
            return False
        join.phis.append(Instruction("phi", values, values[0].type, span=kept.span, blocks=arms))
        kept.args[-1] = join.phis[-1]
    for arm in arms:
        arm.body.pop()
    join.body.insert(0, kept)
    return True
