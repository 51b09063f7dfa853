"""Compute before a loop what is the same in every trip.

Needs an instruction of a canonical loop that
- has no effect, runs in every trip, and uses nothing that the loop computes or writes;
- is harmless, or sure to run in the first trip, so this pass does most after rotation;
- cannot fail, or else stands at the start of the header, where nothing could be seen to happen before it.

A hoisted value takes a register for the whole loop, so cheap ones are hoisted only while registers are to spare.
"""

from __future__ import annotations

from collections import Counter

from compiler.analysis.aliasing import Aliasing
from compiler.analysis.costs import CostModel
from compiler.analysis.loops import Loop, canonical_loops
from compiler.analysis.speculation import is_harmless, sure_to_run
from compiler.ir.graph import Dominators, dominators_of
from compiler.ir.nodes import Effect, Function, Instruction, Type, Value
from compiler.ir.operations import can_fail, effect, is_removable
from compiler.passes.loops.support.variables import spare_registers


def hoist_invariants(function: Function, costs: CostModel) -> bool:
    loops = canonical_loops(function)
    if not loops:
        return False
    changed = False
    dominators, aliasing = dominators_of(function), Aliasing(function)
    for loop in loops:
        chosen = _worth_hoisting(loop, _invariants(loop, dominators, aliasing), costs)
        if not chosen:
            continue
        changed = True
        for block in loop.own_blocks:
            loop.entries[0].body += [instruction for instruction in block.body if instruction in chosen]
            block.body = [instruction for instruction in block.body if instruction not in chosen]
    return changed


def _invariants(loop: Loop, dominators: Dominators, aliasing: Aliasing) -> dict[Instruction, None]:
    """The instructions that could be moved, each after those that it uses."""
    instructions = [instruction for block in loop.blocks for instruction in block.instructions()]
    varying: set[Value] = set(instructions)
    if not any(varying.isdisjoint(each.args) for block in loop.own_blocks for each in block.body):
        return {}
    # One write of each kind and place is enough to judge by.
    writes = [*{_kind(each): each for each in instructions if effect(each) in (Effect.WRITES, Effect.CALL)}.values()]
    sure = sure_to_run(loop, dominators)
    found: dict[Instruction, None] = {}
    for block in loop.own_blocks:
        nothing_seen_yet = block is loop.header  # no effect and no other failure can come before this point
        in_every_trip = dominators.dominates(block, loop.latches[0])
        for instruction in block.body:
            if (
                varying.isdisjoint(instruction.args)
                and _is_steady(instruction, writes, aliasing)
                and (nothing_seen_yet or not can_fail(instruction))
                and in_every_trip
                and (instruction in sure or is_harmless(instruction))
            ):
                varying.remove(instruction)
                found[instruction] = None
            elif not is_removable(instruction):
                nothing_seen_yet = False
    return found


def _kind(write: Instruction) -> tuple[object, ...]:
    return write.op, *(argument for argument in write.args if argument.type is Type.REF)


def _is_steady(instruction: Instruction, writes: list[Instruction], aliasing: Aliasing) -> bool:
    """Whether the instruction has no effect, and none of the `writes` can change what it yields."""
    if effect(instruction) is not Effect.READS:
        return effect(instruction) is Effect.NONE
    if instruction.op == "load":
        return not any(
            each.op in ("store", "call") and aliasing.may_reach(each, instruction.args[0]) for each in writes
        )
    return all(each.op == "store" for each in writes)  # it reads the heap of the typed machine


def _worth_hoisting(loop: Loop, invariants: dict[Instruction, None], costs: CostModel) -> set[Instruction]:
    if not invariants:
        return set()
    time: dict[Value, int] = {}  # of each, with the invariants that it is made from
    for instruction in invariants:
        time[instruction] = costs.time(instruction) + sum(time.get(arg, 0) for arg in instruction.args)
    others = [each for block in loop.blocks for each in block.instructions() if each not in invariants]
    needed = {argument for instruction in others for argument in instruction.args}
    parts = Counter(argument for instruction in invariants for argument in instruction.args)
    spare = spare_registers(loop, costs)
    # Those that can fail go all together, so that they stay in order.
    chosen = {instruction for instruction in invariants if can_fail(instruction)}
    for instruction in sorted(invariants, key=lambda each: -time[each]):
        if instruction not in needed and instruction in parts:
            continue  # it goes where the invariants made from it go
        # If it is the only user of an operand, it inherits that operand's register.
        operands = (argument for argument in instruction.args if isinstance(argument, Instruction))
        takes_a_register = all(operand in needed or parts[operand] > 1 for operand in operands)
        is_worth_a_spill = time[instruction] >= costs.spill_time(changes=False)
        if is_worth_a_spill or spare > 0 or not takes_a_register:
            chosen.add(instruction)
            if takes_a_register:
                spare -= 1
    for instruction in reversed(invariants):
        if instruction in chosen:
            chosen.update(arg for arg in instruction.args if isinstance(arg, Instruction) and arg in invariants)
    return chosen
