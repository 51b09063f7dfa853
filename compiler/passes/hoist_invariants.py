"""Compute before a loop what is the same in every trip.

A hoisted value takes a register for the whole loop, so cheap ones are hoisted only while registers are to spare. An operation
that may fail moves only from the start of the header, where nothing could be seen to happen before it. Best after rotation.
"""

from __future__ import annotations

from compiler.ir import costs
from compiler.ir.graph import Dominators
from compiler.ir.loops import Loop
from compiler.ir.nodes import Effect, Function, Instruction, Value
from compiler.ir.operations import can_fail, effect, is_removable, natural
from compiler.options import Options
from compiler.passes.loop_tools import is_long_arithmetic, may_overlap, simple_loops, spare_registers

WORTH_A_SPILL = 28  # an expression that takes this long is no cheaper than fetching its result from memory


def hoist_invariants(function: Function, options: Options) -> bool:
    _, loops, changed = simple_loops(function)
    if not loops:
        return changed
    dominators = Dominators(function)
    for loop in loops:
        chosen = _worth_hoisting(loop, _invariants(loop, dominators), options)
        for block in loop.own_blocks if chosen else ():
            loop.entries[0].body += [instruction for instruction in block.body if instruction in chosen]
            block.body = [instruction for instruction in block.body if instruction not in chosen]
            changed = True
    return changed


def _invariants(loop: Loop, dominators: Dominators) -> dict[Instruction, None]:
    """The instructions that could be moved, each after those that it uses."""
    instructions = [instruction for block in loop.blocks for instruction in block.instructions()]
    varying: set[Value] = set(instructions)
    writes = _Writes(instructions)
    exiting = [source for source, _ in loop.exits()]
    found: dict[Instruction, None] = {}
    for block in loop.own_blocks:
        is_first = block is loop.header
        in_every_trip = dominators.dominates(block, loop.latches[0])
        is_sure = in_every_trip and all(dominators.dominates(block, source) for source in exiting)
        for instruction in block.body:
            if (
                varying.isdisjoint(instruction.args)
                and writes.leave_alone(instruction)
                and (is_first or not can_fail(instruction))
                and (in_every_trip or is_long_arithmetic(instruction))
                and (instruction.op != "load" or natural(instruction.args[1]) == 0 or is_sure)
            ):
                varying.remove(instruction)
                found[instruction] = None
            elif not is_removable(instruction):
                is_first = False
    return found


class _Writes:
    """The memory that a loop may change."""

    def __init__(self, instructions: list[Instruction]) -> None:
        self.has_call = any(effect(instruction) is Effect.CALL for instruction in instructions)
        self.heap = any(effect(each) is Effect.WRITES and each.op != "store" for each in instructions)
        self.references = {each.args[0] for each in instructions if each.op == "store"}

    def leave_alone(self, instruction: Instruction) -> bool:
        """Whether the instruction has no effect, and yields what its arguments decide."""
        if effect(instruction) is not Effect.READS:
            return effect(instruction) is Effect.NONE
        if instruction.op == "load":
            return not self.has_call and not any(may_overlap(instruction.args[0], each) for each in self.references)
        return not self.has_call and not self.heap


def _worth_hoisting(loop: Loop, invariants: dict[Instruction, None], options: Options) -> set[Instruction]:
    if not invariants:
        return set()
    time: dict[Value, int] = {}  # of each, with the invariants that it is made from
    for instruction in invariants:
        time[instruction] = costs.time(instruction, options) + sum(time.get(arg, 0) for arg in instruction.args)
    others = [each for block in loop.blocks for each in block.instructions() if each not in invariants]
    needed = {argument for instruction in others for argument in instruction.args}
    parts = {argument for instruction in invariants for argument in instruction.args}
    spare = spare_registers(loop, options)
    chosen = {instruction for instruction in invariants if can_fail(instruction)}
    for instruction in sorted(invariants, key=lambda each: -time[each]):
        if instruction not in needed and instruction in parts:
            continue  # it goes where the invariants made from it go
        takes_a_place = not any(isinstance(arg, Instruction) and arg not in needed for arg in instruction.args)
        if time[instruction] >= WORTH_A_SPILL or spare > 0 or not takes_a_place:
            chosen.add(instruction)
            spare -= takes_a_place
    for instruction in reversed(invariants):
        if instruction in chosen:
            chosen.update(arg for arg in instruction.args if isinstance(arg, Instruction) and arg in invariants)
    return chosen
