"""Compute each value once: drop an instruction when an equal one dominates it.

An operation that can fail qualifies too, since the first of the two would already have failed. One that reads memory
is equal to another only if no write can come between them. Keeps the control flow.
"""

from __future__ import annotations

from collections.abc import Hashable

from compiler.analysis.costs import CostModel
from compiler.ir.editing import remove_unreachable, replace_uses, resolve
from compiler.ir.graph import dominators_of
from compiler.ir.nodes import Block, Effect, Function, Instruction, Value
from compiler.ir.operations import OPERATIONS, fold, signature


def number_values(function: Function, costs: CostModel) -> bool:
    remove_unreachable(function)
    dominators = dominators_of(function)
    replacements: dict[Instruction, Value] = {}
    available: dict[Hashable, Instruction] = {}
    added: dict[Block, list[Hashable]] = {}
    memory_after: dict[Block, Block | Instruction] = {}  # a state of memory is named by the write or join that made it
    for block, entering in dominators.walk():
        if not entering:
            for key in added.pop(block):
                del available[key]
            continue
        added[block] = []
        _merge_phis(block, replacements)
        sources = dominators.predecessors[block]
        memory = memory_after[sources[0]] if len(sources) == 1 else block
        for instruction in block.body:
            effect = OPERATIONS[instruction.op].effect
            if effect in (Effect.WRITES, Effect.CALL):
                memory = instruction
            if effect not in (Effect.NONE, Effect.READS):
                continue
            if replacements:
                instruction.args = [resolve(argument, replacements) for argument in instruction.args]
            key = (signature(instruction), memory if effect is Effect.READS else None)
            if equal := available.get(key) or fold(instruction):
                replacements[instruction] = equal
            else:
                available[key] = instruction
                added[block].append(key)
        memory_after[block] = memory
    return replace_uses(function, replacements)


def _merge_phis(block: Block, replacements: dict[Instruction, Value]) -> None:
    """Phis are equal if their arguments are. That includes two counters that start alike and take the same step."""
    if len(block.phis) < 2:
        return
    seen: dict[Hashable, Instruction] = {}
    for phi in block.phis:
        shapes = (_shape(resolve(argument, replacements), phi) for argument in phi.args)
        first = seen.setdefault(frozenset(zip(phi.blocks, shapes, strict=True)), phi)
        if first is not phi:
            replacements[phi] = first


def _shape(value: Value, phi: Instruction) -> Hashable:
    """What the value is, with `phi` itself left blank."""
    if isinstance(value, Instruction) and phi in value.args and OPERATIONS[value.op].effect is Effect.NONE:
        return value.op, value.attribute, *(None if argument is phi else argument for argument in value.args)
    return None if value is phi else value
