"""Order the instructions of each block so that few values are alive at once.

A list scheduler. Input, output, stores and calls keep their order, and everything else is computed just before it is
needed, unless computing it sooner frees a register. So `i + 1` comes after the last use of `i`, and can take its place.
Only for naturals; runs last. Keeps the control flow.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from compiler.analysis.costs import CostModel
from compiler.ir.graph import homes
from compiler.ir.nodes import Block, Function, Instruction, Region, Type, Value
from compiler.ir.operations import is_pure
from machine.support.graph import postorder
from machine.support.liveness import live_bits

MAX_USERS_TRIED = 8  # as follow-ups of one instruction


def order_instructions(function: Function, costs: CostModel) -> bool:
    changed = False
    for block, leaving in _leaving(function).items():
        if len(block.body) > 1:
            body = _Scheduler(block, leaving).run()
            if _pressure(body, leaving) < _pressure(block.body, leaving):
                block.body = body
                changed = True
    return changed


def _pressure(body: list[Instruction], leaving: set[Instruction]) -> tuple[int, int]:
    """The most values alive at once, and how often that many are."""
    alive = set(leaving)
    counts = []
    for instruction in reversed(body):
        alive.discard(instruction)
        alive.update(argument for argument in instruction.args if isinstance(argument, Instruction))
        counts.append(len(alive))
    return max(counts), counts.count(max(counts))


def _leaving(function: Function) -> dict[Block, set[Instruction]]:
    """Of the values that each block's body touches, those that outlive it."""
    home = homes(function)
    needed_at_end: dict[Block, set[Value]] = {block: set(block.terminator.args) for block in function.blocks}
    for block in function.blocks:
        for phi in block.phis:
            for source, value in zip(phi.blocks, phi.args, strict=True):
                needed_at_end[source].add(value)
    # Only a value that is used outside its own block gets a bit.
    numbers: dict[Value, int] = {}
    reads, writes = dict.fromkeys(function.blocks, 0), dict.fromkeys(function.blocks, 0)
    for block in function.blocks:
        for value in needed_at_end[block].union(*(each.args for each in block.body)):
            if isinstance(value, Instruction) and home[value] is not block:
                bit = 1 << numbers.setdefault(value, len(numbers))
                reads[block] |= bit
                writes[home[value]] |= bit
    _, live_out = live_bits(function.blocks, lambda block: block.successors, reads, writes)

    def outlives(value: Instruction, block: Block) -> bool:
        return value in needed_at_end[block] or (value in numbers and live_out[block] >> numbers[value] & 1 == 1)

    result = {}
    for block in function.blocks:
        touched = (value for each in block.body for value in (each, *each.args) if isinstance(value, Instruction))
        result[block] = {value for value in touched if outlives(value, block)}
    return result


class _Scheduler:
    def __init__(self, block: Block, leaving: set[Instruction]) -> None:
        self.block = block
        self.leaving = leaving
        self.needs = _dependences(block)
        self.users: dict[Value, list[Instruction]] = {}
        for instruction in block.body:
            for argument in dict.fromkeys(instruction.args):
                self.users.setdefault(argument, []).append(instruction)
        self.remaining = Counter({value: len(users) for value, users in self.users.items()})
        self.done: dict[Instruction, None] = {}
        divisions = {(each.op, *each.args): each for each in block.body if each.op in ("div", "mod")}
        self.partner = {
            each: divisions.get(("mod" if op == "div" else "div", *args)) for (op, *args), each in divisions.items()
        }

    def run(self) -> list[Instruction]:
        body = self.block.body
        tested = [
            value for value in self.block.terminator.args if isinstance(value, Instruction) and value in self.needs
        ]
        effects = [each for each in body if not is_pure(each) and each.op != "load"]
        # Of the rest, a step such as `i + 1` waits for the other users of `i`, and what the branch tests comes last.
        rest = [each for each in body if each not in self.users or each in self.leaving]
        rest.sort(key=lambda each: (self.is_step(each), each in tested))
        for instruction in postorder([*effects, *rest, *body], self.needs.__getitem__):
            pending = [instruction]
            while pending:
                ready = pending.pop()
                if ready not in self.done:
                    self.done[ready] = None
                    self.remaining.subtract(set(ready.args))
                    pending += self.follow_ups(ready)
        return list(self.done)

    def is_step(self, instruction: Instruction) -> bool:
        """Whether it could overwrite an operand that comes from outside the block."""
        operand = instruction.args[0] if is_pure(instruction) else None
        return isinstance(operand, Instruction) and operand not in self.needs and operand not in self.leaving

    def follow_ups(self, instruction: Instruction) -> Iterator[Instruction]:
        """What is best done at once, the most urgent last."""
        for user in self.users.get(instruction, [])[:MAX_USERS_TRIED]:
            if is_pure(user) and all(need in self.done for need in self.needs[user]) and self.freed_by(user) > 1:
                yield user
        if partner := self.partner.get(instruction):
            yield partner

    def freed_by(self, instruction: Instruction) -> int:
        operands = {value for value in instruction.args if isinstance(value, Instruction) and value.type is Type.NAT}
        return sum(self.remaining[value] == 1 and value not in self.leaving for value in operands)


def _dependences(block: Block) -> dict[Instruction, list[Instruction]]:
    """What must come before each instruction, in the order in which to compute it."""
    needs: dict[Instruction, list[Instruction]] = {}
    height: dict[Instruction, int] = {}
    last_effect: list[Instruction] = []
    # Calls and references are rare enough here to count as touching everything.
    is_opaque = any(
        each.op == "call" or (each.op in ("load", "store") and not isinstance(each.args[0], Region))
        for each in block.body
    )
    last_store: dict[Value | None, list[Instruction]] = {}
    loads: dict[Value | None, list[Instruction]] = {}
    for instruction in block.body:
        operands = [value for value in instruction.args if isinstance(value, Instruction) and value in needs]
        operands.sort(key=height.__getitem__, reverse=True)  # Sethi and Ullman: the more demanding operand first
        height[instruction] = max((height[value] + index for index, value in enumerate(operands)), default=1)
        before = []
        if instruction.op in ("load", "store", "call"):
            memory = None if is_opaque else instruction.args[0]
            before += last_store.get(memory, [])
            if instruction.op == "load":
                loads.setdefault(memory, []).append(instruction)
            else:
                before += [load for load in loads.pop(memory, []) if load not in operands]
                last_store[memory] = [instruction]
        if not is_pure(instruction) and instruction.op != "load":
            before, last_effect = last_effect + before, [instruction]
        needs[instruction] = before + operands
    return needs
