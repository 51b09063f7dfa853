"""Value numbering for the simplifier: of two equal instructions, keep the one that dominates the other.

An operation that can fail qualifies too, since the first of the two would already have failed. One that reads memory
is equal to another only if no write can come between them.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Hashable

from compiler.ir.nodes import Block, Effect, Instruction, Value
from compiler.ir.operations import effect, signature
from compiler.passes.scalar.support.worklist import Worklist


class ValueTable:
    """Instructions, filed by what they compute. An entry goes stale when its instruction is edited or deleted."""

    def __init__(self, work: Worklist) -> None:
        self.work = work
        # Each list is in the order of positions, and none of its instructions dominates another.
        self._equals: dict[Hashable, list[Instruction]] = {}
        self._phis: dict[Hashable, Instruction] = {}
        self._memory = _states_of_memory(work)

    def merge(self, instruction: Instruction) -> None:
        """Replace the instruction by an equal one above it, or else replace the equal ones below it."""
        if instruction.op == "phi":
            self._merge_phi(instruction)
            return
        if instruction not in self._memory and effect(instruction) is not Effect.NONE:
            return
        key = self._key(instruction)
        equals = self._equals.setdefault(key, [])
        position = self.work.position
        place = bisect_left(equals, position[instruction], key=position.__getitem__)
        while place and self._is_stale(equals[place - 1], key):
            place -= 1
            del equals[place]
        if place and self._dominates(equals[place - 1], instruction):
            self.work.replace(instruction, equals[place - 1])
            return
        while place < len(equals):
            later = equals[place]
            if later is not instruction and not self._is_stale(later, key):
                if not self._dominates(instruction, later):
                    break
                self.work.replace(later, instruction)
            del equals[place]
        equals.insert(place, instruction)

    def _key(self, instruction: Instruction) -> Hashable:
        return signature(instruction), self._memory.get(instruction)

    def _is_stale(self, instruction: Instruction, key: Hashable) -> bool:
        return instruction not in self.work.home or self._key(instruction) != key

    def _dominates(self, earlier: Instruction, later: Instruction) -> bool:
        return self.work.dominators.dominates(self.work.home[earlier], self.work.home[later])

    def _merge_phi(self, phi: Instruction) -> None:
        """Phis are equal if their arguments are. That includes two counters that start alike and take the same step."""
        if len(self.work.home[phi].phis) < 2:
            return
        key = self._phi_key(phi)
        other = self._phis.get(key, phi)
        if other is not phi and other in self.work.home and self._phi_key(other) == key:
            self.work.replace(phi, other)
        else:
            self._phis[key] = phi

    def _phi_key(self, phi: Instruction) -> Hashable:
        shapes = [_shape(argument, phi) for argument in phi.args]
        return self.work.home[phi], frozenset(zip(phi.blocks, shapes, strict=True))


def _shape(value: Value, phi: Instruction) -> Hashable:
    """What the value is, with `phi` itself left blank."""
    if isinstance(value, Instruction) and phi in value.args and effect(value) is Effect.NONE:
        return value.op, value.attribute, *(None if argument is phi else argument for argument in value.args)
    return None if value is phi else value


def _states_of_memory(work: Worklist) -> dict[Instruction, Block | Instruction]:
    """For each instruction that reads memory, the last write or join before it."""
    states: dict[Instruction, Block | Instruction] = {}
    at_end: dict[Block, Block | Instruction] = {}
    for block in work.dominators.order:
        sources = work.dominators.predecessors[block]
        state = at_end[sources[0]] if len(sources) == 1 else block
        for instruction in block.body:
            kind = effect(instruction)
            if kind is Effect.READS:
                states[instruction] = state
            elif kind is Effect.WRITES or kind is Effect.CALL:
                state = instruction
        at_end[block] = state
    return states
