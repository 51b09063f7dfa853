"""Store a travelling item once, where it comes to rest.

Insertion by swaps, and sifting in a heap, store the item in its new cell in every trip, only for the next trip to
overwrite it. That store moves to the loop's exits, which leaves a hole where the item would be. No load in the loop
may read the hole, so this needs `forward_loads` first.
"""

from __future__ import annotations

from itertools import permutations

from compiler.ir.editing import clone, incoming, split_edge
from compiler.ir.linear import Form, Forms
from compiler.ir.loops import Loop
from compiler.ir.memory import Memory
from compiler.ir.nodes import Block, Function, Instruction, Value
from compiler.ir.ranges import Ranges
from compiler.options import Options
from compiler.passes.loop_tools import simple_loops

Plan = tuple[Block, Instruction, Instruction]  # the block of the swap, its store of the item, and the phi of the hole


def delay_stores(function: Function, options: Options) -> bool:
    if options.for_size or not any(_stores(block)[1:] for block in function.blocks):
        return False
    _, loops, changed = simple_loops(function)
    loops = [loop for loop in loops if not loop.children and any(_stores(block)[1:] for block in loop.own_blocks)]
    if not loops:
        return changed
    memory = Memory(function, Forms(Ranges(function)))
    dominators = memory.forms.ranges.dominators
    plans = [(loop.exits(), plan) for loop in loops if (plan := _plan(loop, memory))]
    for exits, (swap, store, hole) in plans:
        swap.body.remove(store)
        for source, target in exits:
            late = clone(store)
            if not dominators.dominates(swap, source):
                late.args[1] = hole
            split_edge(function, source, target).body.append(late)
    return changed or bool(plans)


def _stores(block: Block) -> list[Instruction]:
    return [instruction for instruction in block.body if instruction.op == "store"]


def _plan(loop: Loop, memory: Memory) -> Plan | None:
    ranges = memory.forms.ranges
    (preheader,), (latch,) = loop.entries, loop.latches
    for swap in loop.own_blocks:
        if not ranges.dominators.dominates(swap, latch):
            continue
        for filling, store in permutations(_stores(swap)[:4], 2):
            reference, index, item = store.args
            hole = filling.args[1]
            if filling.args[0] is not reference or not isinstance(hole, Instruction) or hole not in loop.header.phis:
                continue
            if incoming(hole, latch) != index or (isinstance(item, Instruction) and ranges.home[item] in loop):
                continue
            if memory.content(reference, memory.forms.of(incoming(hole, preheader)), preheader) != item:
                continue
            if _is_undisturbed(loop, memory, (swap, store, hole), filling):
                return swap, store, hole
    return None


def _is_undisturbed(loop: Loop, memory: Memory, plan: Plan, filling: Instruction) -> bool:
    """Whether nothing else in the loop touches a hole: the old until it is filled, or the new once it opens."""
    swap, store, hole = plan
    reference: Value = store.args[0]
    old, new = Form({hole: 1}), memory.forms.of(store.args[1])
    holes = [old]
    for block in loop.own_blocks:  # in reverse postorder, and every trip passes the swap
        for access in memory.accesses[block]:
            if access is filling:
                holes.remove(old)
            if access is store:
                holes.append(new)
            elif any(memory.may_touch(access, reference, index, block) for index in holes):
                return False
    return True
