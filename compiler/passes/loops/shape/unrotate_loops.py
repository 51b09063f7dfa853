"""Give a REPEAT loop the shape of a WHILE loop, so that the passes up to `rotate_loops` see both alike.

Needs a canonical inner loop
- whose only exit is the test at its bottom;
- of which that test, and the code after the loop, use only what the variables are for the next trip;
- whose test would pass on entry, as it does behind a guard or from a constant start.

The test then moves to the top, where it sees those same values as phis. Rotation moves it back, and the guard folds.
Any other REPEAT needs a copy of its first trip for a guard. That pays only for a short loop that takes one of its
variables from another: `batch_subtractions` can then divide to the end of each run. The rest stay as they are, and the
passes accept a test at the bottom as well.
"""

from __future__ import annotations

from compiler.analysis.budget import in_rounds
from compiler.analysis.costs import CostModel
from compiler.analysis.loops import Loop, canonical_loops
from compiler.analysis.numeric.algebra import comparison
from compiler.analysis.numeric.ranges import Ranges, ranges_of
from compiler.ir.editing import incoming, jump, rename_incoming, split_edge
from compiler.ir.graph import users
from compiler.ir.nodes import Block, Function, Instruction, Value
from compiler.ir.operations import is_pure
from compiler.ir.ssa import Copies, repair
from compiler.passes.loops.support.peeling import peel
from compiler.passes.loops.support.variables import Uses, values_of

MAX_PEELED = 12  # IR instructions


def unrotate_loops(function: Function, costs: CostModel) -> bool:
    if costs.for_size:
        return False  # the loop would not be rotated back
    guarded: set[Block] = set()
    changed = in_rounds(function, lambda: _guard_one(function, guarded))
    return _move_tests(function) or changed


def _guard_one(function: Function, guarded: set[Block]) -> bool:
    """Write out the first trip of a loop that needs a guard. `guarded` gains its header."""
    for loop in canonical_loops(function):
        if loop.header in guarded or not _is_tested_at_the_bottom(loop) or not _only_subtracts(loop):
            continue
        if _late_users(loop, users(function)) and not _passes_on_entry(loop, ranges_of(function)):
            copies: Copies = {}
            first_trip = peel(function, loop, loop.entries[0], copies)
            split_edge(function, first_trip[loop.latches[0]], loop.header)  # the new preheader
            repair(function, copies)
            guarded.add(loop.header)
            return True
    return False


def _only_subtracts(loop: Loop) -> bool:
    """Whether the loop is short, has no effect, and takes one of its variables from another."""
    body, variables = [each for block in loop.own_blocks for each in block.body], set(loop.header.phis)
    subtracts = any(each.op == "sub" and variables.issuperset(each.args) for each in body)
    return subtracts and len(body) <= MAX_PEELED and all(map(is_pure, body))


def _move_tests(function: Function) -> bool:
    loops = [loop for loop in canonical_loops(function) if _is_tested_at_the_bottom(loop)]
    if not loops:
        return False
    uses = users(function)
    plans = [(loop, late) for loop in loops if (late := _late_users(loop, uses))]
    if not plans:
        return False
    ranges = ranges_of(function)
    plans = [(loop, late) for loop, late in plans if _passes_on_entry(loop, ranges)]
    for loop, late in plans:
        _move_test(function, loop, late)
    return bool(plans)


def _is_tested_at_the_bottom(loop: Loop) -> bool:
    return not loop.children and [source for source, _ in loop.exits()] == loop.latches


def _carriers(loop: Loop) -> dict[Value, Instruction]:
    """For each value of the loop that goes on to the next trip, the phi that receives it."""
    inside = set(values_of(loop))
    updates = {incoming(phi, loop.latches[0]): phi for phi in loop.header.phis}
    return {update: phi for update, phi in updates.items() if update in inside}


def _late_users(loop: Loop, uses: Uses) -> list[Instruction] | None:
    """The test and the instructions after the loop that use its values; None if no phi carries one of those."""
    test, carriers = loop.latches[0].terminator, _carriers(loop)
    early = {each for block in loop.own_blocks for each in block.instructions() if each is not test}
    late = {test: None}
    for value in values_of(loop):
        for user in uses[value]:
            if user not in early:
                if value not in carriers:
                    return None
                late[user] = None
    return list(late)


def _passes_on_entry(loop: Loop, ranges: Ranges) -> bool:
    (preheader,), (latch,) = loop.entries, loop.latches
    staying = comparison(latch, loop.header)
    assert staying is not None
    relation, left, right = staying
    first = {update: incoming(phi, preheader) for update, phi in _carriers(loop).items()}
    return ranges.proves(relation, first.get(left, left), first.get(right, right), preheader)


def _move_test(function: Function, loop: Loop, late: list[Instruction]) -> None:
    header, (latch,), carriers = loop.header, loop.latches, _carriers(loop)
    for user in late:
        user.args = [carriers.get(argument, argument) for argument in user.args]
    test, body = latch.terminator, Block()
    after = next(target for target in test.blocks if target is not header)
    latch.terminator = jump(header, test.span)
    body.body, body.terminator = header.body, header.terminator
    for successor in dict.fromkeys(body.successors):
        rename_incoming(successor, header, body)
    test.blocks = [body if target is header else after for target in test.blocks]
    header.body, header.terminator = [], test
    rename_incoming(after, latch, header)
    function.blocks.append(body)
