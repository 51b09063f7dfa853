"""Move a loop's test from the top to the bottom: `while c do b` becomes `if c then do b while c`.

Each trip saves a jump. More important, the body is then sure to run once the loop is entered, so that nothing hoisted
out of it is computed in vain. The header is copied, and the copy is the guard.

Needs a canonical loop whose header can leave it, is short, makes no call, and is not the whole body.
"""

from __future__ import annotations

from compiler.analysis.costs import CostModel
from compiler.analysis.loops import Loop, canonical_loops
from compiler.ir.editing import add_incoming, clone, incoming, remove_incoming, split_edge
from compiler.ir.nodes import Block, Const, Effect, Function, Instruction, Value
from compiler.ir.operations import effect, is_long_division
from compiler.ir.ssa import repair

MAX_HEADER = 16  # in machine instructions


def rotate_loops(function: Function, costs: CostModel) -> bool:
    loops = canonical_loops(function)
    loops = [loop for loop in loops if _should_rotate(loop, costs)]
    copies: dict[Instruction, list[tuple[Block, Value]]] = {}
    for loop in loops:
        guard, values = _copy_header(function, loop)
        copies.update({value: [(guard, values[value])] for value in (*loop.header.phis, *loop.header.body)})
    repair(function, copies)
    return bool(loops)


def _should_rotate(loop: Loop, costs: CostModel) -> bool:
    header, (entry,), (latch,) = loop.header, loop.entries, loop.latches
    if header is latch or all(target in loop for target in header.successors):
        return False
    if any(target not in loop for target in latch.successors):
        # There is no jump to save, but a division after the first test becomes sure to run.
        if not any(is_long_division(each) for block in loop.own_blocks[1:] for each in block.body):
            return False
    elif not latch.body and len(loop.own_blocks) == 2 and not loop.children:
        return False  # the header is the whole body
    if costs.for_size:  # only if the guard will fold away
        first: dict[Value, Value] = {phi: incoming(phi, entry) for phi in header.phis}
        return not header.body and all(isinstance(first.get(arg, arg), Const) for arg in header.terminator.args)
    has_call = any(effect(instruction) is Effect.CALL for instruction in header.body)
    return not has_call and costs.size_of_blocks([header]) <= MAX_HEADER


def _copy_header(function: Function, loop: Loop) -> tuple[Block, dict[Value, Value]]:
    """Enter the loop through a copy of its header. Returns the copy, and what stands for the header's values in it."""
    header = loop.header
    guard = split_edge(function, loop.entries[0], header)
    values: dict[Value, Value] = {phi: incoming(phi, guard) for phi in header.phis}
    for instruction in header.body:
        values[instruction] = copy = clone(instruction, values)
        guard.body.append(copy)
    guard.terminator = clone(header.terminator, values)
    remove_incoming(header, guard)
    for successor in header.successors:
        for phi in successor.phis:
            arriving = incoming(phi, header)
            add_incoming(phi, guard, values.get(arriving, arriving))
    return guard, values
