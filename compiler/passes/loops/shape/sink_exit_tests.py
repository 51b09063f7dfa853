"""Test for the end of a loop only in the arm where that test can succeed.

In `WHILE x != 1 DO IF x % 2 = 0 ...` the loop can end only on an odd x, and in `WHILE a != b DO IF a > b ...` only
where a is not greater. So the body's first branch comes first, and the loop's test moves into that arm.

Needs a canonical loop whose header leaves it, where
- leaving means that a variable equals something other than 0, for which a test costs too little;
- the arms give that variable different values, so it is no counter, which other passes serve better;
- the next block is harmless, and ends in a branch that the equality decides.

`x <= 1` means `x = 1` if no trip makes x 0. A start that may be 0 is then tested before the loop.
"""

from __future__ import annotations

from compiler.analysis.budget import in_rounds
from compiler.analysis.costs import TRIPS, CostModel
from compiler.analysis.loops import Loop, canonical_loops
from compiler.analysis.numeric.algebra import comparison
from compiler.analysis.numeric.ranges import Ranges
from compiler.analysis.speculation import is_harmless
from compiler.ir.editing import add_incoming, clone, incoming, jump, rename_incoming, retarget, split_edge
from compiler.ir.nodes import Block, Const, Function, Instruction, Value
from compiler.ir.operations import fold, holds, natural
from compiler.ir.ssa import repair


def sink_exit_tests(function: Function, costs: CostModel) -> bool:
    return not costs.for_size and in_rounds(function, lambda: _sink_one(function, costs))


def _sink_one(function: Function, costs: CostModel) -> bool:
    ranges = None
    for loop in canonical_loops(function):
        header = loop.header
        inside = [target for target in header.successors if target in loop]
        outside = [target for target in header.successors if target not in loop]
        if loop.children or header.body or not outside or not _is_plain_choice(loop, inside[0]):
            continue
        ending = _ending(loop, outside[0])
        arm = ending and _arm_taken(inside[0], *ending)
        if not ending or not arm or not _pays(header, inside[0], costs):
            continue
        if header.terminator.attribute in ("lt", "le"):
            ranges, variable = ranges or Ranges(function, trust_contents=False), ending[0]
            entering, returning = (
                ranges.interval(incoming(variable, at), at).low for at in (*loop.entries, *loop.latches)
            )
            if returning == 0:
                continue
            if entering == 0:
                _guard(function, loop, inside[0], outside[0])
        _swap(function, header, inside[0], arm, outside[0])
        return True
    return False


def _is_plain_choice(loop: Loop, block: Block) -> bool:
    if block.terminator.op != "branch" or block.phis or not all(target in loop for target in block.successors):
        return False
    return all(map(is_harmless, block.body))


def _ending(loop: Loop, way_out: Block) -> tuple[Instruction, Value] | None:
    """A variable, and what it equals when the header leaves the loop."""
    condition = comparison(loop.header, way_out)
    assert condition is not None
    relation, left, right = condition
    if (relation, natural(right)) in (("le", 1), ("lt", 2)):
        relation, right = "eq", Const(1)
    if relation != "eq" or natural(right) == 0 or not isinstance(left, Instruction) or left not in loop.header.phis:
        return None
    update = incoming(left, loop.latches[0])
    return (left, right) if isinstance(update, Instruction) and update.op == "phi" else None


def _arm_taken(block: Block, variable: Instruction, equal: Value) -> Block | None:
    """Where `block` leads if the variable has that value."""
    values: dict[Value, Value] = {variable: equal}
    for instruction in block.body:
        values[instruction] = fold(instruction, [values.get(each, each) for each in instruction.args]) or instruction
    branch = block.terminator
    left, right = (values.get(each, each) for each in branch.args)
    if left is right:
        left = right = Const(0)
    if not (isinstance(left, Const) and isinstance(right, Const)):
        return None
    return branch.blocks[0 if holds(str(branch.attribute), left, right) else 1]


def _pays(header: Block, choice: Block, costs: CostModel) -> bool:
    """Half of the trips are spared the test, and the choice is made once more."""
    return costs.time(header.terminator) * TRIPS / 2 > sum(map(costs.time, choice.instructions()))


def _guard(function: Function, loop: Loop, first: Block, way_out: Block) -> None:
    """Make the header's test once before the loop too."""
    header = loop.header
    guard = split_edge(function, loop.entries[0], header)
    values: dict[Value, Value] = {phi: incoming(phi, guard) for phi in header.phis}
    preheader = split_edge(function, guard, header)
    guard.terminator = clone(header.terminator, values)
    retarget(guard, first, preheader)
    for phi in way_out.phis:
        add_incoming(phi, guard, incoming(phi, header))
    repair(function, {phi: [(guard, values[phi])] for phi in header.phis})


def _swap(function: Function, header: Block, choice: Block, arm: Block, way_out: Block) -> None:
    test = split_edge(function, choice, arm)
    test.terminator, header.terminator = header.terminator, jump(choice, header.terminator.span)
    retarget(test, choice, arm)
    rename_incoming(way_out, header, test)
